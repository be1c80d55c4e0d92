"""What a worker runs. It knows nothing of a task but that it can be paused."""

from __future__ import annotations

import mmap
import time
from collections.abc import Callable, Generator, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar, cast

from canonical_server.workers.boards import open_board

Steps = Generator[object, None, bool]
"""`None` at each pause, else an answer. It returns whether no limit cut its search short."""


class Resource(Protocol):
    """What a worker keeps warm between tasks."""

    def statistics(self) -> dict[str, int]: ...

    def close(self) -> None: ...


R = TypeVar("R", bound=Resource)


@dataclass
class Context:
    """A worker, as the task that it is running sees it."""

    is_cancelled: Callable[[], bool] = lambda: False
    deadline: float = float("inf")
    """When the time of the task's goal runs out. A single long step should end by then."""
    board_path: str | None = None
    excused: float = 0.0
    is_alone: bool = False
    """The task sets it to go on here, and on no other worker."""
    share: float = 1.0
    """The task sets it to go on with only this share of its weight."""
    attempts: int = 0
    nodes: int = 0
    resources: dict[Hashable, Resource] = field(default_factory=dict)

    def resource(self, key: Hashable, create: Callable[[], R]) -> R:
        if key not in self.resources:
            self.resources[key] = create()
        return cast(R, self.resources[key])

    def board(self, digest: bytes) -> mmap.mmap | None:
        return open_board(self.board_path, digest) if self.board_path else None

    def count(self, attempts: int, nodes: int) -> None:
        self.attempts += attempts
        self.nodes += nodes

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For work that is not the goal's search: loading, indexing and checking."""
        started, excused, deadline = time.monotonic(), self.excused, self.deadline
        self.deadline = float("inf")
        try:
            yield
        finally:
            taken = time.monotonic() - started
            self.excused, self.deadline = excused + taken, deadline + taken


class Task(Protocol):
    """It is pickled, so it names what it needs and holds none of it."""

    def prepare(self, context: Context) -> None:
        """Load what every task of this one's group needs."""

    def run(self, context: Context) -> Steps: ...


class Report(NamedTuple):
    """Of one slice."""

    answer: object = None
    is_over: bool = False
    is_complete: bool = True
    seconds: float = 0.0
    attempts: int = 0
    nodes: int = 0
    error: Exception | None = None
    statistics: dict[str, int] | None = None
    log: tuple[tuple[int, str], ...] = ()
    is_alone: bool = False
    share: float = 1.0
