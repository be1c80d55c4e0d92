"""A file with the edits that were accepted so far, and Lean's errors with some more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.text import Edit, edited_offset, original_offset, shared_length
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_search import FileSearch
from canonical_server.repair.failures import BrokenProof, in_order


@dataclass(slots=True)
class Draft:
    document: Document
    search: FileSearch
    edits: list[Edit] = field(default_factory=list)
    _above: tuple[Document, list[Edit], Document] | None = None
    """The last document that was made of the edits above some command."""

    async def errors(self, more: Sequence[Edit] = (), end: int | None = None) -> list[Diagnostic]:
        """Lean starts again at the first change, so going through the file in order is cheap."""
        text = self.document.outline.text
        edits = [e for e in (*self.edits, *more) if end is None or e.end <= end]
        return await self.document.errors([_narrowed(text, edit) for edit in edits], end)

    async def errors_in(self, failure: BrokenProof, edits: Sequence[Edit]) -> list[Diagnostic]:
        command = failure.command
        errors = await self._errors_by_helper(command, edits)
        if errors is None:
            errors = await self.errors(edits, self.document.outline.reach(command))
        own = [
            error
            for error in errors
            if error.start >= command.start
            and command.heading_at(error.start) in (failure.heading, None)
        ]
        return in_order(failure.body, own)

    async def signature_fault(
        self, command: Command, edits: Sequence[Edit], granted: Sequence[str]
    ) -> str:
        return await self.search.signature_fault(*await self._moved(command, edits), granted)

    async def _errors_by_helper(
        self, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic] | None:
        outline = self.document.outline
        end = outline.reach(command)
        within = [edit for edit in self.edits if command.start < edit.end <= end]
        narrowed = [_narrowed(outline.text, edit) for edit in (*within, *edits)]
        errors = await self.search.errors_in(*await self._moved(command, narrowed))
        if errors is None:
            return None
        above = self._edits_above(command)
        return [
            Diagnostic(original_offset(e.start, above), original_offset(e.end, above), e.message)
            for e in errors
        ]

    def _edits_above(self, command: Command) -> list[Edit]:
        return [edit for edit in self.edits if edit.end <= command.start]

    async def _moved(
        self, command: Command, edits: Sequence[Edit]
    ) -> tuple[Document, Command, list[Edit]]:
        """The document with the edits above the command, and where it and its edits then lie."""
        above = self._edits_above(command)
        if self._above is None or self._above[:2] != (self.document, above):
            self._above = self.document, above, await self.document.edited(above)
        document = self._above[2]
        shift = edited_offset(command.start, above) - command.start
        moved = document.outline.command_at(command.start + shift)
        assert moved is not None
        return document, moved, [Edit(e.start + shift, e.end + shift, e.text) for e in edits]


def _narrowed(text: str, edit: Edit) -> Edit:
    """To what it changes, so that errors in the rest of it keep their places."""
    old, new = text[edit.start : edit.end], edit.text
    head = shared_length(old, new)
    tail = shared_length(old[head:][::-1], new[head:][::-1])
    return Edit(edit.start + head, edit.end - tail, new[head : len(new) - tail])


def overlaid(below: Sequence[Edit], above: Sequence[Edit]) -> list[Edit]:
    """Those above take the place of those that they cover."""

    def covers(one: Edit, other: Edit) -> bool:
        is_inside = one.start <= other.start and other.end <= one.end
        return is_inside or (one.start < other.end and other.start < one.end)

    return sorted([*(b for b in below if not any(covers(a, b) for a in above)), *above])
