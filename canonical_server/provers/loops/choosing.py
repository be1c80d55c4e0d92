"""Few candidates that together are inductive and give the goal, as far as testing can tell.

A state from which the loop would end wrongly must break one of them, and so must a state whose next
round breaks one. A candidate for which that cannot be had is dropped, as Houdini drops it.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import combinations, product

from canonical_server.evaluation.sampling import Sampler
from canonical_server.evaluation.values import Meaning
from canonical_server.kernel.expr import Expr, unapply
from canonical_server.kernel.substitution import occurs
from canonical_server.provers.loops.candidates import Proposal, ProposalSource
from canonical_server.provers.loops.running import CANNOT_TELL, Row, Runner

FIRST_ROWS = 60
"""Every candidate is tested on these. One that is chosen is tested on all."""
FIRST_STATES, MORE_STATES, QUIET_ROUNDS = 80, 80, 4
"""States near those of the runs; more near those that the choice admits; and how often those must
show no fault."""
OTHER_INPUT = 0.25
"""The share of those states that differ in an input, and not in a part of the state."""
FOLLOWING_EQUATIONS = 0.6
"""The share of them that is made to obey the equations that have been chosen."""
MAX_FAULTS, MAX_CONJUNCTS, MAX_TURNS = 16, 8, 60
"""States that are weighed at once, candidates in an invariant, and changes to one choice."""
MAX_CONSIDERED, MAX_ADDED = 16, 3
"""Candidates of a kind that may strengthen an invariant, and claims that then do."""
SLOW_SECONDS = 0.03
"""A candidate that takes longer on the first rows strengthens no invariant. That tests each in
thousands of states, with no pause."""
_SAYING_MORE = (
    ProposalSource.CLAIM,
    ProposalSource.HISTORY,
    ProposalSource.ELEMENTS,
    ProposalSource.TABLE,
)


@dataclass(eq=False, slots=True)
class TestedState:
    row: Row
    run: Sequence[Row]
    """The one that it is near."""
    following: Row | None
    ends_wrongly: bool


@dataclass(eq=False, slots=True)
class Conjunct:
    """A candidate that has held so far."""

    candidate: Proposal
    cost: float
    test: Callable[[Row], bool | None]
    is_slow: bool
    is_confirmed: bool = False
    _known: dict[tuple[TestedState, bool], bool] = field(default_factory=dict)

    def holds(self, state: TestedState, after_round: bool = False) -> bool:
        if (state, after_round) not in self._known:
            row = state.following if after_round else state.row
            self._known[state, after_round] = row is None or self.test(row) is not False
        return self._known[state, after_round]


class InvariantChooser:
    def __init__(
        self,
        runner: Runner,
        sampler: Sampler,
        runs: Sequence[Sequence[Row]],
        goal: Expr,
        effort: int = 1,
    ) -> None:
        """`goal` is what is to be shown, with the loop started from any state."""
        self._effort = effort
        self._runner, self._sampler, self._runs = runner, sampler, runs
        self._random = sampler.generator.random
        self._solver = cache(runner.solver)
        self.is_right = self._tester(goal)
        self.rows = [row for run in runs for row in run]
        self._random.shuffle(self.rows)
        self.conjuncts: list[Conjunct] = []
        self._states: list[TestedState] = []
        self._seen: set[Expr] = set()

    def _tester(self, statement: Expr) -> Callable[[Row], bool | None]:
        logic = self._runner.logic
        meaning = logic.meaning(self._runner.variables, statement)

        def test(row: Row) -> bool | None:
            logic.presumes = True
            logic.refuel()
            try:
                truth: Meaning = meaning(*row)
            except CANNOT_TELL:
                return None
            return truth if isinstance(truth, bool) else None

        return test

    def consider(self, candidate: Proposal) -> None:
        if candidate.statement not in self._seen:
            self._seen.add(candidate.statement)
            test, started = self._tester(candidate.statement), time.thread_time()
            if all(map(test, self.rows[:FIRST_ROWS])):
                is_slow = time.thread_time() - started > SLOW_SECONDS
                self.conjuncts.append(Conjunct(candidate, candidate.cost, test, is_slow))

    def _add_states(
        self, near: Sequence[tuple[Row, Sequence[Row]]], count: int, chosen: Sequence[Conjunct] = ()
    ) -> None:
        """A change to one part of a state seldom keeps the `chosen` equations, so the others are
        made to follow."""
        solvers = list(filter(None, (self._solver(c.candidate.statement) for c in chosen)))
        for _ in range(count):
            row, run = self._random.choice(near)
            with suppress(*CANNOT_TELL):
                if self._random.random() < OTHER_INPUT:
                    new = self._runner.on_other_input(row, self._sampler)
                    run = [new] if new else run
                else:
                    new = self._runner.nudged(row, run, self._sampler)
                if new is not None:
                    if self._random.random() < FOLLOWING_EQUATIONS:
                        new = reduce(lambda state, solve: solve(state), solvers, new)
                    following = self._runner.step(new)
                    self._states.append(
                        TestedState(new, run, following, self.is_right(new) is False)
                    )

    def _faults(self, chosen: Sequence[Conjunct]) -> list[TestedState]:
        admitted = _admitted(self._states, chosen)
        return [s for s in admitted if s.ends_wrongly or not all(c.holds(s, True) for c in chosen)]

    def _is_confirmed(self, conjunct: Conjunct) -> bool:
        if not conjunct.is_confirmed:
            conjunct.is_confirmed = all(
                conjunct.test(r) is not False for r in self.rows[FIRST_ROWS:]
            )
            if not conjunct.is_confirmed:
                self.conjuncts.remove(conjunct)
        return conjunct.is_confirmed

    def invariant(
        self, refused: Collection[Conjunct]
    ) -> Generator[None, None, list[Conjunct] | None]:
        reached = [(row, run) for run in self._runs for row in run]
        # Where a loop begins and ends, its bounds matter.
        reached += [(run[at], run) for run in self._runs for at in (0, -1)]
        if not self._states:
            self._add_states(reached, FIRST_STATES)
        dropped, chosen, quiet = set(refused), list[Conjunct](), 0
        for _ in range(MAX_TURNS):
            yield
            if not (faults := self._faults(chosen)):
                if (quiet := quiet + 1) > QUIET_ROUNDS:
                    return self._fewest(chosen)
                admitted = [(s.row, s.run) for s in _admitted(self._states, chosen)]
                self._add_states([*reached, *admitted], MORE_STATES * self._effort**2, chosen)
                continue
            usable = [c for c in self.conjuncts if c not in dropped and c not in chosen]
            weighed = self._random.sample(faults, min(len(faults), MAX_FAULTS))
            excluded = {c: {s for s in weighed if not c.holds(s)} for c in usable}
            if hopeless := set(weighed).difference(*excluded.values()):
                broken = {c for c in chosen for s in hopeless if not c.holds(s, True)}
                if not broken:
                    return None
                dropped |= broken
                chosen = []
                continue
            best = max(usable, key=lambda c: len(excluded[c]) / c.cost)
            if self._is_confirmed(best):
                chosen.append(best)
            if len(chosen) > MAX_CONJUNCTS and len(chosen := self._fewest(chosen)) > MAX_CONJUNCTS:
                return None
        return None

    def _from(self, *sources: ProposalSource) -> list[Conjunct]:
        return [c for c in self.conjuncts if c.candidate.source in sources]

    def _inductive(self, invariant: Sequence[Conjunct], more: Sequence[Conjunct]) -> list[Conjunct]:
        """As many of these as stay true together with the invariant."""
        states = _admitted(self._states, invariant)
        added = (c for c in more if c not in invariant and not c.is_slow)
        cheapest = sorted(added, key=lambda c: c.cost)
        found = [c for c in cheapest[:MAX_CONSIDERED] if self._is_confirmed(c)]
        while True:
            admitted = _admitted(states, found)
            kept = [c for c in found if all(c.holds(s, True) for s in admitted)]
            if len(kept) == len(found):
                return found
            found = kept

    def with_limits(self, invariant: Sequence[Conjunct]) -> list[Conjunct]:
        """And `i ≤ n` for a loop that tests `i < n`, if the invariant ties `i` to something.
        Testing seldom comes upon a state that breaks only this."""
        conditions = {frozenset(_sides(c)) for c in self._runner.loop.body.conditions}
        tied = {
            side
            for c in invariant
            for side in _sides(c.candidate.statement)
            if c.candidate.source is ProposalSource.BALANCE
        }
        limits = [
            c
            for c in self._from(ProposalSource.BOUND)
            if frozenset(_sides(c.candidate.statement)) in conditions
            and not tied.isdisjoint(_sides(c.candidate.statement))
        ]
        return [*self._inductive(invariant, limits)[:1], *invariant]

    def with_definitions(self, invariant: Sequence[Conjunct]) -> list[Conjunct]:
        """With an equation that says what a part of the state is, for each that has one, in place
        of what only follows from that. Testing may have been content with too little, and Lean
        follows an equation through a round more easily than its consequences."""
        equations: dict[Expr, Conjunct] = {}
        for conjunct in sorted(self.conjuncts, key=lambda c: (c not in invariant, c.cost)):
            if self._solver(statement := conjunct.candidate.statement):
                if conjunct.candidate.source is not ProposalSource.RECURSION_ON_DONE:
                    equations.setdefault(_sides(statement)[0], conjunct)
        added = self._inductive(invariant, list(equations.values()))
        return self._fewest([*invariant, *added], kept=added) if added else list(invariant)

    def strengthened(self, invariant: Sequence[Conjunct], with_claims: bool) -> list[Conjunct]:
        """With more that stays true. Lean may need what testing does not: a bound where `a[i]!` is
        harmless out of range, or a claim that follows from the others only by a long argument."""
        states = _admitted(self._states, invariant)
        bounds = self._inductive(invariant, self._from(ProposalSource.BOUND))
        for bound in bounds[::-1]:
            others = [c for c in bounds if c is not bound]
            if all(bound.holds(s) for s in states if all(c.holds(s) for c in others)):
                bounds = others
        walks = self._from(ProposalSource.WALK)
        claims = self._inductive(invariant, self._from(*_SAYING_MORE) if with_claims else [])
        # One that holds in any state says nothing.
        claims = [c for c in claims if not all(map(c.holds, self._states[:FIRST_STATES]))]
        # Those from one source mostly say the same.
        cheapest = {c.candidate.source: c for c in reversed(claims)}.values()
        claims.sort(key=lambda c: c not in cheapest)
        return list(dict.fromkeys([*walks, *bounds, *invariant, *claims[:MAX_ADDED]]))

    def _fewest(self, chosen: list[Conjunct], kept: Collection[Conjunct] = ()) -> list[Conjunct]:
        before = len(self._faults(chosen))
        for conjunct in sorted((c for c in chosen if c not in kept), key=lambda c: -c.cost):
            if len(self._faults(fewer := [c for c in chosen if c is not conjunct])) <= before:
                chosen = fewer
        bounds = [c for c in chosen if c.candidate.source is ProposalSource.BOUND]
        balances = self._from(ProposalSource.BALANCE)
        for pair, balance in product(combinations(bounds, 2), balances):
            merged = [*(c for c in chosen if c not in pair), balance]
            if len(merged) < len(chosen) and len(self._faults(merged)) <= before:
                if balance in self.conjuncts and self._is_confirmed(balance):
                    chosen = merged
        # What has been walked means nothing unless it is tied to the list.
        if any(occurs(self._runner.variables[-1], c.candidate.statement) for c in chosen):
            chosen += [c for c in self._from(ProposalSource.WALK) if c not in chosen]
        return sorted(chosen, key=lambda c: c.candidate.source.value)


def _admitted(states: Sequence[TestedState], conjuncts: Sequence[Conjunct]) -> list[TestedState]:
    return [state for state in states if all(c.holds(state) for c in conjuncts)]


def _sides(comparison: Expr) -> tuple[Expr, ...]:
    return unapply(comparison)[1][-2:]
