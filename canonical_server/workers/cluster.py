"""Workers of a Dask cluster. Each slice is a task, sent to the worker that holds its search.

They share no memory, so a cluster adds goals and provers in flight, not speed on one search.
"""

from __future__ import annotations

import asyncio
import contextlib
import functools
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from canonical_server.workers.jobs import WorkerError
from canonical_server.workers.remote import Worker, WorkerLost
from canonical_server.workers.scheduler import Scheduler
from canonical_server.workers.slices import RECURSION_LIMIT, STACK_BYTES, Order, Slices
from canonical_server.workers.tasks import Report

CONNECT_SECONDS = 10.0
COUNTING_SECONDS = 1.0
"""How often the cluster is asked which workers it has."""


@functools.cache
def _host() -> tuple[ThreadPoolExecutor, Slices]:
    """Of one Dask worker process. Its caches have no locks, so one thread runs every slice."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), RECURSION_LIMIT))
    usual = threading.stack_size(STACK_BYTES)
    executor = ThreadPoolExecutor(1)
    executor.submit(int).result()
    threading.stack_size(usual)
    return executor, Slices(verbose=False)


def run_slice(message: bytes) -> bytes:
    """Pickled by us, so that Dask does not walk a problem in search of other tasks."""
    executor, slices = _host()
    dropped, order = pickle.loads(message)

    def run() -> Report:
        for key in dropped:
            slices.drop(key)
        return slices.run(order, lambda: False) if order else slices.rest()

    return pickle.dumps(executor.submit(run).result())


class DaskWorker(Worker):
    slice = 0.2
    """Long beside the cost of a task, short enough to cancel."""
    shares_memory = False

    def __init__(self, client: Any, address: str) -> None:
        super().__init__()
        self._client, self.address = client, address
        self._dropped: list[str] = []
        self.is_gone = asyncio.Event()

    async def run(self, order: Order | None) -> Report:
        message, self._dropped = pickle.dumps((self._dropped, order)), []

        async def result() -> bytes:
            answer: bytes = await self._client.submit(
                run_slice, message, pure=False, workers=[self.address]
            )
            return answer

        running, gone = asyncio.create_task(result()), asyncio.create_task(self.is_gone.wait())
        try:
            await asyncio.wait([running, gone], return_when=asyncio.FIRST_COMPLETED)
            if not running.done() or running.cancelled():
                raise WorkerLost(f"{self.address} has left the cluster")
            if error := running.exception():
                raise WorkerLost(f"{self.address} cannot run a search: {error!r}")
            report: Report = pickle.loads(running.result())
            return report
        finally:
            running.cancel()
            gone.cancel()

    def drop(self, key: str) -> None:
        self._dropped.append(key)

    async def stop(self) -> None:
        """Its life is the cluster's business."""


class Cluster(Scheduler):
    def __init__(self, address: str) -> None:
        super().__init__()
        self.address = address
        self._client: Any = None
        self._counting: asyncio.Task[None] | None = None

    async def start(self) -> None:
        try:
            import distributed
        except ImportError:
            raise WorkerError("--scheduler needs Dask: install the extra `[cluster]`") from None
        connect: Any = distributed.Client
        try:
            self._client = await connect(
                self.address, asynchronous=True, timeout=CONNECT_SECONDS, set_as_default=False
            )
            await self._count()
        except (OSError, ValueError) as error:
            raise WorkerError(f"cannot reach the Dask scheduler {self.address}: {error}") from None
        self._counting = asyncio.create_task(self._keep_counting())

    async def _count(self) -> None:
        present = await self._client.nthreads()
        known = {w.address: w for w in self.workers if isinstance(w, DaskWorker)}
        for address in known.keys() - present.keys():
            known[address].is_gone.set()
        self.workers = [known.get(a) or DaskWorker(self._client, a) for a in sorted(present)]
        self.wake()

    async def _keep_counting(self) -> None:
        while True:
            await asyncio.sleep(COUNTING_SECONDS)
            with contextlib.suppress(OSError):
                await self._count()

    async def close(self) -> None:
        if self._counting is not None:
            self._counting.cancel()
        await super().close()
        if self._client is not None:
            await self._client.close()
