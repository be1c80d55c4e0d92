"""Telling a client how the holes of its file fare, as they do."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from canonical_server.lean.source.guarding import filling_fault
from canonical_server.lean.source.text import Edit, Lines
from canonical_server.pipeline.filling import Filling
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.subjects import Found
from canonical_server.premises.allowance import STANDARD_AXIOMS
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
from protocol_schemas.methods import Notification, P
from protocol_schemas.service import Progress


class Client(Protocol):
    def notify(self, notification: Notification[P], params: P) -> None: ...


class Reporter:
    def __init__(self, connection: Client, request: RequestId, file: str, lines: Lines) -> None:
        self._connection, self._request, self._file, self._lines = connection, request, file, lines
        self._total, self._started = 0, time.monotonic()
        self.results: list[HoleResult] = []

    def expect(self, more: int, activity: str) -> None:
        self._total += more
        done = len(self.results)
        progress = Progress(request=self._request, message=activity, done=done, total=self._total)
        self._connection.notify(methods.PROGRESS, progress)

    def suggestion(self, start: int, end: int, found: Found, replaced: Found | None) -> None:
        if filling_fault(self._lines.text, found.edits):
            return
        event = SuggestionEvent(
            request=self._request,
            span=Span(start=start, end=end),
            suggestion=_suggestion(found.edits, found.text),
            replaces=replaced.text if replaced else None,
        )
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
        texts = {found.edits: found.text for found in outcome.accepted}
        first = outcome.accepted[0] if outcome.accepted else Found(())
        outline = outcome.outline
        result = HoleResult(
            file=self._file,
            line=line + 1,
            column=column,
            decl=label,
            span=Span(start=start, end=end),
            kind=kind,
            status=outcome.status,
            seconds=round(outcome.seconds or 0.0, 4),
            suggestions=[_suggestion(edits, texts.get(tuple(edits))) for edits in filling.edits],
            message=outcome.message,
            bad_usage=outcome.bad_usage,
            candidates=outcome.candidates,
            rejected=outcome.rejected,
            wall_seconds=round(time.monotonic() - self._started, 4),
            prover=first.prover,
            strategies=list(first.strategies),
            axioms=sorted(first.basis.axioms - STANDARD_AXIOMS),
            admitted=filling.admitted,
            filled=[name for name in filling.admitted if name in filling.filled],
            counterexample=outcome.counterexample,
            outline=_suggestion(outline.edits, outline.text) if outline else None,
            open_goals=list(outcome.open_goals) if outline else [],
        )
        self.results.append(result)
        self._connection.notify(methods.HOLE, HoleEvent(request=self._request, result=result))


def _suggestion(edits: Sequence[Edit], text: str | None) -> Suggestion:
    wire = [TextEdit(start=edit.start, end=edit.end, text=edit.text) for edit in edits]
    return Suggestion(text=text or edits[0].text, edits=wire)
