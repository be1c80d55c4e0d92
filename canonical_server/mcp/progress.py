"""Progress as MCP wants it: a number that grows with every notification."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterator

HEARTBEAT_SECONDS = 5.0
"""Clients give up on a call that is silent for long, and Lean can take minutes over its imports."""

Send = Callable[[float, float | None, str], Awaitable[None]]


@contextlib.contextmanager
def reporting(send: Send) -> Iterator[Callable[[str, float, float], None]]:
    """Gives a function that never waits. Of the reports that pile up, the last is sent."""
    latest: tuple[str, float, float] = ("starting", 0, 0)
    news = asyncio.Event()

    def report(activity: str, done: float, total: float) -> None:
        nonlocal latest
        latest = activity, done, total
        news.set()

    async def forward() -> None:
        sent = -0.001
        while True:
            activity, done, total = latest
            news.clear()
            sent = max(done, round(sent + 0.001, 3))
            await send(sent, max(total, sent) if total else None, activity)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(HEARTBEAT_SECONDS):
                    await news.wait()

    task = asyncio.create_task(forward())
    try:
        yield report
    finally:
        task.cancel()
