"""The search over proof states as a prover."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

from canonical_server.lean.session.states import ProofState
from canonical_server.provers.interface import Attempt, Candidate, Headway, Problem, Searching
from canonical_server.provers.tactics.choosing import Chooser
from canonical_server.provers.tactics.outlining import outline
from canonical_server.provers.tactics.search import TacticSearch
from canonical_server.provers.tactics.teamwork import Team
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic

TELLING_SECONDS = 0.25
MAX_PROOFS = 3
_HEAVY = ("grind", "decide", "aesop")


def state_search(problem: Problem, hints: Sequence[str] = ()) -> TacticSearch:
    """`hints` are lemmas that are known to serve."""
    return TacticSearch(problem.runner, Chooser(problem, hints))


@dataclass(frozen=True, slots=True)
class Tactics:
    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        team, root = Team(problem.host.board(b"tactics")), problem.states.named(problem.root)
        runner, chooser = problem.runner, Chooser(problem, ())
        for _ in range(MAX_PROOFS):
            search = TacticSearch(runner, chooser, team)
            if (proof := (yield from _outlining(search, root, team))) is None:
                yield replace(_headway(search), is_spent=True)
                break
            # The attempt goes on from here only if the proof is refused, as by the kernel.
            yield proof
            runner = replace(runner, banned=runner.banned | suspect_steps(proof))
        return False


def suspect_steps(refused: Script) -> frozenset[tuple[int, Tactic]]:
    """Those that make the largest terms, if it has any, and else all that close a goal."""
    closers = [step for step in refused.steps() if not step.cases]
    heavy = [step for step in closers if step.tactic.kind in _HEAVY]
    return frozenset((step.state.key, step.tactic) for step in heavy or closers)


def _outlining(
    search: TacticSearch, root: ProofState, team: Team
) -> Generator[Candidate | None, None, Script | None]:
    """To the last budget, with each outline that is better than those before."""
    outlined = 0.0
    for budget in search.budgets():
        if (proof := (yield from _telling(search, search.prove(root, budget)))) is not None:
            return proof
        share, script = outline(search.subgoals[root.key], root)
        if share > outlined and team.is_best_outline(share):
            outlined = share
            yield script
    return None


def _telling(
    search: TacticSearch, searching: Searching
) -> Generator[Headway | None, None, Script | None]:
    """The same steps, with the headway now and then."""
    told = time.monotonic()
    while True:
        try:
            next(searching)
        except StopIteration as end:
            proof: Script | None = end.value
            return proof
        if time.monotonic() - told < TELLING_SECONDS:
            yield None
        else:
            told = time.monotonic()
            yield _headway(search)


def _headway(search: TacticSearch) -> Headway:
    seen = [goal for goal in search.subgoals.values() if goal.setting is not None]
    return Headway(len(seen), sum(goal.proof is not None for goal in seen))
