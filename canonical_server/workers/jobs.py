"""A job: the daemon's side of one task, which runs only while somebody waits for it."""

from __future__ import annotations

import asyncio
import uuid
from collections import deque
from dataclasses import dataclass, field

from canonical_server.workers.tasks import Report, Task


class WorkerError(Exception):
    """The workers cannot run a search."""


@dataclass(eq=False, slots=True)
class Group:
    """The jobs of one goal. They share a clock, and what a worker has loaded for the goal."""

    file: str | None = None
    """Names what is slow to load and serves other groups too. If `None`, nothing is loaded."""
    urgent: bool = False
    """Somebody sits waiting for it, so it goes ahead of batch work."""
    workers: int | None = None
    is_sticky: bool = False
    """It waits for the worker that served the last such group of its file, which is where that
    has been read furthest."""
    limit: float = float("inf")
    """Seconds of search."""
    elapsed: float = 0.0
    """How long some worker has been searching. Waiting for a worker does not count."""
    is_paused: bool = False
    news: asyncio.Event = field(default_factory=asyncio.Event)
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


class Job:
    def __init__(
        self, task: Task, group: Group, weight: float = 1.0, is_shared: bool = False
    ) -> None:
        self.key = uuid.uuid4().hex
        self.task, self.group = task, group
        self.weight = weight
        """Its share of time beside the other jobs."""
        self.is_shared = is_shared
        """Several workers may run it at once, dividing the work on a board."""
        self.slices = self.attempts = self.nodes = 0
        self.seconds = 0.0
        self.is_over = False
        self.is_complete = True
        self.error: Exception | None = None
        self.answers: deque[object] = deque()

    @property
    def is_wanted(self) -> bool:
        return not (self.group.is_paused or self.answers or self.is_over)

    def absorb(self, report: Report) -> None:
        self.attempts += report.attempts
        self.nodes += report.nodes
        self.seconds += report.seconds
        self.weight *= report.share
        if report.answer is not None:
            self.answers.append(report.answer)
        if report.is_over and not self.is_over:
            self.is_over, self.is_complete, self.error = True, report.is_complete, report.error
        self.group.news.set()
