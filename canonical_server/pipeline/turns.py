"""Sharing the thinker's thread among the procedures that work on one goal."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Iterator

from canonical_server.kernel.expr import Expr
from canonical_server.pipeline.thinker import Thinker

SLICE = 0.01
"""Seconds on the thread before other goals get a turn."""


class Turns:
    """A procedure pauses only where it can, so it is charged for the time that it really took."""

    def __init__(self, thinker: Thinker, may_run: asyncio.Event) -> None:
        self._thinker, self._may_run = thinker, may_run
        self._charged: dict[Iterator[Expr | None], float] = {}
        self._changed = asyncio.Event()

    async def follow(self, attempt: Iterator[Expr | None], weight: float) -> Expr | None:
        """Run it to its proof or its end."""
        charged = self._charged
        charged[attempt] = min(charged.values(), default=0.0)
        try:
            while True:
                while min(charged, key=charged.__getitem__) is not attempt:
                    await self._changed.wait()
                await self._may_run.wait()
                is_over, proof, seconds = await self._thinker.run(_resume, attempt)
                if is_over:
                    return proof
                charged[attempt] += seconds / weight
                self._announce()
        finally:
            del charged[attempt]
            self._announce()

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()


def _resume(attempt: Iterator[Expr | None]) -> tuple[bool, Expr | None, float]:
    """Whether the attempt is over after one more slice, its proof, and how long that took."""
    started = time.monotonic()
    for proof in attempt:
        if proof is not None or time.monotonic() > started + SLICE:
            return proof is not None, proof, time.monotonic() - started
    return True, None, 0.0
