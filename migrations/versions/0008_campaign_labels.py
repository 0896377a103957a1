"""Campaigns can be annotated, found by tag and archived."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("stepscout_campaigns", sa.Column("description", sa.Text))
    op.add_column("stepscout_campaigns", sa.Column("tags", sa.JSON))
    op.add_column("stepscout_campaigns", sa.Column("tag_index", sa.Text))
    op.add_column("stepscout_campaigns", sa.Column("archived_at", sa.Double))
