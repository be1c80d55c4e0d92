"""What a search that has not ended has to show: a script with cases left open."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from canonical_server.lean.session.states import ProofState
from canonical_server.learning.prices import PRECEDENTS, REPEATING, MoveKind, Trait
from canonical_server.provers.tactics.applying import is_of_induction
from canonical_server.provers.tactics.graph import Branch, Subgoal
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import SORRY

MAX_STEPS = 4
"""On the way to an open case. Only one of them may follow a step with several cases."""
OF_INDUCTION, OF_CASES, OF_ONE_CASE = 0.9, 0.6, 0.99
"""What a step keeps of the share of its cases. An induction that has begun is worth more than
cases that merely close."""
_RESTATING = ("rw", "unfold", "apply")
_IDLE = (MoveKind.INDUCTION, MoveKind.INDUCTION_ON_IDLE_NUMBER)
_NOT_SHOWN = ("leaf.", "lemmas.", "hypotheses.", PRECEDENTS, REPEATING)


class PartialProof(NamedTuple):
    share: float
    """Of the goal, that it closes."""
    script: Script


def outline(goal: Subgoal, state: ProofState, steps: int = MAX_STEPS) -> PartialProof:
    """The one that closes most."""
    best = PartialProof(0.0, Script(state, SORRY))
    if goal.proof is not None:
        return PartialProof(1.0, replace(goal.proof, state=state))
    if not steps or state.is_open:
        return best
    for branch in filter(_may_be_shown, goal.branches.values()):
        tactic, is_single = branch.move.tactic, len(branch.cases) == 1
        left = steps - 1 if is_single else min(steps - 1, 1)
        pairs = zip(branch.cases, branch.step.states, strict=True)
        parts = [outline(case, below, left) for case, below in pairs]
        kept = OF_ONE_CASE if is_single else OF_CASES
        if tactic.is_induction:
            kept = OF_INDUCTION
        if (share := kept * sum(part.share for part in parts) / len(parts)) > best.share:
            cases = tuple(part.script for part in parts)
            best = PartialProof(share, Script(state, tactic, cases, branch.step.basis))
    return best


def _may_be_shown(branch: Branch) -> bool:
    """It takes the goal apart, and loses nothing."""
    move = branch.move
    if move.may_lose or move.kind.strategy.startswith(_NOT_SHOWN):
        return False
    if move.tactic.is_induction and not _may_work(branch):
        return False
    is_restating = len(branch.cases) == 1 and move.tactic.kind in _RESTATING
    return not is_restating and not any(case.state.is_open for case in branch.cases)


def _may_work(induction: Branch) -> bool:
    """Its hypothesis has served in one case, or it follows a recursion of the goal in full."""
    pairs = zip(induction.cases, induction.step.states, strict=True)
    if any(case.proof and any(map(is_of_induction, state.fresh)) for case, state in pairs):
        return True
    move = induction.move
    return move.kind not in _IDLE and not move.traits.get(Trait.TOO_SPECIAL)
