"""The moves that carry a goal over to lists or to bits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from canonical_server.learning.prices import MoveKind
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.leaves import simplifier
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps import normal_forms
from canonical_server.steps.tactics import Tactic

_BITWISE = frozenset({"HAnd.hAnd", "HOr.hOr", "HXor.hXor", *normal_forms.ON_BITS})


def restating_moves(goal: GoalFacts) -> Iterator[Move]:
    if tactic := _by(goal, normal_forms.OF_ITERATORS):
        yield Move(MoveKind.SIMP_THROUGH_LISTS, tactic)
        # The simplifier may take a fold apart before it has seen that it is a sum.
        yield Move(MoveKind.SIMP_THROUGH_LISTS, replace(tactic, only=True))
    if "Array.toList" in goal.symbols and (tactic := _by(goal, normal_forms.OF_ARRAYS)):
        yield Move(MoveKind.SIMP_ARRAYS_TO_LISTS, tactic)
    if not _BITWISE.isdisjoint(goal.in_sight) and (tactic := _by(goal, normal_forms.TO_BITS)):
        yield Move(MoveKind.SIMP_WORDS, tactic)


def _by(goal: GoalFacts, table: normal_forms.Table) -> Tactic | None:
    lemmas = goal.spell_known(normal_forms.lemmas_for(table, goal.in_sight))
    return simplifier(goal, (*goal.spell_all(goal.simp_definitions), *lemmas)) if lemmas else None
