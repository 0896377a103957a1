"""Sessions can be refined, archived and found by tag; tells carry notes; lists carry answers; and
notices wait for their destinations.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("stepscout_sessions", sa.Column("refined_after", sa.Integer))
    op.add_column("stepscout_sessions", sa.Column("archived_at", sa.Double))
    op.add_column("stepscout_sessions", sa.Column("tag_index", sa.Text))
    op.add_column("stepscout_queries", sa.Column("note", sa.Text))
    op.add_column("stepscout_queries", sa.Column("extra", sa.JSON))
    op.create_table(
        "stepscout_answers",
        sa.Column("session", sa.Integer, sa.ForeignKey("stepscout_sessions.pk"), primary_key=True),
        sa.Column("updated_at", sa.Double, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("fit_again_at", sa.Double, nullable=False),
        sa.Column("estimate", sa.Double),
        sa.Column("confidence", sa.Double),
        sa.Column("answer", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "stepscout_destinations",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("seen_at", sa.Double, nullable=False),
    )
    op.create_table(
        "stepscout_notices",
        sa.Column("destination", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("subject_id", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("due_at", sa.Double),
        sa.Column("attempts", sa.Integer, nullable=False),
    )
