"""Mending a proof with small edits: Lean tries each, and the errors that it then shows lead on."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.causes import cause_of
from canonical_server.repair.drafts import Draft, overlaid
from canonical_server.repair.failures import BrokenProof, place
from canonical_server.repair.lessons import Lessons, lesson_of
from canonical_server.repair.remedies import fields, order
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.vocabulary import LibraryNames
from protocol_schemas.files import Lesson

MAX_GUESSES = 2
"""Edits in a row that only move the error, without Lean's message having asked for them."""
MAX_BRANCHES = 3
MAX_EDITS = 40
MAX_PROOF_TESTS = 5
_A_PROOF = "(sorry : (_ : Prop))"
"""Lean accepts this only where a proof is expected."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _State:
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
        anywhere: bool,
    ) -> None:
        """Unless `anywhere`, only the parts that Lean finds to be proofs are changed."""
        self._draft, self._failure, self._vocabulary = draft, failure, vocabulary
        self._lessons, self._seconds, self._anywhere = lessons, seconds, anywhere
        self._deadline = time.monotonic() + seconds
        self._tried: dict[tuple[Edit, ...], list[Diagnostic] | None] = {}
        self._is_proof: dict[Node, bool] = {}

    async def run(self) -> None:
        """Leaves in the failure the edits that each took an error away and brought no other."""
        failure, started = self._failure, time.monotonic()
        state = _State(failure.edits, failure.errors)
        for _ in range(MAX_EDITS):
            self._deadline = time.monotonic() + self._seconds
            better = await self._mend_first(state, state.errors[1:], MAX_GUESSES)
            if better is None:
                break
            self._lessons.learn(better.lessons)
            state = _State(better.edits, better.errors)
            if not state.errors:
                break
        failure.edits, failure.errors = list(state.edits), list(state.errors)
        failure.seconds += time.monotonic() - started

    async def _mend_first(
        self, state: _State, others: Sequence[Diagnostic], guesses: int
    ) -> _State | None:
        """A state with no errors but some of `others`. Below zero guesses, only by small edits."""
        outline = self._draft.document.outline
        scene = Scene(outline, self._failure, self._vocabulary, state.edits, state.errors)
        guessed: list[_State] = []
        for is_large in (False, True) if guesses >= 0 else (False,):
            likely: list[_State] = []
            for remedy in await self._remedies(scene, is_large):
                after = await self._try(state, scene, remedy)
                if after is None:
                    continue
                if {_key(e) for e in after.errors} <= {_key(e) for e in others}:
                    return after
                if len(after.lessons) < MAX_EDITS and _is_progress(scene, remedy, after.errors[0]):
                    (likely if remedy.is_likely else guessed).append(after)
                    if remedy.is_likely and (found := await self._mend_first(after, others, -1)):
                        return found
            if guesses >= 0 and (
                found := await self._go_on(likely[:2], others, max(guesses - 1, 0))
            ):
                return found
        return await self._go_on(guessed, others, guesses - 1) if guesses > 0 else None

    async def _go_on(
        self, states: Sequence[_State], others: Sequence[Diagnostic], guesses: int
    ) -> _State | None:
        """From those in which Lean got furthest."""
        for state in sorted(states, key=lambda state: -place(state.errors[0]))[:MAX_BRANCHES]:
            if found := await self._mend_first(state, others, guesses):
                return found
        return None

    async def _try(self, state: _State, scene: Scene, remedy: Remedy) -> _State | None:
        edit, left = remedy.edit, self._deadline - time.monotonic()
        # Text that an earlier edit put there has no tree, so no part of it can be changed.
        cuts = (e for e in state.edits if e.start < edit.end and edit.start < e.end)
        if left <= 0 or any(e.start < edit.start or edit.end < e.end for e in cuts):
            return None
        edits = tuple(overlaid(state.edits, [edit]))
        if edits not in self._tried:
            self._tried[edits] = None
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(self._seconds / 2):
                    self._tried[edits] = await self._draft.errors_in(self._failure, edits)
            log.debug("%s: %r gives %.300s", remedy.name, edit.text, self._tried[edits])
        errors = self._tried[edits]
        if errors is None:
            return None
        return _State(edits, errors, (*state.lessons, lesson_of(scene, remedy)))

    async def _remedies(self, scene: Scene, is_large: bool) -> list[Remedy]:
        started = time.monotonic()
        if started >= self._deadline:
            return []
        remedies = await asyncio.to_thread(order.for_a_proof, scene, is_large)
        remedies = self._lessons.sorted(scene, remedies)
        if remedies and not self._anywhere:
            remedies = await self._within_a_proof(scene, remedies)
        if not is_large:
            remedies = [*await asyncio.to_thread(order.for_any_body, scene), *remedies]
        self._deadline += time.monotonic() - started
        return [r for r in remedies if self._failure.body.holds(r.edit.start, r.edit.end)]

    async def _within_a_proof(self, scene: Scene, remedies: list[Remedy]) -> list[Remedy]:
        if scene.cause == "structure field":
            marked = fields.with_field(scene, _A_PROOF)
            return remedies if marked and await self._accepts(scene, marked) else []
        parts = [n for n in reversed(scene.around) if steps.is_term(n) or _is_block(n)]
        parts = [n for n in parts if n.kind not in ("Term.fun", "Term.paren", "Term.structInst")]
        for part in parts[: MAX_PROOF_TESTS - 2] + parts[MAX_PROOF_TESTS - 2 :][-2:]:
            if part not in self._is_proof:
                text = f"exact {_A_PROOF}" if _is_block(part) else _A_PROOF
                self._is_proof[part] = await self._accepts(scene, Edit(part.start, part.end, text))
            if self._is_proof[part]:
                return [r for r in remedies if part.start <= r.edit.start <= r.edit.end <= part.end]
        tactic = scene.tactic
        if tactic and tactic.parent and tactic.parent.kind in steps.SEQUENCES:
            # A block that builds data may end with the proofs about it.
            rest = Edit(tactic.start, tactic.parent.end, f"all_goals exact {_A_PROOF}")
            if await self._accepts(scene, rest):
                return [r for r in remedies if rest.start <= r.edit.start <= r.edit.end <= rest.end]
        return []

    async def _accepts(self, scene: Scene, marked: Edit) -> bool:
        errors = await self._draft.errors_in(self._failure, overlaid(scene.edits, [marked]))
        known = {error.start for error in scene.errors}
        return all(e.start in known and not marked.start <= e.start <= marked.end for e in errors)


def _is_block(node: Node) -> bool:
    """The tactics after a bullet or a case, which have one goal of their own."""
    holder = node.parent and node.parent.parent
    return node.kind in steps.SEQUENCES and holder is not None and holder.kind != "Term.byTactic"


def _key(error: Diagnostic) -> tuple[int, str]:
    return error.start, cause_of(error.message)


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
