"""Steps that need no lemma: reduction, arithmetic on numerals, and telling constructors apart."""

from __future__ import annotations

from collections.abc import Callable

from canonical_server.kernel import literals
from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import (
    HAS_FVAR,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Proj,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.substitution import beta, instantiate, lambdas
from canonical_server.premises import forms
from canonical_server.provers.congruence.theory import Theory
from canonical_server.provers.rewriting.steps import Combiner, Step
from canonical_server.translate.deciding import decision
from canonical_server.translate.inlining import Inliner
from canonical_server.translate.shortcuts import Citation

_ARITHMETIC = {
    f"H{op}.h{op}": f"Nat.reduce{op}" for op in ("Add", "Sub", "Mul", "Div", "Mod", "Pow")
}
_AS_LEAN_NAMES_IT = {"Ne": "ne_eq", "GE.ge": "ge_iff_le", "GT.gt": "gt_iff_lt", **_ARITHMETIC}
"""What `simp only` must be told, to take the same step at a term with this head."""
_COMPARISONS = {"Eq": "Eq", "LE.le": "LE", "LT.lt": "LT", "Dvd.dvd": "Dvd"}
_OF_NUMBERS = {"Nat.reduceEq": "Nat.reduceEqDiff", "Nat.reduceLE": "Nat.reduceLeDiff"}


def _cite(name: str) -> tuple[Citation]:
    return (Citation(Const(name)),)


class Computer:
    def __init__(self, kernel: Inliner, combiner: Combiner, unfolds: Callable[[str], bool]) -> None:
        self._kernel, self._combiner, self._unfolds = kernel, combiner, unfolds
        self._theory = Theory(kernel)
        self._has_numerals = all(
            n in kernel.env for n in ("instHAdd", "instAddNat", "instOfNatNat")
        )

    def reduced(self, e: Expr) -> Step | None:
        name = head_name(e)
        result = self._reduced(e)
        if result is None:
            return None
        return Step(
            result, None, _cite(_AS_LEAN_NAMES_IT[name]) if name in _AS_LEAN_NAMES_IT else ()
        )

    def _reduced(self, e: Expr) -> Expr | None:
        kernel, (head, args) = self._kernel, unapply(e)
        if isinstance(head, Lam):
            return beta(head, args) if args else None
        if isinstance(head, Let):
            return beta(instantiate(head.body, (head.value,)), args)
        if isinstance(head, Proj):
            return kernel.step(e)
        if not isinstance(head, Const):
            return None
        if (usual := forms.synonym(e) or self._arithmetic(e)) is not None:
            return usual
        if (projection := kernel.projection(head.name)) is not None:
            at = projection.structure.params
            field = kernel.field(args[at], projection.index) if at < len(args) else None
            return field and beta(field, args[at + 1 :])
        return self._selected(e) if is_matcher(head.name) else None

    def _selected(self, match: Expr) -> Expr | None:
        """The alternative that a `match` takes, if what it inspects shows its constructor."""
        kernel, args = self._kernel, unapply(match)[1]
        if not any(
            kernel.constructor(arg) or forms.offset(arg) or forms.numeral_value(arg) is not None
            for arg in args
        ):
            return None
        return kernel.select(match)[0]

    def _arithmetic(self, e: Expr) -> Expr | None:
        if not self._has_numerals:
            return None
        name, args = head_name(e), unapply(e)[1]
        value = forms.numeral_value(e) if name == "OfNat.ofNat" else literals.number(e)
        if name == "Nat.succ" and args:
            return forms.plus(args[0], 1)
        if name == "Nat.add" and len(args) == 2:
            added = literals.number(args[1]) or forms.numeral_value(args[1]) or 0
            is_numeral = added or literals.number(self._kernel.inline(args[1])) == 0
            return forms.plus(args[0], added) if is_numeral else None
        if name in _ARITHMETIC and len(args) == 6 and args[2] == forms.NAT:
            if None not in map(forms.numeral_value, args[4:]):
                value = literals.number(self._kernel.whnf(e))
        return None if value is None or e == forms.numeral(value) else forms.numeral(value)

    def unfolded(self, e: Expr, eagerly: bool = False) -> Step | None:
        """A definition's body, if that is progress. Eagerly, that of any definition."""
        kernel, (head, args) = self._kernel, unapply(e)
        definition = kernel.env.get(head_name(e))
        if not isinstance(head, Const) or not isinstance(definition, Definition):
            return None
        if kernel.projection(head.name) or is_matcher(head.name):
            return None
        is_recursive = kernel.is_recursive(head.name)
        if not (eagerly or self._unfolds(head.name) or is_recursive):
            return None
        body = kernel.body(head)
        result = body and beta(body, args)
        if result is None or (isinstance(result, Lam) and not eagerly):
            return None
        if is_matcher(head_name(result)):
            result = self._selected(result) or (result if eagerly and not is_recursive else None)
        elif is_recursive:
            return None
        return None if result is None else Step(result, None, (Citation(head),))

    def decided(self, e: Expr) -> Step | None:
        """`True` or `False` for a comparison of closed terms, or of different constructors."""
        kernel, name, args = self._kernel, head_name(e), unapply(e)[1]
        if name not in _COMPARISONS or "eq_false" not in kernel.env or len(args) < 3:
            return None
        if name == "Eq" and kernel.constructor(args[1]) and kernel.constructor(args[2]):
            inductive = kernel.inductive(args[0])
            confusion = inductive and self._theory.confusion(inductive[0])
            if refute := confusion and confusion.refutation(args[1], args[2]):
                denial = lambdas([assumed := FVar("h", e)], refute(assumed))
                return Step(forms.FALSE, call("eq_false", e, denial), _cite("reduceCtorEq"))
        if (
            e.flags & HAS_FVAR
            or (instance := self._combiner.instance(call("Decidable", e))) is None
        ):
            return None
        found = decision(kernel, e, instance)
        if found is None:
            return None
        holds, proof = found
        procedure = f"{head_name(args[0])}.reduce{_COMPARISONS[name]}"
        result = forms.TRUE if holds else forms.FALSE
        return Step(
            result,
            call("eq_true" if holds else "eq_false", e, proof),
            _cite(_OF_NUMBERS.get(procedure, procedure)),
        )
