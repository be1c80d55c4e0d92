"""Bringing a term to normal form, innermost first, with the hypotheses and the `@[simp]` lemmas."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from canonical_server.kernel.expr import (
    App,
    BinderInfo,
    Const,
    Expr,
    FVar,
    Lam,
    Lit,
    Pi,
    apply,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import (
    free_variables,
    instantiate,
    open_binder,
    substitute,
)
from canonical_server.kernel.unification import Unifier
from canonical_server.premises.forms import TRUE, respelled
from canonical_server.premises.rules import Rule
from canonical_server.provers.rewriting.catalogue import Catalogue
from canonical_server.provers.rewriting.matching import Match, Unknown
from canonical_server.provers.rewriting.steps import Step
from canonical_server.translate.shortcuts import Citation

MAX_DISCHARGE_DEPTH = 2
MAX_NESTING = 60
"""Of rewrites within the results of rewrites. Rules that loop end here."""


@dataclass(frozen=True, slots=True)
class Instance:
    proof: Expr
    """Of the rule's conclusion."""
    result: Expr
    owed: tuple[FVar, ...]
    """The conditions that are yet to be proved."""
    cited: tuple[Citation, ...]


class Rewriter:
    """For one set of hypotheses."""

    def __init__(self, catalogue: Catalogue, rules: list[Rule], facts: dict[Expr, Expr]) -> None:
        self.catalogue, self.rules, self.facts = catalogue, rules, facts
        self._kernel, self._combiner = catalogue.kernel, catalogue.combiner
        self._normal: dict[Expr, Step] = {}
        self._discharging = self._nesting = 0

    def normalize(self, e: Expr) -> Step:
        if e not in self._normal:
            self._nesting += 1
            try:
                step = self._normalize(e) if self._nesting < MAX_NESTING else Step(e)
            finally:
                self._nesting -= 1
            self._normal[e] = step
            self._normal.setdefault(step.result, Step(step.result))
        return self._normal[e]

    def _normalize(self, e: Expr) -> Step:
        self._kernel.spend()
        if (reduced := self.catalogue.computer.reduced(e)) is not None:
            return self._combiner.then(e, reduced, self.normalize(reduced.result))
        inner = self.inside(e, self.normalize)
        outer = self._at_top(inner.result)
        if outer is None:
            return inner
        whole = self._combiner.then(e, inner, outer)
        return self._combiner.then(e, whole, self.normalize(whole.result))

    def inside(self, e: Expr, change: Callable[[Expr], Step]) -> Step:
        """`change` is applied to each part of `e` that can be replaced by an equal."""
        combiner, step = self._combiner, Step(e)
        if isinstance(e, App) and not (
            head_name(e) == "OfNat.ofNat" and isinstance(e.args[1], Lit)
        ):
            for at, parameter in enumerate(self.catalogue.signatures.of(e)):
                if not parameter.is_fixed and (part := change(e.args[at])).result != e.args[at]:
                    assert isinstance(step.result, App)
                    if whole := combiner.in_argument(step.result, at, part, parameter.dependents):
                        step = combiner.then(e, step, whole)
        elif isinstance(e, Lam) or (isinstance(e, Pi) and combiner.is_proposition(e)):
            binder = e
            if isinstance(e, Pi) and not e.body.loose and combiner.is_proposition(e.type):
                step = combiner.in_premise(e, change(e.type))
                assert isinstance(step.result, Pi)
                binder = step.result
            variable, body = open_binder(binder)
            if not self._kernel.is_proof(body) and (part := change(body)).result != body:
                if whole := combiner.in_body(binder, variable, body, part):
                    step = combiner.then(e, step, whole)
        return step

    def _at_top(self, e: Expr) -> Step | None:
        catalogue = self.catalogue
        if (reduced := catalogue.computer.reduced(e)) is not None:
            return reduced
        head, args = unapply(e)
        for rule in self._candidates(e):
            # A lemma about a function also rewrites what that is applied to.
            extra = args[len(unapply(rule.pattern)[1]) :]
            part = apply(head, *args[: len(args) - len(extra)]) if extra else e
            found = self.instance(rule, part)
            if found is None or not catalogue.can_rewrite(rule):
                continue
            if not rule.permutes or self._rank(found.result) < self._rank(part):
                step = self.step(rule, part, found)
                return self._combiner.in_head(part, step, extra) if extra else step
        return catalogue.computer.decided(e) or catalogue.computer.unfolded(e)

    def _rank(self, e: Expr) -> list[tuple[int, int]]:
        """A rule that permutes applies only downwards in this order, so it sorts and stops."""
        return [(self.catalogue.signatures.size(arg), arg.hash) for arg in unapply(e)[1]]

    def _candidates(self, e: Expr) -> Iterator[Rule]:
        head = unapply(e)[0]
        for rule in self.rules:
            if unapply(rule.pattern)[0] == head or (
                isinstance(rule.pattern, Pi) and isinstance(e, Pi)
            ):
                yield rule
        if isinstance(head, (Const, Pi)):
            yield from self.catalogue.candidates(e, is_simp=True)

    def step(self, rule: Rule, e: Expr, found: Instance) -> Step:
        proof = rule.equation(self._kernel, found.proof, e, found.result)
        return Step(found.result, proof, found.cited)

    def instance(self, rule: Rule, e: Expr, may_owe: bool = False) -> Instance | None:
        match = Match(self.catalogue.signatures, len(rule.binders))
        if not match.match(rule.pattern, e):
            return None
        if (values := match.finish(rule.binders, self._combiner.instance)) is None:
            return None
        found = self.complete(rule, values, may_owe)
        return None if found is None or found.result == e else found

    def complete(self, rule: Rule, values: list[Expr], may_owe: bool) -> Instance | None:
        """Find the values that matching did not: instances, and proofs of the conditions."""
        unknowns = [value for value in values if isinstance(value, Unknown)]
        unifier = Unifier(self._kernel, unknowns)
        owed: dict[FVar, Expr] = {}
        cited = [Citation(rule.proof, rule.backwards)]
        for unknown in unknowns:
            if unknown in unifier.solution:
                continue
            type_ = substitute(unifier.resolve(unknown.type), owed)
            is_open = not unifier.unknowns.isdisjoint(free_variables(type_))
            if unknown.info == BinderInfo.INSTANCE and not is_open:
                found = self._combiner.instance(type_)
            elif not self._kernel.is_proposition(type_):
                continue
            elif is_open:
                found = self._assumed(unifier, type_)
            elif (found := self._discharge(type_, cited)) is None and may_owe:
                owed[unknown] = FVar("h", type_)
                continue
            if found is None:
                return None
            unifier.assign(unknown, found)
        values = [substitute(unifier.resolve(value), owed) for value in values]
        if any(isinstance(value, Unknown) for value in values) or not self.catalogue.is_usable(
            rule
        ):
            return None
        debts = tuple(debt for debt in owed.values() if isinstance(debt, FVar))
        result = instantiate(rule.result, values)
        return Instance(apply(rule.proof, *values), result, debts, tuple(cited))

    def _assumed(self, unifier: Unifier, condition: Expr) -> Expr | None:
        """A hypothesis says what the rest of the variables are."""
        name = head_name(respelled(condition))
        for statement, proof in reversed(self.facts.items()):
            if head_name(statement) == name and unifier.unify(condition, statement):
                return proof
        return None

    def _discharge(self, condition: Expr, cited: list[Citation]) -> Expr | None:
        if (fact := self.facts.get(respelled(condition))) is not None:
            cited.append(Citation(fact))
            return fact
        if self._discharging >= MAX_DISCHARGE_DEPTH:
            return None
        self._discharging += 1
        try:
            step = self.normalize(condition)
        finally:
            self._discharging -= 1
        if step.result != TRUE:
            return None
        cited += step.cited
        return self._combiner.back(condition, step, Const("True.intro"))
