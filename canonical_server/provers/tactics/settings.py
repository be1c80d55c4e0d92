"""The few words about a goal on which the prices of its moves depend."""

from __future__ import annotations

from canonical_server.kernel.expr import Pi, head_name
from canonical_server.lean.session.states import ProofState
from canonical_server.learning.pricing import Setting
from canonical_server.provers.tactics.features import GoalFacts, has_branches

LARGE_GOAL = 150
"""Nodes."""
_SHAPES = {
    "Eq": "equation",
    "HEq": "equation",
    "Iff": "connective",
    "And": "connective",
    "Or": "connective",
    "Exists": "existence",
    "False": "absurdity",
    "LE.le": "inequality",
    "LT.lt": "inequality",
    "GE.ge": "inequality",
    "GT.gt": "inequality",
}


def setting_of(goal: GoalFacts, state: ProofState) -> Setting:
    facts = {
        _SHAPES.get(head_name(goal.target), "relation"): True,
        "top": goal.is_top,
        "among lemmas": goal.relies_on_lemmas,
        "abstract": goal.vocabulary.is_abstract,
        "large": state.extent.whole > LARGE_GOAL,
        "branching": has_branches(goal.target),
        "no hypothesis": not goal.hypotheses,
        "with rules": any(isinstance(h.type, Pi) for h in goal.hypotheses),
        "with derivation": any(head_name(h.type) in goal.predicates for h in goal.hypotheses),
    }
    return tuple(name for name, holds in facts.items() if holds)
