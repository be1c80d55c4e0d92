"""Learning from the files that goals come from, while the daemon has nothing else to do.

It has its own worker at the lowest priority, so no goal waits for one or loses a warm file.
"""

from __future__ import annotations

import asyncio
import logging
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from canonical_server.daemon.learning import Learner
from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.errors import SetupError
from canonical_server.pipeline.subjects import Source
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.workers.jobs import WorkerError
from canonical_server.workers.pool import Pool

QUIET_SECONDS = 1.0
"""Since the last request ended."""
MAX_WAITING = 64
"""Files. The one that was asked about last goes first, and the oldest is forgotten."""
NICENESS = 19

log = logging.getLogger(__name__)


class IdleLearning:
    def __init__(
        self, pipeline: Pipeline, workspace: Workspace, idle_for: Callable[[], float]
    ) -> None:
        self._pipeline, self._workspace, self._idle_for = pipeline, workspace, idle_for
        self._waiting: OrderedDict[Path, tuple[Source, Mapping[str, str] | None]] = OrderedDict()
        self._working: asyncio.Task[None] | None = None
        self._current: Path | None = None

    @property
    def files_waiting(self) -> int:
        return len(self._waiting) + (self._current is not None)

    def note(self, source: Source, variables: Mapping[str, str] | None) -> None:
        if source.setup.toolchain.library is None:
            return
        self._waiting.pop(source.file, None)
        self._waiting[source.file] = source, variables
        if len(self._waiting) > MAX_WAITING:
            self._waiting.popitem(last=False)
        if self._working is None or self._working.done():
            self._working = asyncio.create_task(self._work())

    async def _quiet(self) -> None:
        while (left := QUIET_SECONDS - self._idle_for()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)

    async def _work(self) -> None:
        while self._waiting:
            await self._quiet()
            pool = Pool(1, NICENESS)  # Its process starts with its first task, if there is one.
            try:
                while self._waiting:
                    await self._learn_next(replace(self._pipeline, scheduler=pool))
            finally:
                await pool.close()

    async def _learn_next(self, pipeline: Pipeline) -> None:
        self._current, (source, variables) = self._waiting.popitem()
        learner = Learner(
            pipeline, self._workspace, variables, Path.resolve, lambda _: self._quiet()
        )
        try:
            await learner.learn(source, is_saved=False)
        except (SetupError, WorkerError, OSError) as error:
            log.info("%s is not learnt: %s", source.file, error)
        except Exception:
            log.exception("learning from %s failed", source.file)
        finally:
            self._current = None

    async def close(self) -> None:
        if self._working is not None:
            self._working.cancel()
            await asyncio.gather(self._working, return_exceptions=True)
