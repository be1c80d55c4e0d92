"""A tactic that the search may try on a goal."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from canonical_server.learning.prices import MoveKind, Traits, cost_of, toll_of
from canonical_server.steps.tactics import Tactic

MAX_CASES = 40


@dataclass(frozen=True)
class Move:
    kind: MoveKind
    tactic: Tactic
    traits: Traits = field(default_factory=dict)
    is_safe: bool = False
    """Its subgoals say just what the goal did, in a simpler way. If it works, no other is tried."""
    may_lose: bool = False
    """Its subgoals may be false although the goal is true."""
    max_cases: int = MAX_CASES

    @cached_property
    def cost(self) -> float:
        return cost_of(self.kind, self.traits)

    @cached_property
    def toll(self) -> float:
        return toll_of(self.kind, self.traits)

    def allows(self, cases: int) -> bool:
        return cases == 0 or (self.kind.toll is not None and cases <= self.max_cases)
