"""What one search has found out about its moves, as traits that change their prices."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from canonical_server.lean.session.states import ProofState
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.moves import Family, Move
from canonical_server.steps.tactics import Tactic

WASTED_SECONDS = 0.2
"""The unit of the time that a strategy has wasted on a hole."""


class TrackRecord:
    def __init__(self) -> None:
        self._wasted: defaultdict[str, float] = defaultdict(float)
        self._successes: Counter[str] = Counter()
        self._served: Counter[MoveKind] = Counter()
        self._failures: dict[Tactic, list[int | None]] = {}
        """The keys of the targets."""
        self._has_worked: set[Tactic] = set()

    def note_time(self, move: Move, seconds: float, has_closed: bool) -> None:
        if has_closed:
            self._successes[move.kind.strategy] += 1
        else:
            self._wasted[move.kind.strategy] += seconds

    def note_ending(self, state: ProofState, move: Move, has_worked: bool) -> None:
        if has_worked:
            self._has_worked.add(move.tactic)
        else:
            self._failures.setdefault(move.tactic, []).append(state.target_key)

    def note_proof(self, move: Move) -> None:
        """It has proved a subgoal, with all of its cases."""
        self._served[move.kind] += 1

    def traits(self, state: ProofState, move: Move | Family) -> dict[Trait, float]:
        strategy = move.kind.strategy
        wasted = self._wasted[strategy] / (1 + self._successes[strategy]) / WASTED_SECONDS
        traits = {
            Trait.WASTEFUL: math.log2(1 + wasted),
            Trait.HAS_SERVED: math.log2(1 + self._served[move.kind]),
        }
        if isinstance(move, Move) and (targets := self._failures.get(move.tactic)):
            if state.target_key is not None and state.target_key in targets:
                traits[Trait.FAILED_ON_TARGET] = 1
            if not (strategy.startswith("leaf.") or move.tactic in self._has_worked):
                traits[Trait.FAILED_ELSEWHERE] = math.log2(1 + len(targets))
        return traits
