"""A proof read as a rule: a pattern, what it becomes, and the conditions on that."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from canonical_server.kernel.expr import App, BVar, Expr, Pi, call, head_name, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import subterms
from canonical_server.premises.forms import FALSE, TRUE, negated, respelled


class Kind(Enum):
    EQUATION = auto()
    EQUIVALENCE = auto()
    FACT = auto()
    """The pattern becomes `True`."""
    DENIAL = auto()
    """It becomes `False`."""


@dataclass(frozen=True, eq=False, slots=True)
class Rule:
    proof: Expr
    binders: tuple[Pi, ...]
    """The loose variables of the other fields are these."""
    conclusion: Expr
    pattern: Expr
    result: Expr
    kind: Kind
    backwards: bool

    @property
    def permutes(self) -> bool:
        """Its sides differ only in the order of their variables, so it would apply for ever."""
        todo = [(self.pattern, self.result)]
        while todo:
            a, b = todo.pop()
            if isinstance(a, App) and isinstance(b, App) and len(a.args) == len(b.args):
                todo += zip((a.fn, *a.args), (b.fn, *b.args), strict=True)
            elif a != b and not (isinstance(a, BVar) and isinstance(b, BVar)):
                return False
        return True

    @property
    def specificity(self) -> int:
        return sum(isinstance(e, App) for e in subterms(self.pattern))

    def equation(self, kernel: Kernel, instance: Expr, old: Expr, new: Expr) -> Expr:
        """From the proof of the conclusion to one of `old = new`."""
        if self.kind is Kind.FACT:
            return call("eq_true", old, instance)
        if self.kind is Kind.DENIAL:
            return call("eq_false", old, instance)
        a, b = (new, old) if self.backwards else (old, new)
        if self.kind is Kind.EQUIVALENCE:
            instance = call("propext", a, b, instance)
        return call("Eq.symm", kernel.infer(a), a, b, instance) if self.backwards else instance


def rule_of(proof: Expr, statement: Expr, backwards: bool = False) -> Rule | None:
    binders = []
    statement = respelled(statement)
    while isinstance(statement, Pi) and negated(statement) is None:
        binders.append(statement)
        statement = statement.body
    for kind, pattern, result in _readings(statement, backwards):
        if not isinstance(pattern, BVar):
            return Rule(proof, tuple(binders), statement, pattern, result, kind, backwards)
    return None


def _readings(conclusion: Expr, backwards: bool) -> Iterator[tuple[Kind, Expr, Expr]]:
    kind = {"Eq": Kind.EQUATION, "Iff": Kind.EQUIVALENCE}.get(head_name(conclusion))
    if kind is not None:
        left, right = unapply(conclusion)[1][-2:]
        yield (kind, right, left) if backwards else (kind, left, right)
    if not backwards:
        denied = negated(conclusion)
        yield (Kind.FACT, conclusion, TRUE) if denied is None else (Kind.DENIAL, denied, FALSE)
