"""Add measurements taken outside a session. They spend no budget."""

import hashlib

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import select

from stepscout.search.readings import OVERLOAD
from stepscout.sessions import course, ledger
from stepscout.sessions.caller import Caller
from stepscout.sessions.documents import ImportReply
from stepscout.sessions.errors import InvalidError
from stepscout.sessions.limits import MAX_IMPORTED_READINGS
from stepscout.sessions.positions import on_axis
from stepscout.store import rows
from stepscout.store.tables import imports

_CHUNK = 4096


def add(
    caller: Caller, session_id: str, x: ArrayLike, y: ArrayLike, source: str = ""
) -> ImportReply:
    """Add all the pairs or none. The same pairs again, in any order, change nothing.

    Raises `InvalidError`.
    """
    caller.require("admin", session_id)
    if np.shape(x) != np.shape(y) or not np.size(x):
        raise InvalidError("invalid_input", "x and y must be equally long and not empty.", "y")
    pairs = np.column_stack([x, y]).astype("<f8") + 0.0  # Adding 0 turns -0.0 into 0.0.
    if not (np.abs(pairs) < OVERLOAD).all():
        detail = "x and y must be finite numbers. Leave out overloads and NaN."
        raise InvalidError("invalid_input", detail, "y")
    digest = hashlib.sha256(pairs[np.lexsort(pairs.T)].tobytes()).hexdigest()
    with caller.change(session_id, "admin") as work:
        session = work.session
        on_axis(session, float(pairs[:, 0].min()))
        before = work.connection.execute(select(imports).where(imports.c.session == session.pk))
        sizes = {row.digest: row.readings for row in before}
        inside = (pairs[:, 0] >= session.lower) & (pairs[:, 0] <= session.upper)
        reply = ImportReply(
            readings=len(pairs), duplicate=digest in sizes, outside_range=int((~inside).sum())
        )
        if reply.duplicate:
            return reply
        if sum(sizes.values()) + len(pairs) > MAX_IMPORTED_READINGS:
            raise InvalidError(
                "too_many_readings",
                f"A session takes at most {MAX_IMPORTED_READINGS:,} imported readings. Thin them "
                "out, or keep those near the step.",
            )
        row = {"digest": digest, "first_reading": session.reading_count + 1, "readings": len(pairs)}
        rows.insert(work.connection, imports, [row | {"session": session.pk}])
        for start in range(0, len(pairs), _CHUNK):
            chunk = pairs[start : start + _CHUNK].tolist()
            ledger.append(work, [{"kind": "imported", "x": a, "y": b} for a, b in chunk])
        origin = f" from {source}" if source else ""
        work.log("imported", f"Imported {len(pairs)} earlier readings{origin}.")
        course.reconsider(work)
        return reply
