"""What the next round is for: to close in on an edge, to check for memory, or to back off."""

import math
from typing import NamedTuple

from stepscout.search.inference.advice import CONFIDENT
from stepscout.search.inference.memory.effects import Cause
from stepscout.search.inference.memory.recall import Claim, Memory
from stepscout.search.inference.scene import Scene, View
from stepscout.search.policies.bayes.cross_check import cross_check
from stepscout.search.policies.bayes.one_way import OneWay
from stepscout.search.policies.bayes.places import Lattice
from stepscout.search.policies.bayes.situation import SET_UP, Plan, Situation
from stepscout.search.policies.bayes.turn import SETTLED, Turn


class Course(NamedTuple):
    plan: Plan
    view: View | None
    """The one whose step it is about. A check is about none."""


def next_course(scene: Scene, situation: Situation) -> Course | None:
    """None once more readings would be wasted."""
    if situation.settings.one_way:
        plan = OneWay(scene.plain, situation).plan()
        return plan and Course(plan, scene.views[0])
    if scene.memory and _is_dead(scene.memory, situation):
        plan = _across(scene, scene.memory) or cross_check(scene, scene.memory, [], situation)
        return plan and Course(plan, None)
    enough = situation.settings.enough_confidence
    lags = scene.memory is not None and scene.memory.shown is Cause.LAG
    turns = [Turn(view.picture, situation, lags=lags) for view in scene.views]
    is_done = bool(enough) and all(turn.has_seen_all() for turn in turns)
    is_done = is_done and math.prod(map(_confidence, scene.views)) >= (enough or 1)
    if plan := _check(scene, situation, is_done):
        return Course(plan, None)
    if is_done:
        return None
    if situation.settings.directions and not _is_underway(scene):
        is_free = situation.settings.timings.are_moves_free  # If so, they may as well count.
        return Course(Turn(scene.plain, situation).plan(), scene.views[0] if is_free else None)
    view, turn = min(zip(scene.views, turns, strict=True), key=lambda pair: _standing(*pair))
    return Course(turn.plan(), view)


def _confidence(view: View) -> float:
    return math.prod(each.confidence(each.estimate) for each in view.sought)


def _standing(view: View, turn: Turn) -> tuple[bool, float]:
    """The least comes first. Of edges that are both settled, that with fewer readings does."""
    return turn.is_settled(), len(view.readings) if turn.is_settled() else _confidence(view)


def _is_underway(scene: Scene) -> bool:
    """Until a step shows at all, readings from either side help to find it."""
    return any(each.seen for each in (scene.plain, *(view.picture for view in scene.views)))


def _is_dead(memory: Memory, situation: Situation) -> bool:
    """Whether the only rig at work has stopped responding."""
    if memory.shown is not Cause.DEATH:
        return False
    latest = situation.history.rig[-int(2 * memory.dead.length.sum()) :]
    return bool((latest[latest >= 0] == memory.lead.rig).all())


def _across(scene: Scene, memory: Memory) -> Plan | None:
    """A channel is taken for dead only once it has read the same on both sides of the step."""
    at, weighed, lattice = scene.plain.sites.at, memory.weighed, Lattice(scene.plain)
    margin = weighed.width + 2 * lattice.finest
    low = max(memory.quantile(memory.middles("down") - margin, 0.02), float(at[0]))
    high = min(memory.quantile(memory.middles("up") + margin, 0.98), float(at[-1]))
    dead = memory.dead.at
    wanted = [low] * bool(dead.min() > low + lattice.finest)
    wanted += [high] * bool(dead.max() < high - lattice.finest)
    return Plan(wanted, len(wanted)) if wanted else None


def _check(scene: Scene, situation: Situation, is_done: bool) -> Plan | None:
    """Before an answer is claimed, rule out every memory that would make it wrong."""
    memory = scene.memory
    if memory is None or (situation.rounds_left <= 1 and not is_done):
        return None
    largest = [view.picture.largest for view in scene.views]
    least = min(each.confidence(each.estimate) for each in largest)
    claims, has_time = [], is_done or situation.may_detour or situation.last_role == SET_UP
    if is_done or least > SETTLED or (least > CONFIDENT and has_time):
        to_unit = situation.settings.axis.to_unit
        claims = [
            Claim(view.direction, float(to_unit(each.estimate)))
            for view, each in zip(scene.views, largest, strict=True)
        ]
    if (memory.is_in_question and has_time) or memory.threats(claims).any():
        return cross_check(scene, memory, claims, situation)
    return None
