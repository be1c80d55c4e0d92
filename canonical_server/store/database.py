"""What outlives the daemon: translated declarations and the outcomes of searches, in SQLite.

Keys are hashes of content and values are JSON, so the file can move between machines, as a CI cache
does. It is only a cache: whatever goes wrong with it, requests are still served.
"""

from __future__ import annotations

import hashlib
import json
import logging
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

FORMAT = 1
"""SQLite's `user_version`. A change of the tables needs a migration in `_open`."""
MAX_BYTES = 256 << 20
TOUCH_SECONDS = 3600
"""How stale an entry's time of last use may get. Reading would otherwise write every time."""

T = TypeVar("T")
log = logging.getLogger(__name__)


def stored_format(path: Path) -> int:
    """Read from the file's header, since merely opening a database may write to it."""
    try:
        with open(path, "rb") as file:
            header = file.read(64)
    except OSError:
        return 0
    return int.from_bytes(header[60:]) if header.startswith(b"SQLite format 3\0") else 0


class Store:
    def __init__(self, path: Path, max_bytes: int = MAX_BYTES) -> None:
        self.path, self._max_bytes = path, max_bytes
        self.warning = ""
        self._turn = threading.RLock()
        self._written = 0
        self._database: sqlite3.Connection | None = None
        try:
            self._open()
        except sqlite3.Error as error:
            self._recover(error)

    @property
    def description(self) -> str:
        return self.warning or str(self.path)

    def _open(self) -> None:
        if stored_format(self.path) > FORMAT:
            return self._warn(
                f"{self.path} is from a newer version, so it is left alone and unused"
            )
        database = self._database = sqlite3.connect(
            self.path, timeout=10, isolation_level=None, check_same_thread=False
        )
        if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
            self.close()
            return self._warn(
                f"{self.path} is from a newer version, so it is left alone and unused"
            )
        database.executescript(
            f"""PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
            BEGIN IMMEDIATE;
            CREATE TABLE IF NOT EXISTS entries (
                kind TEXT NOT NULL, key BLOB NOT NULL, value BLOB NOT NULL, used INTEGER NOT NULL,
                PRIMARY KEY (kind, key));
            CREATE INDEX IF NOT EXISTS by_use ON entries (used);
            PRAGMA user_version = {FORMAT};
            COMMIT;"""
        )
        self._trim(database)

    def _warn(self, warning: str) -> None:
        self.warning = warning
        log.warning("%s", warning)

    def _recover(self, error: sqlite3.Error) -> None:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            log.warning("the store cannot be used for now: %s", error)
            return
        self.close()
        aside = f"{self.path}.damaged-{time.time_ns()}"
        try:
            for suffix in ("", "-wal", "-shm"):
                if os.path.exists(f"{self.path}{suffix}"):
                    os.replace(f"{self.path}{suffix}", f"{aside}{suffix}")
            self._open()
            self._warn(f"{self.path} was damaged ({error}); it was set aside as {aside}")
        except (OSError, sqlite3.Error) as second:
            self.close()
            self._warn(f"{self.path} is damaged and cannot be replaced: {second}")

    def _use(self, action: Callable[[sqlite3.Connection], T]) -> T | None:
        with self._turn:
            try:
                return None if self._database is None else action(self._database)
            except sqlite3.Error as error:
                self._recover(error)
                return None

    def get(self, kind: str, key: str) -> Any:
        place, now = (kind, _digest(key)), int(time.time())

        def read(database: sqlite3.Connection) -> Any:
            query = "SELECT value, used FROM entries WHERE kind = ? AND key = ?"
            row = database.execute(query, place).fetchone()
            if row is None:
                return None
            if row[1] < now - TOUCH_SECONDS:
                database.execute(
                    "UPDATE entries SET used = ? WHERE kind = ? AND key = ?", (now, *place)
                )
            try:
                return json.loads(zlib.decompress(row[0]))
            except (zlib.error, ValueError, TypeError):
                return None

        return self._use(read)

    def put(self, kind: str, key: str, value: object) -> None:
        data = zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 1)

        def write(database: sqlite3.Connection) -> None:
            row = kind, _digest(key), data, int(time.time())
            database.execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", row)
            self._written += len(data)
            if self._written > self._max_bytes // 20:
                self._trim(database)

        self._use(write)

    def _trim(self, database: sqlite3.Connection) -> None:
        """Drop the entries that were used longest ago, until the file fits."""
        self._written = 0
        size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        oldest = """DELETE FROM entries WHERE rowid IN (
            SELECT rowid FROM entries ORDER BY used, rowid
            LIMIT (SELECT count(*) / 10 + 1 FROM entries))"""
        while database.execute(size).fetchone()[0] > self._max_bytes * 0.9:
            if not database.execute(oldest).rowcount:
                break

    def close(self) -> None:
        with self._turn:
            if self._database is not None:
                self._database.close()
                self._database = None


def _digest(key: str) -> bytes:
    return hashlib.blake2b(key.encode("utf-8", "replace"), digest_size=20).digest()
