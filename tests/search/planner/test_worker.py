from contextlib import closing

import psutil

from stepscout.search.planner import Question, answer
from stepscout.search.planner.worker import Worker


def test_a_worker_outlives_its_process_being_killed():
    question = Question(lower=0, upper=1, tolerance=0.1, step=2, sigma=1, budget=60)
    others = set(psutil.Process().children())
    with closing(Worker()) as worker:
        assert worker.answer(question) == answer(question)
        (child,) = set(psutil.Process().children()) - others
        child.kill()
        assert worker.answer(question) == answer(question)
    assert set(psutil.Process().children()) <= others
