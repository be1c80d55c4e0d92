"""The daemon's one other thread, for reading source text without holding up the event loop."""

from __future__ import annotations

import asyncio
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ParamSpec, TypeVar

from canonical_server.kernel.declarations import KernelError
from canonical_server.workers.slices import RECURSION_LIMIT, STACK_BYTES

P = ParamSpec("P")
T = TypeVar("T")


class BackgroundThread:
    def __init__(self) -> None:
        sys.setrecursionlimit(RECURSION_LIMIT)
        usual = threading.stack_size(STACK_BYTES)
        self._executor = ThreadPoolExecutor(1, "background")
        self._executor.submit(int).result()
        threading.stack_size(usual)

    async def run(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        loop = asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(self._executor, partial(function, *args, **kwargs))
        except RecursionError:
            raise KernelError("a term nests too deeply") from None

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
