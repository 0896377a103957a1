"""A whole session or campaign out of one database and into another."""

from stepscout.sessions.archive.campaign_snapshot import CampaignSnapshot
from stepscout.sessions.archive.records import SECTIONS
from stepscout.sessions.archive.restoring import restore
from stepscout.sessions.archive.snapshot import Snapshot

__all__ = ["SECTIONS", "CampaignSnapshot", "Snapshot", "restore"]
