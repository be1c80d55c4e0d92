"""Best-first search over Lean's proof states.

The next move is the one whose cost, with the tolls on the way to its goal, is least. Lean runs each
step once, and equal goals are one node, so a subgoal is solved once.
"""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol

from canonical_server.lean.session.states import Failure, ProofState, Step
from canonical_server.learning.prices import MoveKind, Trait, Traits
from canonical_server.learning.pricing import Prices, Setting, shipped_prices
from canonical_server.provers.interface import Searching
from canonical_server.provers.tactics.following import repeating
from canonical_server.provers.tactics.graph import Branch, Frontier, Subgoal
from canonical_server.provers.tactics.moves import Family, Move
from canonical_server.provers.tactics.teamwork import Fate, Team
from canonical_server.provers.tactics.track_record import TrackRecord
from canonical_server.steps.running import LONG, StepRunner
from canonical_server.steps.tactics import Tactic

LEVEL = 0.5
"""What the budget grows by. Between two levels a caller may look at what there is."""
MAX_BUDGET, MAX_DEPTH = 14.0, 60
REPRICING = 0.125
"""A move whose cost has risen by this since it was listed goes back on the agenda."""
HASTY_SECONDS, HASTE_MARGIN = 0.12, 2.0
"""A first try on a subgoal gets those seconds, or that multiple of the slowest step that has closed
a goal of this hole. Nearly every step of a proof is quicker, and what fails is often far slower."""
PATIENCE, AMPLE_SECONDS = 4.0, 10.0
"""A closer that has used up its seconds on the goal itself later gets that multiple of them, if the
search has those seconds left. Else a slow or busy machine would never find some one-line proofs."""
MAX_WAITS = 2
"""So often a move is put off for another worker that is running it."""


class Adviser(Protocol):
    """All that the search knows of a goal, beyond what its steps lead to."""

    top: set[int]
    """The keys of the goal itself, and of what only safe moves have made of it."""

    def is_wanted(self, name: str) -> bool:
        """Whether the user allows this strategy."""

    def setting(self, state: ProofState) -> Setting: ...

    def first_moves(self, state: ProofState) -> list[Move | Family]: ...

    def note_origin(self, state: ProofState, move: Move, case: ProofState) -> None:
        """The move has made this case of the state."""

    def is_false(self, state: ProofState) -> bool: ...

    def usable(self, tactic: Tactic) -> Tactic | None:
        """Without what Lean is known to refuse."""

    def learns_from(self, tactic: Tactic, message: str) -> bool:
        """Whether this failure has changed what is usable of the tactic."""


class Effort(NamedTuple):
    """A move that was run, or a family that was listed. Prices are fitted to these."""

    goal: Subgoal
    way: list[Branch]
    move: Move | Family
    traits: Traits
    seconds: float
    listed: list[Move]
    branch: Branch | None


class TacticSearch:
    def __init__(
        self,
        runner: StepRunner,
        adviser: Adviser,
        team: Team | None = None,
        prices: Prices | None = None,
    ) -> None:
        self._runner, self._adviser, self._team = runner, adviser, team or Team()
        self._prices = prices or shipped_prices()
        self.subgoals: dict[int, Subgoal] = {}
        self.observer: Callable[[Effort], None] | None = None
        self._record = TrackRecord()
        self._hasty_seconds = HASTY_SECONDS

    def budgets(self) -> Iterator[float]:
        return (level * LEVEL for level in range(1, int(MAX_BUDGET / LEVEL) + 1))

    def prove(self, state: ProofState, budget: float) -> Searching:
        """Within one budget. Raise it to go on. The last allows every move."""
        root = self._subgoal(state, None)
        frontier, limit = Frontier(root), budget if budget < MAX_BUDGET else 2 * MAX_BUDGET
        while root.proof is None and (goal := frontier.best(limit)) is not None:
            if goal.setting is None:
                is_settled = self._open(goal)
            else:
                is_settled = self._try_next(goal, frontier)
            if is_settled:
                frontier = Frontier(root)
            else:
                frontier.update(goal)
            yield None
        return root.proof and replace(root.proof, state=state)

    def _subgoal(self, state: ProofState, origin: Branch | None) -> Subgoal:
        if state.key not in self.subgoals:
            goal = self.subgoals[state.key] = Subgoal(state, origin)
            goal.opening_cost = min(self._prices.cost(MoveKind.LIST_LEAVES, {}, goal.lineage), 0)
        return self.subgoals[state.key]

    def _open(self, goal: Subgoal) -> bool:
        """True if it turns out that a branch leads nowhere."""
        if self._drop_false(goal):
            return True
        # Sequels may have come before the setting was known.
        moves = [entry.move for entry in sorted(goal.agenda)]
        goal.setting, goal.agenda = self._adviser.setting(goal.state) + goal.lineage, []
        if sum(1 for _ in goal.above()) <= MAX_DEPTH:
            for move in [*moves, *self._adviser.first_moves(goal.state)]:
                self._plan(goal, move)
        return False

    def _drop_false(self, goal: Subgoal) -> bool:
        has_dropped = False
        for branch in goal.needed_by:
            if branch.move.may_lose and not branch.is_tested:
                branch.is_tested = True
                if any(map(self._is_false, branch.cases)):
                    branch.turn, has_dropped = None, True
        return has_dropped

    def _is_false(self, goal: Subgoal) -> bool:
        if goal.is_false is None:
            goal.is_false = self._adviser.is_false(goal.state)
        return goal.is_false

    def _traits(self, goal: Subgoal, move: Move | Family) -> Traits:
        """With what this search has found out about such moves."""
        traits = {**move.traits, **self._record.traits(goal.state, move)}
        if isinstance(move, Move) and move.tactic.is_induction:
            traits[Trait.NESTED] = sum(branch.move.tactic.is_induction for branch in goal.above())
        return traits

    def _plan(self, goal: Subgoal, move: Move | Family) -> None:
        if self._adviser.is_wanted(move.kind.strategy):
            traits = self._traits(goal, move)
            goal.plan(move, self._prices.cost(move.kind, traits, goal.setting or ()))

    def _try_next(self, goal: Subgoal, frontier: Frontier) -> bool:
        """True if that proves the goal."""
        listed_at, _, move = heapq.heappop(goal.agenda)
        traits = self._traits(goal, move)
        cost = self._prices.cost(move.kind, traits, goal.setting or ())
        if cost > listed_at + REPRICING:
            goal.plan(move, cost)
            return False
        if self._is_left_to_team(goal, move):
            return False
        started, steps = time.monotonic(), self._runner.states.steps
        listed, branch = [], None
        if isinstance(move, Family):
            listed = self._list(goal, move)
        else:
            branch = self._run(goal, move, traits)
        has_worked = isinstance(move, Family) or self._runner.states.steps > steps
        if self.observer and (has_worked or branch):
            way, seconds = frontier.way_to(goal), time.monotonic() - started
            self.observer(Effort(goal, way, move, traits, seconds, listed, branch))
        if branch is None:
            return False
        if branch.turn is None:
            self._settle(branch)
            return True
        frontier.extend(branch)
        for case in branch.cases:
            frontier.update(case)
        return False

    def _is_left_to_team(self, goal: Subgoal, move: Move | Family) -> bool:
        """What has failed for another worker is dropped. What another has begun is put off."""
        if isinstance(move, Move) and move.is_safe:
            return False
        fate = self._team.fate(goal.state, move)
        if delay := _delay(move, fate):
            self._plan(goal, replace(move, traits={**move.traits, **delay}))
            return True
        if fate is Fate.UNTRIED:
            self._team.note_fate(goal.state, move, Fate.RUNNING)
        return fate is Fate.FAILS

    def _list(self, goal: Subgoal, family: Family) -> list[Move]:
        moves = family.moves()
        self._team.note_fate(goal.state, family, Fate.LEADS_ON if moves else Fate.FAILS)
        for move in moves:
            self._plan(goal, move)
        return moves

    def _run(self, goal: Subgoal, move: Move, traits: Traits) -> Branch | None:
        state, seconds = goal.state, self._seconds(goal.state, move)
        tactic, step = self._step(state, move, seconds)
        if isinstance(step, Failure) and step.limit:
            if seconds < move.kind.seconds:
                self._plan(goal, replace(move, traits={**move.traits, Trait.SECOND_TRY: 1}))
                self._team.note_fate(state, move, Fate.LEADS_ON)
                return None
            if self._deserves_patience(state, move):
                self._plan(goal, replace(move, traits={**move.traits, Trait.PATIENT_TRY: 1}))
        self._record.note_ending(state, move, isinstance(step, Step))
        if isinstance(step, Failure) or not move.allows(len(step.states)):
            self._team.note_fate(state, move, Fate.FAILS)
            return None
        self._team.note_fate(state, move, Fate.LEADS_ON if step.states else Fate.CLOSES)
        if any(case.key == state.key for case in step.states):
            return None
        return self._branch(goal, replace(move, tactic=tactic, traits=traits), step)

    def _seconds(self, state: ProofState, move: Move) -> float:
        if Trait.PATIENT_TRY in move.traits:
            return min(PATIENCE * move.kind.seconds, LONG)
        if move.is_safe or state.key in self._adviser.top or Trait.SECOND_TRY in move.traits:
            return move.kind.seconds
        return min(move.kind.seconds, self._hasty_seconds)

    def _deserves_patience(self, state: ProofState, move: Move) -> bool:
        is_closer_at_top = move.kind.toll is None and state.key in self._adviser.top
        has_had_less = Trait.PATIENT_TRY not in move.traits and move.kind.seconds < LONG
        has_time = self._runner.deadline() - time.monotonic() >= AMPLE_SECONDS
        return is_closer_at_top and has_had_less and has_time

    def _step(self, state: ProofState, move: Move, seconds: float) -> tuple[Tactic, Step | Failure]:
        while (tactic := self._adviser.usable(move.tactic)) is not None:
            started, before = time.monotonic(), self._runner.states.steps
            result = self._runner.run(state, tactic, seconds)
            taken = time.monotonic() - started
            if self._runner.states.steps > before:
                has_closed = isinstance(result, Step) and not result.states
                self._record.note_time(move, taken, has_closed)
                if has_closed:
                    self._hasty_seconds = max(self._hasty_seconds, HASTE_MARGIN * taken)
            if isinstance(result, Step) or not self._adviser.learns_from(tactic, result.message):
                return tactic, result
        return move.tactic, Failure("Lean refuses it")

    def _branch(self, goal: Subgoal, move: Move, step: Step) -> Branch | None:
        """`None` if the goal has it already."""
        if is_new := move.tactic not in goal.branches:
            branch = goal.branches[move.tactic] = Branch(goal, move, step)
            branch.cases = tuple(self._subgoal(case, branch) for case in step.states)
            for case in branch.cases:
                case.needed_by.append(branch)
                self._adviser.note_origin(goal.state, move, case.state)
            branch.advance(self._prices)
        branch = goal.branches[move.tactic]
        if move.is_safe:
            goal.agenda = sorted(e for e in goal.agenda if not _yields_to_safe(e.move))
            if goal.state.key in self._adviser.top:
                self._adviser.top.update(case.key for case in step.states)
        for case in branch.cases:
            for sequel in move.sequel:
                self._plan(case, sequel)
        # What follows may count on the order of goals, or on names that are hidden.
        hides_names = any(case.fresh or case.is_open for case in step.states)
        if move.with_rest and (hides_names or len(step.states) > 1):
            self._plan(goal, move.with_rest)
        return branch if is_new else None

    def _settle(self, finished: Branch) -> None:
        """All of its cases are proved, so its goal is, and perhaps those that needed it."""
        todo = [finished]
        while todo:
            goal = (branch := todo.pop()).goal
            if goal.proof is not None:
                continue
            goal.proof = branch.script()
            self._record.note_proof(branch.move)
            for parent in goal.needed_by:
                if parent.turn is None:
                    continue
                parent.advance(self._prices)
                if parent.turn is None:
                    todo.append(parent)
                for case in parent.cases:
                    if case.proof is None:
                        self._plan(case, repeating(goal.proof))


def _delay(move: Move | Family, fate: Fate) -> Traits:
    """By which a move is put off for another worker, unless it has waited enough."""
    waits = move.traits.get(Trait.ANOTHERS, 0)
    if Trait.ANOTHERS_BRANCH in move.traits:
        return {}
    if fate is Fate.LEADS_ON and not waits:
        return {Trait.ANOTHERS_BRANCH if isinstance(move, Move) else Trait.ANOTHERS: 1}
    if fate is Fate.RUNNING and waits < MAX_WAITS:
        return {Trait.ANOTHERS: waits + 1}
    return {}


def _yields_to_safe(move: Move | Family) -> bool:
    is_authors = move.kind is MoveKind.LIST_PRECEDENTS
    return not is_authors and (isinstance(move, Family) or move.is_safe)
