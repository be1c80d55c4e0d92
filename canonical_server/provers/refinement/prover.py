"""The refinement search on one translation of the goal."""

from __future__ import annotations

import hashlib
import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from canonical_server.engine.codec import problem_to_json
from canonical_server.engine.search import Search
from canonical_server.kernel.declarations import KernelError
from canonical_server.provers.interface import Attempt, Problem
from canonical_server.translate.problem import Translation, translate
from canonical_server.translate.strategy import Strategy

PAUSE_SECONDS = 0.005

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Posed:
    translation: Translation
    problem: dict[str, Any]
    digest: str


def pose(problem: Problem, strategy: Strategy, premises: Sequence[str]) -> Posed:
    """Raises `KernelError` if the goal cannot be translated."""
    key = (strategy, *premises)
    if key not in problem.notes:
        translation = translate(problem.goal, premises, strategy, problem.translations)
        sent = problem_to_json(translation.problem)
        digest = hashlib.sha256(json.dumps([sent, strategy.synth]).encode()).hexdigest()
        problem.notes[key] = Posed(translation, sent, digest)
    posed: Posed = problem.notes[key]
    return posed


@dataclass(frozen=True, slots=True)
class Refinement:
    strategy: Strategy
    picks: int = 0
    """How many premises to select, beyond those that were named."""

    def search(self, problem: Problem) -> Attempt:
        premises = problem.with_picks(self.picks)
        if self.picks and len(premises) == len(problem.premises):
            return True
        posed = pose(problem, self.strategy, premises)
        if not problem.is_first(posed.digest, self):
            return True
        board = problem.host.board(bytes.fromhex(posed.digest))
        search = Search(posed.translation.problem, synth=self.strategy.synth, board=board)
        while not (search.exhausted or search.gave_up):
            attempts, nodes = search.attempts, search.nodes
            answer = search.run(PAUSE_SECONDS)
            problem.host.count(search.attempts - attempts, search.nodes - nodes)
            try:
                term = posed.translation.read(answer) if answer else None
            except KernelError as error:
                log.debug("an answer cannot be read: %s", error)
                term = None
            yield term
        return not search.gave_up
