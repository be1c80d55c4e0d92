"""The search over proof states as a prover."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.provers.interface import Attempt, Problem
from canonical_server.provers.tactics.search import TacticSearch


@dataclass(frozen=True, slots=True)
class Tactics:
    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        root = problem.states.named(problem.root)
        search, outlined = TacticSearch(problem), 0.0
        for budget in search.budgets():
            if (script := (yield from search.prove(root, budget))) is not None:
                yield script
                return False
            share, outline = search.outline(root)
            if share > outlined:
                outlined = share
                yield outline
        return False
