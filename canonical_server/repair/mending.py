"""Going down a file's errors. Each is seen on top of the edits above it, so one that an earlier
error hid or caused is taken as it then is."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence
from functools import cached_property

from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.proofs import body_of
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import tokenize
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_search import DATA_LEFT_ALONE, FileSearch
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.tasks import together
from canonical_server.repair import (
    commands,
    demoting,
    deprecations,
    duplicates,
    gone,
    indenting,
    stopgaps,
    transparency,
)
from canonical_server.repair.cascades import Cascade
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import (
    BrokenProof,
    classify,
    heading_of,
    is_about_instance,
    is_among,
)
from canonical_server.repair.findings import Findings
from canonical_server.repair.lessons import Lessons
from canonical_server.repair.one_proof import ProofMender
from canonical_server.repair.searching import Filler, whole
from canonical_server.repair.vocabulary import LibraryNames
from protocol_schemas.files import ProveParams, Span


class Mender:
    def __init__(
        self,
        document: Document,
        params: ProveParams,
        search: FileSearch,
        is_selected: Callable[[Command, int, int], bool],
        reporter: Reporter,
    ) -> None:
        self._params, self._reporter, self._is_selected = params, reporter, is_selected
        self._draft = Draft(document, search)
        self._findings = Findings(reporter)
        self._deadline = None if params.budget is None else time.monotonic() + params.budget
        self._errors: list[Diagnostic] = []
        self._seen: set[Command | None] = set()
        self._cascade = Cascade()
        self.lessons = Lessons(params.lessons)
        self.failing: set[Command] = set()
        """Of the document as it was given."""

    @cached_property
    def _vocabulary(self) -> LibraryNames:
        return LibraryNames(self._draft.document.library)

    @property
    def _outline(self) -> Outline:
        return self._draft.document.outline

    async def find_failures(self) -> list[Span]:
        """The declarations with errors. It takes no more of Lean than a check of the file."""
        within = self._params.within
        last = self._outline.command_at(within.end) if within else None
        self._errors = await self._draft.errors(end=last.end if last else None)
        self.failing = {c for error in self._errors if (c := blame(self._outline, error))}
        found = sorted((c.start, c.end) for c in self.failing if c.headings and self._wants(c))
        return [Span(start=start, end=end) for start, end in found]

    def _wants(self, command: Command | None) -> bool:
        return command is None or self._is_selected(command, command.start, command.end)

    async def _parse(self) -> None:
        self._draft.document = await self._draft.document.parsed()

    async def mend(self) -> None:
        errors, params = self._errors, self._params
        if errors:
            await self._parse()
            # A definition that still uses an old name may be why the proofs about it fail.
            if params.statements and await self._rename():
                errors = await self._draft.errors()
            if params.statements and not params.within:
                seconds = params.options.timeout * transparency.PATIENCE
                errors = await transparency.mend(self._draft, errors, self._findings, seconds)
        while await self._go_down(errors) and not params.within:
            errors = await self._check()
        self._findings.report_left(self._outline, errors)
        if params.deprecations or params.statements:
            await self._rename()
        await self._findings.report(self._draft.document)

    async def _check(self) -> list[Diagnostic]:
        """Meanwhile the edits so far pass the guard, and are reported."""
        self._draft.provisional.clear()
        errors = asyncio.ensure_future(self._draft.errors())
        await together(errors, self._findings.report(self._draft.document))
        return errors.result()

    async def _rename(self) -> bool:
        """Whether any deprecated name was replaced."""
        before = len(self._draft.edits)
        if warnings := await deprecations.warnings(self._draft):
            if not self._outline.syntax:
                await self._parse()
            await deprecations.rename(self._draft, warnings, self._params, self._findings)
        return len(self._draft.edits) > before

    async def _go_down(self, errors: Sequence[Diagnostic]) -> bool:
        """Takes each command with an error once. The result is whether anything was changed."""
        draft, before = self._draft, len(self._draft.edits)
        blamed: dict[Command | None, list[Diagnostic]] = {}
        for error in errors:
            blamed.setdefault(blame(self._outline, error), []).append(error)
        for command, own in blamed.items():
            if command in self._seen or not self._wants(command):
                continue
            now = own
            if command is not None and not draft.unseen_below.issuperset(draft.edits[before:]):
                now = await draft.errors_of(command)
                # The helper says nothing of the text that Lean skips after the command.
                now += [e for e in own if e.start > command.end and not is_among([e], now)]
            if command is not None:
                now = await indenting.indent(draft, command, now, self._findings)
            if command is not None and self._params.statements:
                now = await self._beyond_proofs(command, now)
            for found in classify(self._outline, now):
                self._seen.add(command)
                self._reporter.expect(1, "mending")
                await self._settle(found)
        return len(draft.edits) > before

    async def _beyond_proofs(self, command: Command, errors: list[Diagnostic]) -> list[Diagnostic]:
        """Gives the errors that the command then has."""
        draft, findings = self._draft, self._findings
        errors = await commands.mend(draft, command, errors, findings)
        errors = await duplicates.mend(draft, command, errors, self.lessons, findings)
        errors = await gone.rename(draft, command, errors, self._vocabulary, findings)
        return await demoting.demote(draft, command, errors, findings)

    async def _settle(self, found: BrokenProof | Diagnostic) -> None:
        draft, params = self._draft, self._cascade.allowed(self._params)
        if isinstance(found, Diagnostic):
            return await self._settle_outside(found)
        found.past = await draft.past(found.command)
        mender = ProofMender(draft, found, params, self._vocabulary, self.lessons, self._deadline)
        outcome, edits = await mender.run()
        draft.edits += edits
        draft.provisional.update(edits)
        if outcome.status == "solved":
            self._cascade.note_mended()
        else:
            is_data = DATA_LEFT_ALONE in outcome.message
            self._note_left(outcome, found.errors[0], is_seen_below=is_data)
        if found.is_declared_anyway:
            draft.unseen_below.update(edits)
        if edits:
            self._findings.mended(self._outline, found, "failure", outcome, edits)
        if mender.stopgap is not None and found.first_error is not None:
            self._reporter.expect(bool(edits), "mending")
            self._put_off(found.heading.label, mender.stopgap, found.first_error)
        elif not edits:
            self._findings.left(found, outcome)

    def _put_off(self, label: str, stopgap: stopgaps.Stopgap, error: Diagnostic) -> None:
        draft = self._draft
        draft.edits = draft.with_edit(stopgap.edit, stopgap.undone).edits
        draft.provisional -= stopgap.undone
        self._findings.withdraw(stopgap.undone)
        self._findings.put_off(label, stopgap, error)

    def _note_left(self, outcome: Outcome, error: Diagnostic, is_seen_below: bool) -> None:
        outcome.note(self._cascade.remark)
        self._cascade.note_left(self._outline.lines.position(error.start)[0] + 1, is_seen_below)

    async def _settle_outside(self, error: Diagnostic) -> None:
        """An error that is in no proof."""
        draft, params = self._draft, self._cascade.allowed(self._params)
        command = blame(self._outline, error)
        heading = heading_of(command, error)
        label, is_imported = (
            heading.label if heading else "",
            duplicates.imported_name(draft, error),
        )
        has_time = self._deadline is None or time.monotonic() < self._deadline
        if command and params.statements and has_time and not (params.within or is_imported):
            if found := await stopgaps.find(draft, command, (), [error], params.options.timeout):
                return self._put_off(label, found, error)
        outcome = Outcome("error")
        outcome.note(f"not repairable, as the error is outside of any proof: {error.summary}")
        if is_imported and params.statements:
            outcome.note("Lean does not confirm that the imported one means the same")
        elif is_imported:
            outcome.note("the imports have it; `--statements` removes it if it means the same")
        elif is_about_instance(error) and not params.statements:
            outcome.note("`--statements` makes it a `theorem` or a `def`")
        self._note_left(outcome, error, is_seen_below=heading is not None)
        self._findings.left_outside(label, outcome, error)

    async def minimize(self) -> None:
        """Search for each working proof anew, and keep what is shorter."""
        await self._parse()
        outline, draft, attempts = self._outline, self._draft, {}
        unfinished = {blame(outline, error) for error in self._errors} | self._seen
        unfinished |= {hole.command for hole in find_holes(outline)}
        unfinished |= {outline.command_at(edit.start) for edit in draft.edits}
        for command in (command for command in outline.commands if command not in unfinished):
            for heading in (h for h in command.headings if h.keyword.text in PROOF_KEYWORDS):
                body = body_of(outline, command, heading)
                if body and self._is_selected(command, body.start, body.end):
                    if len(outline.between(*body.value)) > 1:
                        working = BrokenProof(command, heading, body, [])
                        attempts[working] = [whole(working)]
        results = await Filler(draft, self._params.options).fill(attempts)
        for working, (outcome, edits) in zip(attempts, results, strict=True):
            if edits and _length(edits[0].text) < _length(
                outline.text[edits[0].start : edits[0].end]
            ):
                if not (
                    await draft.errors_in(working, edits)
                    or await draft.signature_fault(working, edits)
                ):
                    self._reporter.expect(1, "shortening")
                    self._findings.mended(outline, working, "shortening", outcome, edits)
        await self._findings.report(draft.document)


def _length(proof: str) -> int:
    """Without the comments, which stay."""
    comments = tokenize(proof)[1]
    return len(" ".join(apply_edits(proof, (Edit(c.start, c.end, "") for c in comments)).split()))
