"""A file whose imports were mended: from places in its new text back to those in the old."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from canonical_server.lean.source.saving import edited_source
from canonical_server.lean.source.text import BOM, Edit, Lines, original_offset
from protocol_schemas.files import HoleResult, Span, Suggestion

S = TypeVar("S", bound=Span)


class NewHeader:
    def __init__(self, source: str, imports: Sequence[HoleResult]) -> None:
        self.edits = [edit for hole in imports for edit in hole.suggestions[0].edits]
        self.text = edited_source(source, self.edits)
        self._edits = [Edit(edit.start, edit.end, edit.text) for edit in self.edits]
        self._lines = Lines(source.removeprefix(BOM))

    def moved(self, span: S) -> S:
        start, end = (original_offset(at, self._edits) for at in (span.start, span.end))
        return span.model_copy(update={"start": start, "end": end})

    def restored(self, result: HoleResult) -> HoleResult:
        span = self.moved(result.span)
        row, column = self._lines.position(span.start)
        update = {
            "span": span,
            "line": row + 1,
            "column": column,
            "suggestions": [self._suggestion(found) for found in result.suggestions],
            "outline": result.outline and self._suggestion(result.outline),
        }
        return result.model_copy(update=update)

    def _suggestion(self, found: Suggestion) -> Suggestion:
        return found.model_copy(update={"edits": [self.moved(edit) for edit in found.edits]})
