"""What the next round is for: to close in on an edge, or to check for memory."""

import math
from typing import NamedTuple

from stepscout.search.history import NO_RIG
from stepscout.search.inference.advice import CONFIDENT
from stepscout.search.inference.memory.effects import Cause
from stepscout.search.inference.memory.recall import Memory
from stepscout.search.inference.scene import Scene, View
from stepscout.search.policies.bayes.cross_check import across, cross_check
from stepscout.search.policies.bayes.one_way import OneWay
from stepscout.search.policies.bayes.situation import RUN_UP, SET_UP, Plan, Situation
from stepscout.search.policies.bayes.turn import SETTLED, Turn
from stepscout.search.policies.bayes.under_way import onwards


class Course(NamedTuple):
    plan: Plan
    view: View | None
    """The one that its readings are for, and so the side that they are to be reached from."""
    is_a_check: bool = False


def next_course(scene: Scene, situation: Situation) -> Course | None:
    """None once more readings would be wasted."""
    settings, views = situation.settings, scene.views
    if settings.one_way:
        plan = OneWay(scene.plain, situation).plan()
        return plan and Course(plan, views[0])
    if plan := onwards(scene.plain, situation):
        return Course(plan, views[0])
    for view in views:
        if view.shown and _is_dead(view.shown, situation):
            plan = across(view, view.shown) or cross_check(view, view.shown, None, situation)
            return plan and Course(plan, view, is_a_check=True)
    enough, turns = settings.enough_confidence, [Turn(view, situation) for view in views]
    is_done = bool(enough) and all(turn.has_seen_all() for turn in turns)
    is_done = is_done and math.prod(map(_confidence, views)) >= (enough or 1)
    if check := _check(scene, situation, is_done):
        return check
    if is_done:
        return None
    if settings.directions and not any(
        each.seen for each in (scene.plain, *(v.picture for v in views))
    ):
        # Until a step shows, readings from either side help. Free moves may as well count.
        plan = Turn(scene.whole, situation).plan()
        return Course(plan, views[0] if settings.timings.are_moves_free else None)
    view, turn = min(zip(views, turns, strict=True), key=lambda pair: _standing(*pair))
    return Course(turn.plan(), view)


def _confidence(view: View) -> float:
    return math.prod(each.confidence(each.estimate) for each in view.sought)


def _standing(view: View, turn: Turn) -> tuple[bool, float]:
    """The least comes first. Of edges that are both settled, that with fewer readings does."""
    return turn.is_settled(), len(view.readings) if turn.is_settled() else _confidence(view)


def _is_dead(memory: Memory, situation: Situation) -> bool:
    """Whether the only rig at work has stopped responding."""
    if memory.shown is not Cause.DEATH:
        return False
    latest = situation.history.rig[-int(2 * memory.dead.length.sum()) :]
    return bool((latest[latest != NO_RIG] == memory.lead.rig).all())


def _check(scene: Scene, situation: Situation, is_done: bool) -> Course | None:
    """Before an answer is claimed, rule out every memory that would make it wrong."""
    if situation.rounds_left <= 1 and not is_done:
        return None
    has_time = is_done or situation.may_detour or situation.last_role == SET_UP
    loop = scene.loop if scene.has_unasked_loop and situation.last_role != RUN_UP else None
    if (
        loop
        and loop.is_in_question
        and has_time
        and (plan := cross_check(scene.whole, loop, None, situation))
    ):
        return Course(plan, None, is_a_check=True)
    steps = [(view, each) for view in scene.views for each in view.picture.sought]
    least = min(each.confidence(each.estimate) for _, each in steps)
    is_claimed = is_done or least > SETTLED or (least > CONFIDENT and has_time)
    for view, located in steps:
        if (memory := view.memory_at(located)) is None:
            continue
        claim = float(situation.settings.axis.to_unit(located.estimate))
        is_threatened = is_claimed and memory.threats(claim).any()
        if (is_threatened or (memory.is_in_question and has_time)) and (
            plan := cross_check(view, memory, claim if is_threatened else None, situation)
        ):
            return Course(plan, view, is_a_check=True)
    return None
