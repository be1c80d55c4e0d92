"""All the moves for one goal. The dear families are listed only once the budget reaches them."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from canonical_server.engine.syntax import ProblemError
from canonical_server.evaluation.testing import find_counterexample
from canonical_server.kernel.declarations import KernelError
from canonical_server.lean.session.states import ProofState
from canonical_server.learning.prices import PRECEDENTS, MoveKind, Trait
from canonical_server.provers.interface import Problem
from canonical_server.provers.tactics.applying import hypothesis_moves, open_moves
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.layers import layer_moves
from canonical_server.provers.tactics.leaves import LIBRARY_TACTICS, leaves
from canonical_server.provers.tactics.lemmas import LemmaChooser
from canonical_server.provers.tactics.moves import Move
from canonical_server.provers.tactics.search import Family
from canonical_server.provers.tactics.structure import (
    facts,
    safe_moves,
    structural_moves,
)
from canonical_server.provers.tactics.terms import Composer
from canonical_server.provers.tactics.witnesses import asks_for_hole, joint_moves
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import Vocabulary

STRUCTURE = 0.25
"""The budget at which the moves that take a goal apart are listed."""
MAX_BORROWED = 10
TERMS = {
    MoveKind.TERM: (24, 0.01),
    MoveKind.TERM_PATIENTLY: (48, 0.08),
    MoveKind.TERM_AT_LENGTH: (24, 0.4),
}
"""The lemmas and the seconds that the engine gets."""
TESTING_SECONDS, TESTING_CREDIT = 0.004, 0.2
"""For one subgoal, and for all of them: that is given again with each that is found false."""
_TELLING = re.compile(r"\w[_.]\w")
"""A step that names no lemma is one that the search would try anyway."""

Lister = Callable[[GoalFacts], Iterator[Move]]

log = logging.getLogger(__name__)


class Chooser:
    def __init__(self, problem: Problem, hints: Sequence[str] = ()) -> None:
        assert problem.states is not None
        assert problem.root is not None
        self._problem, self._states = problem, problem.states
        self._root = self._states.named(problem.root)
        self._vocabulary = Vocabulary(self._states, self._root)
        self.offered = frozenset(self._states.offered(self._root, LIBRARY_TACTICS))
        self.top = {self._root.key}
        self._features: dict[int, GoalFacts] = {}
        self._left_out = tuple(w.removeprefix("tactics.") + "." for w in problem.options.without)
        self.lemmas = LemmaChooser(
            problem, self.features(self._root), hints, self.offered, self.is_wanted
        )

        self._composer = Composer(self._vocabulary, self.lemmas.is_usable)
        self._is_testing = self.is_wanted("testing") and not self._vocabulary.is_abstract
        self._testing_credit = TESTING_CREDIT

    def usable(self, tactic: Tactic) -> Tactic | None:
        return self.lemmas.without_refused(tactic)

    def learns_from(self, tactic: Tactic, message: str) -> bool:
        return self.lemmas.note_refusal(tactic, message)

    def note_origin(self, state: ProofState, move: Move, case: ProofState) -> None:
        if move.kind in (MoveKind.SIMP, MoveKind.SIMP_UNFOLDING) and case.key not in self._features:
            before, after = self.features(state), self.features(case)
            after.is_simplified = set(after.simp_definitions) <= set(before.simp_definitions)

    def is_false(self, state: ProofState) -> bool:
        if state.is_open or not self._is_testing or self._testing_credit <= 0:
            return False
        started = time.monotonic()
        found = find_counterexample(self._states.view(state).goal, TESTING_SECONDS)
        self._testing_credit -= time.monotonic() - started
        if found is not None:
            self._testing_credit += TESTING_CREDIT
        return found is not None

    def features(self, state: ProofState) -> GoalFacts:
        if state.key not in self._features:
            self._features[state.key] = GoalFacts(
                self._states, state, self._vocabulary, state.key in self.top
            )
        self._vocabulary.kernel.renew()
        return self._features[state.key]

    def is_wanted(self, name: str) -> bool:
        return not f"{name}.".startswith(self._left_out)

    def families(self, state: ProofState) -> list[Family]:
        listers = sorted(self._listers(state), key=lambda pair: pair[0])
        return [Family(budget, partial(self._moves, state, lister)) for budget, lister in listers]

    def _listers(self, state: ProofState) -> list[tuple[float, Lister]]:
        goal, lemmas = self.features(state), self.lemmas
        if asks_for_hole(goal.target):
            return [(0, joint_moves)]
        if state.is_open:
            return [(0, lambda goal: open_moves(goal, lemmas.at_hand()))]
        if not goal.view.is_proposition:
            return [(0, _data_moves)]
        selected = Trait.SELECTED_FOR_SUBGOAL_BESIDE_DEFINITIONS
        if self.features(self._root).relies_on_lemmas:
            selected = Trait.SELECTED
        elif goal.is_top:
            selected = Trait.SELECTED_BESIDE_DEFINITIONS
        listers: list[tuple[float, Lister]] = [
            (0, self._first_moves),
            (STRUCTURE, self._structural_moves),
            (MoveKind.SIMP_ONE_LAYER.cost, self._layer_moves),
            (Trait.NAMED.cost, lemmas.named_moves),
            (Trait.USERS.cost, lemmas.users_moves),
            (selected.cost, partial(lemmas.selected_moves, source=selected)),
        ]
        if not goal.is_top:
            budget = selected.cost + Trait.UNFOLDED_BELOW_TOP.cost
            listers.append((budget, partial(lemmas.unfolded_moves, source=selected)))
        if self.is_wanted(MoveKind.TERM.strategy):
            listers += [(kind.cost, partial(self._term_moves, state, kind)) for kind in TERMS]
        if self._problem.calls_siblings:
            listers.insert(0, (0, partial(self._sibling_moves, state)))
        if self.is_wanted(PRECEDENTS):
            budget = selected.cost + MoveKind.BORROWED_STEP.cost
            listers.append((budget, partial(self._borrowed_moves, source=selected)))
        return listers

    def _moves(self, state: ProofState, lister: Lister) -> list[Move]:
        found: list[Move] = []
        try:
            for move in lister(self.features(state)):
                if self.is_wanted(move.kind.strategy):
                    found.append(move)
        except (KernelError, ProblemError, RecursionError) as error:
            log.debug("some moves cannot be listed: %r", error)
        return found

    def _first_moves(self, goal: GoalFacts) -> Iterator[Move]:
        logical = list(safe_moves(goal))
        # What a leaf leaves of the goal is then reached after the safe move.
        must_close = any(move.is_safe for move in logical)
        for move in leaves(goal, self.offered):
            yield replace(move, max_cases=0) if must_close else move
        yield from logical

    def _structural_moves(self, goal: GoalFacts) -> Iterator[Move]:
        yield from structural_moves(goal, self.offered)
        yield from hypothesis_moves(goal)

    def _layer_moves(self, goal: GoalFacts) -> Iterator[Move]:
        return layer_moves(goal, self.lemmas.about_definitions, self.offered)

    def _sibling_moves(self, state: ProofState, goal: GoalFacts) -> Iterator[Move]:
        """What an induction would give, where Lean has none."""
        if any(h.name.startswith("ih") for h in goal.hypotheses):
            return
        if calls := self._states.sibling_calls(state):
            yield Move(MoveKind.SIBLING_CALLS, facts(goal, "ih", calls))

    def _term_moves(self, state: ProofState, kind: MoveKind, goal: GoalFacts) -> Iterator[Move]:
        def closes(tactic: Tactic) -> bool:
            return self._problem.runner.close(state, tactic, kind.seconds) is not None

        count, seconds = TERMS[kind]
        if tactic := self._composer.find(goal, self.lemmas.likeliest(goal, count), seconds, closes):
            yield Move(kind, tactic)

    def _borrowed_moves(self, _goal: GoalFacts, source: Trait) -> Iterator[Move]:
        steps = (step for step in self._problem.precedents().steps if _TELLING.search(step))
        for rank, step in enumerate(islice(steps, MAX_BORROWED)):
            traits = {source: 1, Trait.LATER_STEP: rank}
            yield Move(MoveKind.BORROWED_STEP, Tactic.read(step), traits, may_lose=True)


def _data_moves(_goal: GoalFacts) -> Iterator[Move]:
    yield Move(MoveKind.DATA, Tactic("assumption"))
    yield Move(MoveKind.DATA, Tactic("exact", "default"))
