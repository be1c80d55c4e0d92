"""Mending failing proofs with the smallest change: a small edit, a step, then the whole proof.

Small edits are made going down the file, each on top of those before, so an error that an earlier
one hid or caused is seen as it then is. The searches go in rounds. In each, every proof that still
fails gets holes in place of its next larger parts, so that one run of Lean gives all the goals.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source import steps
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.proofs import body_of
from canonical_server.lean.source.text import Edit, apply_edits, edited_offset
from canonical_server.lean.source.tokens import tokenize
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_search import DATA_LEFT_ALONE, FileSearch
from canonical_server.pipeline.filling import HoleRequest
from canonical_server.pipeline.outcomes import Outcome, falsity
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.tasks import together
from canonical_server.repair import deprecations, duplicates
from canonical_server.repair.drafts import Draft, overlaid
from canonical_server.repair.editing import ProofEditor
from canonical_server.repair.failures import (
    BrokenProof,
    classify,
    leaves_goals,
    named_in,
)
from canonical_server.repair.findings import Findings
from canonical_server.repair.lessons import Lessons
from canonical_server.repair.remedies import fields
from canonical_server.repair.remedies.scene import Scene
from canonical_server.repair.vocabulary import LibraryNames
from protocol_schemas.files import ProveParams, Span
from protocol_schemas.options import Options

MAX_STEPS = 3
"""Parts of a proof that are tried before the whole."""
STEP_SHARE = 0.4
"""Of the timeout, for each of those parts: the step before may have made its goal false."""
EDIT_SHARE = 2.0
"""Of the timeout, for the small edits at one error."""


class Mender:
    def __init__(
        self,
        document: Document,
        params: ProveParams,
        search: FileSearch,
        is_selected: Callable[[Command, int, int], bool],
        reporter: Reporter,
    ) -> None:
        self._document, self._params, self._reporter = document, params, reporter
        self._file_search, self._is_selected = search, is_selected
        self._draft = Draft(document, search)
        self._findings = Findings(reporter)
        self._deadline = None if params.budget is None else time.monotonic() + params.budget
        self._errors: list[Diagnostic] = []
        self._seen: set[Command | None] = set()
        self.lessons = Lessons(params.lessons)
        self.failing: set[Command] = set()
        """Of the document as it was given."""

    @cached_property
    def _vocabulary(self) -> LibraryNames:
        return LibraryNames(self._document.library)

    @property
    def _outline(self) -> Outline:
        return self._document.outline

    async def find_failures(self) -> list[Span]:
        """The declarations with errors. It takes no more of Lean than a check of the file."""
        within = self._params.within
        last = self._outline.command_at(within.end) if within else None
        self._errors = await self._document.errors(end=last.end if last else None)
        self.failing = {c for error in self._errors if (c := blame(self._outline, error))}
        found = sorted((c.start, c.end) for c in self.failing if c.headings and self._wants(c))
        return [Span(start=start, end=end) for start, end in found]

    def _wants(self, command: Command | None) -> bool:
        return command is None or self._is_selected(command, command.start, command.end)

    async def _parse(self) -> None:
        self._document = self._draft.document = await self._document.parsed()

    async def mend(self) -> None:
        errors = self._errors
        if errors:
            await self._parse()
            # A definition that still uses an old name may be why the proofs about it fail.
            if self._params.statements and await self._rename():
                errors = await self._draft.errors()
        while errors and (left := await self._edit_in_order(errors)):
            if not await self._search(left) or self._params.within:
                break
            errors = await self._draft.errors()
        if self._params.deprecations or self._params.statements:
            await self._rename()
        await self._findings.report(self._document)

    async def _rename(self) -> bool:
        """Whether any deprecated name was replaced."""
        before = len(self._draft.edits)
        if warnings := await deprecations.warnings(self._draft):
            if not self._outline.syntax:
                await self._parse()
            await deprecations.rename(self._draft, warnings, self._params, self._findings)
        return len(self._draft.edits) > before

    async def _edit_in_order(self, errors: Sequence[Diagnostic]) -> list[BrokenProof]:
        """Takes each command with an error once. Gives the failures that need a search."""
        left: list[BrokenProof] = []
        is_stale = False
        while True:
            blamed = [(blame(self._outline, error), error) for error in errors]
            waiting = [c for c, _ in blamed if c not in self._seen and self._wants(c)]
            if not waiting and (not is_stale or self._params.within):
                return left
            if is_stale:
                # Just as far as the next error that was known: Lean will have to come back to it.
                end = self._outline.reach(waiting[0]) if waiting and waiting[0] else None
                later = [error for error in errors if end is not None and error.start > end]
                errors = [*await self._draft.errors(end=end), *later]
                is_stale = end is not None and not any(
                    blame(self._outline, error) == waiting[0] for error in errors
                )
                continue
            command = waiting[0]
            self._seen.add(command)
            for found in classify(self._outline, [e for c, e in blamed if c == command]):
                self._reporter.expect(1, "mending")
                if isinstance(found, Diagnostic):
                    await duplicates.settle(self._draft, found, self._params, self._findings)
                elif not await self._edit(found):
                    left.append(found)
            is_stale = bool(self._draft.edits)

    async def _edit(self, failure: BrokenProof) -> bool:
        seconds = self._params.options.timeout * EDIT_SHARE
        if self._deadline is not None:
            seconds = min(seconds, self._deadline - time.monotonic())
        anywhere = failure.heading.keyword.text in PROOF_KEYWORDS or self._params.definitions
        editor = ProofEditor(
            self._draft, failure, self._vocabulary, self.lessons, seconds, anywhere
        )
        errors = list(failure.errors)
        await editor.run()
        if not failure.errors and await self._signature_fault(failure, failure.edits):
            failure.edits, failure.errors = [], errors
        if not failure.errors:
            self._finish(failure, Outcome("solved"), failure.edits)
        return not failure.errors

    async def _signature_fault(self, failure: BrokenProof, edits: Sequence[Edit]) -> str:
        """A proof that fails takes no variable, though it did while it worked. So the declaration
        may come to take those that its text names."""
        tokens = self._outline.between(failure.body.start, failure.body.end)
        granted = [token.text.partition(".")[0] for token in tokens]
        return await self._draft.signature_fault(failure.command, edits, granted)

    async def _search(self, failures: Sequence[BrokenProof]) -> bool:
        """Whether any of them was mended."""
        plans, before = (
            {failure: self._plans(failure) for failure in failures},
            len(self._draft.edits),
        )
        false_steps: dict[BrokenProof, str] = {}
        searched: dict[BrokenProof, Outcome] = {}
        while plans:
            attempts = {failure: next(plan) for failure, plan in plans.items()}
            for failure, (outcome, edits) in zip(
                attempts, await self._round(attempts), strict=True
            ):
                is_whole = attempts[failure] == [_whole(failure)]
                if outcome.counterexample is not None and is_whole:
                    outcome.message = falsity("the statement", outcome.counterexample)
                elif outcome.counterexample is not None:
                    false_steps.setdefault(failure, outcome.counterexample)
                elif is_whole and not edits and failure in false_steps:
                    said = falsity("the goal of this step", false_steps[failure])
                    outcome.note(f"{said}, so an earlier step went wrong")
                if outcome.status == "timeout":
                    searched[failure] = outcome
                elif is_whole and outcome.message == DATA_LEFT_ALONE:
                    # What is broken is a proof within the data.
                    outcome = searched.get(failure, outcome)
                if edits or is_whole:
                    del plans[failure]
                    self._finish(failure, outcome, edits)
        return len(self._draft.edits) > before

    async def minimize(self) -> None:
        """Search for each working proof anew, and keep what is shorter."""
        await self._parse()
        outline, attempts = self._outline, {}
        unfinished = {blame(outline, error) for error in self._errors} | self._seen
        unfinished |= {hole.command for hole in find_holes(outline)}
        unfinished |= {outline.command_at(edit.start) for edit in self._draft.edits}
        for command in (command for command in outline.commands if command not in unfinished):
            for heading in (h for h in command.headings if h.keyword.text in PROOF_KEYWORDS):
                body = body_of(outline, command, heading)
                if body and self._is_selected(command, body.start, body.end):
                    if len(outline.between(*body.value)) > 1:
                        working = BrokenProof(command, heading, body, [])
                        attempts[working] = [_whole(working)]
        for working, (outcome, edits) in zip(attempts, await self._round(attempts), strict=True):
            if edits and _length(edits[0].text) < _length(
                outline.text[edits[0].start : edits[0].end]
            ):
                self._reporter.expect(1, "shortening")
                self._findings.mended(outline, working, "shortening", outcome, edits)
        await self._findings.report(self._document)

    def _plans(self, failure: BrokenProof) -> Iterator[list[Edit]]:
        outline, body, whole = self._outline, failure.body, _whole(failure)
        scene = Scene(outline, failure, self._vocabulary, failure.edits, failure.errors)
        chains = [
            list(steps.around(outline.lines, body.tree, e.start, e.end, leaves_goals(e)))
            for e in failure.errors
            if e.end > body.start and body.end == body.tree.end
        ]
        if len(failure.errors) == 1 and (new_field := fields.with_field(scene, "sorry")):
            yield overlaid(failure.edits, [new_field])
        plans: dict[tuple[Edit, ...], None] = {}
        for size in range(max(map(len, chains), default=0)):
            holes = _outermost([chain[min(size, len(chain) - 1)] for chain in chains if chain])
            if holes and not any(_is_whole(outline.text, hole, whole) for hole in holes):
                plans[tuple(overlaid(failure.edits, holes))] = None
        yield from map(list, islice(plans, MAX_STEPS))
        yield [whole]

    async def _round(
        self, attempts: dict[BrokenProof, list[Edit]]
    ) -> list[tuple[Outcome, list[Edit]]]:
        """For each attempt, the edits with its holes filled, or none."""
        every = [*self._draft.edits, *(edit for edits in attempts.values() for edit in edits)]
        document = await self._document.edited(every)
        by_end = {hole.end: hole for hole in find_holes(document.outline)}
        holes = {
            edit: by_end[end]
            for edit in every
            if edit.text.endswith("sorry") and (end := edited_offset(edit.end, every)) in by_end
        }
        others = list(holes.values())

        async def attempt(failure: BrokenProof, edits: list[Edit]) -> tuple[Outcome, list[Edit]]:
            outcome, filled = Outcome("error", message="Lean gives no goal for this proof"), []
            share = 1.0 if edits == [_whole(failure)] else STEP_SHARE
            for edit in edits:
                if not edit.text.endswith("sorry"):
                    filled.append(edit)
                    continue
                if edit not in holes:
                    return outcome, []
                hints = [*named_in(self._outline, failure), *failure.successors]
                request = HoleRequest(self._options(share), others, hints, is_users=False)
                try:
                    filling = await self._file_search.fill(document, holes[edit], request)
                except SetupError as error:  # the file's other repairs still stand
                    return Outcome("error", message=str(error)), []
                outcome = filling.outcome
                failure.seconds += outcome.seconds or 0.0
                if not filling.edits:
                    return outcome, []
                found = filling.edits[0][0]
                # A script may take the space before the hole too, to put its `by` there.
                start = edit.start - (holes[edit].start - found.start)
                filled.append(Edit(start, edit.end, edit.text.removesuffix("sorry") + found.text))
            return outcome, filled

        results = await together(*(attempt(failure, edits) for failure, edits in attempts.items()))
        for number, (failure, (_, edits)) in enumerate(zip(attempts, results, strict=True)):
            if edits and (errors := await self._draft.errors_in(failure, edits)):
                results[number] = Outcome("error", message=errors[0].summary), []
            elif edits and (fault := await self._signature_fault(failure, edits)):
                results[number] = Outcome("error", message=f"a proof is refused, as {fault}"), []
        return results

    def _options(self, share: float) -> Options:
        options = self._params.options
        select = options.suggestions is not False
        update = {
            "suggestions": select,
            "count": 1,
            "timeout": options.timeout * share,
        }
        return options.model_copy(update=update)

    def _finish(self, failure: BrokenProof, outcome: Outcome, edits: list[Edit]) -> None:
        outcome.seconds = failure.seconds
        if edits:
            self._draft.edits += edits
            self._findings.mended(self._outline, failure, "failure", outcome, edits)
        else:
            self._findings.left(failure, outcome)


def _whole(failure: BrokenProof) -> Edit:
    return failure.body.replaced("sorry")


def _outermost(edits: Sequence[Edit]) -> list[Edit]:
    kept: list[Edit] = []
    for edit in sorted(set(edits), key=lambda edit: (edit.start, -edit.end)):
        if not kept or edit.start > kept[-1].end:
            kept.append(edit)
    return kept


def _is_whole(text: str, hole: Edit, whole: Edit) -> bool:
    is_first = hole.start >= whole.start and text[whole.start : hole.start].strip() in ("", "by")
    return is_first and hole.end == whole.end


def _length(proof: str) -> int:
    """Without the comments, which stay."""
    comments = tokenize(proof)[1]
    return len(" ".join(apply_edits(proof, (Edit(c.start, c.end, "") for c in comments)).split()))
