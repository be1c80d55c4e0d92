"""One text of one file: the goals of its holes, and whether Lean accepts an edit to it."""

from __future__ import annotations

import asyncio
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server.lean.library.imports import Library
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.parsing import Parser
from canonical_server.lean.session.probing import Site, has_tactics, run_probe
from canonical_server.lean.session.server import LeanServer
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.text import Edit, apply_edits, original_offset
from canonical_server.pipeline.thinker import Thinker

Sites = dict[Hole, Site | str]

MAX_PROBES = 4


class Probes:
    """The last few probes of a file, finished or not, so that one made ahead of time is reused."""

    def __init__(self) -> None:
        self.recent: deque[tuple[str, frozenset[Hole], asyncio.Task[Sites]]]
        self.recent = deque(maxlen=MAX_PROBES)
        self.waiters: Counter[asyncio.Task[Sites]] = Counter()

    def find(self, text: str, holes: Sequence[Hole]) -> asyncio.Task[Sites] | None:
        """What comes after the holes' commands makes no difference to their goals."""
        above = text[: max(hole.command.end for hole in holes)]
        for probed, known, task in self.recent:
            is_spoilt = task.cancelled() or task.exception() if task.done() else task.cancelling()
            if not is_spoilt and probed.startswith(above) and known.issuperset(holes):
                return task
        return None


@dataclass(frozen=True)
class Document:
    file: Path
    outline: Outline
    setup: Setup
    library: Library
    server: LeanServer
    probes: Probes
    thinker: Thinker
    parser: Parser

    async def parsed(self) -> Document:
        """With the extent of each command and each proof as Lean has it."""
        return replace(self, outline=await self.parser.outline(self.outline.text))

    async def edited(self, edits: Sequence[Edit]) -> Document:
        outline = await self.thinker.run(self.outline.edited, edits)
        return replace(self, outline=outline)

    async def sites(self, holes: Sequence[Hole]) -> Sites:
        if not holes:
            return {}
        task, waiters = self.probes.find(self.outline.text, holes), self.probes.waiters
        if task is None:
            task = asyncio.create_task(self._sites(holes))
            self.probes.recent.appendleft((self.outline.text, frozenset(holes), task))
        waiters[task] += 1
        try:
            return await asyncio.shield(task)
        finally:
            waiters[task] -= 1
            if not waiters[task]:
                del waiters[task]
                task.cancel()

    async def _sites(self, holes: Sequence[Hole]) -> Sites:
        marked = await self.thinker.run(has_tactics, self.library)
        sites = await self._probe(holes, marked)
        by_command: dict[Command, list[Hole]] = {}
        for hole in holes:
            by_command.setdefault(hole.command, []).append(hole)
        # A mark can change which section variables a definition takes, and so break the commands
        # that use it; or hide that a recursive call is on a smaller argument.
        after_definition = False
        for command, own in by_command.items() if marked else ():
            for retry, with_marks in ((after_definition, True), (self._recurses(command), False)):
                lost = [hole for hole in own if isinstance(sites[hole], str)]
                if retry and lost:
                    sites |= await self._probe(lost, with_marks)
            after_definition |= _defines(command)
        return sites

    def _recurses(self, command: Command) -> bool:
        tokens = self.outline.between(command.start, command.end)
        words = Counter(word for token in tokens for word in token.text.split("."))
        return any(words[heading.name.rpartition(".")[2]] > 1 for heading in command.headings)

    async def _probe(self, holes: Sequence[Hole], marked: bool) -> Sites:
        # The module stays mapped, so its file can go.
        with TemporaryDirectory(prefix="canonical-") as folder:
            olean = Path(folder, "probe.olean")
            probe = await run_probe(self.setup, self.library, self.outline, holes, olean, marked)
            return await self.thinker.run(probe.read)

    async def errors(self, edits: Sequence[Edit] = (), end: int | None = None) -> list[Diagnostic]:
        """Lean's errors in the text up to `end` once it is edited, at their places before."""
        text = apply_edits(self.outline.text[:end], edits)
        return [
            Diagnostic(original_offset(e.start, edits), original_offset(e.end, edits), e.message)
            for e in await self.server.errors(text + "\n")
        ]

    async def errors_in(self, command: Command, edits: Sequence[Edit] = ()) -> list[Diagnostic]:
        return [e for e in await self.errors(edits, command.end) if e.start >= command.start]

    async def objections(self, command: Command, edits: Sequence[Edit]) -> list[Diagnostic]:
        """The errors that these edits bring into a command, or leave within their own text."""
        errors = await self.errors_in(command, edits)
        inside = [e for e in errors if any(edit.start == e.start for edit in edits)]
        if inside or not errors:
            return inside
        before = {error.start for error in await self.errors_in(command)}
        return [error for error in errors if error.start not in before]


def _defines(command: Command) -> bool:
    return any(h.keyword.text not in ("theorem", "lemma", "example") for h in command.headings)
