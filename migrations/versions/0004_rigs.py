"""A session can be narrowed, and packed readings say which rig took each."""

import struct
import zlib

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_BLOCK = 256
_WORKERS = sa.text(
    "SELECT q.worker FROM stepscout_readings r "
    "LEFT JOIN stepscout_queries q ON q.session = r.session AND q.number = r.query "
    "WHERE r.session = :session AND r.number BETWEEN :first AND :last ORDER BY r.number"
)


def upgrade() -> None:
    for name in ("narrow_lower", "narrow_upper"):
        op.add_column("stepscout_sessions", sa.Column(name, sa.Double()))
    op.add_column("stepscout_blocks", sa.Column("rigs", sa.LargeBinary()))
    blocks = sa.table("stepscout_blocks", *map(sa.column, ("session", "number", "rigs")))
    connection = op.get_bind()
    for session, number in connection.execute(sa.select(blocks.c.session, blocks.c.number)).all():
        span = {"session": session, "first": (number - 1) * _BLOCK + 1, "last": number * _BLOCK}
        rigs = map(_rig, connection.execute(_WORKERS, span).scalars())
        this_one = blocks.update().where(blocks.c.session == session, blocks.c.number == number)
        connection.execute(this_one.values(rigs=struct.pack(f"<{_BLOCK}i", *rigs)))


def _rig(worker: str | None) -> int:
    return -1 if worker is None else zlib.crc32(worker.encode()) >> 1
