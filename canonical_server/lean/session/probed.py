"""A session without the helper: goals come from a compiled copy of the file, and Lean's language
server judges edits. It serves the bare runtime, and any Lean that the helper does not compile with.
"""

from __future__ import annotations

import asyncio
from collections import Counter, deque
from collections.abc import Coroutine, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from canonical_server.lean.library.imports import Library
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.helper_process import POLL_SECONDS, Interrupted
from canonical_server.lean.session.interface import HoleState, Session, Verdict, objections
from canonical_server.lean.session.probing import Site, has_tactics, run_probe
from canonical_server.lean.session.server import LeanServer
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.text import Edit, apply_edits, original_offset

T = TypeVar("T")
Sites = dict[Hole, Site | str]

MAX_PROBES = 4


class ProbedSession(Session):
    def __init__(self, setup: Setup, file: Path, library: Library) -> None:
        super().__init__(setup, file, library)
        self._loop = asyncio.new_event_loop()
        self._server = LeanServer(setup, file)
        self._probes: deque[tuple[str, Sites]] = deque(maxlen=MAX_PROBES)

    @property
    def is_running(self) -> bool:
        return self._server.is_running

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        task = self._loop.create_task(work)
        while not task.done():
            self._loop.run_until_complete(asyncio.wait([task], timeout=POLL_SECONDS))
            if self.is_cancelled() and not task.done():
                task.cancel()
                self._loop.run_until_complete(asyncio.wait([task]))
                raise Interrupted
        return task.result()

    def state_at(
        self, outline: Outline, hole: Hole, others: Sequence[Hole], thorough: bool = False
    ) -> HoleState | str:
        # What comes after a hole's command makes no difference to its goal.
        above = outline.text[: hole.command.end]
        sites = next((s for text, s in self._probes if hole in s and text.startswith(above)), None)
        if sites is None:
            sites = self._wait(self._warm_and_probe(outline, list(dict.fromkeys([*others, hole]))))
            self._probes.appendleft((outline.text, sites))
        site = sites[hole]
        return site if isinstance(site, str) else HoleState(site.goals, site.is_tactic)

    async def _warm_and_probe(self, outline: Outline, holes: Sequence[Hole]) -> Sites:
        warming = asyncio.ensure_future(self._errors(outline, holes[0].command, ()))
        try:
            sites = await self._sites(outline, holes)
            await warming
            return sites
        finally:
            warming.cancel()

    async def _sites(self, outline: Outline, holes: Sequence[Hole]) -> Sites:
        marked = has_tactics(self.library)
        sites = await self._probe(outline, holes, marked)
        by_command: dict[Command, list[Hole]] = {}
        for hole in holes:
            by_command.setdefault(hole.command, []).append(hole)
        # A mark can change which section variables a definition takes, and so break the commands
        # that use it; or hide that a recursive call is on a smaller argument.
        after_definition = False
        for command, own in by_command.items() if marked else ():
            retries = (after_definition, True), (_recurses(outline, command), False)
            for retry, with_marks in retries:
                lost = [hole for hole in own if isinstance(sites[hole], str)]
                if retry and lost:
                    sites |= await self._probe(outline, lost, with_marks)
            after_definition |= _defines(command)
        return sites

    async def _probe(self, outline: Outline, holes: Sequence[Hole], marked: bool) -> Sites:
        # The module stays mapped, so its file can go.
        with TemporaryDirectory(prefix="canonical-") as folder:
            olean = Path(folder, "probe.olean")
            return (await run_probe(self.setup, self.library, outline, holes, olean, marked)).read()

    async def _errors(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic]:
        text = apply_edits(outline.text[: command.end], edits)
        moved = [
            Diagnostic(original_offset(e.start, edits), original_offset(e.end, edits), e.message)
            for e in await self._server.errors(text + "\n")
        ]
        return [error for error in moved if error.start >= command.start]

    def judge(self, outline: Outline, hole: Hole, edits: Sequence[Edit]) -> Verdict:
        def errors(made: Sequence[Edit] = ()) -> list[Diagnostic]:
            return self._wait(self._errors(outline, hole.command, made))

        return Verdict(objections(errors(edits), edits, errors))

    def close(self) -> None:
        self._loop.run_until_complete(self._server.close())
        self._loop.close()


def _recurses(outline: Outline, command: Command) -> bool:
    tokens = outline.between(command.start, command.end)
    words = Counter(word for token in tokens for word in token.text.split("."))
    return any(words[heading.name.rpartition(".")[2]] > 1 for heading in command.headings)


def _defines(command: Command) -> bool:
    return any(h.keyword.text not in ("theorem", "lemma", "example") for h in command.headings)
