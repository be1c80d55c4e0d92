"""Several files at once, where one has too few holes for the workers. They report in order."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from canonical_server.cli.output import Output
from canonical_server.kernel import names
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.pipeline.tasks import together


class HeldOutput(Output):
    """It keeps what is written until it is released."""

    def __init__(self, target: Output) -> None:
        super().__init__()
        self._target = target
        self._held: list[tuple[str, bool]] | None = []

    def progress(self, activity: str, done: float = 0, total: float = 0) -> None:
        if self._held is None:
            self._target.progress(activity, done, total)

    def write(self, text: str, to_errors: bool = False) -> None:
        if self._held is None:
            self._target.write(text, to_errors)
        else:
            self._held.append((text, to_errors))

    def release(self) -> None:
        held, self._held = self._held or [], None
        for text, to_errors in held:
            self._target.write(text, to_errors)


@dataclass(frozen=True, slots=True)
class FileWork:
    file: Path
    outline: Outline
    run: Callable[[Output], Awaitable[int]]

    def needs(self, earlier: FileWork) -> bool:
        """It may import the other, or is the same file."""
        parts = earlier.file.absolute().with_suffix("").parts
        imported = (tuple(names.components(name)) for name in self.outline.header.imports)
        is_imported = any(parts[-len(module) :] == module for module in imported)
        return is_imported or self.file.resolve() == earlier.file.resolve()


async def in_lanes(work: Sequence[FileWork], lanes: int, output: Output) -> list[int]:
    """A file takes a lane for each of its holes, and waits for the earlier ones that it needs."""
    outputs = [HeldOutput(output) for _ in work]
    widths = [min(max(len(find_holes(one.outline)), 1), lanes) for one in work]
    running: set[int] = set()
    waiting, change = list(range(len(work))), asyncio.Condition()

    def may_start(at: int) -> bool:
        has_room = sum(widths[other] for other in running) < lanes
        is_next = waiting[0] == at
        return is_next and has_room and not any(work[at].needs(work[other]) for other in running)

    async def one(at: int) -> int:
        async with change:
            await change.wait_for(lambda: may_start(at))
            running.add(waiting.pop(0))
            change.notify_all()
        status = await work[at].run(outputs[at])
        async with change:
            running.remove(at)
            for held in outputs[: min([*running, *waiting[:1], len(work)]) + 1]:
                held.release()
            change.notify_all()
        return status

    for first in outputs[:1]:
        first.release()
    try:
        return await together(*map(one, range(len(work))))
    finally:
        for held in outputs:
            held.release()
