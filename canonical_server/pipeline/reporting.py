"""Telling a client how the holes of its file fare, as they do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from canonical_server.daemon.connection import Connection
from canonical_server.lean.source.guarding import filling_fault
from canonical_server.lean.source.text import Edit, Lines
from canonical_server.pipeline.filling import Filling
from canonical_server.pipeline.outcomes import Outcome
from protocol_schemas import methods
from protocol_schemas.base import RequestId
from protocol_schemas.files import (
    HoleEvent,
    HoleResult,
    Kind,
    Span,
    Suggestion,
    SuggestionEvent,
    TextEdit,
)
from protocol_schemas.service import Progress


class Reporter:
    def __init__(self, connection: Connection, request: RequestId, file: str, lines: Lines) -> None:
        self._connection, self._request, self._file, self._lines = connection, request, file, lines
        self._total = 0
        self.results: list[HoleResult] = []

    def expect(self, more: int, activity: str) -> None:
        self._total += more
        done = len(self.results)
        progress = Progress(request=self._request, message=activity, done=done, total=self._total)
        self._connection.notify(methods.PROGRESS, progress)

    def suggestion(self, start: int, end: int, edits: Sequence[Edit]) -> None:
        if filling_fault(self._lines.text, edits):
            return
        span = Span(start=start, end=end)
        event = SuggestionEvent(request=self._request, span=span, suggestion=_suggestion(edits))
        self._connection.notify(methods.SUGGESTION, event)

    def _guarded(self, filling: Filling) -> Filling:
        """Edits of the other kinds have passed the guard of `repair`, which asks Lean."""
        faults = [filling_fault(self._lines.text, edits) for edits in filling.edits]
        kept = [edits for edits, fault in zip(filling.edits, faults, strict=True) if not fault]
        if faults and not kept:
            message = f"a proof was found, but its edit is refused: {faults[0]}"
            return Filling(Outcome("error", filling.outcome.seconds, message))
        return replace(filling, edits=kept)

    def finish(self, start: int, end: int, label: str, kind: Kind, filling: Filling) -> None:
        line, column = self._lines.position(start)
        filling = self._guarded(filling) if kind == "sorry" else filling
        outcome = filling.outcome
        result = HoleResult(
            file=self._file,
            line=line + 1,
            column=column,
            decl=label,
            span=Span(start=start, end=end),
            kind=kind,
            status=outcome.status,
            seconds=round(outcome.seconds, 4),
            suggestions=[_suggestion(edits) for edits in filling.edits],
            message=outcome.message,
            bad_usage=outcome.bad_usage,
            candidates=outcome.candidates,
            rejected=outcome.rejected,
        )
        self.results.append(result)
        self._connection.notify(methods.HOLE, HoleEvent(request=self._request, result=result))


def _suggestion(edits: Sequence[Edit]) -> Suggestion:
    wire = [TextEdit(start=edit.start, end=edit.end, text=edit.text) for edit in edits]
    return Suggestion(text=edits[0].text, edits=wire)
