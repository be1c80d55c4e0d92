"""The search over proof states as a prover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from canonical_server.provers.interface import Attempt, Problem
from canonical_server.provers.tactics.choosing import Chooser
from canonical_server.provers.tactics.outlining import outline
from canonical_server.provers.tactics.search import TacticSearch
from canonical_server.provers.tactics.teamwork import Team


def state_search(
    problem: Problem, hints: Sequence[str] = (), team: Team | None = None
) -> TacticSearch:
    """`hints` are lemmas that are known to serve."""
    return TacticSearch(problem.runner, Chooser(problem, hints), team)


@dataclass(frozen=True, slots=True)
class Tactics:
    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        team, root = Team(problem.host.board(b"tactics")), problem.states.named(problem.root)
        search, outlined = state_search(problem, team=team), 0.0
        for budget in search.budgets():
            if (script := (yield from search.prove(root, budget))) is not None:
                yield script
                return False
            share, script = outline(search.subgoals[root.key], root)
            if share > outlined and team.is_best_outline(share):
                outlined = share
                yield script
        return False
