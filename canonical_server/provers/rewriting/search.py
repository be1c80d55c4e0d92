"""Best first over moves, with every subgoal brought to normal form. It pauses often."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import Const, Expr, FVar, Lam, Pi, call, head_name, unapply
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import beta, lambdas, open_binder, substitute
from canonical_server.kernel.unification import is_def_eq
from canonical_server.premises.forms import FALSE, TRUE, negated, respelled
from canonical_server.premises.patterns import Lemmas
from canonical_server.provers.rewriting.catalogue import Catalogue
from canonical_server.provers.rewriting.moves import Move, Moves, eliminations
from canonical_server.provers.rewriting.scope import Scope
from canonical_server.translate.context import prepare
from canonical_server.translate.equality import has_equality, reflexivity
from canonical_server.translate.inlining import Inliner

STEPS, SECONDS = 30_000, 0.5
"""For one normal form, or the moves at one place."""
FIRST_COMPARISON, LATER_COMPARISON = 6000, 150
"""Steps of reduction for telling whether the sides of an equation compute to the same."""
GROWTH = 1.5
"""The cost of a move that doubles the size of the goal."""
PLACE, LAST_PLACE = 0.3, 1.0
"""What each place in a subgoal adds to the cost of looking at the next, and at most."""
MAX_COST = 9.0


@dataclass(eq=False, slots=True)
class _Subgoal:
    scope: Scope
    target: Expr
    cost: float
    parent: _Attempt | None
    bound: list[FVar] = field(default_factory=list)
    is_solved: bool = False
    moves: Iterator[Move | None] | None = None
    """Those that are yet to be worked out."""
    places: int = 0

    @property
    def is_wanted(self) -> bool:
        return not self.is_solved and (self.parent is None or self.parent.subgoal.is_wanted)


@dataclass(eq=False, slots=True)
class _Attempt:
    """A move whose subgoals are taken up in turn, each once the one before is solved."""

    subgoal: _Subgoal
    move: Move
    cost: float
    proofs: dict[FVar, Expr] = field(default_factory=dict)


def simplify(goal: Goal, lemmas: Lemmas) -> Iterator[Expr | None]:
    """`None` at each pause, and at most one proof."""
    kernel = Inliner(goal.env, STEPS, SECONDS)
    if has_equality(goal.env) and "Eq.mpr" in goal.env and kernel.is_proposition(goal.target):
        sequent = prepare(kernel, goal, destruct=False, unfold=False)
        live = [variable for variable in sequent.variables if variable not in sequent.spent]
        for proof in _Search(Catalogue(kernel, lemmas, live)).run(live, sequent.target):
            yield proof and sequent.close(proof)


class _Search:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._kernel = catalogue, catalogue.kernel
        self._queue: list[tuple[float, int, _Attempt | _Subgoal]] = []
        self._serials = count()
        self._seen: set[tuple[object, ...]] = set()
        self._proof: Expr | None = None

    def run(self, variables: list[FVar], target: Expr) -> Iterator[Expr | None]:
        if (proof := self._by_reflexivity(target, FIRST_COMPARISON)) is not None:
            yield proof
            return
        self._kernel.renew()
        root = _Subgoal(Scope(self._catalogue, variables, None), target, 0.0, None)
        self._begin(root, is_fresh=True)
        while self._queue and self._proof is None:
            yield None
            self._kernel.renew()
            item = heapq.heappop(self._queue)[-1]
            try:
                if isinstance(item, _Attempt):
                    self._advance(item)
                elif item.is_wanted:
                    self._expand(item)
            except KernelError:
                continue
        yield self._proof

    def _push(self, cost: float, item: _Attempt | _Subgoal) -> None:
        if cost < MAX_COST:
            heapq.heappush(self._queue, (cost, next(self._serials), item))

    def _offer(self, subgoal: _Subgoal, move: Move) -> None:
        cost = subgoal.cost + move.cost
        self._push(cost if move.subgoals else 0.0, _Attempt(subgoal, move, cost))

    def _expand(self, subgoal: _Subgoal) -> None:
        """One place at a time, since a cheap move may make the rest needless."""
        subgoal.moves = subgoal.moves or iter(Moves(subgoal.scope, subgoal.target))
        for move in subgoal.moves:
            if move is None:
                subgoal.places += 1
                return self._push(subgoal.cost + min(PLACE * subgoal.places, LAST_PLACE), subgoal)
            self._offer(subgoal, move)

    def _advance(self, attempt: _Attempt) -> None:
        outer, move = attempt.subgoal, attempt.move
        if not outer.is_wanted:
            return
        if len(attempt.proofs) == len(move.subgoals):
            return self._solved(outer, substitute(move.proof, attempt.proofs))
        target = substitute(move.subgoals[len(attempt.proofs)].type, attempt.proofs)
        bound, target = self._introduce(target)
        scope = outer.scope
        if bound or move.gone:
            kept = [variable for variable in scope.variables if variable not in move.gone]
            scope = Scope(self._catalogue, [*kept, *bound], None if move.gone else scope)
            scope.split |= {move.split} if move.split else set()
        # What is left of a move that has begun to pay goes ahead of moves that have not.
        cost = attempt.cost * 0.7 ** len(attempt.proofs)
        self._begin(_Subgoal(scope, target, cost, attempt, bound), bool(bound or move.gone))

    def _introduce(self, target: Expr) -> tuple[list[FVar], Expr]:
        bound = []
        while isinstance(target := beta(*unapply(target)), Pi):
            variable, target = open_binder(target)
            bound.append(variable)
        return bound, target

    def _begin(self, subgoal: _Subgoal, is_fresh: bool) -> None:
        """`is_fresh`: it has variables that no subgoal above it had."""
        scope, target = subgoal.scope, subgoal.target
        if (proof := self._at_once(scope, target)) is not None:
            return self._solved(subgoal, proof)
        step = scope.rewriter.normalize(target)
        rest = Const("True.intro") if step.result == TRUE else self._at_once(scope, step.result)
        if rest := rest or self._by_reflexivity(step.result, LATER_COMPARISON):
            return self._solved(subgoal, self._catalogue.combiner.back(target, step, rest))
        key = scope, step.result
        if key in self._seen or (step.result == FALSE and not scope.facts):
            return
        self._seen.add(key)
        if is_fresh:
            for move in eliminations(scope, target):
                self._offer(subgoal, move)
        normal = FVar("h", step.result)
        proof = self._catalogue.combiner.back(target, step, normal)
        cost = subgoal.cost + self._growth(subgoal, step.result)
        attempt = _Attempt(subgoal, Move(0.0, [normal], proof), cost)
        if isinstance(step.result, Pi):
            return self._push(cost, attempt)
        self._push(cost, inner := _Subgoal(scope, step.result, cost, attempt))
        if (denied := negated(step.result)) is not None:
            refutation = FVar("h", Pi("h", denied, FALSE))
            self._offer(inner, Move(1.0, [refutation], refutation))

    def _growth(self, subgoal: _Subgoal, normal: Expr) -> float:
        if subgoal.parent is None or len(subgoal.parent.move.subgoals) > 1:
            return 0.0
        size = self._catalogue.signatures.size
        change = GROWTH * math.log2(size(normal) / size(subgoal.parent.subgoal.target))
        return max(change, -0.8 * subgoal.parent.move.cost)

    def _at_once(self, scope: Scope, target: Expr) -> Expr | None:
        if (absurd := scope.facts.get(FALSE)) is not None and target != FALSE:
            return call("False.rec", Lam("h", FALSE, target), absurd)
        return scope.facts.get(respelled(target))

    def _by_reflexivity(self, target: Expr, steps: int) -> Expr | None:
        name, args = head_name(target), unapply(target)[1]
        try:
            if name in ("Eq", "Iff") and is_def_eq(Kernel(self._kernel.env, steps), *args[-2:]):
                return reflexivity(self._kernel, args[1]) if name == "Eq" else self._same(args[0])
        except KernelError:
            pass
        return None

    def _same(self, statement: Expr) -> Expr:
        if "Iff.rfl" in self._kernel.env:
            return call("Iff.rfl", statement)
        identity = lambdas([given := FVar("h", statement)], given)
        return call("Iff.intro", statement, statement, identity, identity)

    def _solved(self, subgoal: _Subgoal, proof: Expr) -> None:
        subgoal.is_solved, attempt = True, subgoal.parent
        if attempt is None:
            self._proof = proof
        else:
            attempt.proofs[attempt.move.subgoals[len(attempt.proofs)]] = lambdas(
                subgoal.bound, proof
            )
            self._push(0.0, attempt)
