"""What is unfolded during translation, and so never becomes a symbol.

Notation goes through classes: `a + b` is `HAdd.hAdd … (instHAdd … instAddNat) a b`. The search
should see `Nat.add a b`, which is what the definitions by recursion are about.
"""

from __future__ import annotations

from canonical_server.kernel import literals
from canonical_server.kernel.declarations import Definition, Environment, Inductive
from canonical_server.kernel.expr import (
    App,
    Binder,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Lit,
    Pi,
    Proj,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.reduction import MAX_SECONDS, MAX_STEPS, is_match
from canonical_server.kernel.structures import Projection, as_projection, projections
from canonical_server.kernel.substitution import beta, instantiate, lambdas, open_binder, pis

MAX_UNARY = 48
"""Larger numbers are symbols of their own, not towers of `Nat.succ`."""
UNFOLDING_SECONDS = 0.1
"""Behind a library's definitions there may be no end of detail."""


class Inliner(Kernel):
    def __init__(
        self, env: Environment, max_steps: int = MAX_STEPS, seconds: float = MAX_SECONDS
    ) -> None:
        super().__init__(env, max_steps, seconds)
        self._inlined: dict[Expr, Expr] = {}
        self._normalized: dict[tuple[Expr, bool], Expr] = {}
        self._projections: dict[str, Projection | None] = {}

    def projection(self, name: str) -> Projection | None:
        if name not in self._projections:
            self._projections[name] = as_projection(self.env, name)
        return self._projections[name]

    def inline(self, e: Expr) -> Expr:
        """Reduce the head until it is something that the engine has a symbol for."""
        result = self._inlined.get(e)
        if result is None:
            result = e
            while (reduced := self.step(result)) is not None:
                self.spend()
                result = reduced
            self._inlined[e] = result
        return result

    def step(self, e: Expr) -> Expr | None:
        head, args = unapply(e)
        if isinstance(head, Lam):
            return beta(head, args) if args else None
        if isinstance(head, Let):
            return beta(instantiate(head.body, (head.value,)), args)
        if isinstance(head, FVar):
            return head.value and beta(head.value, args)
        if isinstance(head, Proj):
            structure = self.env[head.structure]
            assert isinstance(structure, Inductive)
            params = unapply(self.whnf(self.infer(head.of)))[1]
            return call(projections(self.env, structure)[head.index], *params, head.of, *args)
        if not isinstance(head, Const):
            return None
        if projection := self.projection(head.name):
            return self._project(projection, args)
        if folded := literals.fold(head.name, args, self.inline) or self.eliminate(head, args):
            return folded
        definition = self.env.get(head.name)
        if not isinstance(definition, Definition) or self.is_structural(head.name):
            return None
        if is_match(head.name):
            return self.select(e)[0]
        if definition.is_abbreviation:
            body = self.body(head)
            return body and beta(body, args)
        return None

    def _project(self, projection: Projection, args: tuple[Expr, ...]) -> Expr | None:
        at = projection.structure.params
        if at >= len(args):
            return None
        reduce = self.whnf if projection.structure.is_class else self.inline
        field = self.field(reduce(args[at]), projection.index)
        return field and beta(field, args[at + 1 :])

    def normalize(self, e: Expr, unfold: bool = False) -> Expr:
        """`inline` throughout, leaving proofs and instances alone."""
        result = self._normalized.get((e, unfold))
        if result is None:
            result = self._normalized[e, unfold] = self._normalize(e, unfold)
        return result

    def unfolded(self, e: Expr) -> Expr:
        """Also apply definitions wherever that makes progress, as the engine's rules would."""
        with self.hurried(UNFOLDING_SECONDS):
            return self.normalize(e, unfold=True)
        return self._normalized.setdefault((e, True), self.normalize(e))

    def _normalize(self, e: Expr, unfold: bool) -> Expr:
        e = self.inline(e)
        if isinstance(e, Binder):
            variable, body = open_binder(Pi(e.name, self.normalize(e.type, unfold), e.body, e.info))
            bind = pis if isinstance(e, Pi) else lambdas
            return bind([variable], self.normalize(body, unfold))
        if isinstance(e, Const) and e.name == "Nat.zero":
            return Lit(0)
        if isinstance(e, App):
            args = [a if self._is_inert(a) else self.normalize(a, unfold) for a in e.args]
            e = apply(e.fn, *args)
            if (inlined := self.inline(e)) != e:
                return self.normalize(inlined, unfold)
        unfolded = self._progress(e) if unfold else None
        return e if unfolded is None else self.normalize(unfolded, unfold)

    def _is_inert(self, e: Expr) -> bool:
        type_ = self.infer(e)
        return self.is_proposition(type_) or self.is_class(type_)

    def _progress(self, e: Expr) -> Expr | None:
        head, args = unapply(e)
        if not isinstance(head, Const) or self.projection(head.name):
            return None
        if head.name in literals.OPERATIONS:
            numbers = (literals.number(arg) for arg in args)
            if any(number is not None and number > MAX_UNARY for number in numbers):
                return None
        unfolded = self.unfold(e)
        if unfolded is None or self.is_structural(head.name):
            return unfolded
        # A definition by cases stays folded until its case is known.
        inlined = self.inline(unfolded)
        return None if isinstance(inlined, Lam) or self.scrutinee(inlined) else inlined

    def scrutinee(self, e: Expr) -> Expr | None:
        """What the recursor or `match` at the head of an inlined term waits for."""
        name, args = head_name(e), unapply(e)[1]
        if is_match(name):
            stuck = self.select(e)[1]
            return next((arg for arg in args if stuck and self.whnf(arg) == stuck), stuck)
        at = self.major_position(name)
        return args[at] if at is not None and at < len(args) else None
