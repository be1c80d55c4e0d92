"""Iterative deepening over Lean's proof states, by the cost of moves.

Lean runs each step once, and equal goals are one node, so going over a level again is free and a
subgoal is solved once. The cases of a move are taken in turn and the first to fail ends the move,
so an induction with a hopeless case costs only that case.
"""

from __future__ import annotations

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace

from canonical_server.kernel.goal import is_abstract
from canonical_server.lean.session.states import Failure, ProofState, Step
from canonical_server.provers.interface import Problem
from canonical_server.provers.refutation.testing import find_counterexample
from canonical_server.provers.scripts import SORRY, Script, Tactic
from canonical_server.provers.tactics.choosing import Chooser, Kind
from canonical_server.provers.tactics.moves import Move

LEVEL = 0.5
"""What the budget grows by."""
MAX_BUDGET, MAX_DEPTH = 14.0, 60
NESTING_COST = 1.0
"""Of an induction, for each one above it."""
PROGRESS_BONUS = 0.5
"""For the last open case of a move whose other cases are closed."""
WASTED_SECONDS, MAX_SURCHARGE = 0.8, 1.5
"""A strategy costs one more for each such time that it has wasted for a success."""
TESTING_SECONDS, TESTING_CREDIT = 0.004, 0.2
"""For one subgoal, and for all of them: that is given again with each that is found false."""

Searching = Generator[None, None, Script | None]

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Node:
    moves: list[Move] = field(default_factory=list)
    unlisted: list[Kind] | None = None
    failed_at: float = -1.0
    proof: Script | None = None
    is_false: bool | None = None
    splits: dict[Tactic, Step] = field(default_factory=dict)
    """The moves that lose nothing, for an outline."""


class TacticSearch:
    def __init__(self, problem: Problem, hints: Sequence[str] = ()) -> None:
        """`hints` are lemmas that are known to serve."""
        assert problem.states is not None
        self._problem, self._states = problem, problem.states
        self.chooser = Chooser(problem, hints)
        self._nodes: dict[int, _Node] = {}
        self._wasted: defaultdict[str, float] = defaultdict(float)
        self._successes: Counter[str] = Counter()
        self._tests = self.chooser.is_wanted("testing") and not is_abstract(problem.goal)
        self._testing = 0.0

    def budgets(self) -> Iterator[float]:
        return (level * LEVEL for level in range(1, int(MAX_BUDGET / LEVEL) + 1))

    def prove(self, state: ProofState, budget: float) -> Searching:
        """Within one budget. Raise it to go on."""
        return self._solve(state, budget, (), 0)

    def _node(self, state: ProofState) -> _Node:
        return self._nodes.setdefault(state.key, _Node())

    def _solve(
        self, state: ProofState, budget: float, above: tuple[int, ...], inductions: int
    ) -> Searching:
        node = self._node(state)
        if node.proof is not None:
            return replace(node.proof, state=state)
        if (
            budget <= node.failed_at
            or node.is_false
            or state.key in above
            or len(above) > MAX_DEPTH
        ):
            return None
        tried: set[int] = set()
        while (move := self._next_move(state, node, budget, tried)) is not None:
            extra = NESTING_COST * inductions * move.is_induction
            if move.cost + extra + self._surcharge(state, move) > budget:
                continue
            step = yield from self.run(state, move)
            if step is None or any(case.key == state.key for case in step.states):
                continue
            left = budget - extra - (move.cost if move.toll is None else move.toll)
            if step.states and (move.must_close or left < 0 or len(step.states) > move.max_cases):
                continue
            if move.may_lose and any(map(self._is_false, step.states)):
                continue
            if not move.may_lose and move.name.partition(".")[0] not in ("leaf", "lemmas"):
                node.splits[move.tactic] = step
            if move.is_safe and state.key in self.chooser.top:
                self.chooser.top.update(case.key for case in step.states)
            below = (*above, state.key)
            cases = yield from self._solve_all(step, left, below, inductions + move.is_induction)
            if cases is not None:
                tactic = self.chooser.lemmas.without_refused(move.tactic) or move.tactic
                node.proof = Script(state, tactic, cases, step.basis, move.name)
                return node.proof
            if move.is_safe:
                break
        node.failed_at = budget
        return None

    def _surcharge(self, state: ProofState, move: Move) -> float:
        """A strategy that has been slow to fail on this hole waits for a larger budget."""
        if self._states.result(state, str(move.tactic)) is not None:
            return 0.0
        wasted = self._wasted[move.name] / (1 + self._successes[move.name])
        return min(wasted / WASTED_SECONDS // LEVEL * LEVEL, MAX_SURCHARGE)

    def _next_move(
        self, state: ProofState, node: _Node, budget: float, tried: set[int]
    ) -> Move | None:
        """The cheapest that has not been tried. A kind is listed when its turn has come."""
        while True:
            left = (at for at in range(len(node.moves)) if at not in tried)
            best = min(left, key=lambda at: node.moves[at].cost, default=None)
            cost = float("inf") if best is None else node.moves[best].cost
            if node.unlisted is None:
                node.unlisted = self.chooser.kinds(state)
            if node.unlisted and node.unlisted[0].budget <= min(budget, cost):
                node.moves += self.chooser.moves(state, node.unlisted.pop(0))
            elif best is None or cost > budget:
                return None
            else:
                tried.add(best)
                return node.moves[best]

    def run(self, state: ProofState, move: Move) -> Generator[None, None, Step | None]:
        """`None` if it fails, or rests on what is not allowed."""
        while (tactic := self.chooser.lemmas.without_refused(move.tactic)) is not None:
            result = yield from self._run(state, replace(move, tactic=tactic))
            if isinstance(result, Step):
                return result if self._problem.allowance.permits(result.basis) else None
            if not self.chooser.lemmas.note_refusal(tactic, result.message):
                break
        return None

    def _run(self, state: ProofState, move: Move) -> Generator[None, None, Step | Failure]:
        text, before = str(move.tactic), self._states.steps
        left = max(self._problem.host.deadline - time.monotonic(), 0.05)
        started = time.monotonic()
        result = self._states.run(state, text, min(move.seconds, left))
        if self._states.steps > before:
            ending = (
                [s.id for s in result.states] if isinstance(result, Step) else result.message[:60]
            )
            log.debug("%d: %s: %s (%.3f s)", state.id, text, ending, time.monotonic() - started)
            if isinstance(result, Step) and not result.states:
                self._successes[move.name] += 1
            else:
                self._wasted[move.name] += time.monotonic() - started
            yield None
        return result

    def _solve_all(
        self, step: Step, budget: float, above: tuple[int, ...], inductions: int
    ) -> Generator[None, None, tuple[Script, ...] | None]:
        cases = []
        for state in step.states:
            is_last = sum(self._node(s).proof is None for s in step.states) == 1 < len(step.states)
            if (case := (yield from self._solve(state, budget, above, inductions))) is None:
                if is_last and budget < MAX_BUDGET:
                    case = yield from self._solve(state, budget + PROGRESS_BONUS, above, inductions)
                if case is None:
                    return None
            cases.append(case)
        return tuple(cases)

    def _is_false(self, state: ProofState) -> bool:
        node = self._node(state)
        if node.is_false is None and not state.is_open and self._tests:
            started = time.monotonic()
            found = find_counterexample(self._states.view(state).goal, TESTING_SECONDS)
            node.is_false = found is not None
            self._testing += time.monotonic() - started - (TESTING_CREDIT if found else 0)
            self._tests = self._testing < TESTING_CREDIT
        return bool(node.is_false)

    def outline(self, state: ProofState, depth: int = 4) -> tuple[float, Script]:
        """The script that closes most of the goal, and how much of it that is."""
        node = self._node(state)
        if node.proof is not None:
            return 1.0, replace(node.proof, state=state)
        best = 0.0, Script(state, SORRY)
        for tactic, step in node.splits.items() if depth and not state.is_open else ():
            if len(step.states) == 1 and tactic.head.startswith(("rw", "unfold", "apply")):
                continue
            deeper = depth - 1 if len(step.states) == 1 else min(depth - 1, 1)
            parts = [self.outline(case, deeper) for case in step.states]
            share = sum(part[0] for part in parts) / len(parts)
            # An induction that has begun is worth more than cases that merely close.
            share *= 0.9 if "induction" in tactic.head else 0.6 if len(parts) > 1 else 0.99
            if share > best[0] and not any(case.is_open for case in step.states):
                best = share, Script(state, tactic, tuple(part[1] for part in parts), step.basis)
        return best
