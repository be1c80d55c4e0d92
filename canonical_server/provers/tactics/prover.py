"""The search over proof states as a prover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from canonical_server.provers.interface import Attempt, Problem
from canonical_server.provers.tactics.following import Follower
from canonical_server.provers.tactics.moves import PRECEDENTS
from canonical_server.provers.tactics.search import Searching, TacticSearch

FOLLOWED = {0.5: slice(0, 3), 1.0: slice(3, 6), 1.5: slice(6, None)}
"""Which precedents are followed once the search has failed within which budget."""
FOLLOWING_TOLL = 0.5


class Deepening:
    """One level after another, with the precedents between them."""

    def __init__(self, problem: Problem, hints: Sequence[str] = ()) -> None:
        assert problem.states is not None
        assert problem.root is not None
        self._problem, self.root = problem, problem.states.named(problem.root)
        self.search = TacticSearch(problem, hints)
        self._follower = Follower(self.search, self.root)

    def level(self, budget: float) -> Searching:
        script = yield from self.search.prove(self.root, budget)
        if script is None and budget in FOLLOWED and self.search.chooser.is_wanted(PRECEDENTS):
            scripts = self._problem.precedents().scripts[FOLLOWED[budget]]
            script = yield from self._follower.follow(scripts)
        return script or (yield from self._follower.go_on(budget - FOLLOWING_TOLL))


@dataclass(frozen=True, slots=True)
class Tactics:
    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        deepening, outlined = Deepening(problem), 0.0
        for budget in deepening.search.budgets():
            if (script := (yield from deepening.level(budget))) is not None:
                yield script
                return False
            share, outline = deepening.search.outline(deepening.root)
            if share > outlined:
                outlined = share
                yield outline
        return False
