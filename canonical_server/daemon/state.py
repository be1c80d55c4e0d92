"""What all connections share."""

from __future__ import annotations

import asyncio
import os
import time
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from canonical_server import __version__
from canonical_server.daemon.connection import Connection
from canonical_server.daemon.home import Home
from canonical_server.daemon.workspace import Workspace
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.store.database import Store
from canonical_server.workers.cluster import Cluster
from canonical_server.workers.pool import Pool
from canonical_server.workers.scheduler import Scheduler
from protocol_schemas.base import PROTOCOL_VERSION
from protocol_schemas.service import DaemonStatus, Hello


@dataclass(frozen=True, slots=True)
class Settings:
    workers: int | None = None
    scheduler: str | None = None
    """The address of a Dask scheduler, which then runs the searches."""
    tcp: tuple[str, int] | None = None
    token: str | None = None
    roots: tuple[Path, ...] = ()
    """The folders within which a TCP client may name files."""
    lean_idle: float = 600.0
    """Seconds after which an unused Lean process is ended."""
    exit_idle: float | None = None
    """Seconds with no client after which the daemon exits."""
    drain: float = 30.0
    """Seconds that requests in flight get after SIGTERM."""


class State:
    def __init__(self, home: Home, settings: Settings) -> None:
        self.settings = settings
        self.thread = BackgroundThread()
        self.store = Store(Path(home.file("store.sqlite")))
        self.scheduler = (
            Cluster(settings.scheduler) if settings.scheduler else Pool(settings.workers)
        )
        self.pipeline = Pipeline(self.scheduler, self.store, self.thread, Path(home.folder))
        self._clusters: dict[str, Cluster] = {}
        self._connecting = asyncio.Lock()
        self.workspace = Workspace(Path(home.file("build")), self.thread, self.pipeline)
        self.connections: set[Connection] = set()
        self.active = self.served = 0
        self.started = self.last_busy = time.monotonic()
        self.stopping = asyncio.Event()
        self.stop_by = float("inf")

    @property
    def schedulers(self) -> list[Scheduler]:
        return [self.scheduler, *self._clusters.values()]

    @property
    def draining(self) -> bool:
        return self.stopping.is_set()

    def stop(self, grace: float) -> None:
        """Take no more work, and give what is in flight this many seconds."""
        self.stop_by = min(self.stop_by, time.monotonic() + grace)
        self.stopping.set()

    def has_a_free_core(self) -> bool:
        """By the requests in flight. A cluster's workers are not counted on."""
        return not self.settings.scheduler and self.active < self.scheduler.size

    def finish_request(self) -> None:
        self.active -= 1
        self.served += 1
        self.last_busy = time.monotonic()

    async def pipeline_on(self, scheduler: str | None) -> Pipeline:
        """The same pipeline and caches, with the searches sent to this cluster."""
        if scheduler is None or scheduler == self.settings.scheduler:
            return self.pipeline
        async with self._connecting:
            if scheduler not in self._clusters:
                cluster = Cluster(scheduler)
                await cluster.start()
                self._clusters[scheduler] = cluster
        return replace(self.pipeline, scheduler=self._clusters[scheduler])

    def hello(self) -> Hello:
        return Hello(protocol=PROTOCOL_VERSION, version=__version__, pid=os.getpid())

    def status(self) -> DaemonStatus:
        counts = sum((scheduler.statistics() for scheduler in self.schedulers), Counter[str]())
        return DaemonStatus(
            **self.hello().model_dump(),
            uptime=round(time.monotonic() - self.started, 3),
            memory=psutil.Process().memory_info().rss,
            draining=self.draining,
            clients=len(self.connections),
            requests_active=self.active,
            requests_served=self.served,
            worker_pids=self.scheduler.pids(),
            scheduler=self.settings.scheduler,
            searches=sum(scheduler.searches for scheduler in self.schedulers),
            lean_processes=self.workspace.lean_processes + counts["lean_processes"],
            libraries=counts["libraries"],
            cache_entries=counts["cache_entries"],
            cache_hits=counts["cache_hits"],
            cache_misses=counts["cache_misses"],
            store=self.store.description,
        )

    async def close(self) -> None:
        await asyncio.gather(*(s.close() for s in self.schedulers), self.workspace.close())
        self.thread.close()
        self.store.close()
