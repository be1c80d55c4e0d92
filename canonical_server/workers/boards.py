"""The shared memory behind the engine's board."""

from __future__ import annotations

import mmap
import os
import sys
import tempfile

from canonical_server.engine.search import BOARD_BYTES

DIGEST_BYTES = 32


class Board:
    """On Linux it has no name in any folder, so not even a killed daemon leaves one behind."""

    def __init__(self) -> None:
        if sys.platform == "linux":
            self._descriptor = os.memfd_create("canonical-board")
            self.path = f"/proc/{os.getpid()}/fd/{self._descriptor}"
        else:
            self._descriptor, self.path = tempfile.mkstemp(prefix="canonical-board-")
        try:
            os.ftruncate(self._descriptor, BOARD_BYTES + DIGEST_BYTES)
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        os.close(self._descriptor)
        if sys.platform != "linux":
            os.unlink(self.path)


def open_board(path: str, digest: bytes) -> mmap.mmap | None:
    """Each worker translates a goal for itself. They share a board only if they agree."""
    digest = digest.ljust(DIGEST_BYTES, b"\1")
    with open(path, "r+b", buffering=0) as file:
        known = os.pread(file.fileno(), DIGEST_BYTES, BOARD_BYTES)
        if not any(known):
            os.pwrite(file.fileno(), digest, BOARD_BYTES)
        elif known != digest:
            return None
        return mmap.mmap(file.fileno(), BOARD_BYTES)
