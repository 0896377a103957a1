"""What a program can do to one session."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable
from typing import Any

from stepscout_client.calls import SessionCalls
from stepscout_client.disk import Folder
from stepscout_client.readings import Measure
from stepscout_client.replies import Query, Result, SessionInfo
from stepscout_client.rig import Rig


class Session(SessionCalls):
    """A handle on a session: its calls, and the loop that measures it."""

    def run(
        self,
        measure: Measure,
        worker: str | None = None,
        on_progress: Callable[[Query], object] | None = None,
        *,
        max_readings: int = 1,
        spool: Folder | None = None,
        retry_for: float = math.inf,
    ) -> Result:
        """Measure wherever the session asks until it is done or cancelled.

        `measure(x)` returns a number, or a `Reading` that says where it was really taken. It
        reports a failure by returning NaN or raising `FailedReadingError`. `on_progress` is shown
        each query before it is acted on. Readings are kept in `spool` until the server has them;
        a lost link is waited out for `retry_for` seconds.

        Raises `PausedError` if the session cannot go on without a person.
        """
        with Rig(self, worker, max_readings=max_readings, spool=spool, retry_for=retry_for) as rig:
            return rig.run(lambda _, x: measure(x), on_progress)

    def edit(self, **labels: Any) -> SessionInfo:
        """Set any of `name`, `description`, `tags`, `metadata`, `x_label` and `y_label`."""
        return SessionInfo.parse(self._call("PATCH", "", labels))

    def copy(self, id: str | None = None, name: str | None = None) -> Session:
        """A new session with the settings that this one began with, and none of its readings."""
        # With an id of our own, a retry after a lost reply cannot make a second copy.
        made = self._post("/copy", id=secrets.token_hex(6) if id is None else id, name=name)
        return Session(self.client, made["id"])

    def archive(self) -> SessionInfo:
        """Leave it out of lists, and pause it if it is unfinished."""
        return SessionInfo.parse(self._call("POST", "/archive"))

    def unarchive(self) -> SessionInfo:
        return SessionInfo.parse(self._call("POST", "/unarchive"))

    def delete(self, *, confirm: str) -> SessionInfo:
        """Remove an archived session and its readings for good. `confirm` must repeat its id."""
        reply = self.client.request("DELETE", self._path, params={"confirm": confirm})
        return SessionInfo.parse(reply)
