"""The positions to command on the way to a target. Pure, so that safety can be tested alone."""

from collections.abc import Iterator

from stepscout_client.errors import StepscoutError
from stepscout_client.visa.rig_file import RigFile


def stops(rig: RigFile, arrived: float | None, target: float) -> list[float]:
    """Where to settle in turn so that `target` is approached from the chosen side.

    `arrived` is the last position that was reached in this way, if it is known.
    """
    if rig.motion.approach is None or rig.motion.back_off is None:
        return [target]
    forward = 1 if rig.motion.approach == "below" else -1
    if arrived is not None and forward * (target - arrived) >= 0:
        return [target]
    behind = rig.setter.as_sent(_within_limits(rig, target - forward * rig.motion.back_off))
    return [target] if behind == target else [behind, target]


def steps(rig: RigFile, start: float, target: float) -> Iterator[float]:
    """The commands from `start` to `target`, none further than `max_step` from the one before."""
    largest = rig.motion.max_step
    assert largest is not None
    reach = largest * (1 + 1e-9)  # So that 0.1 + 0.2 counts as a step of 0.2.
    while abs(target - start) > reach:
        forward = largest if target > start else -largest
        # The command's format may round a full step up, so shorter ones are tried too.
        tries = (_within_limits(rig, start + share * forward) for share in (1, 0.9, 0.7, 0.5))
        for step in map(rig.setter.as_sent, tries):
            if abs(step - start) <= reach and (step - start) * forward > 0:
                break
        else:
            raise StepscoutError(
                f"Cannot go from {start:g} towards {target:g} in steps of at most {largest:g} "
                "within the limits. Bring the rig inside them by hand, or give the set command "
                "more digits."
            )
        yield step
        start = step
    yield target


def _within_limits(rig: RigFile, x: float) -> float:
    return min(max(x, rig.limits.lower), rig.limits.upper)
