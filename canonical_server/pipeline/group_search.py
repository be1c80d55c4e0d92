"""Filling a group of holes: all of them, or none.

A plan fixes what the holes share. They are then filled in turn, each in the text with the earlier
ones filled, and Lean judges all the edits together in the text as the user has it.
"""

from __future__ import annotations

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass, field, replace

from canonical_server.lean.library.environment import Basis
from canonical_server.lean.source.holes import Hole, body_start, find_holes
from canonical_server.lean.source.text import Edit, edited_offset, original_offset
from canonical_server.learning.prices import LOOPS, SIBLINGS
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_tasks import JudgingTogether
from canonical_server.pipeline.filling import Filling, HoleRequest
from canonical_server.pipeline.groups import Bond, HoleGroup, naming_measure
from canonical_server.pipeline.open_goal import NoGoal
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.subjects import Found, Place, Subject, Survey
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.pipeline.worker_tasks import CheckingText, ProposingInvariants
from canonical_server.writing.rendering import Rendering
from protocol_schemas.options import Options

MAX_VALUES = 8
"""For a hole of data, where its group has no joint goal."""
FIRST_SHARE = 0.1
"""Of the timeout, for a hole under each of several plans, before any gets the rest."""
_WHY_TOGETHER = {
    Bond.DATA: "holes that depend on each other are filled together or not at all",
    Bond.INVARIANT: "no invariant was found with which the rest of the proof goes through",
    Bond.MEASURE: "it was tried under several measures; name the right one with `termination_by`",
    Bond.RECURSION: "",
}

Fill = Callable[[Document, Hole, HoleRequest], Awaitable[Filling]]
Look = Callable[[Document, Hole], Awaitable[Survey | str]]


@dataclass(frozen=True, slots=True)
class _Plan:
    values: dict[Hole, Found] = field(default_factory=dict)
    shown: dict[Hole, str] = field(default_factory=dict)
    scaffold: tuple[Edit, ...] = ()
    """Made for the search alone."""


class GroupSearch:
    def __init__(
        self,
        pipeline: Pipeline,
        document: Document,
        group: HoleGroup,
        options: Options,
        fill: Fill,
        survey: Look,
        urgent: bool,
    ) -> None:
        self._pipeline, self._document, self._group = pipeline, document, group
        self._options, self._fill, self._survey, self._urgent = options, fill, survey, urgent
        self._seconds = 0.0
        self._failure = Outcome()

    async def run(self) -> dict[Hole, Filling]:
        """Each filling that succeeds has the edits of the whole group, its own first."""
        timeout, holes = self._options.timeout, self._group.holes
        allowed, later = timeout * len(holes), []
        async for plan, is_sure in self._plans():
            if made := await self._follow(plan, timeout if is_sure else timeout * FIRST_SHARE):
                return made
            if not is_sure and self._failure.status == "timeout":
                later.append(plan)
            if self._seconds >= allowed or self._failure.bad_usage:
                later = []
                break
        for done, plan in enumerate(later):
            share = min((allowed - self._seconds) / (len(later) - done), timeout)
            if share > timeout * FIRST_SHARE and (made := await self._follow(plan, share)):
                return made
        return {hole: Filling(self._unsolved()) for hole in holes}

    def _unsolved(self) -> Outcome:
        """A counterexample says only that one plan was wrong."""
        outcome = self._failure
        if outcome.status != "error":
            outcome = Outcome()
            outcome.conclude(self._options, ended=False, is_complete=False)
        outcome = replace(outcome, seconds=self._seconds, is_settled=True)
        outcome.note(_WHY_TOGETHER[self._group.bond])
        return outcome

    async def _plans(self) -> AsyncIterator[tuple[_Plan, bool]]:
        """Each with whether it is the only one worth the time."""
        first = self._group.holes[0]
        if self._group.bond == Bond.RECURSION:
            yield _Plan(), True
        elif self._group.bond == Bond.MEASURE:
            yield _Plan(), False
            seen = await self._survey(self._document, first)
            for measure in seen.measures if isinstance(seen, Survey) else ():
                scaffold = naming_measure(self._document.outline, first, measure)
                yield _Plan(scaffold=(scaffold,)), False
        elif self._group.bond == Bond.INVARIANT:
            for rank, texts in enumerate(await self._invariants(first)):
                if plan := await self._with_invariants(texts):
                    yield plan, rank == 0 and len(texts) == 1
        elif joint := await self._joint_plan():
            yield joint, True
        elif self._failure.status == "error" and not self._failure.bad_usage:
            request = HoleRequest(self._options, count=MAX_VALUES, share=FIRST_SHARE)
            for found in (await self._search(self._document, first, request)).accepted:
                yield _Plan({first: found}), False
            yield _Plan(), False

    async def _joint_plan(self) -> _Plan | None:
        holes, lines = self._group.holes, self._document.outline.lines
        request = HoleRequest(self._options, is_joint=True)
        outcome = await self._search(self._document, holes[0], request)
        if not outcome.accepted:
            return None
        proof, plan = outcome.accepted[0], _Plan()
        by_start = {hole.start: hole for hole in holes}
        for settled in proof.settled:
            hole = by_start[lines.offset(settled.line, settled.column)]
            if not settled.is_value:
                plan.shown[hole] = settled.text
                continue
            written = Rendering(settled.text, is_atomic=" " not in settled.text)
            if (found := await self._as_value(hole, written)) is None:
                self._failure = Outcome("error", message=f"Lean rejects `{settled.text}` here")
                return None
            plan.values[hole] = replace(found, basis=proof.basis, prover=proof.prover)
        return plan

    async def _as_value(self, hole: Hole, written: Rendering) -> Found | None:
        subject = self._subject(hole)
        task = CheckingText(subject, (written,), is_final=False)
        found = await self._pipeline.ask(task, subject, self._urgent)
        return found if isinstance(found, Found) else None

    async def _with_invariants(self, texts: Sequence[str]) -> _Plan | None:
        holes, plan = self._group.holes[: self._group.invariants], _Plan()
        if len(texts) != len(holes):
            return None
        for hole, text in zip(holes, texts, strict=True):
            if (found := await self._as_value(hole, Rendering(text, is_atomic=True))) is None:
                return None
            plan.values[hole] = replace(found, prover=LOOPS)
        return plan

    async def _invariants(self, hole: Hole) -> list[tuple[str, ...]]:
        """The hole's own goal says nothing of the loop, so they come from the theorem's."""
        outline, command, started = self._document.outline, hole.command, time.monotonic()
        body = body_start(outline, hole.heading, command.end) if hole.heading else None
        if body is None or len(command.headings) > 1:
            return []
        bare = await self._document.edited([Edit(body.start, command.end, ":= sorry")])
        place = Place(bare.source, body.start + len(":= "))
        subject = Subject(self._pipeline.home, self._options, place)
        try:
            texts = await self._pipeline.ask(ProposingInvariants(subject), subject, self._urgent)
        except NoGoal:
            return []
        self._seconds += time.monotonic() - started
        assert isinstance(texts, list)
        return texts

    def _subject(self, hole: Hole) -> Subject:
        return Subject(self._pipeline.home, self._options, Place(self._document.source, hole.start))

    async def _search(self, document: Document, hole: Hole, request: HoleRequest) -> Outcome:
        outcome = (await self._fill(document, hole, request)).outcome
        self._seconds += outcome.seconds or 0.0
        if not outcome.accepted:
            self._failure = outcome
        return outcome

    async def _follow(self, plan: _Plan, seconds: float) -> dict[Hole, Filling] | None:
        made, group = dict(plan.values), self._group
        for hole in (hole for hole in group.holes if hole not in made):
            edits = [*plan.scaffold, *_edits_of(made)]
            document = await self._document.edited(edits)
            start = edited_offset(hole.start, edits)
            moved = next((h for h in find_holes(document.outline) if h.start == start), None)
            if moved is None:
                return None
            request = HoleRequest(
                self._options,
                count=1,
                share=seconds / self._options.timeout,
                shown=plan.shown.get(hole, ""),
                calls_siblings=group.bond == Bond.RECURSION,
            )
            failure = self._failure
            outcome = await self._search(document, replace(moved, options=hole.options), request)
            if not outcome.accepted:
                # That Lean refuses a measure of ours is nothing to tell the user.
                if plan.scaffold and outcome.status == "error":
                    self._failure = replace(failure, status="exhausted")
                return None
            made[hole] = _moved_back(outcome.accepted[0], edits)
        subject = self._subject(group.holes[0])
        task = JudgingTogether(subject, tuple(_edits_of(made)))
        if fault := await self._pipeline.ask(task, subject, self._urgent):
            message = f"Lean accepts a proof for each hole, but not all of them together: {fault}"
            # A wrong invariant of ours is nothing to tell the user.
            is_ours = group.bond == Bond.INVARIANT
            self._failure = Outcome("exhausted") if is_ours else Outcome("error", message=message)
            return None
        return {hole: self._filling(hole, made) for hole in group.holes}

    def _filling(self, hole: Hole, made: dict[Hole, Found]) -> Filling:
        own = made[hole]
        edits = tuple(dict.fromkeys([*own.edits, *_edits_of(made)]))
        found = replace(own, edits=edits)
        if SIBLINGS in own.strategies:
            others = {h.label for h in self._group.holes if h.heading != hole.heading}
            found = replace(found, basis=found.basis | Basis(admitted=frozenset(others)))
        outcome = Outcome("solved", self._seconds, accepted=[found], candidates=1, is_settled=True)
        return Filling(outcome, [list(edits)])


def _edits_of(made: dict[Hole, Found]) -> list[Edit]:
    return sorted({edit for found in made.values() for edit in found.edits})


def _moved_back(found: Found, made: Sequence[Edit]) -> Found:
    """To the text without the edits that were `made`."""

    def back(edit: Edit) -> Edit:
        start = original_offset(edit.start, made)
        return Edit(start, start + edit.end - edit.start, edit.text)

    return replace(found, edits=tuple(map(back, found.edits)))
