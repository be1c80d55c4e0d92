"""Iterative deepening over Lean's proof states, by the cost of moves.

Lean runs each step once, and equal goals are one node, so going over a level again is free and a
subgoal is solved once. The cases of a move are taken in turn and the first to fail ends the move,
so an induction with a hopeless case costs only that case.
"""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from canonical_server.lean.session.states import Failure, ProofState, Step
from canonical_server.learning.prices import Trait
from canonical_server.provers.interface import Searching
from canonical_server.provers.tactics.moves import Move
from canonical_server.provers.tactics.teamwork import Fate, Team
from canonical_server.steps.running import StepRunner
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic

LEVEL = 0.5
"""What the budget grows by."""
MAX_BUDGET, MAX_DEPTH = 14.0, 60
NESTING_COST = 1.0
"""Of an induction, for each one above it."""
PROGRESS_BONUS = 0.5
"""For the last open case of a move whose other cases are closed."""
WASTED_SECONDS, MAX_SURCHARGE = 0.8, 1.5
"""A strategy costs one more for each such time that it has wasted for a success."""
HASTY_SECONDS, HASTE_MARGIN = 0.12, 2.0
"""A first try on a subgoal gets those seconds, or that multiple of the slowest step that has closed
a goal of this hole. Nearly every step of a proof is quicker, and what fails is often far slower."""


class Family(NamedTuple):
    """Moves that are listed together, once the search has this budget."""

    budget: float
    moves: Callable[[], list[Move]]


class Adviser(Protocol):
    """All that the search knows of a goal, beyond what its steps lead to."""

    top: set[int]
    """The keys of the goal itself, and of what only safe moves have made of it."""

    def families(self, state: ProofState) -> list[Family]:
        """By their budgets."""

    def note_origin(self, state: ProofState, move: Move, case: ProofState) -> None:
        """The move has made this case of the state."""

    def is_false(self, state: ProofState) -> bool: ...

    def usable(self, tactic: Tactic) -> Tactic | None:
        """Without what Lean is known to refuse."""

    def learns_from(self, tactic: Tactic, message: str) -> bool:
        """Whether this failure has changed what is usable of the tactic."""


@dataclass(slots=True)
class Subgoal:
    unlisted: list[Family] | None = None
    moves: list[Move] = field(default_factory=list)
    steps: dict[int, Step | None] = field(default_factory=dict)
    """By their places, of the moves that this worker has run."""
    failed_at: float = -1.0
    proof: Script | None = None
    is_false: bool | None = None
    splits: dict[Tactic, Step] = field(default_factory=dict)
    """The moves that lose nothing, for an outline."""


class _Path(NamedTuple):
    """From the root to a state."""

    keys: tuple[int, ...] = ()
    inductions: int = 0


class TacticSearch:
    def __init__(self, runner: StepRunner, adviser: Adviser, team: Team | None = None) -> None:
        self._runner, self._adviser, self.team = runner, adviser, team or Team()
        self.subgoals: dict[int, Subgoal] = {}
        self._wasted: defaultdict[str, float] = defaultdict(float)
        self._successes: Counter[str] = Counter()
        self._hasty_seconds = HASTY_SECONDS

    def budgets(self) -> Iterator[float]:
        return (level * LEVEL for level in range(1, int(MAX_BUDGET / LEVEL) + 1))

    def prove(self, state: ProofState, budget: float) -> Searching:
        """Within one budget. Raise it to go on."""
        if budget >= MAX_BUDGET:
            # To give up, a worker must not count on a step that another is still running.
            self.team = Team()
        return self._solve(state, budget, _Path())

    def _subgoal(self, state: ProofState) -> Subgoal:
        return self.subgoals.setdefault(state.key, Subgoal())

    def _solve(self, state: ProofState, budget: float, path: _Path) -> Searching:
        node = self._subgoal(state)
        if node.proof is not None:
            return replace(node.proof, state=state)
        is_hopeless = budget <= node.failed_at or node.is_false
        if is_hopeless or state.key in path.keys or len(path.keys) > MAX_DEPTH:
            return None
        if node.unlisted is None:
            node.unlisted = self._adviser.families(state)
        for at in self._turns(state, node, budget):
            move = node.moves[at]
            nesting = NESTING_COST * path.inductions if move.tactic.is_induction else 0
            if move.cost + nesting + self._surcharge(state, move) > budget:
                continue
            left = budget - nesting - move.toll
            step = yield from self._step(state, node, at)
            if step is None or (step.states and left < 0) or not self._leads_on(state, move, step):
                continue
            below = _Path((*path.keys, state.key), path.inductions + move.tactic.is_induction)
            if (cases := (yield from self._solve_all(step, left, below))) is not None:
                tactic = self._adviser.usable(move.tactic) or move.tactic
                node.proof = Script(state, tactic, cases, step.basis, move.kind.strategy)
                return node.proof
            if move.is_safe:
                break
            self.team.note_failure(state, move, budget)
        node.failed_at = budget
        return None

    def _leads_on(self, state: ProofState, move: Move, step: Step) -> bool:
        """Whether its subgoals are worth a search. If so, what they are is noted."""
        if not move.allows(len(step.states)) or any(s.key == state.key for s in step.states):
            return False
        for case in step.states:
            self._adviser.note_origin(state, move, case)
        if move.may_lose:
            return not any(map(self._is_false, step.states))
        if not move.kind.strategy.startswith(("leaf.", "lemmas.")):
            self.subgoals[state.key].splits[move.tactic] = step
        if move.is_safe and state.key in self._adviser.top:
            self._adviser.top.update(case.key for case in step.states)
        return True

    def _turns(self, state: ProofState, node: Subgoal, budget: float) -> Iterator[int]:
        """The places of the moves to try. Those that another worker has begun come last."""
        others = []
        for at in _cheapest_first(node, budget):
            move = node.moves[at]
            if move.is_safe:
                yield at
            elif self.team.has_failed(state, move, budget):
                continue
            elif at in node.steps or self.team.fate(state, move) in (Fate.UNTRIED, Fate.CLOSES):
                yield at
            else:
                others.append(at)
        for at in others:
            move = node.moves[at]
            has_worked = self.team.fate(state, move) in (Fate.CLOSES, Fate.LEAVES_GOALS)
            if has_worked and not self.team.has_failed(state, move, budget):
                yield at

    def _surcharge(self, state: ProofState, move: Move) -> float:
        """A strategy that has been slow to fail on this hole waits for a larger budget."""
        if self._runner.has_run(state, move.tactic):
            return 0.0
        strategy = move.kind.strategy
        wasted = self._wasted[strategy] / (1 + self._successes[strategy])
        return min(wasted / WASTED_SECONDS // LEVEL * LEVEL, MAX_SURCHARGE)

    def _step(
        self, state: ProofState, node: Subgoal, at: int
    ) -> Generator[None, None, Step | None]:
        """A move's own step. The team is told of it before this worker may be paused."""
        if at in node.steps:
            return node.steps[at]
        move, seconds = node.moves[at], node.moves[at].kind.seconds
        if not (move.is_safe or state.key in self._adviser.top or Trait.SECOND_TRY in move.traits):
            seconds = min(seconds, self._hasty_seconds)
        if self.team.fate(state, move) is Fate.UNTRIED:
            self.team.note_fate(state, move, Fate.RUNNING)
        result = self._run(state, move, seconds)
        if isinstance(result, Failure) and result.limit and seconds < move.kind.seconds:
            node.moves.append(replace(move, traits={**move.traits, Trait.SECOND_TRY: 1}))
        step = node.steps[at] = result if isinstance(result, Step) else None
        self.team.note_fate(state, move, _fate(move, step))
        yield None
        return step

    def run(self, state: ProofState, move: Move) -> Step | None:
        """`None` if it fails, or rests on what is not allowed."""
        result = self._run(state, move, move.kind.seconds)
        return result if isinstance(result, Step) else None

    def _run(self, state: ProofState, move: Move, seconds: float) -> Step | Failure:
        while (tactic := self._adviser.usable(move.tactic)) is not None:
            started, before = time.monotonic(), self._runner.states.steps
            result = self._runner.run(state, tactic, seconds)
            taken = time.monotonic() - started
            if self._runner.states.steps > before:
                if isinstance(result, Step) and not result.states:
                    self._successes[move.kind.strategy] += 1
                    self._hasty_seconds = max(self._hasty_seconds, HASTE_MARGIN * taken)
                else:
                    self._wasted[move.kind.strategy] += taken
            if isinstance(result, Step) or not self._adviser.learns_from(tactic, result.message):
                return result
        return Failure("Lean refuses it")

    def _solve_all(
        self, step: Step, budget: float, path: _Path
    ) -> Generator[None, None, tuple[Script, ...] | None]:
        cases = []
        for state in step.states:
            is_last = len(step.states) > 1 and sum(map(self._is_open, step.states)) == 1
            case = yield from self._solve(state, budget, path)
            if case is None and is_last and budget < MAX_BUDGET:
                case = yield from self._solve(state, budget + PROGRESS_BONUS, path)
            if case is None:
                return None
            cases.append(case)
        return tuple(cases)

    def _is_open(self, state: ProofState) -> bool:
        return self._subgoal(state).proof is None

    def _is_false(self, state: ProofState) -> bool:
        node = self._subgoal(state)
        if node.is_false is None:
            node.is_false = self._adviser.is_false(state)
        return node.is_false


def _cheapest_first(node: Subgoal, budget: float) -> Iterator[int]:
    """The places of the moves within the budget. A family is listed when its turn has come."""
    tried: set[int] = set()
    while True:
        left = (at for at in range(len(node.moves)) if at not in tried)
        best = min(left, key=lambda at: node.moves[at].cost, default=None)
        cost = float("inf") if best is None else node.moves[best].cost
        if node.unlisted and node.unlisted[0].budget <= min(budget, cost):
            node.moves += node.unlisted.pop(0).moves()
        elif best is None or cost > budget:
            return
        else:
            tried.add(best)
            yield best


def _fate(move: Move, step: Step | None) -> Fate:
    if step is None or not move.allows(len(step.states)):
        return Fate.FAILS
    return Fate.LEAVES_GOALS if step.states else Fate.CLOSES
