"""Matching a rule's pattern with a term as it is written. Only implicit arguments may unfold."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from canonical_server.kernel.expr import App, Binder, BinderInfo, BVar, Expr, FVar, apply, unapply
from canonical_server.kernel.substitution import (
    free_variables,
    instantiate,
    lambdas,
    open_binder,
    subterms,
)
from canonical_server.kernel.unification import Unifier, fits_sort
from canonical_server.premises.forms import numeral, numeral_value, offset, plus
from canonical_server.provers.rewriting.signatures import Signatures


class Match:
    def __init__(self, signatures: Signatures, variables: int) -> None:
        self._signatures = signatures
        self.values: list[Expr | None] = [None] * variables
        """The outermost variable's comes first."""
        self._postponed: list[tuple[Expr, Expr]] = []
        self._opened: list[FVar] = []

    def match(self, pattern: Expr, term: Expr) -> bool:
        if not pattern.loose:
            return pattern == term
        if isinstance(pattern, BVar):
            return self._assign(pattern, term)
        if isinstance(pattern, App):
            if isinstance(pattern.fn, BVar):
                return self._applied(pattern.fn, pattern, term)
            return self._offset(pattern, term) or self._rigid(pattern, term)
        if isinstance(pattern, Binder) and isinstance(term, Binder) and type(pattern) is type(term):
            variable, body = open_binder(term)
            self._leniently(pattern.type, term.type)
            self._opened.append(variable)
            return self.match(instantiate(pattern.body, (variable,)), body)
        return False

    def _assign(self, variable: BVar, term: Expr) -> bool:
        known = self.values[-1 - variable.index]
        if known is not None:
            return known == term or self._signatures.are_alike(known, term)
        if self._opened and not set(self._opened).isdisjoint(free_variables(term)):
            return False
        self.values[-1 - variable.index] = term
        return True

    def _applied(self, head: BVar, pattern: App, term: Expr) -> bool:
        if self.values[-1 - head.index] is None:
            bound = [arg for arg in pattern.args if isinstance(arg, FVar) and arg in self._opened]
            if len(set(bound)) == len(pattern.args):
                return self._assign(head, _contracted(bound, term))
        if self.values[-1 - head.index] is not None or not isinstance(term, App):
            self._postponed.append((pattern, term))
            return True
        count = len(pattern.args)
        pairs = zip(pattern.args, term.args[-count:], strict=False)
        return (
            len(term.args) >= count
            and self._assign(head, apply(term.fn, *term.args[:-count]))
            and all(self.match(p, t) for p, t in pairs)
        )

    def _offset(self, pattern: App, term: Expr) -> bool:
        wanted = offset(pattern)
        if wanted is None:
            return False
        value = numeral_value(term)
        base, amount = offset(term) or (numeral(0), value or 0)
        return amount >= wanted[1] and self.match(wanted[0], plus(base, amount - wanted[1]))

    def _rigid(self, pattern: App, term: Expr) -> bool:
        if not isinstance(term, App) or pattern.fn != term.fn:
            return False
        if len(pattern.args) != len(term.args):
            return False
        for p, t, parameter in zip(pattern.args, term.args, self._signatures.of(term), strict=True):
            if parameter.is_proof:
                if isinstance(p, BVar) and self.values[-1 - p.index] is None:
                    self._assign(p, t)
            elif parameter.info == BinderInfo.EXPLICIT:
                if not self.match(p, t):
                    return False
            elif parameter.is_type and unapply(p)[0] != unapply(t)[0] and not unapply(p)[0].loose:
                if not self._signatures.may_unfold(p, t):
                    return False
                self._postponed.append((p, t))
            else:
                self._leniently(p, t)
        return True

    def _leniently(self, pattern: Expr, term: Expr) -> None:
        values, postponed = self.values[:], len(self._postponed)
        if not self.match(pattern, term):
            self.values = values
            self._postponed[postponed:] = [(pattern, term)]

    def finish(
        self, binders: Sequence[Binder], instance_of: Callable[[Expr], Expr | None]
    ) -> list[Expr] | None:
        """A value for each variable, where one that was not found stays a variable of its own."""
        values: list[Expr] = []
        unifier = Unifier(self._signatures.kernel)
        for binder, value in zip(binders, self.values, strict=True):
            if value is None and binder.info == BinderInfo.INSTANCE and self._postponed:
                # The term may reach the same operation by another path through the hierarchy.
                type_ = instantiate(binder.type, values)
                if unifier.unknowns.isdisjoint(free_variables(type_)):
                    value = instance_of(type_)
            if value is None:
                value = Unknown(binder.name, instantiate(binder.type, values), binder.info)
                unifier.unknowns.add(value)
            elif not fits_sort(unifier.kernel, value, binder.type):
                return None
            values.append(value)
        for pattern, term in self._postponed:
            if not unifier.unify(instantiate(pattern, values), term):
                return None
        values = [unifier.resolve(value) for value in values]
        escapes = self._opened and any(e in self._opened for e in subterms(*values))
        return None if escapes else values


class Unknown(FVar):
    __slots__ = ()


def _contracted(bound: list[FVar], body: Expr) -> Expr:
    head, args = unapply(body)
    rest = apply(head, *args[: -len(bound)])
    if list(args[-len(bound) :]) == bound and set(bound).isdisjoint(free_variables(rest)):
        return rest
    return lambdas(bound, body)
