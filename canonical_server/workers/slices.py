"""The tasks that one worker holds, each run a slice at a time."""

from __future__ import annotations

import errno
import gc
import logging
import pickle
import time
from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import NamedTuple

from canonical_server.workers.tasks import Context, Report, Steps, Task

MAX_LOADED = 32
"""Tasks that a worker keeps between slices. One that is dropped starts again."""
RECURSION_LIMIT = 8000
STACK_BYTES = 512 << 20
"""Terms nest deeply, so tasks run on a thread with a large stack."""
COLLECT_SECONDS = 3.0
"""Terms have no cycles and there are millions, but a search that has ended leaves cycles that hold
all of its terms. So garbage is collected rarely, and after a task."""
COLLECT_SHARE = 0.03
"""Of a worker's time, at most."""


class Order(NamedTuple):
    key: str
    task: Task | None
    """Needed unless it is loaded."""
    seconds: float | None
    """`None` to prepare for the task, and not run it."""
    left: float = float("inf")
    board: str | None = None


class _Recorder(logging.Handler):
    """The daemon writes the log."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append((record.levelno, self.format(record)))


def _portable(error: Exception) -> Exception:
    """An error may hold what cannot be sent, such as the key that was missing."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(repr(error))
    return error


class Slices:
    def __init__(self, verbose: bool) -> None:
        self._loaded: OrderedDict[str, Steps] = OrderedDict()
        self._context = Context()
        self._recorder = _Recorder()
        self._uncollected = 0.0
        logger = logging.getLogger("canonical_server")
        logger.addHandler(self._recorder)
        logger.setLevel(logging.DEBUG if verbose else logging.INFO)
        logger.propagate = False

    def drop(self, key: str) -> None:
        if (steps := self._loaded.pop(key, None)) is not None:
            steps.close()
        if self._uncollected > COLLECT_SECONDS and not self._loaded:
            started = time.thread_time()
            gc.collect()
            self._uncollected = -(time.thread_time() - started) / COLLECT_SHARE

    def rest(self) -> Report:
        """Give up all that is kept warm."""
        for key in list(self._loaded):
            self.drop(key)
        while self._context.resources:
            self._context.resources.popitem()[1].close()
        return Report(statistics={})

    def run(self, order: Order, is_cancelled: Callable[[], bool]) -> Report:
        context, started = self._context, time.monotonic()
        context.is_cancelled, context.board_path = is_cancelled, order.board
        context.deadline, context.excused = started + order.left, 0.0
        context.attempts = context.nodes = 0
        context.is_alone, context.share = False, 1.0
        try:
            report = self._advance(order, started)
        except StopIteration as end:
            report = Report(is_over=True, is_complete=bool(end.value))
        except Exception as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
                raise  # which ends the worker, and the daemon replaces it
            logging.getLogger(__name__).debug("a task failed", exc_info=error)
            report = Report(is_over=True, is_complete=False, error=_portable(error))
        seconds = max(time.monotonic() - started - context.excused, 0.0)
        self._uncollected += seconds
        statistics: Counter[str] = Counter()
        for resource in context.resources.values():
            statistics.update(resource.statistics())
        lines, self._recorder.lines = tuple(self._recorder.lines), []
        return report._replace(
            seconds=seconds,
            attempts=context.attempts,
            nodes=context.nodes,
            statistics=dict(statistics),
            log=lines,
            is_alone=context.is_alone,
            share=context.share,
        )

    def _advance(self, order: Order, started: float) -> Report:
        context = self._context
        if order.seconds is None:
            assert order.task is not None
            with context.off_the_clock():
                order.task.prepare(context)
            return Report()
        if order.task is not None:
            self.drop(order.key)
            self._loaded[order.key] = order.task.run(context)
            if len(self._loaded) > MAX_LOADED:
                self.drop(next(iter(self._loaded)))
        self._loaded.move_to_end(order.key)
        steps = self._loaded[order.key]
        while (answer := next(steps)) is None:
            if time.monotonic() - started - context.excused >= order.seconds:
                break
            if context.is_cancelled():
                break
        return Report(answer)
