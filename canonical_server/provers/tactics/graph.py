"""The AND-OR graph of a search: a goal needs one branch, and a branch needs all of its cases."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from canonical_server.lean.session.states import ProofState, Step
from canonical_server.learning.prices import Trait, Traits
from canonical_server.learning.pricing import Prices, Setting
from canonical_server.provers.tactics.moves import Family, Move
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic

_serials = count()


class Planned(NamedTuple):
    """Of an agenda. At equal cost, the earlier comes first."""

    cost: float
    serial: int
    move: Move | Family


@dataclass(eq=False, slots=True)
class Subgoal:
    state: ProofState
    origin: Branch | None
    """The first that led to it."""
    opening_cost: float = 0.0
    setting: Setting | None = None
    """`None` until the search has looked at it."""
    agenda: list[Planned] = field(default_factory=list)
    """A heap of what has not been tried."""
    branches: dict[Tactic, Branch] = field(default_factory=dict)
    needed_by: list[Branch] = field(default_factory=list)
    proof: Script | None = None
    is_false: bool | None = None

    def plan(self, move: Move | Family, cost: float) -> None:
        heapq.heappush(self.agenda, Planned(cost, next(_serials), move))

    @property
    def next_cost(self) -> float:
        if self.setting is None:
            return self.opening_cost
        return self.agenda[0].cost if self.agenda else math.inf

    @property
    def lineage(self) -> Setting:
        """The part of its setting that the way to it tells."""
        if self.origin is None:
            return ()
        after = f"after {self.origin.move.kind.strategy}"
        is_within = any(branch.move.tactic.is_induction for branch in self.above())
        return (after, "within induction") if is_within else (after,)

    def above(self) -> Iterator[Branch]:
        """The branches by which it was first reached, the nearest first."""
        branch = self.origin
        while branch is not None:
            yield branch
            branch = branch.goal.origin


@dataclass(eq=False, slots=True)
class Branch:
    """A move that has worked."""

    goal: Subgoal
    move: Move
    step: Step
    cases: tuple[Subgoal, ...] = ()
    turn: Subgoal | None = None
    """The case that is searched first. So an induction with a hopeless case costs little more."""
    toll: float = 0.0
    is_tested: bool = False

    def advance(self, prices: Prices) -> None:
        """To the smallest open case, at a toll that falls as the others close."""
        left = [case for case in self.cases if case.proof is None]
        self.turn = min(left, key=lambda case: case.state.extent.whole, default=None)
        if self.turn is not None:
            self.toll = prices.toll(self.move.kind, self.traits, self.goal.setting or ())

    def open_cases(self) -> Iterator[tuple[Subgoal, float]]:
        """With their tolls. One that waits its turn gets a late look, which an outline needs."""
        if self.turn is None:
            return
        for case in self.cases:
            if case.proof is None:
                yield case, self.toll + (0 if case is self.turn else Trait.WAITS_ITS_TURN.toll)

    @property
    def traits(self) -> Traits:
        """Those of the move, and what it has led to."""
        assert self.turn is not None
        closed = sum(case.proof is not None for case in self.cases)
        left = len(self.cases) - closed
        before, after = self.goal.state.extent, self.turn.state.extent
        growth = math.log2(after.target / before.target)
        return {
            **self.move.traits,
            Trait.OPEN_CASES: math.log2(left),
            Trait.CLOSED_CASES: math.log2(1 + closed),
            Trait.LAST_CASE: left == 1 and closed > 0,
            Trait.LARGER_TARGET: max(growth, 0),
            Trait.SMALLER_TARGET: max(-growth, 0),
            Trait.LARGER_GOAL: math.log2(after.whole / before.whole),
        }

    def script(self) -> Script:
        """Once all of its cases are proved."""
        pairs = zip(self.cases, self.step.states, strict=True)
        cases = tuple(replace(case.proof, state=state) for case, state in pairs if case.proof)
        move = self.move
        return Script(self.goal.state, move.tactic, cases, self.step.basis, move.kind.strategy)


class Frontier:
    """The open goals that a root needs, by the tolls on the way to them and their next cost."""

    def __init__(self, root: Subgoal) -> None:
        self._distances: dict[Subgoal, float] = {}
        self._via: dict[Subgoal, Branch | None] = {}
        self._heap: list[tuple[float, int, Subgoal]] = []
        self._spread(root, 0.0, None)

    def _spread(self, start: Subgoal, distance: float, via: Branch | None) -> None:
        todo = [(distance, next(_serials), start, via)]
        while todo:
            distance, _, goal, via = heapq.heappop(todo)
            if distance < self._distances.get(goal, math.inf):
                self._distances[goal], self._via[goal] = distance, via
                self.update(goal)
                for branch in goal.branches.values():
                    for case, toll in branch.open_cases():
                        heapq.heappush(todo, (distance + toll, next(_serials), case, branch))

    def extend(self, branch: Branch) -> None:
        for case, toll in branch.open_cases():
            self._spread(case, self._distances[branch.goal] + toll, branch)

    def update(self, goal: Subgoal) -> None:
        """Its agenda has changed."""
        if goal in self._distances:
            heapq.heappush(self._heap, (self._priority(goal), next(_serials), goal))

    def _priority(self, goal: Subgoal) -> float:
        return self._distances[goal] + goal.next_cost

    def best(self, budget: float) -> Subgoal | None:
        """It stays out until it is updated."""
        while self._heap and self._heap[0][0] <= budget:
            priority, _, goal = heapq.heappop(self._heap)
            if priority == self._priority(goal):
                return goal
        return None

    def way_to(self, goal: Subgoal) -> list[Branch]:
        """The cheapest, from the goal back to the root."""
        way = []
        while (branch := self._via[goal]) is not None:
            way.append(branch)
            goal = branch.goal
        return way
