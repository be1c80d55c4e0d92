"""A file with the edits that were accepted so far, and Lean's errors with some more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.text import Edit, shared_length
from canonical_server.pipeline.document import Document
from canonical_server.repair.failures import Failure, in_order


@dataclass(slots=True)
class Draft:
    document: Document
    edits: list[Edit] = field(default_factory=list)

    async def errors(self, more: Sequence[Edit] = (), end: int | None = None) -> list[Diagnostic]:
        """Lean starts again at the first change, so going through the file in order is cheap."""
        text = self.document.outline.text
        edits = [e for e in (*self.edits, *more) if end is None or e.end <= end]
        return await self.document.errors([_narrowed(text, edit) for edit in edits], end)

    async def errors_in(self, failure: Failure, edits: Sequence[Edit]) -> list[Diagnostic]:
        command = failure.command
        own = [
            error
            for error in await self.errors(edits, self.document.outline.reach(command))
            if error.start >= command.start
            and command.heading_at(error.start) in (failure.heading, None)
        ]
        return in_order(failure.body, own)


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
