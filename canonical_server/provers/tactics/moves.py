"""What the search may try on a goal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from canonical_server.learning.prices import MoveKind, Traits
from canonical_server.steps.tactics import Tactic

MAX_CASES = 40


@dataclass(frozen=True, slots=True, eq=False)
class Move:
    kind: MoveKind
    tactic: Tactic
    traits: Traits = field(default_factory=dict)
    is_safe: bool = False
    """Its subgoals say just what the goal did, more simply. If it works, no more are listed."""
    may_lose: bool = False
    """Its subgoals may be false although the goal is true."""
    min_cases: int = 1
    max_cases: int = MAX_CASES
    sequel: tuple[Move, ...] = ()
    """What comes next in the proof that it is taken from. Each of its cases gets these."""
    with_rest: Move | None = None
    """It and all that follows it in that proof, as one step."""

    def allows(self, cases: int) -> bool:
        may_lead_on = self.kind.toll is not None
        return cases == 0 or (may_lead_on and self.min_cases <= cases <= self.max_cases)


@dataclass(frozen=True, slots=True, eq=False)
class Family:
    """Moves that are listed together. That takes time too, so it has a price like a move."""

    kind: MoveKind
    moves: Callable[[], list[Move]]
    traits: Traits = field(default_factory=dict)
