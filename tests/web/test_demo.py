import re
import signal
import subprocess
import time
from functools import partial

import httpx
import pytest

from tests.support.processes import STEPSCOUT


@pytest.mark.thorough
def test_the_served_demo_has_a_rig_at_work_and_stops_at_ctrl_c():
    command = [*STEPSCOUT, "demo", "--serve"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    # A run in the background ignores SIGINT, and its children would too.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, preexec_fn=heed, **pipes) as demo:
        try:
            url = next(line.split()[-1] for line in demo.stderr if line.startswith("Watch"))
            while 'id="reading-1"' not in (page := httpx.get(url).raise_for_status().text):
                time.sleep(0.2)
            assert re.search(r"Running.*simulated-rig", page, re.S)
            demo.send_signal(signal.SIGINT)
            assert demo.wait(60) == 0
        finally:
            demo.kill()
