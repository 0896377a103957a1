"""From a plan to the stops of a round: round the obstacles, in order, and from the right side."""

from collections import Counter
from dataclasses import replace

from stepscout.search.inference.memory.branches import Branch
from stepscout.search.inference.scene import Scene
from stepscout.search.policies.bayes.course import Course
from stepscout.search.policies.bayes.obstacles import Obstacles
from stepscout.search.policies.bayes.places import Lattice
from stepscout.search.policies.bayes.situation import RUN_UP, WARY, Situation
from stepscout.search.policies.bayes.turn import SETTLED
from stepscout.search.policies.policy import Stop


def route(scene: Scene, situation: Situation, course: Course) -> list[Stop]:
    """Empty if all that is still worth measuring is out of reach."""
    settings, plan, view = situation.settings, course.plan, course.view
    axis, size = settings.axis, min(plan.size, situation.left)
    skipped = axis.to_unit(() if settings.one_way else situation.evidence.skipped)
    obstacles = Obstacles(skipped, scene.plain.sites.at, Lattice(scene.plain).finest)
    if _is_out_of_reach(scene, obstacles):
        return []
    counts: Counter[float] = Counter()
    for index, wanted in enumerate(plan.shares[:size]):
        if (share := obstacles.around(wanted)) is not None:
            counts[axis.settable(share)] += len(range(index, size, len(plan.shares)))
    memories = (memory for each in scene.views for memory in each.memories)
    is_wary = scene.has_unasked_loop or any(each.shown or each.is_in_question for each in memories)
    role = plan.role or WARY * is_wary
    stops = [Stop(x, counts[x], role) for x in sorted(counts)]
    if not stops:
        return []
    low, high = axis.to_unit([stops[0].x, stops[-1].x]).tolist()
    is_downwards = abs(high - situation.here) < abs(low - situation.here)
    if view and view.direction:
        is_downwards = view.direction == "down"
    if is_downwards:
        stops.reverse()
    return _with_run_up(stops, view.branch, obstacles, situation) if view and view.branch else stops


def _is_out_of_reach(scene: Scene, obstacles: Obstacles) -> bool:
    """Whether the one step surely lies in a stretch that is blocked and too long to place it."""
    largest = scene.views[0].picture.largest
    blocked = largest.fit and scene.settings.steps == 1 and obstacles.hems_in(largest.fit.position)
    if not blocked:
        return False
    start, end = blocked
    is_within = largest.belief.within((end - start) / 2, (start + end) / 2) > SETTLED
    return bool(is_within and end - start > 2 * scene.settings.axis.eta)


def _with_run_up(
    stops: list[Stop], branch: Branch, obstacles: Obstacles, situation: Situation
) -> list[Stop]:
    axis = situation.settings.axis
    back = branch.run_up(situation.rig, float(axis.to_unit(stops[0].x)))
    if back is None or situation.left == 1:
        return stops
    back = obstacles.around(back)
    if back is None or axis.settable(back) == axis.settable(situation.here):
        return []  # It is as far back as it can go, and that is not far enough.
    run_up = Stop(axis.settable(back), 1, RUN_UP)
    if situation.rounds_left > 1 and not situation.settings.max_rounds:
        # By itself, its reading shows whether that was far enough before any more are taken.
        return [run_up]
    if sum(stop.count for stop in stops) == situation.left:
        stops[-1] = replace(stops[-1], count=stops[-1].count - 1)
    return [run_up, *(stop for stop in stops if stop.count)]
