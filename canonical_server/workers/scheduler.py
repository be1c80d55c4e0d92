"""Sharing workers among jobs, slice by slice.

A goal that is alone gets every worker. Otherwise a worker stays with the goals that it has loaded,
whose jobs get time in proportion to their weights. Loading a goal never holds up its jobs: they go
on wherever it is loaded already.
"""

from __future__ import annotations

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from canonical_server.workers.boards import Board
from canonical_server.workers.jobs import Group, Job, WorkerError
from canonical_server.workers.remote import Worker, WorkerLost
from canonical_server.workers.slices import MAX_LOADED, Order
from canonical_server.workers.tasks import Report, Task

FIRST_SLICE = 0.4
"""Of a slice. Most problems end within it, so no second worker is spent on loading them."""
LOADING_COST, SHARING_COST, FILE_COST, INTRUDING_COST = 0.2, 0.1, 0.05, 60.0
"""How far behind a job must be for a worker to load it, to join another worker on it, to read its
file first, or to take up a goal that another worker has."""
SPREADING_SECONDS = 0.1
"""A goal that ends sooner is loaded by one worker."""
BATCH_HANDICAP = 50.0
"""An urgent job gets this many times the share of a batch job."""
MAX_CRASHES = 3
FILES_KEPT = 2
SILENCE = 3600.0
"""Seconds after which a worker is taken for lost. Lean's own limits end its work sooner."""

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Entry:
    job: Job
    clock: float
    """The time that it has had, over its weight."""
    board: Board | None = None
    running: int = 0
    crashes: int = 0
    is_released: bool = False
    owner: Worker | None = None
    """The one that has asked to go on alone. What the others report then comes too late."""


@dataclass(slots=True)
class _Team:
    running: int = 0
    loading: int = 0
    members: list[Worker] = field(default_factory=list)
    """The first to load the goal comes first."""


class Scheduler(ABC):
    def __init__(self) -> None:
        self.workers: list[Worker] = []
        self.searches = 0
        self._entries: dict[str, _Entry] = {}
        self._teams: dict[Group, _Team] = {}
        self._slices: set[asyncio.Task[None]] = set()
        self._keepers: dict[str | None, Worker] = {}
        """By file, the worker of its last sticky group. The latest comes last."""
        self._is_waking = False

    @property
    def size(self) -> int:
        """How many searches can run at once."""
        return max(len(self.workers), 1)

    def statistics(self) -> Counter[str]:
        return sum((Counter(worker.statistics) for worker in self.workers), Counter())

    def pids(self) -> list[int]:
        """The worker processes on this machine."""
        return []

    @abstractmethod
    async def start(self) -> None: ...

    async def close(self) -> None:
        workers, self.workers = self.workers, []
        for running in self._slices:
            running.cancel()
        await asyncio.gather(*self._slices, return_exceptions=True)
        await asyncio.gather(*(worker.stop() for worker in workers))

    @contextmanager
    def serving(self, group: Group) -> Iterator[Group]:
        """The group's jobs are submitted within this, and released at its end."""
        self._teams[group] = _Team()
        try:
            yield group
        finally:
            for job in [e.job for e in self._entries.values() if e.job.group is group]:
                self.release(job)
            del self._teams[group]
            for worker in self.workers:
                worker.groups.discard(group.key)
                if worker.busy_with == group.key:
                    worker.drop(group.key)

    def submit(self, job: Job) -> Job:
        # Time that passed before it came is not owed to it.
        clocks = (entry.clock for entry in self._entries.values() if entry.job.is_wanted)
        self._entries[job.key] = _Entry(job, min(clocks, default=0.0))
        self.wake()
        return job

    def release(self, job: Job) -> None:
        """Cancel the job, and free what it holds."""
        if (entry := self._entries.pop(job.key, None)) is None:
            return
        entry.is_released = True
        if entry.board is not None and not entry.running:
            entry.board.close()
        self._unload(job)

    def _unload(self, job: Job, but: Worker | None = None) -> None:
        for worker in self.workers:
            if job.key in worker.loaded and worker is not but:
                del worker.loaded[job.key]
                worker.drop(job.key)

    async def next_answer(self, job: Job) -> object:
        """`None` if the job ends with no more. Raises the job's error."""
        while not job.answers and not job.is_over:
            job.group.news.clear()
            self.wake()
            await job.group.news.wait()
        if job.answers:
            return job.answers.popleft()
        if job.error is not None:
            raise job.error
        return None

    async def call(self, task: Task, group: Group) -> object:
        """The first answer of a task."""
        job = self.submit(Job(task, group))
        try:
            return await self.next_answer(job)
        finally:
            self.release(job)

    def rest(self, idle_seconds: float) -> None:
        """The workers that have been idle this long end their Lean processes."""
        for worker in self.workers if not self._teams else ():
            is_idle = worker.busy_with is None and worker.files
            if is_idle and worker.last_used <= time.monotonic() - idle_seconds:
                worker.forget()
                worker.busy_with = "resting"
                self._spawn(worker, None, None)

    def wake(self) -> None:
        """Call this when a job may have become wanted. Whoever waits for news hears it first."""
        if not self._is_waking:
            self._is_waking = True
            asyncio.get_running_loop().call_soon(self._dispatch)

    def _dispatch(self) -> None:
        self._is_waking = False
        while idle := [worker for worker in self.workers if worker.busy_with is None]:
            wanted = [entry for entry in self._entries.values() if entry.job.is_wanted]
            costs = ((self._cost(w, entry), w, entry) for w in idle for entry in wanted)
            cost, worker, entry = min(costs, key=lambda c: c[0], default=(float("inf"), None, None))
            if worker is None or entry is None or cost == float("inf"):
                return
            self._begin(worker, entry)

    def _cost(self, worker: Worker, entry: _Entry) -> float:
        job, group = entry.job, entry.job.group
        team, is_loaded = self._teams[group], job.key in worker.loaded
        members = [member for member in team.members if group.key in member.groups]
        is_member = worker in members
        if not is_member and len(members) + team.loading >= (group.workers or self.size):
            return float("inf")
        if group.is_sticky and not members:
            if team.loading:
                return float("inf")
            if (keeper := self._keeper(group.file)) is None:
                # Files that go side by side are to get different workers.
                kept_last = worker is next(reversed(self._keepers.values()), None)
                return entry.clock + FILE_COST * (kept_last + (group.file not in worker.files))
            if worker is not keeper:
                return float("inf")
        if not is_loaded and (entry.running or any(job.key in w.loaded for w in self.workers)):
            if not (job.is_shared and job.slices and worker.shares_memory):
                return float("inf")
        delay = SHARING_COST * entry.running + LOADING_COST * (job.slices > 0 and not is_loaded)
        if not job.slices:
            delay -= worker.slice
        if group.file is not None:
            is_young = bool(members) and group.elapsed < SPREADING_SECONDS
            if not is_member and (team.loading or is_young):
                return float("inf")
            delay += FILE_COST * (group.file not in worker.files)
            if is_member and not (is_loaded or job.slices):
                if worker is not min(members, key=self._burden):
                    return float("inf")
            elif members and not (is_member or is_loaded):
                # What it has begun there, it must go on with.
                delay += INTRUDING_COST
        if group.urgent:
            return entry.clock + delay / BATCH_HANDICAP / (INTRUDING_COST if delay > 1 else 1)
        return entry.clock + delay

    def _keeper(self, file: str | None) -> Worker | None:
        worker = self._keepers.get(file)
        return worker if worker in self.workers and worker and file in worker.files else None

    def _burden(self, worker: Worker) -> float:
        """The weight of the jobs that no other worker can take from it."""
        jobs = (self._entries[key].job for key in worker.loaded if key in self._entries)
        return sum(job.weight for job in jobs if not (job.is_shared or job.is_over))

    def _begin(self, worker: Worker, entry: _Entry) -> None:
        job, group = entry.job, entry.job.group
        team = self._teams[group]
        if group.file is not None and group.key not in worker.groups:
            team.loading += 1
            worker.busy_with = group.key
            return self._spawn(worker, entry, Order(group.key, job.task, None))
        self._join(worker, group)
        if job.is_shared and entry.board is None and worker.shares_memory:
            try:
                entry.board = Board()
            except OSError as error:
                log.warning("a search stays with one worker: %s", error)
                job.is_shared = False
        task = None if job.key in worker.loaded else job.task
        # The worker's own table evicts in the same order.
        worker.loaded[job.key] = None
        worker.loaded.move_to_end(job.key)
        if len(worker.loaded) > MAX_LOADED:
            worker.loaded.popitem(last=False)
        entry.running += 1
        team.running += 1
        worker.busy_with = job.key
        seconds = worker.slice * (1.0 if job.slices else FIRST_SLICE)
        board = entry.board.path if entry.board else None
        self._spawn(
            worker, entry, Order(job.key, task, seconds, group.limit - group.elapsed, board)
        )

    def _join(self, worker: Worker, group: Group) -> None:
        if (team := self._teams.get(group)) is not None:
            worker.groups.add(group.key)
            team.members += [] if worker in team.members else [worker]
        if group.file is not None:
            worker.files[group.file] = None
            worker.files.move_to_end(group.file)
            if len(worker.files) > FILES_KEPT:
                worker.files.popitem(last=False)
        if group.is_sticky:
            others = (file for file in self._keepers if file != group.file and self._keeper(file))
            self._keepers = {file: self._keepers[file] for file in others} | {group.file: worker}

    def _spawn(self, worker: Worker, entry: _Entry | None, order: Order | None) -> None:
        team = self._teams[entry.job.group] if entry else _Team()
        running = asyncio.create_task(self._run(worker, entry, team, order))
        self._slices.add(running)
        running.add_done_callback(self._slices.discard)

    async def _run(
        self, worker: Worker, entry: _Entry | None, team: _Team, order: Order | None
    ) -> None:
        report = None
        try:
            async with asyncio.timeout(SILENCE):
                report = await worker.run(order)
            worker.statistics = report.statistics or {}
            for level, line in report.log:
                log.log(level, "%s", line)
        except (WorkerLost, TimeoutError) as error:
            log.warning("a worker was lost and is replaced: %r", error)
            worker.forget()
            await worker.stop()
        worker.busy_with, worker.last_used = None, time.monotonic()
        if entry is not None and order is not None:
            self._finish(worker, entry, team, order, report)
        self.wake()

    def _finish(
        self, worker: Worker, entry: _Entry, team: _Team, order: Order, report: Report | None
    ) -> None:
        job, group = entry.job, entry.job.group
        if report is None:
            entry.crashes += 1
            if entry.crashes >= MAX_CRASHES:
                fate = "outgrew CANONICAL_WORKER_MB" if worker.has_outgrown else "died"
                error = WorkerError(f"workers {fate} {MAX_CRASHES} times in a row on this goal")
                job.absorb(Report(is_over=True, is_complete=False, error=error))
        if order.seconds is None:
            team.loading -= 1
            if report is not None and report.error is not None and not team.members:
                job.absorb(report)
            elif report is not None:
                self._join(worker, group)
            return
        if report is not None:
            entry.crashes = 0
            group.elapsed += report.seconds / team.running
            share = job.weight * (BATCH_HANDICAP if group.urgent else 1.0)
            entry.clock += report.seconds / share
            job.slices += 1
            if entry.owner in (None, worker):
                job.absorb(report)
            if report.is_alone and entry.owner is None:
                entry.owner, job.is_shared = worker, False
                self._unload(job, but=worker)
        elif entry.owner is worker:
            entry.owner = None
        entry.running -= 1
        team.running -= 1
        if entry.is_released and not entry.running and entry.board is not None:
            entry.board.close()
