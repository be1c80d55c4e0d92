"""What a search that has not ended has to show: a script with cases left open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from canonical_server.lean.session.states import ProofState
from canonical_server.provers.tactics.search import Subgoal
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import SORRY

MAX_STEPS = 4
"""On the way to an open case. Only one of them may follow a step with several cases."""
OF_INDUCTION, OF_CASES, OF_ONE_CASE = 0.9, 0.6, 0.99
"""What a step keeps of the share of its cases. An induction that has begun is worth more than
cases that merely close."""
_RESTATING = ("rw", "unfold", "apply")


class PartialProof(NamedTuple):
    share: float
    """Of the goal, that it closes."""
    script: Script


def outline(
    subgoals: Mapping[int, Subgoal], state: ProofState, steps: int = MAX_STEPS
) -> PartialProof:
    """The one that closes most."""
    node, best = subgoals.get(state.key, Subgoal()), PartialProof(0.0, Script(state, SORRY))
    if node.proof is not None:
        return PartialProof(1.0, replace(node.proof, state=state))
    if not steps or state.is_open:
        return best
    for tactic, step in node.splits.items():
        is_single = len(step.states) == 1
        if (is_single and tactic.kind in _RESTATING) or any(case.is_open for case in step.states):
            continue
        left = steps - 1 if is_single else min(steps - 1, 1)
        parts = [outline(subgoals, case, left) for case in step.states]
        kept = OF_ONE_CASE if is_single else OF_CASES
        if tactic.is_induction:
            kept = OF_INDUCTION
        if (share := kept * sum(part.share for part in parts) / len(parts)) > best.share:
            cases = tuple(part.script for part in parts)
            best = PartialProof(share, Script(state, tactic, cases, step.basis))
    return best
