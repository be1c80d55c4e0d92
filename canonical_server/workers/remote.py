"""A worker as the daemon sees it."""

from __future__ import annotations

import asyncio
import contextlib
import pickle
import sys
import time
from abc import ABC, abstractmethod
from collections import OrderedDict
from pathlib import Path

import psutil

import canonical_server
from canonical_server import memory
from canonical_server.workers.slices import Order
from canonical_server.workers.tasks import Report
from canonical_server.workers.worker import LENGTH_BYTES, pack


class WorkerLost(Exception):
    """It died, or cannot be reached."""


class Worker(ABC):
    slice = 0.025
    """Seconds. It bounds the time to cancel, and to start an urgent job."""
    shares_memory = True

    def __init__(self) -> None:
        self.loaded: OrderedDict[str, None] = OrderedDict()
        self.groups: set[str] = set()
        self.files: OrderedDict[str, None] = OrderedDict()
        self.statistics: dict[str, int] = {}
        self.busy_with: str | None = None
        self.last_used = time.monotonic()
        self.has_outgrown = False
        """Its last process was ended for the memory that it took."""

    def forget(self) -> None:
        self.loaded.clear()
        self.groups.clear()
        self.files.clear()
        self.statistics = {}

    @abstractmethod
    async def run(self, order: Order | None) -> Report:
        """With no order, it gives up what it keeps warm. Raises `WorkerLost`."""

    @abstractmethod
    def drop(self, key: str) -> None: ...

    @abstractmethod
    async def stop(self) -> None: ...


class LocalWorker(Worker):
    def __init__(self) -> None:
        super().__init__()
        self.process: asyncio.subprocess.Process | None = None

    async def start(self) -> asyncio.subprocess.Process:
        if self.process is None:
            self.has_outgrown = False
            self.process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "canonical_server.workers.worker"),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                cwd=Path(canonical_server.__file__).parent.parent,
            )
        return self.process

    def _send(self, *message: object) -> None:
        if self.process and self.process.stdin and not self.process.stdin.is_closing():
            self.process.stdin.write(pack(message))

    async def run(self, order: Order | None) -> Report:
        try:
            output = (await self.start()).stdout
            assert output is not None
            self._send("run", order) if order else self._send("rest")
            size = int.from_bytes(await output.readexactly(LENGTH_BYTES))
            report: Report = pickle.loads(await output.readexactly(size))
        except (asyncio.IncompleteReadError, OSError) as error:
            raise WorkerLost(repr(error)) from None
        return report

    def drop(self, key: str) -> None:
        self._send("drop", key)

    def _family(self) -> list[psutil.Process]:
        if self.process is None or self.process.returncode is not None:
            return []
        return memory.family(self.process.pid)

    def is_too_large(self) -> bool:
        return memory.is_too_large(self._family())

    def kill(self) -> None:
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                process.kill()

    async def stop(self) -> None:
        self.kill()
        process, self.process = self.process, None
        if process is not None:
            await process.wait()
