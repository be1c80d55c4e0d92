"""The simplifier as a prover."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.provers.interface import MOST_PICKS, Attempt, Problem
from canonical_server.provers.rewriting.search import simplify


@dataclass(frozen=True, slots=True)
class Rewriting:
    def search(self, problem: Problem) -> Attempt:
        if ranked := problem.with_picks(MOST_PICKS):
            yield from simplify(problem.goal, problem.selector.for_rewriting(problem.goal, ranked))
        return True
