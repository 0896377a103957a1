"""Campaigns: their samples and rigs, a session's place in one, and keys that are tied to one."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("stepscout_sessions", sa.Column("campaign_id", sa.Text()))
    op.add_column("stepscout_sessions", sa.Column("parameter", sa.Double()))
    op.add_column("stepscout_sessions", sa.Column("loan", sa.Text()))
    op.create_index(
        "stepscout_sessions_by_campaign", "stepscout_sessions", ["campaign_id", "status"]
    )
    op.add_column("stepscout_keys", sa.Column("campaign_id", sa.Text()))
    op.create_table(
        "stepscout_campaigns",
        sa.Column("pk", sa.Integer(), primary_key=True),
        sa.Column("id", sa.Text(), nullable=False, unique=True),
        *_required(sa.Text, "name", "created_by", "design", "digest", "status", "hold_reason"),
        *_required(sa.Double, "created_at", "updated_at", "lower", "upper", "span"),
        *_required(sa.Integer, "failures", "spent", "sample_count"),
        sa.Column("hold", sa.Text()),
        sa.Column("budget", sa.Integer()),
        sa.CheckConstraint("spent <= budget", name="stepscout_within_campaign_budget"),
    )
    op.create_table(
        "stepscout_samples",
        _campaign(),
        sa.Column("number", sa.Integer(), primary_key=True),
        sa.Column("session_id", sa.Text(), unique=True),
        *_required(sa.Text, "name"),
        *_required(sa.Double, "place", "need", "weight", "held_until"),
        *_required(sa.Integer, "visits", "until", "spent"),
        *_required(sa.Boolean, "is_rig_tested", "is_running", "no_step", "shows_memory"),
        *_optional(sa.Double, "parameter", "estimate", "low", "high", "confidence"),
        *_optional(sa.Text, "worker", "mark"),
        *_required(sa.JSON, "tags", "dots"),
        *_optional(sa.Text, "finding"),
    )
    for name, columns in (
        ("name", ["name"]),
        ("place", ["place", "number"]),
        ("need", ["is_running", "need"]),
    ):
        op.create_index(
            f"stepscout_samples_by_{name}",
            "stepscout_samples",
            ["campaign", *columns],
            unique=name == "name",
        )
    op.create_table(
        "stepscout_campaign_rigs",
        _campaign(),
        sa.Column("worker", sa.Text(), primary_key=True),
        *_optional(sa.Integer, "sample", "witness"),
        *_required(sa.Integer, "heading"),
        *_required(sa.Boolean, "is_tested"),
    )


def _campaign() -> sa.Column[int]:
    key = sa.ForeignKey("stepscout_campaigns.pk")
    return sa.Column("campaign", sa.Integer(), key, primary_key=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind(), nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind()) for name in names]
