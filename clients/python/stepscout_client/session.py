"""What a program can do to one session."""

from __future__ import annotations

import math
from collections.abc import Callable

from stepscout_client.calls import SessionCalls
from stepscout_client.disk import Folder
from stepscout_client.readings import Measure
from stepscout_client.replies import Query, Result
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
