import subprocess
from contextlib import closing

import psutil

from stepscout.search.planner import Question, answer
from stepscout.search.planner.worker import Worker


def test_a_killed_child_is_replaced_and_none_is_left_behind():
    question = Question(lower=0, upper=1, tolerance=0.1, step=2, sigma=1, budget=60)
    others = set(psutil.Process().children())
    with closing(Worker()) as worker:
        assert worker.answer(question) == answer(question)
        (child,) = set(psutil.Process().children()) - others
        command = child.cmdline()
        child.kill()
        assert worker.answer(question) == answer(question)
    assert set(psutil.Process().children()) <= others
    # However its parent ends, the pipe closes, and the child must then go quietly.
    orphan = subprocess.run(command, input=b"", capture_output=True, timeout=60)
    assert (orphan.returncode, orphan.stderr) == (0, b"")
