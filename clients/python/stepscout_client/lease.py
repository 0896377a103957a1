"""Keeps a query ours for as long as its measurement takes."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable

from stepscout_client.errors import StepscoutError
from stepscout_client.replies import Query

log = logging.getLogger("stepscout_client")


class LeaseKeeper:
    """Renews whichever query is held, four times a lease, so that a lost renewal does no harm."""

    def __init__(self, renew: Callable[[Query], None]) -> None:
        self._renew = renew
        self._query: Query | None = None
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None

    def hold(self, query: Query | None) -> None:
        self._query = query
        if self._thread is None and query is not None and query.lease_seconds:
            self._thread = threading.Thread(
                target=self._keep, args=(query.lease_seconds / 4,), name="lease", daemon=True
            )
            self._thread.start()

    def stop(self) -> None:
        self._stopped.set()

    def _keep(self, interval: float) -> None:
        while not self._stopped.wait(min(interval, 3600)):
            if (query := self._query) and query.query_id:
                try:
                    self._renew(query)
                except (StepscoutError, RuntimeError) as error:  # The client may have closed.
                    # Nothing is lost: the server takes a late reading too.
                    log.info("Could not renew query %s: %s", query.query_id, error)
