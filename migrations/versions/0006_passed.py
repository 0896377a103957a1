"""A query's readings on the way can be found, so that none is stored twice."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    is_passed = sa.text("kind = 'passed'")
    op.create_index(
        "stepscout_readings_passed",
        "stepscout_readings",
        ["session", "query"],
        sqlite_where=is_passed,
        postgresql_where=is_passed,
    )
