"""`stepscout` in a process of its own, forked from one that has already imported it.

That spares the seconds that each of the suite's many servers and commands would spend on imports.
"""

import multiprocessing
import os
import sys
from importlib.util import find_spec

IS_AVAILABLE = sys.platform == "linux" and "STEPSCOUT_TEST_PYTHON" not in os.environ
_PRELOADED = ["pytest", "stepscout.server.app", "stepscout.cli.serve", "stepscout_client"]


class Forked:
    """Stands in for a `subprocess.Popen` whose output is appended to the given files."""

    def __init__(self, arguments, env, stdout, stderr, cwd=None):
        assert all(map(find_spec, _PRELOADED))  # The fork server would pass over a misspelt one.
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_PRELOADED)
        self._process = context.Process(target=_run, args=(arguments, env, stdout, stderr, cwd))
        self._process.start()
        self.pid, self.kill = self._process.pid, self._process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self.poll()


def _run(arguments, env, stdout, stderr, cwd):
    from stepscout.cli.main import main

    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd or os.curdir)
    for number, path in enumerate((stdout, stderr), start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT), number)
    sys.argv[1:] = arguments
    main()
