"""How far the indexing of a library is. A worker that is at it cannot answer, so it leaves word."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path

INTERVAL = 0.25
"""Seconds between two notes, and before the first."""
_FRESH = 2.0
_FILE = "progress"


class ProgressNote:
    def __init__(self, folder: Path) -> None:
        self._file, self._due = folder / _FILE, 0.0

    def __call__(self, what: str, done: int, total: int) -> None:
        now = time.monotonic()
        if not done:
            self._due = now + INTERVAL
        elif now >= self._due:
            self._due = now + INTERVAL
            count = f"{done:,} of {total:,}" if total else f"{done:,}"
            with contextlib.suppress(OSError):
                self._file.parent.mkdir(mode=0o700, exist_ok=True)
                (draft := self._file.with_suffix(f".{os.getpid()}")).write_text(
                    f"{what}, once: {count} modules"
                )
                draft.replace(self._file)


def read_progress(folder: Path) -> str | None:
    """What is being done just now, if anything."""
    with contextlib.suppress(OSError, ValueError):
        if time.time() - (folder / _FILE).stat().st_mtime < _FRESH:
            return (folder / _FILE).read_text()
    return None
