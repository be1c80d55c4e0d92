"""The task of inhabiting a problem in the engine's own format."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from canonical_server.engine.codec import problem_from_json, term_to_json
from canonical_server.engine.search import Search
from canonical_server.workers.tasks import Context, Steps

PAUSE_SECONDS = 0.005


@dataclass(frozen=True, slots=True)
class Inhabiting:
    problem: dict[str, Any]
    synth: bool = False

    def prepare(self, context: Context) -> None:
        """A problem holds all that it needs."""

    def run(self, context: Context) -> Steps:
        search = Search(problem_from_json(self.problem), synth=self.synth, board=context.board(b""))
        while not (search.exhausted or search.gave_up):
            attempts, nodes = search.attempts, search.nodes
            term = search.run(PAUSE_SECONDS)
            context.count(search.attempts - attempts, search.nodes - nodes)
            yield term and term_to_json(term)
        return not search.gave_up
