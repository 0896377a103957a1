"""Connections and transactions."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, exc, select

from stepscout.store import engines
from stepscout.store.engines import PATIENCE_SECONDS
from stepscout.store.errors import UnavailableError
from stepscout.store.location import database_url, describe
from stepscout.store.tables import sessions

# What retrying cannot mend. Every other database error is a state that may pass.
_BUGS = (exc.IntegrityError, exc.ProgrammingError, exc.DataError)


class Database:
    """One SQLite file or PostgreSQL database. Nothing connects until the first transaction."""

    def __init__(self, location: str | Path | None = None) -> None:
        self.url = database_url(location)
        self.name = describe(self.url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._engine = engines.sqlite(self.url) if self.is_sqlite else engines.postgres(self.url)
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent snapshot. It holds up no writer. Raises `UnavailableError`."""
        with self.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN"
                if self.is_sqlite
                else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is on disk when the block ends. Raises `UnavailableError`.

        SQLite has one writer at a time. On PostgreSQL, lock rows before reading them to decide.
        """
        with self._sqlite_writer() if self.is_sqlite else self.connect() as connection:
            yield connection
            connection.commit()

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A bare connection, for a single statement. Raises `UnavailableError`."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except _BUGS:
            raise
        except exc.DBAPIError as error:
            raise UnavailableError(" ".join(str(error.orig).split())) from error
        except exc.TimeoutError as error:
            raise UnavailableError("every connection is busy") from error

    def ping(self) -> None:
        """Raises `UnavailableError` unless a table can be read."""
        with self.connect() as connection:
            connection.execute(select(sessions.c.pk).limit(1)).all()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _sqlite_writer(self) -> Iterator[Connection]:
        # The queue is only for speed: left to SQLite, waiting writers poll with ever longer sleeps.
        deadline = time.monotonic() + PATIENCE_SECONDS
        if not self._writer.acquire(timeout=PATIENCE_SECONDS):
            raise UnavailableError("database is locked")
        try:
            with self.connect() as connection:
                tenths_left = max(5, math.ceil(10 * (deadline - time.monotonic())))
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {100 * tenths_left}")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            self._writer.release()
