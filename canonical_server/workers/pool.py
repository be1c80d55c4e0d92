"""Worker processes on this machine."""

from __future__ import annotations

import asyncio
import logging
import os
import sys

from canonical_server.memory import WEIGHING_SECONDS
from canonical_server.workers.remote import LocalWorker
from canonical_server.workers.scheduler import Scheduler

log = logging.getLogger(__name__)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Pool(Scheduler):
    def __init__(self, size: int | None = None) -> None:
        super().__init__()
        self._local = [LocalWorker() for _ in range(size or usable_cores())]
        self.workers += self._local
        self._weighing: asyncio.Task[None] | None = None

    async def start(self) -> None:
        for worker in self._local:
            await worker.start()
        self._weighing = asyncio.create_task(self._weigh())

    async def close(self) -> None:
        if self._weighing is not None:
            self._weighing.cancel()
        await super().close()

    def pids(self) -> list[int]:
        processes = (worker.process for worker in self._local)
        return [process.pid for process in processes if process and process.returncode is None]

    async def _weigh(self) -> None:
        while True:
            await asyncio.sleep(WEIGHING_SECONDS)
            for worker in self._local:
                if worker.busy_with is not None and worker.is_too_large():
                    log.warning("a worker outgrew CANONICAL_WORKER_MB, and is replaced")
                    worker.has_outgrown = True
                    worker.kill()
