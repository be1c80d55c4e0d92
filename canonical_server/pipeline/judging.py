"""Showing candidates to Lean one at a time, with the search and its clock stopped meanwhile."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence

from canonical_server.pipeline.outcomes import Outcome
from canonical_server.writing.rendering import Rendering

Judge = Callable[[Sequence[Rendering]], Awaitable[Rendering | None]]
"""Shows Lean the ways to write one term, and gives the first that it accepts."""

MAX_CHARGED_CHECK = 0.2
"""Seconds of the timeout that a rejected candidate may cost. Accepted ones cost nothing."""

log = logging.getLogger(__name__)


class Checker:
    def __init__(self, judge: Judge, wanted: int) -> None:
        self._judge, self._wanted = judge, wanted
        self.outcome = Outcome()
        self.is_free = asyncio.Event()
        self.is_free.set()
        self.on_pause: Callable[[], None] = lambda: None
        self._turn = asyncio.Lock()
        self._shown: set[Rendering] = set()
        self._started = time.monotonic()
        self._paused_at: float | None = None

    @property
    def elapsed(self) -> float:
        return (self._paused_at or time.monotonic()) - self._started

    @property
    def is_done(self) -> bool:
        return len(self.outcome.accepted) >= self._wanted

    def excuse(self, seconds: float) -> None:
        """Take this time off the clock."""
        self._started += seconds

    async def queue_for(self, lanes: asyncio.Semaphore) -> bool:
        """Take a lane, if one is still needed. The search and its clock stop until it is free."""
        async with self._turn:
            if self.is_done:
                return False
            paused = self._pause() if lanes.locked() else None
            await lanes.acquire()
            if paused is not None:
                self._resume(time.monotonic() - paused)
            return True

    def _pause(self) -> float:
        self.is_free.clear()
        self.on_pause()
        self._paused_at = time.monotonic()
        return self._paused_at

    def _resume(self, excused: float) -> None:
        self.excuse(excused)
        self._paused_at = None
        if not self.is_done:
            self.is_free.set()

    async def offer(self, renderings: Sequence[Rendering], counted: bool = True) -> None:
        outcome = self.outcome
        async with self._turn:
            fresh = [r for r in renderings if r not in self._shown]
            if self.is_done or not fresh or any(r in outcome.accepted for r in renderings):
                return
            self._shown.update(fresh)
            paused = self._pause()
            accepted = await self._judge(fresh)
            taken = time.monotonic() - paused
            outcome.candidates += counted
            if accepted is None:
                outcome.rejected += counted
                log.debug("Lean rejected a candidate: %s", fresh[-1].term)
                taken = max(taken - MAX_CHARGED_CHECK, 0.0)
            else:
                outcome.accepted.append(accepted)
            self._resume(taken)
