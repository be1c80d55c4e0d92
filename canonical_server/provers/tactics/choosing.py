"""All the moves for one goal. The dear kinds are listed only once the budget reaches them."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel import names
from canonical_server.kernel.declarations import KernelError
from canonical_server.lean.session.states import ProofState, Step
from canonical_server.provers.interface import Problem
from canonical_server.provers.scripts import Tactic
from canonical_server.provers.tactics.applying import hypothesis_moves, open_moves
from canonical_server.provers.tactics.features import Features, Vocabulary
from canonical_server.provers.tactics.leaves import LIBRARY_TACTICS, leaves
from canonical_server.provers.tactics.lemmas import LemmaChooser
from canonical_server.provers.tactics.moves import PRECEDENTS, SIBLINGS, USUAL, Move
from canonical_server.provers.tactics.structure import (
    asks_for_hole,
    joint_moves,
    safe_moves,
    structural_moves,
)

STRUCTURE, NAMED, USERS = 0.25, 0.75, 1.0
"""The budgets at which each kind of move is listed."""
SELECTED, UNDOCUMENTED_TOP, UNDOCUMENTED_BELOW = 0.5, 1.0, 2.0
"""That for selected lemmas; and where they matter less, those at the top and below it."""
MAX_BORROWED = 10
_TELLING = re.compile(r"\w[_.]\w")
"""A step that names no lemma is one that the search would try anyway."""

log = logging.getLogger(__name__)


class Kind(NamedTuple):
    budget: float
    moves: Callable[[Features], Iterator[Move]]


class Chooser:
    def __init__(self, problem: Problem, hints: Sequence[str] = ()) -> None:
        assert problem.states is not None
        assert problem.root is not None
        self._problem, self._states = problem, problem.states
        self._root = self._states.named(problem.root)
        self._vocabulary = Vocabulary(self._states.view(self._root), self._has_equations)
        self.offered = frozenset(self._states.offered(self._root, LIBRARY_TACTICS))
        self.top = {self._root.key}
        """The goal itself, and what only safe moves have made of it."""
        self._features: dict[int, Features] = {}
        self._left_out = tuple(w.removeprefix("tactics.") + "." for w in problem.options.without)
        self.lemmas = LemmaChooser(
            problem, self.features(self._root), hints, self.offered, self.is_wanted
        )

    def _has_equations(self, name: str) -> bool:
        tactic = f"have : True := by simp only [_root_.{names.user_name(name)}]"
        return isinstance(self._states.run(self._root, tactic, USUAL), Step)

    def features(self, state: ProofState) -> Features:
        if state.key not in self._features:
            printer = partial(self._states.show, state)
            self._features[state.key] = Features(
                self._states.view(state), self._vocabulary, printer
            )
        self._vocabulary.kernel.renew()
        return self._features[state.key]

    def is_wanted(self, name: str) -> bool:
        return not f"{name}.".startswith(self._left_out)

    def kinds(self, state: ProofState) -> list[Kind]:
        """By their budgets."""
        goal, lemmas, is_top = self.features(state), self.lemmas, state.key in self.top
        if asks_for_hole(goal.target):
            return [Kind(0, joint_moves)]
        if state.is_open:
            return [Kind(0, lambda goal: open_moves(goal, lemmas.at_hand()))]
        if not goal.view.is_proposition:
            return [Kind(0, _data_moves)]
        selected = SELECTED
        if not self.features(self._root).is_documented:
            selected = UNDOCUMENTED_TOP if is_top else UNDOCUMENTED_BELOW
        kinds = [
            Kind(0, partial(self._first_moves, is_top=is_top)),
            Kind(STRUCTURE, self._structural_moves),
            Kind(NAMED, partial(lemmas.named_moves, cost=NAMED, is_top=is_top)),
            Kind(USERS, partial(lemmas.users_moves, cost=USERS)),
            Kind(selected, partial(lemmas.selected_moves, cost=selected, is_top=is_top)),
        ]
        if self._problem.calls_siblings:
            kinds.insert(0, Kind(0, partial(self._sibling_moves, state)))
        if self.is_wanted(PRECEDENTS):
            kinds.append(Kind(selected + 0.5, partial(self._borrowed_moves, cost=selected + 0.5)))
        return sorted(kinds, key=lambda kind: kind.budget)

    def moves(self, state: ProofState, kind: Kind) -> list[Move]:
        found: list[Move] = []
        try:
            for move in kind.moves(self.features(state)):
                found += [move] if self.is_wanted(move.name) else []
        except (KernelError, ProblemError, RecursionError) as error:
            log.debug("some moves cannot be listed: %r", error)
        return found

    def _first_moves(self, goal: Features, is_top: bool) -> Iterator[Move]:
        logical = list(safe_moves(goal))
        # What a leaf leaves of the goal is then reached after the safe move.
        must_close = any(move.is_safe for move in logical)
        for move in leaves(goal, self.offered, is_top):
            yield replace(move, must_close=True) if must_close else move
        yield from logical

    def _structural_moves(self, goal: Features) -> Iterator[Move]:
        yield from structural_moves(goal, self.offered)
        yield from hypothesis_moves(goal)

    def _sibling_moves(self, state: ProofState, goal: Features) -> Iterator[Move]:
        """What an induction would give, where Lean has none."""
        if any(h.name.startswith("ih") for h in goal.hypotheses):
            return
        calls = self._states.sibling_calls(state)
        lines = [f"have {goal.fresh('ih', at)} := {call}" for at, call in enumerate(calls)]
        if lines:
            yield Move(SIBLINGS, Tactic("\n".join(lines)), 0, toll=0)

    def _borrowed_moves(self, _goal: Features, cost: float) -> Iterator[Move]:
        steps = (step for step in self._problem.precedents().steps if _TELLING.search(step))
        for rank, step in enumerate(islice(steps, MAX_BORROWED)):
            yield Move(PRECEDENTS, Tactic.read(step), cost + rank / 12, toll=0.75, may_lose=True)


def _data_moves(_goal: Features) -> Iterator[Move]:
    return (Move("data", Tactic(text), 0) for text in ("assumption", "exact default"))
