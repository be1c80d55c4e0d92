"""Making a found term smaller without changing what it proves or computes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from canonical_server.kernel import names
from canonical_server.kernel.declarations import (
    Constructor,
    Inductive,
    KernelError,
    Recursor,
    Theorem,
)
from canonical_server.kernel.expr import App, Const, Expr, Lam, Pi, apply, call, head_name, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.reduction import TooComplex
from canonical_server.kernel.substitution import (
    beta,
    instantiate_levels,
    lambdas,
    occurs,
    open_binder,
    open_lambdas,
    replace,
)
from canonical_server.kernel.unification import is_def_eq
from canonical_server.writing.chains import is_link

STEPS = 20_000
"""Of reduction, for all of the comparisons in one term."""


class Tidier:
    def __init__(self, kernel: Kernel, shorten: bool) -> None:
        self._kernel = kernel
        self._comparer = Kernel(kernel.env, STEPS) if shorten else None
        self._done: dict[Expr, Expr] = {}

    def tidy(self, e: Expr) -> Expr:
        if e not in self._done:
            self._done[e] = self._tidy(e)
        return self._done[e]

    def _tidy(self, e: Expr) -> Expr:
        if isinstance(e, Lam):
            variable, body = open_binder(e)
            return lambdas([variable], self.tidy(body))
        if not isinstance(e, App):
            return e
        args = [self.tidy(arg) for arg in e.args]
        whole = apply(e.fn, *args)
        if (part := self._sufficient_part(whole, args)) is not None:
            return part
        recursor = self._kernel.env.get(head_name(e))
        if isinstance(recursor, Recursor) and len(args) > recursor.major:
            return _by_cases(self._kernel, recursor, args) or whole
        return whole

    def _sufficient_part(self, whole: Expr, args: list[Expr]) -> Expr | None:
        """A proof within this one that proves the same, as below a needless rewrite or split."""
        kernel = self._comparer
        try:
            if kernel is not None and kernel.is_proof(whole):
                statement = kernel.infer(whole)
                if head_name(statement) == "Eq":
                    type_, a, b = unapply(statement)[1]
                    if a == b or (is_link(whole) and is_def_eq(kernel, a, b)):
                        return call("Eq.refl", type_, a)
                for part in _parts(args):
                    if kernel.is_proof(part) and is_def_eq(kernel, kernel.infer(part), statement):
                        return part
        except TooComplex:
            self._comparer = None
        return None


def _parts(args: list[Expr]) -> Iterator[Expr]:
    for arg in args:
        bound, body = open_lambdas(arg)
        if not any(occurs(variable, body) for variable in bound):
            yield body


def _by_cases(kernel: Kernel, recursor: Recursor, args: list[Expr]) -> Expr | None:
    """A recursor whose hypotheses go unused becomes `casesOn`, which Lean can also compile."""
    cases_on = recursor.name.removesuffix("rec") + "casesOn"
    if recursor.motives != 1 or recursor.is_k or not recursor.rules or cases_on not in kernel.env:
        return None
    minors: list[Expr] = []
    start = recursor.params + 1
    for name, minor in zip(recursor.rules, args[start:], strict=False):
        constructor = kernel.env[name]
        assert isinstance(constructor, Constructor)
        bound = []
        for _ in range(minor_arity(kernel, recursor, len(minors))):
            if not isinstance(minor, Lam):
                return None
            variable, minor = open_binder(minor)
            bound.append(variable)
        if any(occurs(variable, minor) for variable in bound[constructor.fields :]):
            return None
        minors.append(lambdas(bound[: constructor.fields], minor))
    subjects = args[recursor.first_index : recursor.major + 1]
    return beta(call(cases_on, *args[:start], *subjects, *minors), args[recursor.major + 1 :])


def minor_arity(kernel: Kernel, recursor: Recursor, minor: int) -> int:
    """How many fields and hypotheses a minor premise binds."""
    type_ = kernel.telescope(recursor.type)[0][recursor.params + recursor.motives + minor].type
    count = 0
    while isinstance(type_, Pi):
        type_, count = type_.body, count + 1
    return count


def with_public_lemmas(kernel: Kernel, term: Expr) -> Expr:
    """`mul_assoc` for `Semigroup.mul_assoc`: a library restates the fields of its classes."""
    env = kernel.env

    def change(e: Expr, _depth: int) -> Expr | None:
        if not isinstance(e, Const):
            return None
        owner, public = env.get(names.parent(e.name)), env.get(names.last(e.name))
        if isinstance(owner, Inductive) and owner.is_class and isinstance(public, Theorem):
            # They may call their universes differently.
            ours, theirs = (
                instantiate_levels(d.type, d.level_params, ()) for d in (env[e.name], public)
            )
            with suppress(KernelError):
                kernel.renew()
                return Const(public.name, e.levels) if is_def_eq(kernel, ours, theirs) else e
        return e

    return replace(term, change)
