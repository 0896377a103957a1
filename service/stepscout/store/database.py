"""Connections and transactions."""

import math
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, select

from stepscout.store.errors import StoreError, UnavailableError
from stepscout.store.location import database_url, describe
from stepscout.store.tables import sessions

# How long to wait for a lock or a connection: under the 5 s after which MATLAB gives up.
PATIENCE_SECONDS = 4
POOL_SIZE = 10

# What retrying cannot mend. Every other database error is a state that may pass.
_BUGS = (exc.IntegrityError, exc.ProgrammingError, exc.DataError)


class Database:
    """One SQLite file or PostgreSQL database. Nothing connects until the first transaction."""

    def __init__(self, location: str | Path | None = None) -> None:
        self.url = database_url(location)
        self.name = describe(self.url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url)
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


def _sqlite_engine(url: URL) -> Engine:
    try:
        Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot make the folder for {url.database}: {error.strerror}.") from None
    engine = create_engine(
        url,
        # Left to itself the driver would begin a transaction too late, at its first write.
        connect_args={"timeout": PATIENCE_SECONDS, "isolation_level": None},
        pool_size=POOL_SIZE,
        pool_timeout=PATIENCE_SECONDS,
        pool_use_lifo=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        # fullfsync: macOS does not flush the drive's cache without it.
        for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgres_engine(url: URL) -> Engine:
    timeouts = {"connect_timeout": PATIENCE_SECONDS - 1, "tcp_user_timeout": 10_000}
    keepalives = {"keepalives_idle": 5, "keepalives_interval": 2, "keepalives_count": 3}
    defaults = timeouts | keepalives | {"application_name": "stepscout", "client_encoding": "utf8"}
    engine = create_engine(
        url,
        connect_args={name: value for name, value in defaults.items() if name not in url.query},
        isolation_level="READ COMMITTED",
        pool_size=POOL_SIZE,
        pool_timeout=PATIENCE_SECONDS,
        pool_pre_ping=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute(f"SET lock_timeout = '{PATIENCE_SECONDS}s'")
        # A server that freezes inside a transaction must not keep a session locked for ever.
        connection.execute("SET idle_in_transaction_session_timeout = '60s'")
        if connection.execute("SHOW synchronous_commit").fetchone()[0] == "off":
            connection.execute("SET synchronous_commit = on")
        connection.commit()

    return engine
