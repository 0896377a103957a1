"""Plan a search before any reading is spent."""

import asyncio
import atexit
from concurrent.futures import ThreadPoolExecutor

from stepscout.api.access import Calling
from stepscout.api.problems import ProblemError
from stepscout.api.routing import json_router
from stepscout.api.schemas.plan import PlanRequest
from stepscout.search.planner import Plan, Question
from stepscout.search.planner.worker import Worker

# The hardest plan takes about a second, so one that starts by now is still answered within three.
PATIENCE_SECONDS = 1

router = json_router("Planning")

# One plan at a time for each server process, waited for by a thread that rigs never need.
_worker, _queue = Worker(), ThreadPoolExecutor(1, thread_name_prefix="planner")
atexit.register(_worker.close)


@router.post("/v1/plan", summary="Plan a search")
async def plan_search(caller: Calling, body: PlanRequest) -> Plan:
    """For each algorithm, the success rate on a `budget`, or the budget for a `success` rate.

    Nothing is stored, and the same request gets the same reply.
    """
    return await planned(body.question())


async def planned(question: Question) -> Plan:
    """Answer without holding up a rig. Raises `ProblemError` if too many plans are waiting."""
    job = _queue.submit(_worker.answer, question)
    plan = asyncio.wrap_future(job)
    await asyncio.wait([plan], timeout=PATIENCE_SECONDS)
    if job.cancel():  # Only a job that has not started can be cancelled.
        raise ProblemError(503, "planner_busy", "Other plans are in hand. Ask again shortly.")
    return await plan
