"""The holes of a command that stand or fall together, and the ways to go about them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from canonical_server.lean.source.holes import Hole, guessed_measure
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Outline
from canonical_server.lean.source.text import Edit


class Bond(Enum):
    DATA = auto()
    """Some are data, or share a metavariable, and the goals of the others depend on that."""
    INVARIANT = auto()
    """The first are the invariants of loops under `mvcgen`, and the others are about those."""
    MEASURE = auto()
    """They show that a function terminates, by a measure that nobody has named."""
    RECURSION = auto()
    """They are in theorems of a `mutual` block, which may use each other."""


@dataclass(frozen=True, slots=True)
class HoleGroup:
    bond: Bond
    holes: tuple[Hole, ...]
    """In the order of the text, but for invariants."""
    invariants: int = 0


def by_measure(outline: Outline, holes: Sequence[Hole]) -> list[HoleGroup]:
    clauses: dict[int, list[Hole]] = {}
    for hole in holes:
        if clause := guessed_measure(outline, hole):
            clauses.setdefault(clause.start, []).append(hole)
    return [HoleGroup(Bond.MEASURE, tuple(own)) for own in clauses.values()]


def is_mutual(hole: Hole) -> bool:
    headings = hole.command.headings
    return len(headings) > 1 and all(h.keyword.text in PROOF_KEYWORDS for h in headings)


def naming_measure(outline: Outline, hole: Hole, measure: str) -> Edit:
    """It leaves every token in its column."""
    clause = guessed_measure(outline, hole)
    assert clause is not None
    return Edit(clause.start, clause.start, f"termination_by {measure}\n{' ' * clause.column}")
