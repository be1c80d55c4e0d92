"""Mending a proof with small edits: Lean tries each, and the errors that it then shows lead on."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.text import Edit
from canonical_server.repair.bridging import Bridges
from canonical_server.repair.causes import cause_of
from canonical_server.repair.drafts import Draft, overlaid
from canonical_server.repair.failures import BrokenProof, is_among, is_out_of_heartbeats, place
from canonical_server.repair.lessons import Lessons, lesson_of
from canonical_server.repair.proof_parts import ProofParts
from canonical_server.repair.remedies import order
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.replaying import Replayer
from canonical_server.repair.vocabulary import LibraryNames
from protocol_schemas.files import Lesson

MAX_GUESSES = 2
"""Edits in a row that only move the error, without Lean's message having asked for them."""
MAX_BRANCHES, MAX_LIKELY = 3, 2
MAX_EDITS = 40
CHECK_SHARE = 0.5
"""Of the time for an error, for one check of the declaration, if nothing speaks for the edit."""
MAX_WAITS = 3
"""For one proof: the slow edits that get as long as they need."""
MAX_UNTIMED, SLOW_SHARE = 4, 0.2
"""So many checks that take more than that share of the time are off the clock. Otherwise a proof
that is slow by itself would get only a try or two."""
_MET_AT_ONCE = ("type mismatch", "unknown name", "missing instance", "structure field")
"""Lean meets these before it runs the step, so a new term that makes it slow is past them."""

log = logging.getLogger(__name__)


class _Tier(Enum):
    SMALL = auto()
    SHORT_BRIDGES = auto()
    LARGE = auto()
    """These give up a step of the author's, or go round it."""
    LONG_BRIDGES = auto()
    STOPGAPS = auto()


_MENDING = (_Tier.SMALL, _Tier.SHORT_BRIDGES, _Tier.LARGE, _Tier.LONG_BRIDGES)


@dataclass(frozen=True, slots=True)
class Edited:
    edits: Sequence[Edit]
    errors: Sequence[Diagnostic]
    lessons: tuple[Lesson, ...] = ()


class ProofEditor:
    """For one failure. Each error that it mends buys it `seconds` more."""

    def __init__(
        self,
        draft: Draft,
        failure: BrokenProof,
        vocabulary: LibraryNames,
        lessons: Lessons,
        seconds: float,
        parts: ProofParts,
    ) -> None:
        self._draft, self._failure, self._vocabulary = draft, failure, vocabulary
        self._lessons, self._seconds, self._parts = lessons, seconds, parts
        self._deadline = time.monotonic() + seconds
        self._tried: dict[tuple[Edit, ...], list[Diagnostic] | None] = {}
        is_hopeless = any(map(is_out_of_heartbeats, failure.errors))
        self._waits_left, self._untimed_left = (0, 0) if is_hopeless else (MAX_WAITS, MAX_UNTIMED)
        self.furthest: Edited | None = None
        """For the error that stays: the edits after which most of the old proof runs."""
        self._asked_for: Edited | None = None
        """The first after which the failing step runs, by an edit that the error asked for."""

    async def run(self, until: float) -> None:
        """Leaves in the failure the edits that each took an error away. It takes up no further
        error after that time."""
        failure, started = self._failure, time.monotonic()
        for _ in range(MAX_EDITS):
            self._deadline, self.furthest = time.monotonic() + self._seconds, None
            state, self._asked_for = Edited(failure.edits, failure.errors), None
            better = await self._mend_first(state, state.errors[1:], MAX_GUESSES, _MENDING)
            if (better := better or self._asked_for) is None or not self._adopt(better):
                break
            if time.monotonic() >= until:
                break
        failure.seconds += time.monotonic() - started

    async def put_off(self) -> bool:
        """Whether one of Lean's options for its old ways takes the first error away."""
        failure = self._failure
        better = await self.with_stopgap(self._seconds)
        if better is not None:
            failure.edits, failure.errors = list(better.edits), list(better.errors)
        return better is not None

    async def with_stopgap(self, seconds: float) -> Edited | None:
        """What `put_off` would leave, if it is found in that time. The failure stays as it is."""
        self._deadline = time.monotonic() + seconds
        state = Edited(self._failure.edits, self._failure.errors)
        return await self._mend_first(state, state.errors[1:], 0, (_Tier.STOPGAPS,))

    def _adopt(self, better: Edited) -> bool:
        """Whether any error is left."""
        self._lessons.learn(better.lessons)
        self._failure.edits, self._failure.errors = list(better.edits), list(better.errors)
        return bool(better.errors)

    async def _mend_first(
        self, state: Edited, others: Sequence[Diagnostic], guesses: int, tiers: Sequence[_Tier]
    ) -> Edited | None:
        """A state with no errors but some of `others`. Below zero guesses it goes on only from
        edits that the error asked for, and at once."""
        outline = self._draft.document.outline
        scene = Scene(outline, self._failure, self._vocabulary, state.edits, state.errors)
        replayer = Replayer(self._draft, scene)
        bridges, guessed = Bridges(scene, replayer), list[Edited]()
        for tier in tiers:
            likely: list[Edited] = []
            async for remedy in self._remedies(scene, bridges, tier):
                after = await self._try(state, scene, replayer, remedy)
                if after is None:
                    continue
                if is_among(after.errors, () if remedy.moves_goals else others):
                    return after
                if len(after.lessons) < MAX_EDITS and _is_progress(scene, remedy, after.errors[0]):
                    (likely if remedy.is_likely else guessed).append(after)
                    self._note_progress(scene, remedy, after, tier)
                    if remedy.is_likely:
                        if found := await self._mend_first(after, others, -1, _MENDING[:1]):
                            return found
            if guesses >= 0:
                if found := await self._go_on(likely[:MAX_LIKELY], others, max(guesses - 1, 0)):
                    return found
            # A second fault is likelier than a long bridge.
            if tier is _Tier.LARGE and guesses > 0:
                if found := await self._go_on(guessed, others, guesses - 1):
                    return found
                guessed.clear()
        return await self._go_on(guessed, others, guesses - 1) if guesses > 0 else None

    def _note_progress(self, scene: Scene, remedy: Remedy, after: Edited, tier: _Tier) -> None:
        if tier is _Tier.STOPGAPS:
            return
        reached = place(after.errors[0])
        if self.furthest is None or reached > place(self.furthest.errors[0]):
            self.furthest = after
        is_first_edit = len(after.lessons) == 1 and self._asked_for is None
        if is_first_edit and remedy.is_likely and scene.tactic and reached >= scene.tactic.end:
            self._asked_for = after

    async def _go_on(
        self, states: Sequence[Edited], others: Sequence[Diagnostic], guesses: int
    ) -> Edited | None:
        """From those in which Lean got furthest."""
        for state in sorted(states, key=lambda state: -place(state.errors[0]))[:MAX_BRANCHES]:
            if found := await self._mend_first(state, others, guesses, _MENDING[:-1]):
                return found
        return None

    async def _try(
        self, state: Edited, scene: Scene, replayer: Replayer, remedy: Remedy
    ) -> Edited | None:
        edit = remedy.edit
        # Text that an earlier edit put there has no tree, so no part of it can be changed.
        cuts = (e for e in state.edits if e.start < edit.end and edit.start < e.end)
        if any(e.start < edit.start or edit.end < e.end for e in cuts):
            return None
        edits = tuple(overlaid(state.edits, [edit]))
        if edits not in self._tried:
            self._tried[edits] = None
            self._tried[edits] = await self._errors_after(scene, replayer, remedy, edits)
        errors = self._tried[edits]
        if errors is None:
            return None
        return Edited(edits, errors, (*state.lessons, lesson_of(scene, remedy)))

    async def _errors_after(
        self, scene: Scene, replayer: Replayer, remedy: Remedy, edits: Sequence[Edit]
    ) -> list[Diagnostic] | None:
        """`None` if the edit leads nowhere. The right one may be slow, as the rest of the proof
        then runs for the first time, so a few that promise much are waited for."""
        began, verdict = time.monotonic(), await replayer.verdict(remedy.edit)
        is_promising = remedy.is_likely or (scene.cause in _MET_AT_ONCE and remedy.is_of_terms)
        if verdict and verdict.is_too_slow and self._waits_left:
            if is_promising or await replayer.passes_the_step(remedy.edit):
                self._waits_left -= 1
                verdict = await replayer.verdict(remedy.edit, is_patient=True)
        if verdict and verdict.error and not _is_progress(scene, remedy, verdict.error):
            log.debug("%s: %r stops at %.200s", remedy.name, remedy.edit.text, verdict.error)
            return None
        seconds = self._seconds * CHECK_SHARE
        is_awaited = verdict is not None or (is_promising and self._waits_left > 0)
        try:
            async with asyncio.timeout(None if is_awaited else seconds):
                errors = await self._draft.errors_in(self._failure, edits)
        except TimeoutError:
            return None
        log.debug("%s: %r gives %.300s", remedy.name, remedy.edit.text, errors)
        spent = time.monotonic() - began
        if verdict is None and is_awaited and spent > seconds:
            self._waits_left -= 1
        if self._untimed_left and spent > self._seconds * SLOW_SHARE:
            self._untimed_left -= 1
            self._deadline += spent
        return errors

    async def _remedies(self, scene: Scene, bridges: Bridges, tier: _Tier) -> AsyncIterator[Remedy]:
        """As long as there is time."""
        if time.monotonic() >= self._deadline:
            return
        if tier in (_Tier.SHORT_BRIDGES, _Tier.LONG_BRIDGES):
            async for remedy in bridges.short() if tier is _Tier.SHORT_BRIDGES else bridges.long():
                if time.monotonic() >= self._deadline:
                    return
                for allowed in await self._parts.allowed(scene, [remedy]):
                    yield allowed
            return
        for remedy in await self._listed(scene, tier):
            if time.monotonic() >= self._deadline:
                return
            yield remedy

    async def _listed(self, scene: Scene, tier: _Tier) -> list[Remedy]:
        """Off the clock."""
        started = time.monotonic()
        if tier is _Tier.STOPGAPS:
            remedies = order.stopgaps(scene, await self._draft.old_ways())
        else:
            remedies = await asyncio.to_thread(order.for_a_proof, scene, tier is _Tier.LARGE)
            remedies = self._lessons.sorted(scene, remedies)
        remedies = await self._parts.allowed(scene, remedies)
        if tier is _Tier.SMALL:
            remedies = [*await asyncio.to_thread(order.for_any_body, scene), *remedies]
        self._deadline += time.monotonic() - started
        return [r for r in remedies if self._failure.body.holds(r.edit.start, r.edit.end)]


def _is_progress(scene: Scene, remedy: Remedy, error: Diagnostic) -> bool:
    cause = cause_of(error.message)
    if cause == "syntax or unknown tactic":
        return False
    if place(error) > max(place(scene.error), remedy.edit.end - 1):
        return True
    # With the right name, what is left at the same place is a matter of arguments.
    if scene.cause == "unknown name":
        return remedy.is_likely and cause != scene.cause
    is_next_field = "missing" in error.message and error.message != scene.error.message
    return cause == scene.cause == "structure field" and is_next_field
