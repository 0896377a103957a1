"""Send notices through Apprise. Each destination has a thread, so a dead one holds up nothing."""

import hashlib
import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import structlog

from stepscout.server.config import StartError
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.state import outbox
from stepscout.sessions.views import notices
from stepscout.store.database import Database

_POLL_SECONDS = 1
_REGISTER_SECONDS = 3600

log = structlog.get_logger()


class Destination:
    def __init__(self, address: str) -> None:
        """Raises `StartError`, which gives away no password in the address."""
        try:
            from apprise import Apprise
        except ImportError:
            raise StartError('--notify needs Apprise. Run pip install ".[notify]" first.') from None
        logging.getLogger("apprise").disabled = True  # Its lines can quote a token.
        self._service: Any = Apprise.instantiate(address)
        self.digest = hashlib.sha256(address.encode()).hexdigest()
        self.kind = address.partition("://")[0][:20] if "://" in address else "no scheme"
        if self._service is None:
            raise StartError(
                f"Apprise cannot use one of the --notify addresses ({self.kind}). Write it as in "
                "mailto://user:password@example.org, or json://host/path for a webhook."
            )

    def send(self, title: str, body: str) -> bool:
        from apprise import Apprise

        return bool(Apprise(self._service).notify(title=title, body=body, body_format="text"))


def prepare(db: Database, addresses: Sequence[str]) -> list[str]:
    """Before a server takes requests, so that it misses nothing. Returns the kind of each."""
    destinations = [Destination(each) for each in addresses]
    if digests := [each.digest for each in destinations]:
        with db.write() as connection:
            outbox.register(connection, digests, time.time())
            outbox.hasten(connection, digests, time.time())
    return [each.kind for each in destinations]


@contextmanager
def notifying(db: Database, addresses: Sequence[str]) -> Iterator[None]:
    """A send that is cut off by the end is not waited for. The next server repeats it."""
    stop = threading.Event()
    for address in addresses:
        sender = _Sender(Caller(db), Destination(address), stop)
        threading.Thread(target=sender.run, name="notices", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


class _Sender:
    def __init__(self, caller: Caller, destination: Destination, stop: threading.Event) -> None:
        self._caller, self._destination, self._stop = caller, destination, stop
        self._registered_at = caller.clock()

    def run(self) -> None:
        while not self._stop.wait(_POLL_SECONDS):
            try:
                self._register()
                notices.post_overdue(self._caller, self._destination.digest)
                while not self._stop.is_set() and self._send_one():
                    pass
            except Exception as error:  # Such as a database that is away. The notices keep.
                log.warning("notices wait", cause=f"{type(error).__name__}: {error}")

    def _register(self) -> None:
        if (now := self._caller.clock()) > self._registered_at + _REGISTER_SECONDS:
            with self._caller.db.write() as connection:
                outbox.register(connection, [self._destination.digest], now)
            self._registered_at = now

    def _send_one(self) -> bool:
        """Whether it is worth going on to another at once."""
        db, clock = self._caller.db, self._caller.clock
        with db.read() as connection:
            notice = outbox.oldest_due(connection, self._destination.digest, clock())
        if notice is None:
            return False
        with db.write() as connection:
            if not outbox.claim(connection, notice, clock()):
                return True
        body = notices.body(self._caller, notice)
        is_sent = self._destination.send(f"Stepscout: {notice.title}", body)
        with db.write() as connection:
            outbox.settle(connection, notice, clock(), is_sent=is_sent)
        if not is_sent:
            log.warning("notice not sent", to=self._destination.kind, tries=notice.attempts + 1)
        return is_sent
