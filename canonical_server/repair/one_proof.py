"""Mending one proof with the smallest change, a fault at a time: by an edit, or else by a search in
place of a part. Then the whole proof is searched. The last resorts are a stopgap and a `sorry`."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.file_search import DATA_LEFT_ALONE
from canonical_server.pipeline.outcomes import Outcome, falsity
from canonical_server.repair import stopgaps
from canonical_server.repair.admitting import admitted
from canonical_server.repair.drafts import Draft
from canonical_server.repair.editing import ProofEditor
from canonical_server.repair.failures import BrokenProof, gets_further, is_out_of_heartbeats
from canonical_server.repair.lessons import Lessons
from canonical_server.repair.proof_parts import ProofParts
from canonical_server.repair.remedies.scene import Scene
from canonical_server.repair.searching import Filler, plans, whole
from canonical_server.repair.vocabulary import LibraryNames
from protocol_schemas.files import ProveParams

EDIT_SHARE = 1.0
"""Of the timeout, for the edits at one error."""
LATER_PART_SHARE = 0.4
"""Of the timeout, for each part after the first. That and the whole proof get all of it."""
PROBE_SHARE = 0.1
"""Of the timeout, to see before a search whether one of the likeliest stopgaps would serve."""
HURRIED_SHARE = 0.3
"""What is left to each search if one would. Such a search mostly ends early or not at all."""
ANEW_PATIENCE = 2.0
"""In timeouts. After that the edits start anew under no further option for the file, since each
has Lean elaborate all that is above the proof again."""
MAX_GROWTH = 200
"""In characters. Nobody merges a proof that grows by more, if one line keeps the old one."""
MAX_SEARCHED = 8
"""Faults of one proof."""
PATIENCE = 12.0
"""In timeouts. After that no further fault of a proof is taken up, since in one that is slow to
check each may cost many times the timeout."""

log = logging.getLogger(__name__)


class ProofMender:
    def __init__(
        self,
        draft: Draft,
        failure: BrokenProof,
        params: ProveParams,
        vocabulary: LibraryNames,
        lessons: Lessons,
        deadline: float | None,
    ) -> None:
        self._draft, self._failure, self._vocabulary = draft, failure, vocabulary
        self._admits, self._filler = params.admit, Filler(draft, params.options)
        seconds = params.options.timeout * EDIT_SHARE
        if deadline is not None:
            seconds = min(seconds, deadline - time.monotonic())
        self._seconds, self._until = seconds, time.monotonic() + seconds * PATIENCE
        self._may_leave_the_proof = params.statements and not params.within
        self.stopgap: stopgaps.Stopgap | None = None
        """One outside of the proof, which the edits then need."""
        self._first_errors = tuple(failure.errors)
        self._reserve: Sequence[Edit] = ()
        """It sets an option within the old proof, which then works as it is."""
        self._lessons, self._mends_data = lessons, params.definitions
        self._editor = self._editor_of(draft, failure)
        self._outcome = Outcome("solved")
        """Of the last search that ran out of time or found a proof."""
        self._false_step: str | None = None
        self._search_share, self._is_probed = 1.0, False

    async def run(self) -> tuple[Outcome, list[Edit]]:
        """There are edits with an outcome that is not `solved` if the proof is admitted."""
        failure = self._failure
        await self._mend_faults()
        if not failure.errors and await self._draft.signature_fault(failure, failure.edits):
            failure.edits, failure.errors = [], list(self._first_errors)
        outcome = await self._search_whole() if failure.errors else self._outcome
        if _growth(failure.edits) > MAX_GROWTH and await self._keeps_the_old_text():
            outcome = Outcome("solved")
        if failure.errors and outcome.counterexample is None:
            await self._put_off()
        if not failure.errors:
            outcome = outcome if outcome.accepted else Outcome("solved")
        outcome.seconds, outcome.outline = failure.seconds, None
        if not failure.errors:
            return outcome, failure.edits
        return outcome, await self._admit() if self._admits else []

    async def _keeps_the_old_text(self) -> bool:
        """It does if a stopgap alone serves."""
        failure, errors = self._failure, list(self._first_errors)
        if self._reserve:
            failure.edits, failure.errors = list(self._reserve), []
            return True
        if self._may_leave_the_proof and not failure.errors:
            self.stopgap = await stopgaps.find(
                self._draft, failure.command, (), errors, self._seconds
            )
        if self.stopgap is not None:
            failure.edits = []
        return self.stopgap is not None

    def _editor_of(self, draft: Draft, failure: BrokenProof) -> ProofEditor:
        parts = ProofParts(draft, failure.is_theorem or self._mends_data)
        return ProofEditor(draft, failure, self._vocabulary, self._lessons, self._seconds, parts)

    def _scene(self, edits: Sequence[Edit], errors: Sequence[Diagnostic]) -> Scene:
        return Scene(self._draft.document.outline, self._failure, self._vocabulary, edits, errors)

    def _log(self, part: str, outcome: Outcome) -> None:
        label, seconds = self._failure.heading.label, outcome.seconds or 0.0
        log.debug("%s: the search for %s: %s in %.1f s", label, part, outcome.status, seconds)

    async def _mend_faults(self) -> None:
        failure = self._failure
        for _ in range(MAX_SEARCHED):
            await self._editor.run(self._until)
            if not failure.errors or time.monotonic() >= self._until:
                return
            if await self._stopgap_would_serve():
                log.debug("%s: a stopgap would serve", failure.heading.label)
                self._search_share = HURRIED_SHARE
            if not (await self._search_part() and failure.errors):
                return

    async def _stopgap_would_serve(self) -> bool:
        """The old text is asked first, as an edit that took one error away may have led astray."""
        failure, seconds = self._failure, self._seconds * PROBE_SHARE
        if not self._is_probed:
            self._is_probed = True
            old = replace(failure, edits=[], errors=list(self._first_errors))
            editor = self._editor_of(self._draft, old) if failure.edits else self._editor
            found = await editor.with_stopgap(seconds)
            if found is not None and not found.errors:
                self._reserve = found.edits
            if not failure.edits:
                return found is not None
        return bool(self._reserve or await self._editor.with_stopgap(seconds))

    def _plans(self) -> Iterator[list[Edit]]:
        """First from where edits have brought the old proof."""
        if further := self._editor.furthest:
            yield from plans(self._scene(further.edits, further.errors), most=1)
        yield from plans(self._scene(self._failure.edits, self._failure.errors))

    async def _search_part(self) -> bool:
        """Whether the first error is gone."""
        failure = self._failure
        for rank, plan in enumerate(dict.fromkeys(map(tuple, self._plans()))):
            share = self._search_share * (LATER_PART_SHARE if rank else 1.0)
            ((outcome, edits),) = await self._filler.fill({failure: list(plan)}, share)
            self._log(f"part {rank + 1}", outcome)
            is_as_written = len(plan) == 1
            if outcome.counterexample is not None and is_as_written:
                self._false_step = self._false_step or outcome.counterexample
            if outcome.status == "timeout":
                self._outcome = outcome
            errors = await self._draft.errors_in(failure, edits) if edits else failure.errors
            end = max(edit.end for edit in plan if edit not in failure.edits)
            if edits and gets_further(errors, failure.errors, end):
                failure.edits, failure.errors, self._outcome = edits, errors, outcome
                return True
        return False

    async def _search_whole(self) -> Outcome:
        failure = self._failure
        ((outcome, edits),) = await self._filler.fill(
            {failure: [whole(failure)]}, self._search_share
        )
        self._log("the whole proof", outcome)
        if edits and (errors := await self._draft.errors_in(failure, edits)):
            return Outcome("error", message=errors[0].summary)
        if edits and (fault := await self._draft.signature_fault(failure, edits)):
            return Outcome("error", message=f"a proof is refused, as {fault}")
        if edits:
            failure.edits, failure.errors = edits, []
        elif outcome.counterexample is not None:
            outcome.message = falsity("the statement", outcome.counterexample)
        elif outcome.message == DATA_LEFT_ALONE and self._outcome.status == "timeout":
            return self._outcome  # What is broken is a proof within the data.
        elif self._false_step is not None:
            said = falsity("the goal of this step", self._false_step)
            outcome.note(f"{said}, so an earlier step went wrong")
        return outcome

    async def _put_off(self) -> None:
        failure = self._failure
        edits, errors = failure.edits, failure.errors
        if self._reserve:
            failure.edits, failure.errors = list(self._reserve), []
        while failure.errors and await self._editor.put_off():
            if failure.errors:
                await self._editor.run(self._until)
        if failure.errors or await self._draft.signature_fault(failure, failure.edits):
            failure.edits, failure.errors = edits, errors
        if failure.errors and self._may_leave_the_proof:
            self.stopgap = await stopgaps.find(
                self._draft, failure.command, failure.edits, failure.errors, self._seconds
            )
            has_several_faults = len(failure.errors) > 1 or failure.edits or self._editor.furthest
            if self.stopgap is not None:
                failure.errors = []
            elif has_several_faults and not any(map(is_out_of_heartbeats, failure.errors)):
                await self._edit_under_a_stopgap()

    async def _edit_under_a_stopgap(self) -> None:
        """The proof has several faults, and an option for the whole file may take away some. Then
        the edits so far may be needless or wrong, so it starts again from the old text."""
        failure, draft = self._failure, self._draft
        deadline = time.monotonic() + self._seconds * ANEW_PATIENCE
        for edit in await stopgaps.for_the_file(draft, failure.command, failure.errors):
            if time.monotonic() >= deadline:
                return
            trial = draft.with_edit(edit)
            anew = replace(failure, edits=[], errors=await trial.errors_in(failure, ()))
            if anew.errors:
                await self._editor_of(trial, anew).run(time.monotonic() + self._seconds)
            failure.seconds = anew.seconds
            if anew.errors or await trial.signature_fault(anew, anew.edits):
                continue
            if found := await stopgaps.if_it_serves(draft, failure.command, edit, anew.edits):
                failure.edits, failure.errors, self.stopgap = anew.edits, [], found
                return

    async def _admit(self) -> list[Edit]:
        """With the faults that were mended, unless more of the old proof stays without them. Even
        with `definitions`, no data becomes a `sorry`."""
        failure, draft = self._failure, self._draft
        parts = ProofParts(draft, failure.is_theorem)
        scenes = [self._scene(failure.edits, failure.errors)]
        if failure.edits:
            scenes.append(self._scene([], self._first_errors))
        ways = [edits for scene in scenes if (edits := await admitted(draft, scene, parts))]
        best = min(ways, key=lambda edits: sum(e.end - e.start for e in edits), default=[])
        return [] if not best or await draft.signature_fault(failure, best) else best


def _growth(edits: Sequence[Edit]) -> int:
    return sum(len(edit.text) - (edit.end - edit.start) for edit in edits)
