"""Readings on the rig's own disk, from the moment they are taken until the server has them.

    SPOOL/SESSION-DIGEST/WORKER.jsonl          one line a reading, emptied once delivered
    SPOOL/SESSION-DIGEST/WORKER.lock           locked while a rig is that worker
    SPOOL/SESSION-DIGEST/refused/*.jsonl       what could not be delivered, kept for a person

A campaign has one such folder for all of its samples.

The operating system drops a lock when its process dies, so a rig that starts again takes the
first free slot and finds its own name and readings there.
"""

from __future__ import annotations

import itertools
import json
import logging
import os
import socket
import time
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import BinaryIO

from stepscout_client.disk import digest, file_name, sync_folder, try_lock
from stepscout_client.errors import StepscoutError
from stepscout_client.readings import Reading
from stepscout_client.replies import Query

log = logging.getLogger("stepscout_client")

VERSION = 3
"""Version 2 names the session of a campaign's reading, marks those taken on the way, and holds
notes and other channels. In version 3, one taken on the way may have a batch in place of a query.
Each reading is written as the lowest version that can hold it."""


class Journal:
    """One worker's undelivered readings. They all belong to one query, or to one batch."""

    def __init__(self, path: Path, lock: BinaryIO) -> None:
        self.path = path
        self.query_id: str | None = None
        self.batch: str | None = None
        """A name for readings that have no query, by which the server knows them again."""
        self.session_id: str | None = None
        self.readings: list[Reading] = []
        """Those that answer it."""
        self.passed: list[Reading] = []
        self.later: list[Reading] = []
        """Those taken on the move, before the answer and after it."""
        self.confirmed: list[Reading] = []
        """Those taken on the move for this query that have been delivered. They are not on disk."""
        self._lock = lock
        self._file = path.open("a+b", buffering=0)

    def __len__(self) -> int:
        return len(self.passed) + len(self.readings) + len(self.later)

    @classmethod
    def claim(cls, path: Path) -> Journal | None:
        """Open a journal, unless a live rig has it."""
        lock = try_lock(path.with_suffix(".lock"))
        if lock is None:
            return None
        journal = cls(path, lock)
        try:
            sync_folder(path.parent)
            journal._load()
        except BaseException:
            journal.close()
            raise
        return journal

    def close(self) -> None:
        self._file.close()
        self._lock.close()

    def append(self, query: Query | None, *readings: Reading, is_passed: bool = False) -> None:
        """Add readings. They are in memory even if the disk then raises `OSError`.

        With no `query`, they join those that are here, or begin a batch.
        """
        if query:
            self.confirmed = self.confirmed if query.query_id == self.query_id else []
            self.query_id, self.session_id, self.batch = query.query_id, query.session_id, None
        elif not len(self):
            self.query_id, self.session_id, self.batch = None, None, os.urandom(8).hex()
            self.confirmed = []
        self._list(is_passed).extend(readings)
        now = datetime.now(timezone.utc).isoformat()
        shared = {"version": 1, "time": now, "query_id": self.query_id, "asked": query and query.x}
        if self.session_id:
            parameter = query and query.parameter
            shared |= {"version": 2, "session_id": self.session_id, "parameter": parameter}
        if is_passed:
            shared |= {"version": 2, "passed": True}
        if any(each.remarks for each in readings):
            shared |= {"version": 2}
        if self.batch:
            shared |= {"version": 3, "batch": self.batch}
        entries = (shared | each.fields | each.remarks for each in readings)
        line = "".join(json.dumps(entry) + "\n" for entry in entries).encode()
        while line:
            line = line[self._file.write(line) :]
        os.fsync(self._file.fileno())

    def clear(self) -> None:
        # No fsync: if this is lost, the readings are sent again and the server sees a duplicate.
        self._file.truncate(0)
        self.passed, self.readings, self.later = [], [], []

    def set_aside(self, reason: str) -> Path:
        """Move the readings to a file of their own, so that they block nothing and are not lost."""
        kept = self.copy_aside(reason)
        self.clear()
        return kept

    def copy_aside(self, reason: str) -> Path:
        self._file.seek(0)
        return self._keep(self._file.read(), reason)

    def _keep(self, lines: bytes, reason: str) -> Path:
        folder = self.path.parent / "refused"
        folder.mkdir(exist_ok=True)
        kept = folder / f"{datetime.now(timezone.utc):%Y%m%dT%H%M%S.%f}-{self.path.name}"
        with kept.open("ab") as file:
            file.write(json.dumps({"version": 1, "refused": reason}).encode() + b"\n" + lines)
            file.flush()
            os.fsync(file.fileno())
        sync_folder(folder)
        return kept

    def _load(self) -> None:
        self._file.seek(0)
        content = self._file.read()
        whole = 0
        for line in content.splitlines(keepends=True):
            if not self._load_line(line):
                kept = self._keep(content[whole:], "Cut short or damaged on disk.")
                self._file.truncate(whole)
                log.warning("Part of %s is cut short or damaged; it is now in %s.", self.path, kept)
                return
            whole += len(line)

    def _load_line(self, line: bytes) -> bool:
        try:
            entry = json.loads(line)
            if entry["version"] > VERSION:
                raise StepscoutError(
                    f"{self.path} holds readings from a newer Stepscout; upgrade to deliver them."
                )
            query_id = entry["query_id"]
            fix = {"latitude": entry["latitude"], "longitude": entry["longitude"]}
            remarks = {"note": entry.get("note", ""), "extra": entry.get("extra")}
            reading = Reading(entry["y"], entry["x"], **fix, **remarks)
        except (ValueError, KeyError, TypeError):
            return False
        if len(self) and query_id != self.query_id:
            return False
        self.query_id, self.session_id = query_id, entry.get("session_id")
        self.batch = entry.get("batch")
        self._list(bool(entry.get("passed"))).append(reading)
        return True

    def _list(self, is_passed: bool) -> list[Reading]:
        return (self.later if self.readings else self.passed) if is_passed else self.readings


class Spool:
    """The journals of one session or campaign on this PC."""

    def __init__(self, root: Path, session_id: str, created_at: str) -> None:
        # The time of creation tells apart two sessions that were given the same id, so a reading
        # never goes to the wrong one. The server's address is left out because it may change.
        name = file_name(session_id)
        self.folder = root / f"{name}-{digest(created_at)}"
        self.folder.mkdir(parents=True, exist_ok=True)
        sync_folder(self.folder.parent)
        for path in self.folder.parent.glob(f"{name}-*/*.jsonl"):
            if path.parent != self.folder and path.stat().st_size:
                log.warning("%s holds undelivered readings of another session of this id.", path)

    def claim(self, worker: str | None) -> tuple[str, Journal]:
        """Become a worker: the one named, or the first of this PC's that is not running."""
        if worker is None:
            for slot in itertools.count(1):
                if (journal := Journal.claim(self.folder / f"{slot}.jsonl")) is not None:
                    return f"{self._machine()}-{slot}", journal
        assert worker is not None
        for _ in range(10):  # Another rig may hold it for a moment to deliver what it left.
            if (journal := Journal.claim(self.folder / f"{file_name(worker)}.jsonl")) is not None:
                return worker, journal
            time.sleep(0.1)
        raise StepscoutError(
            f"Worker {worker!r} is already running this session on this PC. Stop it, or choose "
            "another name."
        )

    def abandoned(self) -> Iterator[Journal]:
        """Journals with readings that a rig left behind. The caller closes each."""
        for path in sorted(self.folder.glob("*.jsonl")):
            if path.stat().st_size and (journal := Journal.claim(path)) is not None:
                yield journal

    def _machine(self) -> str:
        # Instrument PCs are often cloned with their host name, so the folder's own identity is
        # mixed in: no two spools share a worker.
        identity = self.folder / "identity"
        with identity.open("a+", encoding="ascii") as file:
            if not file.tell():
                file.write(os.urandom(3).hex())
                file.flush()
                os.fsync(file.fileno())
            file.seek(0)
            return f"{socket.gethostname().partition('.')[0][:40]}-{file.read(6)}"
