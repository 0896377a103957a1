"""Add measurements taken outside a session. They spend no budget."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Row, select

from stepscout.search.axis import Floats, Indices
from stepscout.search.readings import OVERLOAD
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import ImportReply
from stepscout.sessions.errors import InvalidError
from stepscout.sessions.limits import MAX_IMPORTED_READINGS
from stepscout.sessions.state import course, ledger
from stepscout.sessions.state.positions import on_axis
from stepscout.sessions.state.session import Work
from stepscout.sessions.steering import retold
from stepscout.store import rows
from stepscout.store.schema import imports

# A pair (x, y) is held as x + yj, which NumPy can sort and Python can count.
Pairs = NDArray[np.complex128]

_CHUNK = 4096


def add(
    caller: Caller,
    session_id: str,
    x: ArrayLike,
    y: ArrayLike,
    source: str = "",
    fixes: Mapping[str, Floats] | None = None,
) -> ImportReply:
    """Add all the pairs that are new to the session, or none. Raises `InvalidError`.

    `fixes` holds the `latitude`, `longitude` and `cross_track` of each, if they are soundings.
    """
    caller.require("admin", session_id)
    pairs = _checked(x, y)
    digest = hashlib.sha256(np.sort(pairs).astype("<c16").tobytes()).hexdigest()
    with caller.change(session_id, "admin") as work:
        session = work.session
        on_axis(session, float(pairs.real.min()))
        of_session = select(imports).where(imports.c.session == session.pk)
        before = work.connection.execute(of_session.order_by(imports.c.first_reading)).all()
        is_repeat = any(each.digest == digest for each in before)
        new = np.arange(0 if is_repeat else len(pairs))
        if fixes and len(new):
            new = new[~retold.among(work, pairs.real, pairs.imag, fixes)]
        if len(new):
            new = new[_unseen(work, pairs[new], before)]
        _check_size(sum(each.readings for each in before) + len(new))
        if len(new):
            columns = {"x": pairs.real, "y": pairs.imag, **(fixes or {})}
            _store(work, {name: each[new] for name, each in columns.items()}, digest, source)
        return ImportReply(
            readings=len(pairs),
            already_present=len(pairs) - len(new),
            duplicate=not len(new),
            outside_range=int(
                ((pairs.real < session.setup.lower) | (pairs.real > session.setup.upper)).sum()
            ),
        )


def _checked(x: ArrayLike, y: ArrayLike) -> Pairs:
    if np.shape(x) != np.shape(y) or not np.size(x):
        raise InvalidError("invalid_input", "x and y must be equally long and not empty.", "y")
    _check_size(np.size(x))
    both = np.column_stack([x, y]).astype(np.float64) + 0.0  # Adding 0 turns -0.0 into 0.0.
    if not (np.abs(both) < OVERLOAD).all():
        detail = "x and y must be finite numbers. Leave out overloads and NaN."
        raise InvalidError("invalid_input", detail, "y")
    return both.view(np.complex128).ravel()


def _check_size(readings: int) -> None:
    if readings > MAX_IMPORTED_READINGS:
        raise InvalidError(
            "too_many_readings",
            f"A session takes at most {MAX_IMPORTED_READINGS:,} imported readings. Thin them "
            "out, or keep those near the step.",
        )


def _unseen(work: Work, pairs: Pairs, before: Sequence[Row[Any]]) -> Indices:
    """The indexes of the pairs that would not be counted twice.

    One equal pair proves nothing, as pass/fail readings repeat. So they count as known only if
    the session has them all (its own export), or they hold all of an earlier import (a file that
    has grown).
    """
    left = Counter(pairs.tolist())
    live = ledger.load(work)
    held = live.x + 1j * live.y
    if left <= Counter(held[np.isin(held, pairs)].tolist()):
        return np.arange(0)
    told = ledger.as_told(work)
    for each in before:
        run = told[each.first_reading - 1 :][: each.readings]
        earlier = Counter((run["x"] + 1j * run["y"]).tolist())
        if all(left[pair] >= count for pair, count in earlier.items()):
            left.subtract(earlier)
    new = []
    for index, pair in enumerate(pairs.tolist()):
        left[pair] -= 1
        new += [index] * (left[pair] >= 0)
    return np.array(new, dtype=np.intp)


def _store(work: Work, new: Mapping[str, Floats], digest: str, source: str) -> None:
    session, count = work.session, len(new["x"])
    row = {"digest": digest, "first_reading": session.reading_count + 1, "readings": count}
    rows.insert(work.connection, imports, [row | {"session": session.pk}])
    for start in range(0, count, _CHUNK):
        chunk = np.column_stack([each[start : start + _CHUNK] for each in new.values()]).tolist()
        ledger.append(work, [dict(zip(new, each, strict=True), kind="imported") for each in chunk])
    origin = f" from {source}" if source else ""
    work.log("imported", f"Imported {count} earlier readings{origin}.")
    course.reconsider(work)
