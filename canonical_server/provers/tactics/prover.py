"""The search over proof states as a prover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from canonical_server.learning.prices import PRECEDENTS
from canonical_server.provers.interface import Attempt, Problem, Searching
from canonical_server.provers.tactics.choosing import Chooser
from canonical_server.provers.tactics.following import Follower
from canonical_server.provers.tactics.outlining import outline
from canonical_server.provers.tactics.search import TacticSearch
from canonical_server.provers.tactics.teamwork import Team

FOLLOWED = {0.5: slice(0, 3), 1.0: slice(3, 6), 1.5: slice(6, None)}
"""Which precedents are followed once the search has failed within which budget."""
FOLLOWING_TOLL = 0.5


def state_search(problem: Problem) -> TacticSearch:
    return TacticSearch(problem.runner, Chooser(problem))


class Deepening:
    """One level after another, with the precedents between them."""

    def __init__(
        self, problem: Problem, hints: Sequence[str] = (), team: Team | None = None
    ) -> None:
        """`hints` are lemmas that are known to serve."""
        assert problem.states is not None
        assert problem.root is not None
        self._problem, self.root = problem, problem.states.named(problem.root)
        self._chooser = Chooser(problem, hints)
        self.search = TacticSearch(problem.runner, self._chooser, team)
        self._follower = Follower(self.search, self.root)

    def level(self, budget: float) -> Searching:
        script = yield from self.search.prove(self.root, budget)
        if script is None and budget in FOLLOWED and self._chooser.is_wanted(PRECEDENTS):
            scripts = self._problem.precedents().scripts[FOLLOWED[budget]]
            script = yield from self._follower.follow(scripts)
        return script or (yield from self._follower.go_on(budget - FOLLOWING_TOLL))


@dataclass(frozen=True, slots=True)
class Tactics:
    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        team = Team(problem.host.board(b"tactics"))
        deepening, outlined = Deepening(problem, team=team), 0.0
        for budget in deepening.search.budgets():
            if (script := (yield from deepening.level(budget))) is not None:
                yield script
                return False
            share, script = outline(deepening.search.subgoals, deepening.root)
            if share > outlined and team.is_best_outline(share):
                outlined = share
                yield script
        return False
