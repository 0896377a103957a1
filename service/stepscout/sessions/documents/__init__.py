"""What operations return. These are also the API's replies, so fields are only ever added."""

from stepscout.sessions.documents.base import Document, Page, moment
from stepscout.sessions.documents.campaign import (
    CampaignInfo,
    CampaignNext,
    CampaignResult,
    EdgePlace,
    SampleResult,
)
from stepscout.sessions.documents.readings import Amendment, AmendReply, ImportReply, Observation
from stepscout.sessions.documents.result import ResultStep, SessionResult
from stepscout.sessions.documents.rig import FailReply, NextReply, TellReply
from stepscout.sessions.documents.session import (
    Event,
    PendingQuery,
    RoundInfo,
    SessionInfo,
    StopInfo,
)

__all__ = [
    "AmendReply",
    "Amendment",
    "CampaignInfo",
    "CampaignNext",
    "CampaignResult",
    "Document",
    "EdgePlace",
    "Event",
    "FailReply",
    "ImportReply",
    "NextReply",
    "Observation",
    "Page",
    "PendingQuery",
    "ResultStep",
    "RoundInfo",
    "SampleResult",
    "SessionInfo",
    "SessionResult",
    "StopInfo",
    "TellReply",
    "moment",
]
