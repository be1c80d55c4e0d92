"""Type class resolution: depth first, with a bound in place of Lean's tables."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from canonical_server.kernel.expr import (
    App,
    BinderInfo,
    Const,
    Expr,
    FVar,
    Pi,
    apply,
    head_name,
    unapply,
)
from canonical_server.kernel.hierarchy import ancestors
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import free_variables, lambdas
from canonical_server.kernel.unification import Unifier

MAX_DEPTH = 12
MAX_ATTEMPTS = 600

Shape = tuple[Expr | None, ...]
"""The class and the heads of its arguments, where they are known, as in Lean's index."""
_FUNCTION = Const("→")


class Synthesizer:
    def __init__(
        self, kernel: Kernel, context: Sequence[FVar], attempts: int = MAX_ATTEMPTS
    ) -> None:
        self.kernel, self._max_attempts = kernel, attempts
        self.locals = [v for v in reversed(context) if kernel.is_class(kernel.telescope(v.type)[1])]
        self._attempts = 0
        self._cuts = 0
        """How often a bound ended a branch. A failure is final only if none did."""
        self._known: dict[Expr, Expr | None] = {}
        self._shapes: dict[Expr, Shape] = {}

    def synthesize(self, goal: Expr, unifier: Unifier | None = None) -> Expr | None:
        """An instance of `goal`. It may solve the unknowns of `unifier`, as output parameters."""
        self._attempts = 0
        return self._search(goal, unifier or Unifier(self.kernel), ())

    def _search(self, goal: Expr, unifier: Unifier, above: tuple[Expr, ...]) -> Expr | None:
        goal, cuts = unifier.resolve(goal), self._cuts
        if goal in self._known:
            return self._known[goal]
        is_closed = unifier.unknowns.isdisjoint(free_variables(goal))
        found = self._try_each(goal, unifier, above)
        if is_closed and (found is not None or cuts == self._cuts):
            self._known[goal] = found
        return found

    def _try_each(self, goal: Expr, unifier: Unifier, above: tuple[Expr, ...]) -> Expr | None:
        kernel = self.kernel
        binders, goal = kernel.telescope(goal)
        goal = kernel.whnf(goal)
        if len(above) > MAX_DEPTH or goal in above:
            self._cuts += 1
            return None
        wanted = self._shape(goal, unifier.unknowns)
        for instance in self._candidates(goal):
            if any(a and b and a != b for a, b in zip(self._of(instance), wanted, strict=False)):
                continue
            params, result = kernel.telescope(kernel.infer(instance))
            self._attempts += 1
            if self._attempts > self._max_attempts:
                self._cuts += 1
                return None
            before = unifier.solution
            unifier.unknowns.update(params)
            if unifier.unify(result, goal) and self._fill(params, unifier, (*above, goal)):
                found = unifier.resolve(apply(instance, *params))
                if unifier.unknowns.isdisjoint(free_variables(found)):
                    return lambdas(binders, found)
            unifier.solution = before
        return None

    def _candidates(self, goal: Expr) -> Iterator[Expr]:
        yield from self.locals
        carriers = [arg for arg in unapply(goal)[1][:1] if isinstance(arg, Const)]
        for source in (*self.locals, *carriers):
            # One that the type has directly is left to its turn, by Lean's order.
            derived = ancestors(self.kernel, source).get(head_name(goal), ())
            yield from (instance for instance in derived if isinstance(instance, App))
        yield from map(Const, self.kernel.env.instances(head_name(goal)))

    def _of(self, instance: Expr) -> Shape:
        if instance not in self._shapes:
            params, result = self.kernel.telescope(self.kernel.infer(instance))
            self._shapes[instance] = self._shape(self.kernel.whnf(result), params)
        return self._shapes[instance]

    def _shape(self, type_: Expr, unknowns: Collection[FVar]) -> Shape:
        def key(e: Expr) -> Expr | None:
            head = unapply(self.kernel.whnf(e))[0]
            if isinstance(head, Pi):
                return _FUNCTION
            return head if isinstance(head, (Const, FVar)) and head not in unknowns else None

        return unapply(type_)[0], *map(key, unapply(type_)[1])

    def _fill(self, params: Sequence[FVar], unifier: Unifier, above: tuple[Expr, ...]) -> bool:
        for param in params:
            if param.info == BinderInfo.INSTANCE and unifier.resolve(param) in unifier.unknowns:
                found = self._search(param.type, unifier, above)
                if found is None or not unifier.unify(param, found):
                    return False
        return True
