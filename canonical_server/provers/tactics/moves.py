"""A tactic that the search may try on a goal."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.provers.scripts import Tactic

GLANCE, BRIEF, USUAL, LONG = 0.08, 0.25, 0.5, 2.0
"""Seconds that a step may take."""
PRECEDENTS = "precedents"
"""The strategy of the steps that come from the file's own proofs."""
SIBLINGS = "siblings"
"""That of the calls between the theorems of a `mutual` block."""


@dataclass(frozen=True, slots=True)
class Move:
    name: str
    """Of its strategy, for the option `without`."""
    tactic: Tactic
    cost: float
    """The budget at which it is first tried."""
    seconds: float = BRIEF
    must_close: bool = False
    toll: float | None = None
    """What its subgoals lose of the budget, if not its cost."""
    is_safe: bool = False
    """Its subgoals say just what the goal did, in a simpler way. If it works, no other is tried."""
    may_lose: bool = False
    """Its subgoals may be false although the goal is true."""
    is_induction: bool = False
    max_cases: int = 40
