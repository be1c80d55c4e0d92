"""All the moves for one goal. The dear families are listed only when their turn has come."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from canonical_server.engine.syntax import ProblemError
from canonical_server.evaluation.testing import find_counterexample
from canonical_server.kernel.declarations import KernelError
from canonical_server.lean.session.states import ProofState
from canonical_server.learning.prices import PRECEDENTS, MoveKind, Trait
from canonical_server.learning.pricing import Setting
from canonical_server.provers.interface import Problem
from canonical_server.provers.tactics.applying import hypothesis_moves, is_of_induction, open_moves
from canonical_server.provers.tactics.facts import hypothesis_facts
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.following import borrowed_moves, followed_moves, resumed_moves
from canonical_server.provers.tactics.layers import layer_moves
from canonical_server.provers.tactics.leaves import LIBRARY_TACTICS, deciding_whole, leaves
from canonical_server.provers.tactics.lemmas import LemmaChooser
from canonical_server.provers.tactics.moves import Family, Move
from canonical_server.provers.tactics.notation import has_own_instances, notation_moves
from canonical_server.provers.tactics.restating import restating_moves
from canonical_server.provers.tactics.settings import setting_of
from canonical_server.provers.tactics.structure import (
    facts,
    safe_moves,
    structural_moves,
)
from canonical_server.provers.tactics.terms import Composer
from canonical_server.provers.tactics.witnesses import asks_for_hole, joint_moves
from canonical_server.steps.running import GLANCE
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import Vocabulary

TERMS = {
    MoveKind.COMPOSE: (24, 0.01),
    MoveKind.COMPOSE_PATIENTLY: (48, 0.08),
    MoveKind.COMPOSE_AT_LENGTH: (24, 0.4),
}
"""The lemmas and the seconds that the engine gets."""
TESTING_SECONDS, TESTING_CREDIT = 0.004, 0.08
"""For one subgoal, and for all of them: that is given again with each that is found false."""
_SIMPLIFYING_ALL = (MoveKind.SIMP, MoveKind.SIMP_UNFOLDING)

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
        self._within_induction: set[int] = set()
        self._simplified_with: dict[int, set[str]] = {}
        self._features: dict[int, GoalFacts] = {}
        self._left_out = tuple(w.removeprefix("tactics.") + "." for w in problem.options.without)
        root = self.features(self._root)
        self.lemmas = LemmaChooser(problem, root, hints, self.offered, self.is_wanted)
        self._composer = Composer(self._vocabulary, self.lemmas.is_usable)
        self._is_testing = self.is_wanted("testing") and not self._vocabulary.is_abstract
        self._testing_credit = TESTING_CREDIT

    def usable(self, tactic: Tactic) -> Tactic | None:
        return self.lemmas.without_refused(tactic)

    def learns_from(self, tactic: Tactic, message: str) -> bool:
        return self.lemmas.note_refusal(tactic, message)

    def note_origin(self, state: ProofState, move: Move, case: ProofState) -> None:
        if move.tactic.is_induction or state.key in self._within_induction:
            self._within_induction.add(case.key)
        if move.kind in _SIMPLIFYING_ALL:
            self._simplified_with[case.key] = set(self.features(state).simp_definitions)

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
            goal = GoalFacts(self._states, state, self._vocabulary, state.key in self.top)
            goal.is_within_induction = state.key in self._within_induction
            if (unfolded := self._simplified_with.get(state.key)) is not None:
                goal.is_simplified = unfolded.issuperset(goal.simp_definitions)
            self._features[state.key] = goal
        self._vocabulary.kernel.renew()
        return self._features[state.key]

    def is_wanted(self, name: str) -> bool:
        return not f"{name}.".startswith(self._left_out)

    def setting(self, state: ProofState) -> Setting:
        return setting_of(self.features(state), state)

    def first_moves(self, state: ProofState) -> list[Move | Family]:
        goal = self.features(state)
        if asks_for_hole(goal.target):
            return [*self._moves(state, joint_moves)]
        if state.is_open:
            return [*self._moves(state, lambda goal: open_moves(goal, self.lemmas.at_hand()))]
        if not goal.view.is_proposition:
            return [*self._moves(state, _data_moves)]
        first: list[Move | Family] = [*self._moves(state, deciding_whole)]
        first += self._moves(state, safe_moves)
        if self._problem.calls_siblings:
            first += self._moves(state, partial(self._sibling_moves, state))
        for kind, lister, source in self._listers(state, goal):
            traits = {} if source is None else {source: 1}
            first.append(Family(kind, partial(self._moves, state, lister), traits))
        return first

    def _listers(
        self, state: ProofState, goal: GoalFacts
    ) -> Iterator[tuple[MoveKind, Lister, Trait | None]]:
        lemmas, selected = self.lemmas, Trait.SELECTED_FOR_SUBGOAL_BESIDE_DEFINITIONS
        root = self.features(self._root)
        if root.relies_on_lemmas:
            selected = Trait.SELECTED
        elif goal.is_top:
            selected = Trait.SELECTED_BESIDE_DEFINITIONS
        elif goal.symbols.keys().isdisjoint(root.own_stated) and not goal.predicates:
            selected = Trait.SELECTED_ONCE_UNFOLDED
        yield MoveKind.LIST_LEAVES, self._leaves, None
        yield MoveKind.LIST_STRUCTURE, self._structural_moves, None
        yield MoveKind.LIST_LAYERS, self._layer_moves, None
        if has_own_instances(goal):
            yield MoveKind.LIST_NOTATION, notation_moves, None
        if lemmas.named:
            yield MoveKind.LIST_NAMED, lemmas.named_moves, Trait.NAMED
        if selected is not Trait.SELECTED:
            yield MoveKind.LIST_USERS, lemmas.users_moves, Trait.USERS
        yield MoveKind.LIST_SELECTED, partial(lemmas.selected_moves, source=selected), selected
        yield MoveKind.LIST_FACTS, partial(lemmas.fact_moves, source=selected), selected
        yield MoveKind.LIST_REWRITES, partial(lemmas.rewrite_moves, source=selected), selected
        if not goal.is_top:
            yield MoveKind.LIST_UNFOLDED, partial(lemmas.unfolded_moves, source=selected), selected
        for kind in TERMS:
            yield kind, partial(self._term_moves, state, kind), None
        if old_steps := self._problem.old_steps:
            yield MoveKind.LIST_PRECEDENTS, lambda _: resumed_moves(old_steps), None
        if self.is_wanted(PRECEDENTS):
            precedents = self._problem.precedents
            if state.key == self._root.key:
                yield MoveKind.LIST_PRECEDENTS, lambda _: followed_moves(precedents().scripts), None
            yield (
                MoveKind.LIST_BORROWED,
                lambda _: borrowed_moves(precedents().steps, selected),
                selected,
            )

    def _moves(self, state: ProofState, lister: Lister) -> list[Move]:
        found: list[Move] = []
        try:
            found.extend(lister(self.features(state)))
        except (KernelError, ProblemError, RecursionError) as error:
            log.debug("some moves cannot be listed: %r", error)
        return found

    def _leaves(self, goal: GoalFacts) -> Iterator[Move]:
        yield from leaves(goal, self.offered)
        yield from restating_moves(goal)

    def _structural_moves(self, goal: GoalFacts) -> Iterator[Move]:
        yield from structural_moves(goal, self.offered)
        yield from hypothesis_moves(goal)
        yield from hypothesis_facts(goal)

    def _layer_moves(self, goal: GoalFacts) -> Iterator[Move]:
        return layer_moves(goal, self.lemmas, self.offered)

    def _sibling_moves(self, state: ProofState, goal: GoalFacts) -> Iterator[Move]:
        """What an induction would give, where Lean has none."""
        if any(is_of_induction(h.name) for h in goal.hypotheses):
            return
        if calls := self._states.sibling_calls(state):
            yield Move(MoveKind.SIBLING_CALLS, facts(goal, "ih", calls))

    def _term_moves(self, state: ProofState, kind: MoveKind, goal: GoalFacts) -> Iterator[Move]:
        def closes(tactic: Tactic) -> bool:
            return self._problem.runner.close(state, tactic, GLANCE) is not None

        count, seconds = TERMS[kind]
        if tactic := self._composer.find(goal, self.lemmas.likeliest(goal, count), seconds, closes):
            yield Move(MoveKind.TERM, tactic)


def _data_moves(_goal: GoalFacts) -> Iterator[Move]:
    yield Move(MoveKind.DATA, Tactic("assumption"))
    yield Move(MoveKind.DATA, Tactic("exact", "default"))
