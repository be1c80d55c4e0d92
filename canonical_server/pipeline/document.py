"""One text of one file, as the daemon holds it. Its goals live in the workers."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from canonical_server.lean.library.imports import Libraries, Library
from canonical_server.lean.project.compiling import Diagnostic, Messages
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.server import ERROR, WARNING, LeanServer
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit, apply_edits, original_offset
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.parsing import Parser
from canonical_server.pipeline.subjects import Source

Compiler = Callable[[str], Awaitable[Messages]]


@dataclass(frozen=True)
class Document:
    file: Path
    outline: Outline
    setup: Setup
    server: LeanServer
    """Elaborates the whole text with no proof skipped: to find failures, and before writing."""
    thread: BackgroundThread
    libraries: Libraries
    parser: Parser
    compiler: Compiler | None = None
    """In a repair it takes the server's place for a whole text, which importers need compiled."""

    @cached_property
    def source(self) -> Source:
        return Source.of(self.file, self.setup, self.outline)

    @cached_property
    def library(self) -> Library:
        """For looking up names in a repair."""
        return self.libraries.load(self.setup.search_path, self.outline.header)

    async def parsed(self) -> Document:
        """With the extent of each command and each proof as Lean has it."""
        return replace(self, outline=await self.parser.outline(self.outline.text))

    async def edited(self, edits: Sequence[Edit]) -> Document:
        outline = await self.thread.run(self.outline.edited, edits)
        return replace(self, outline=outline)

    async def errors(self, edits: Sequence[Edit] = (), end: int | None = None) -> list[Diagnostic]:
        """Lean's errors in the text up to `end` once it is edited, at their places before."""
        return await self._said(edits, end, ERROR)

    async def warnings(
        self, edits: Sequence[Edit] = (), end: int | None = None
    ) -> list[Diagnostic]:
        return await self._said(edits, end, WARNING)

    async def _said(
        self, edits: Sequence[Edit], end: int | None, severity: int
    ) -> list[Diagnostic]:
        text = apply_edits(self.outline.text[:end], edits)
        if self.compiler is None or end is not None:
            found = await self.server.errors(text + "\n", severity)
        else:
            said = await self.compiler(text)
            found = said.errors if severity == ERROR else said.warnings
        return [
            Diagnostic(original_offset(e.start, edits), original_offset(e.end, edits), e.message)
            for e in sorted(found, key=lambda diagnostic: diagnostic.start)
        ]
