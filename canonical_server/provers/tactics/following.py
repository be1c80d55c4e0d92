"""Following the proofs of similar theorems: to their end, or as far as they go."""

from __future__ import annotations

from collections.abc import Generator, Sequence

from canonical_server.lean.session.states import ProofState, Step
from canonical_server.learning.prices import PRECEDENTS, MoveKind
from canonical_server.provers.interface import Searching
from canonical_server.provers.tactics.moves import Move
from canonical_server.provers.tactics.search import TacticSearch
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic

MAX_BEGINNINGS = 3
BEGINNING_TOLL = 0.5
"""For each likelier beginning."""

Beginning = list[tuple[ProofState, Tactic, Step]]
"""Steps of which each but the last leaves one goal."""


def _joined(beginning: Beginning, cases: tuple[Script, ...]) -> Script:
    for state, tactic, step in reversed(beginning):
        cases = (Script(state, tactic, cases, step.basis, PRECEDENTS),)
    return cases[0]


class Follower:
    def __init__(self, search: TacticSearch, root: ProofState) -> None:
        self._search, self._root = search, root
        self._beginnings: dict[tuple[int, ...], Beginning] = {}

    def _run(self, state: ProofState, tactic: Tactic) -> Generator[None, None, Step | None]:
        yield None
        return self._search.run(state, Move(MoveKind.FOLLOWED_STEP, tactic))

    def follow(self, scripts: Sequence[Sequence[str]]) -> Searching:
        for items in scripts:
            beginning: Beginning = []
            state = self._root
            for at, item in enumerate(items):
                if (step := (yield from self._run(state, Tactic.read(item)))) is None:
                    break
                beginning.append((state, Tactic.read(item), step))
                if not step.states:
                    return _joined(beginning, ())
                if len(step.states) > 1 or step.states[0].fresh or step.states[0].is_open:
                    # What follows may count on the order of goals, or on names that are hidden.
                    rest = Tactic.read("\n".join(items[at:]))
                    if (whole := (yield from self._run(state, rest))) and not whole.states:
                        return _joined([*beginning[:-1], (state, rest, whole)], ())
                    if len(step.states) > 1:
                        break
                state = step.states[0]
            left = tuple(case.key for case in beginning[-1][2].states) if beginning else ()
            if left and self._root.key not in left and len(self._beginnings) < MAX_BEGINNINGS:
                self._beginnings.setdefault(left, beginning)
        return None

    def go_on(self, budget: float) -> Searching:
        """Search from where each proof stopped. The less likely get less."""
        for rank, beginning in enumerate(self._beginnings.values()):
            cases: list[Script] = []
            if (left := budget - rank * BEGINNING_TOLL) < 0:
                break
            for state in beginning[-1][2].states:
                if (case := (yield from self._search.prove(state, left))) is None:
                    break
                cases.append(case)
            if len(cases) == len(beginning[-1][2].states):
                return _joined(beginning, tuple(cases))
        return None
