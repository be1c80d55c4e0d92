"""Trying an edit from the step at which it begins, which costs a few steps and not a theorem."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.session.interface import TOO_SLOW, Goals, Replayed, Resumption
from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit, apply_edits, original_offset
from canonical_server.repair.drafts import Draft, narrowed, overlaid
from canonical_server.repair.failures import UNSOLVED, place, tightened
from canonical_server.repair.remedies.scene import Scene

FIRST_SECONDS = 30.0
"""For the old steps as they are, and for those that an edit has most likely brought to run."""
MIN_SECONDS, SLOWDOWN = 1.5, 3.0
"""Other steps get those seconds, or that multiple of what the old ones took until their error."""
_MAY_LEAVE_GOALS = frozenset(
    {"Tactic.paren", "Tactic.first", "Tactic.allGoals", "Tactic.anyGoals", "Tactic.focus"}
    | {"Tactic.tacticTry_", "Tactic.tacticRepeat_", "Tactic.repeat'", "Tactic.case'"}
    | {"Tactic.open", "Tactic.set_option", "Tactic.classical", "Tactic.withReducible"}
    | {"Tactic.tacticIterate____", "Tactic.withUnfoldingAll", "Tactic.tacticUnhygienic_"}
)
"""Their blocks need not close the goals, so what follows them may fail in their stead."""


@dataclass(frozen=True, slots=True)
class Screening:
    error: Diagnostic | None
    """The first in the block. With none, Lean has yet to see the whole declaration."""

    @property
    def is_too_slow(self) -> bool:
        return self.error is not None and self.error.message == TOO_SLOW


class Replayer:
    """For one error."""

    def __init__(self, draft: Draft, scene: Scene) -> None:
        self._draft, self._scene = draft, scene
        self._limits: dict[Node, float | None] = {}
        """The seconds for each start. `None` where Lean does not meet the error again from it."""

    async def verdict(self, edit: Edit, is_patient: bool = False) -> Screening | None:
        """`None` if only a check of the declaration can tell."""
        start = self._start_for(edit)
        if start is None or (seconds := await self._limit(start)) is None:
            return None
        edits = overlaid(self._scene.edits, [edit])
        return await self._rest(start, edits, FIRST_SECONDS if is_patient else seconds)

    async def passes_the_step(self, edit: Edit) -> bool:
        """Whether the step that failed runs in time, whatever those after it then do."""
        start = self._start_for(edit)
        if start is None or start.parent is None or (seconds := await self._limit(start)) is None:
            return False
        reach = max(edit.end, self._scene.error.end)
        siblings = steps.tactics_of(start.parent)
        last = next((tactic for tactic in siblings if tactic.end >= reach), siblings[-1])
        if last is siblings[-1]:
            return False
        found = await self._rest(start, overlaid(self._scene.edits, [edit]), seconds, last.end)
        return found is not None and (found.error is None or found.error.message == UNSOLVED)

    async def goals(self, start: Node, tactics: Sequence[str]) -> Goals | None:
        """Those that these leave, in place of that tactic. `None` if one fails."""
        if not self._is_intact(start) or start.parent is None:
            return None
        joint = "\n" + " " * self._scene.outline.lines.position(start.start)[1]
        seconds = await self._limit(start) or MIN_SECONDS
        replayed = await self._run(start, joint.join(tactics) or "skip", seconds, describes=True)
        return replayed.goals if replayed else None

    def _start_for(self, edit: Edit) -> Node | None:
        """The last tactic before the edit and the error, in the innermost block with both."""
        error = self._scene.error
        for block in (node for node in self._scene.around if node.kind == steps.INDENTED):
            holder = block.parent and block.parent.parent
            if holder is None or holder.kind in _MAY_LEAVE_GOALS or edit.end > block.end:
                continue
            limit = min(edit.start, place(error))
            before = [t for t in steps.tactics_of(block) if t.start <= limit and self._is_intact(t)]
            if before:
                return before[-1]
        return None

    def _is_intact(self, tactic: Node) -> bool:
        """No edit so far runs over its beginning, or over the end of its block."""
        assert tactic.parent is not None
        bounds = tactic.start, tactic.parent.end
        return not any(e.start < at < e.end for e in self._scene.edits for at in bounds)

    async def _limit(self, start: Node) -> float | None:
        if start not in self._limits:
            await self._run(start, "skip", FIRST_SECONDS)
            began = time.monotonic()
            found = await self._rest(start, self._scene.edits, FIRST_SECONDS)
            seconds = max(MIN_SECONDS, SLOWDOWN * (time.monotonic() - began))
            is_same = found and found.error and place(found.error) <= place(self._scene.error)
            self._limits[start] = seconds if is_same else None
        return self._limits[start]

    async def _rest(
        self, start: Node, edits: Sequence[Edit], seconds: float, end: int | None = None
    ) -> Screening | None:
        """Up to that offset, or else to the end of the block."""
        assert start.parent is not None
        first, end, text = start.start, end or start.parent.end, self._scene.outline.text
        inside = [narrowed(text, e) for e in edits if first <= e.start and e.end <= end]
        moved = [replace(e, start=e.start - first, end=e.end - first) for e in inside]
        replayed = await self._run(start, apply_edits(text[first:end], moved), seconds)
        if replayed is None:
            return None
        if (error := replayed.error) is None:
            return Screening(
                Diagnostic(start.parent.start, end, UNSOLVED) if replayed.left else None
            )
        places = (first + original_offset(at, moved) for at in (error.start, error.end))
        placed = Diagnostic(next(places), next(places), error.message)
        return Screening(tightened(self._scene.outline, placed))

    async def _run(
        self, start: Node, tactics: str, seconds: float, describes: bool = False
    ) -> Replayed | None:
        scene = self._scene
        last = max(start.start, (scene.step or start).start)
        resumption = Resumption(tuple(scene.edits), start.start, last, tactics, seconds, describes)
        return await self._draft.replay(scene.failure.command, resumption)
