"""How much memory a process has to itself: without the pages of the libraries that it maps."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import sys

import psutil

MEMORY_BYTES = int(float(os.environ.get("CANONICAL_WORKER_MB") or 6144) * (1 << 20))
"""Of a worker with its Lean processes, and of each Lean that checks a file for the daemon."""
WEIGHING_SECONDS = 2.0


class _ResourceUsage(ctypes.Structure):
    """`rusage_info_v0` of macOS."""

    _fields_ = (
        ("uuid", ctypes.c_uint8 * 16),
        ("times_and_counts", ctypes.c_uint64 * 7),
        ("footprint", ctypes.c_uint64),
        ("start_and_exit", ctypes.c_uint64 * 2),
    )


@functools.cache
def _system() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def private_bytes(process: psutil.Process) -> int:
    """Raises `psutil.Error`."""
    if sys.platform == "darwin":
        # There psutil does not tell mapped pages from the others.
        usage = _ResourceUsage()
        if _system().proc_pid_rusage(process.pid, 0, ctypes.byref(usage)) == 0:
            return int(usage.footprint)
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def family(pid: int) -> list[psutil.Process]:
    """The descendants of a process, and then itself. None if it is gone."""
    with contextlib.suppress(psutil.Error):
        own = psutil.Process(pid)
        return [*own.children(recursive=True), own]
    return []


def is_too_large(processes: list[psutil.Process]) -> bool:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += private_bytes(process)
    return total > MEMORY_BYTES
