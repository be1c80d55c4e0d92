"""What became of each failure. An edit is reported only once it has passed the guard."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.guarding import keeping_comments, mending_fault
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.filling import Filling
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.subjects import Found
from canonical_server.repair.failures import BrokenProof
from canonical_server.repair.stopgaps import Stopgap, sets_one
from protocol_schemas.files import Kind

WAS = "Lean's error was: "
STOPGAP = "this is a stopgap: the option raises a limit, or keeps an old behaviour for now"


@dataclass(frozen=True, slots=True)
class _Mend:
    label: str
    kind: Kind
    outcome: Outcome
    edit: Edit


@dataclass(frozen=True, slots=True)
class _Left:
    label: str
    kind: Kind
    outcome: Outcome
    error: Diagnostic


class Findings:
    def __init__(self, reporter: Reporter) -> None:
        self.reporter = reporter
        self._waiting: list[_Mend] = []
        self._left: list[_Left] = []
        self.taken: list[Edit] = []
        """The edits as they are reported, one for each proof."""

    def mended(
        self,
        outline: Outline,
        failure: BrokenProof,
        kind: Kind,
        outcome: Outcome,
        edits: Sequence[Edit],
    ) -> None:
        """Unless the outcome is `solved`, the edits admit the proof."""
        edits = [keeping_comments(outline.lines, edit) for edit in edits]
        start, end = min(e.start for e in edits), max(e.end for e in edits)
        if not any(edit.text for edit in edits):
            # A suggestion needs some text to show.
            start = max(outline.tokens[outline.token_index(start) - 1].start, failure.body.start)
        whole = Edit(start, end, apply_edits(outline.text[:end], edits)[start:])
        self.taken.append(whole)
        if sets_one(outline.text[start:end], whole.text):
            outcome.note(STOPGAP)
        self._waiting.append(
            _Mend(failure.heading.label, kind, _with_error(failure, outcome), whole)
        )

    def withdraw(self, edits: Collection[Edit]) -> None:
        """The mends that these edits are parts of."""
        for mend in list(self._waiting):
            if any(mend.edit.start <= edit.start <= mend.edit.end for edit in edits):
                self._waiting.remove(mend)
                self.taken.remove(mend.edit)
                self.reporter.expect(-1, "mending")

    def left(self, failure: BrokenProof, outcome: Outcome) -> None:
        error = failure.first_error or failure.errors[0]
        label = failure.heading.label
        self._left.append(_Left(label, "failure", _with_error(failure, outcome), error))

    def left_outside(self, label: str, outcome: Outcome, error: Diagnostic) -> None:
        self._left.append(_Left(label, "statement", outcome, error))

    def report_left(self, outline: Outline, errors: Sequence[Diagnostic]) -> None:
        """`errors` are those of the whole file. A later edit may have taken a failure away. Or only
        the helper had it, since it skips the proofs above, without which `#eval` refuses to run."""
        failing = {blame(outline, error) for error in errors}
        for left in self._left:
            if blame(outline, left.error) in failing:
                start, end = left.error.start, left.error.end
                self.reporter.finish(start, end, left.label, left.kind, Filling(left.outcome))
            else:
                self.reporter.expect(-1, "mending")
        self._left.clear()

    def put_off(self, label: str, stopgap: Stopgap, error: Diagnostic) -> None:
        message = f"{WAS}{error.summary}; {STOPGAP}; it is set for {stopgap.reach}"
        self.beyond_a_proof(label, "command", stopgap.edit, message)

    def beyond_a_proof(self, label: str, kind: Kind, edit: Edit, message: str) -> None:
        """An edit that has had a check of its own. It needs a flag, or changes only white space."""
        self.taken.append(edit)
        filling = Filling(Outcome("solved", message=message), [[edit]])
        self.reporter.finish(edit.start, edit.end, label, kind, filling)

    async def report(self, document: Document) -> None:
        """`document` is parsed. One more run of Lean covers all the edits, unless one is bad."""
        waiting, self._waiting = self._waiting, []
        if waiting:
            await self._report(document, waiting)

    async def _report(self, document: Document, mends: Sequence[_Mend]) -> None:
        before, edits = document.outline, [mend.edit for mend in mends]
        after = await document.parser.outline_like(before.text, apply_edits(before.text, edits))
        fault = mending_fault(before, after, edits)
        if fault and len(mends) > 1:
            await self._report(document, mends[: len(mends) // 2])
            return await self._report(document, mends[len(mends) // 2 :])
        for mend in mends:
            filling = Filling(mend.outcome, [[mend.edit]])
            if mend.outcome.status != "solved":
                admission = Found((), mend.edit.text, (mend.edit,))
                filling = Filling(replace(mend.outcome, outline=admission))
            if fault:
                filling = Filling(Outcome("error", mend.outcome.seconds, mend.outcome.message))
                filling.outcome.note(f"an edit was found, but is refused: {fault}")
            if not fault or mend.kind != "shortening":
                self.reporter.finish(mend.edit.start, mend.edit.end, mend.label, mend.kind, filling)


def _with_error(failure: BrokenProof, outcome: Outcome) -> Outcome:
    if failure.first_error is not None:
        remark, outcome.message = outcome.message, WAS + failure.first_error.summary
        outcome.note(remark)
    return outcome
