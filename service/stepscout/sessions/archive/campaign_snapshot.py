"""A campaign and all of its sessions as they were at one moment, readable at any pace."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Row, select

from stepscout.sessions.access.caller import Caller
from stepscout.sessions.archive.snapshot import Snapshot
from stepscout.sessions.documents import CampaignResult
from stepscout.sessions.state.session import Session, Work
from stepscout.sessions.views import campaign_results
from stepscout.store.schema import campaign_rigs, samples, sessions


class CampaignSnapshot:
    def __init__(self, caller: Caller, campaign_id: str, *, with_sessions: bool = True) -> None:
        """Raises `NotFoundError` and `ForbiddenError`."""
        with caller.view_campaign(campaign_id) as shelf:
            self.campaign, connection = shelf.campaign, shelf.connection
            self._answers = campaign_results.Answers(shelf)
            rigs = select(campaign_rigs).filter_by(campaign=self.campaign.pk).order_by("worker")
            self.rigs = connection.execute(rigs).all()
            every = select(samples).filter_by(campaign=self.campaign.pk).order_by("number")
            self._samples = connection.execute(every).all()
            own = select(sessions).filter_by(campaign_id=campaign_id)
            self._sessions = {
                row.id: Snapshot(caller, Work(connection, Session.from_row(row), "", shelf.now))
                for row in (connection.execute(own).all() if with_sessions else ())
            }

    def result(self) -> CampaignResult:
        return self._answers.result()

    def samples(self) -> Iterator[tuple[Row[Any], Snapshot | None]]:
        """Each as it was added, with its session unless it was only proposed."""
        return ((row, self._sessions.get(row.session_id)) for row in self._samples)
