"""Mending failing proofs with the smallest change: a word, then a step, then the whole proof.

The searches go in rounds. In each, every proof that still fails gets holes in place of its next
larger parts, so that one run of Lean gives the goals of them all.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator, Sequence
from itertools import islice

from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.session.probing import Site
from canonical_server.lean.source import steps
from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.text import Edit, apply_edits, edited_offset
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.filling import Filling
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.reporting import Kind, Reporter
from canonical_server.pipeline.tasks import together
from canonical_server.repair.failures import (
    PROOF_KEYWORDS,
    Failure,
    causes,
    classify,
    named_in,
    proof_of,
    respellings,
)
from protocol_schemas.files import ProveParams
from protocol_schemas.options import Options

Fill = Callable[[Document, Hole, Site | str, Options], Awaitable[Filling]]

MAX_RESPELLINGS = 12
MAX_STEPS = 3
"""Parts of a proof that are tried before the whole."""
MAX_HINTS = 24
STEP_SHARE = 0.4
"""Of the timeout, for each of those parts: the step before may have made its goal false."""


class Mender:
    def __init__(
        self,
        document: Document,
        params: ProveParams,
        fill: Fill,
        is_selected: Callable[[Command, int, int], bool],
        reporter: Reporter,
    ) -> None:
        self._document, self._params, self._reporter = document, params, reporter
        self._outline, self._fill, self._is_selected = document.outline, fill, is_selected
        self.failures: list[Failure] = []
        self.unmendable: list[Diagnostic] = []
        self.failing: set[Command] = set()

    async def find_failures(self) -> None:
        within = self._params.within
        last = self._outline.command_at(within.end) if within else None
        for found in classify(
            self._outline, await self._document.errors(end=last.end if last else None)
        ):
            start = found.body.start if isinstance(found, Failure) else found.start
            command = self._outline.command_at(start)
            self.failing.update([command] if command else [])
            if command and not self._is_selected(command, command.start, command.end):
                continue
            if isinstance(found, Failure):
                self.failures.append(found)
            else:
                self.unmendable.append(found)

    async def mend(self, existing: Callable[[], Awaitable[Sequence[str]]]) -> None:
        """`existing` gives the names of the imported lemmas."""
        self._reporter.expect(len(self.failures) + len(self.unmendable), "mending")
        for error in self.unmendable:
            command = self._outline.command_at(error.start)
            heading = command and command.heading_at(error.start)
            message = f"not repairable, as the error is outside of any proof: {error.summary}"
            filling = Filling(Outcome("error", message=message))
            self._reporter.finish(
                error.start, error.end, heading.label if heading else "", "statement", filling
            )
        plans = {}
        imported = await existing() if self.failures else ()
        for failure in self.failures:
            original = failure.errors[0]
            if failure.heading.keyword.text in PROOF_KEYWORDS or self._params.definitions:
                await self._respell(failure, imported)
            if failure.errors:
                plans[failure] = self._plans(failure), original
            else:
                self._finish(failure, "failure", Outcome("solved"), failure.edits, original)
        while plans:
            attempts = {failure: next(plan) for failure, (plan, _) in plans.items()}
            for failure, (outcome, edits) in zip(
                attempts, await self._round(attempts), strict=True
            ):
                if edits or attempts[failure] == [self._whole(failure)]:
                    self._finish(failure, "failure", outcome, edits, plans.pop(failure)[1])

    async def minimize(self) -> None:
        """Search for each working proof anew, and keep what is shorter."""
        outline, open_ = self._outline, {hole.command for hole in find_holes(self._outline)}
        attempts = {}
        for command in outline.commands:
            for heading in command.headings:
                proof = proof_of(outline, command, heading)
                if proof and heading.keyword.text in PROOF_KEYWORDS:
                    if command not in self.failing | open_ and self._is_selected(
                        command, proof[0].start, proof[1]
                    ):
                        working = Failure(command, heading, *proof, [])
                        if len(outline.between(proof[0].end, proof[1])) > 1:
                            attempts[working] = [self._whole(working)]
        for working, (outcome, edits) in zip(attempts, await self._round(attempts), strict=True):
            if edits and _length(edits[0].text) < _length(
                outline.text[edits[0].start : edits[0].end]
            ):
                self._reporter.expect(1, "shortening")
                self._finish(working, "shortening", outcome, edits, None)

    def _whole(self, failure: Failure) -> Edit:
        return steps.whole_proof(self._outline, failure.body, failure.end)

    async def _respell(self, failure: Failure, existing: Sequence[str]) -> None:
        """Keep each change of a word that takes the first error away and adds none before it."""
        document = self._document
        for _ in range(MAX_RESPELLINGS):
            if not failure.errors:
                return
            changes = await document.thinker.run(
                respellings, self._outline, document.library, existing, failure
            )
            best: tuple[list[Edit], list[Diagnostic]] | None = None
            for change in changes:
                edits = _overlaid(failure.edits, [change])
                errors = await self._errors(failure, edits)
                if not errors or (
                    best is None
                    and errors[0].start >= change.end
                    and self._is_later(errors[0], change)
                ):
                    best = edits, errors
                if not errors:
                    break
            if best is None:
                return
            failure.edits, failure.errors = best

    def _is_later(self, error: Diagnostic, change: Edit) -> bool:
        """On a later line, or at another name that is gone: else the change may be its cause."""
        position = self._outline.lines.position
        return position(error.start)[0] > position(change.end)[0] or "nknown" in error.message

    async def _errors(self, failure: Failure, edits: Sequence[Edit]) -> list[Diagnostic]:
        errors = causes(await self._document.errors_in(failure.command, edits))
        return [e for e in errors if failure.command.heading_at(e.start) in (failure.heading, None)]

    def _plans(self, failure: Failure) -> Iterator[list[Edit]]:
        outline, whole = self._outline, self._whole(failure)
        inside = [error for error in failure.errors if error.start >= failure.body.start]
        chains = [list(steps.around(outline, failure.body, failure.end, error)) for error in inside]
        plans: dict[tuple[Edit, ...], None] = {}
        for size in range(max(map(len, chains), default=0)):
            holes = _outermost([chain[min(size, len(chain) - 1)] for chain in chains if chain])
            if holes and not any(_is_whole(outline.text, hole, whole) for hole in holes):
                plans[tuple(_overlaid(failure.edits, holes))] = None
        yield from map(list, islice(plans, MAX_STEPS))
        yield [whole]

    async def _round(self, attempts: dict[Failure, list[Edit]]) -> list[tuple[Outcome, list[Edit]]]:
        """For each attempt, the edits with its holes filled, or none."""
        every = [edit for edits in attempts.values() for edit in edits]
        document = await self._document.edited(every)
        by_end = {hole.end: hole for hole in find_holes(document.outline)}
        holes = {
            edit: by_end[end]
            for edit in every
            if edit.text.endswith("sorry") and (end := edited_offset(edit.end, every)) in by_end
        }
        sites = await document.sites(list(holes.values()))

        async def attempt(failure: Failure, edits: list[Edit]) -> tuple[Outcome, list[Edit]]:
            outcome, filled = Outcome("error", message="Lean gives no goal for this proof"), []
            share = 1.0 if edits == [self._whole(failure)] else STEP_SHARE
            for edit in edits:
                if not edit.text.endswith("sorry"):
                    filled.append(edit)
                    continue
                if edit not in holes:
                    return outcome, []
                site = sites[holes[edit]]
                options = await document.thinker.run(self._options, failure, site, share)
                filling = await self._fill(document, holes[edit], site, options)
                outcome = filling.outcome
                failure.seconds += outcome.seconds
                if not filling.edits:
                    return outcome, []
                text = edit.text.removesuffix("sorry") + filling.edits[0][0].text
                filled.append(Edit(edit.start, edit.end, text))
            return outcome, filled

        results = await together(*(attempt(failure, edits) for failure, edits in attempts.items()))
        for number, (failure, (_, edits)) in enumerate(zip(attempts, results, strict=True)):
            if edits and (errors := await self._errors(failure, edits)):
                results[number] = Outcome("error", message=errors[0].summary), []
        return results

    def _options(self, failure: Failure, site: Site | str, share: float) -> Options:
        options = self._params.options
        if isinstance(site, str):
            return options
        words = [*named_in(self._outline, failure), *failure.successors]
        hints = [*options.premises, *islice(_lemmas(site.goals[0], words), MAX_HINTS)]
        select = options.suggestions is not False
        update = {
            "premises": hints,
            "suggestions": select,
            "count": 1,
            "timeout": options.timeout * share,
        }
        return options.model_copy(update=update)

    def _finish(
        self,
        failure: Failure,
        kind: Kind,
        outcome: Outcome,
        edits: list[Edit],
        error: Diagnostic | None,
    ) -> None:
        outcome.seconds = failure.seconds
        if error is not None:
            outcome.message = "; ".join(
                filter(None, (f"Lean's error was: {error.summary}", outcome.message))
            )
        if not edits:
            assert error is not None
            return self._reporter.finish(
                error.start, error.end, failure.heading.label, kind, Filling(outcome)
            )
        start, end = min(e.start for e in edits), max(e.end for e in edits)
        text = apply_edits(self._outline.text[:end], edits)[start:]
        filling = Filling(outcome, [[Edit(start, end, text)]])
        self._reporter.finish(start, end, failure.heading.label, kind, filling)


def _lemmas(goal: Goal, words: Sequence[str]) -> Iterator[str]:
    """The theorems that these words name, or begin with, as `h` does in `h.symm`."""
    kernel, seen = Kernel(goal.env), {variable.name for variable in goal.context}
    for word in words:
        for name in goal.scope.resolve(goal.env, word) or goal.scope.resolve(
            goal.env, word.rpartition(".")[0]
        ):
            try:
                if word not in seen and name not in seen and name not in ("rfl", "sorryAx"):
                    seen.add(name)
                    if kernel.is_proposition(goal.env[name].type):
                        yield (
                            word
                            if goal.scope.resolve(goal.env, word) == [name]
                            else f"_root_.{name}"
                        )
            except KernelError:
                continue


def _outermost(edits: Sequence[Edit]) -> list[Edit]:
    kept: list[Edit] = []
    for edit in sorted(set(edits), key=lambda edit: (edit.start, -edit.end)):
        if not kept or edit.start > kept[-1].end:
            kept.append(edit)
    return kept


def _overlaid(below: Sequence[Edit], above: Sequence[Edit]) -> list[Edit]:
    clear = [b for b in below if all(b.end <= a.start or a.end <= b.start for a in above)]
    return sorted([*clear, *above])


def _is_whole(text: str, hole: Edit, whole: Edit) -> bool:
    return hole.end >= whole.end and text[whole.start : hole.start].strip() in ("", "by")


def _length(proof: str) -> int:
    return len(" ".join(proof.split()))
