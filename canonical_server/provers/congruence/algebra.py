"""Operations that the premises show to be associative and commutative.

Closure alone would list every arrangement of a long sum. Sorting its operands takes one step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from canonical_server.kernel.expr import App, Expr, apply, head_name, unapply
from canonical_server.kernel.substitution import beta
from canonical_server.provers.congruence.clauses import Implication
from canonical_server.provers.congruence.congruence import Reason
from canonical_server.provers.congruence.proofs import Proofs
from canonical_server.provers.congruence.terms import GraphNode
from canonical_server.provers.congruence.theory import Theory

MIN_OPERANDS = 3

Law = Callable[..., Expr | None]


@dataclass(frozen=True, slots=True)
class Operation:
    function: Expr
    proofs: Proofs
    associate: Law
    """`(a ∘ b) ∘ c = a ∘ (b ∘ c)`"""
    commute: Law

    def __call__(self, a: Expr, b: Expr) -> Expr:
        return apply(self.function, a, b)

    def _operands(self, node: GraphNode) -> list[GraphNode]:
        if (
            len(node.args) < 2
            or apply(node.head, *(a.expr for a in node.args[:-2])) != self.function
        ):
            return [node]
        return self._operands(node.args[-2]) + self._operands(node.args[-1])

    def _nest(self, operands: Sequence[Expr]) -> Expr:
        return operands[0] if len(operands) == 1 else self(operands[0], self._nest(operands[1:]))

    def sort(self, node: GraphNode, rank: Callable[[GraphNode], int]) -> tuple[Expr, Reason] | None:
        """The operands in order, nested to the right, and why that is equal."""
        operands = self._operands(node)
        if len(operands) < MIN_OPERANDS:
            return None
        ranks = {operand.expr: rank(operand) for operand in operands}
        ordered = sorted((operand.expr for operand in operands), key=ranks.__getitem__)
        return self._nest(ordered), lambda: self._sort(node, ranks)[1]

    def _sort(self, node: GraphNode, ranks: dict[Expr, int]) -> tuple[list[Expr], Expr | None]:
        if len(self._operands(node)) == 1:
            return [node.expr], None
        a, b = node.args[-2:]
        (xs, left), (ys, right) = self._sort(a, ranks), self._sort(b, ranks)
        x, y = self._nest(xs), self._nest(ys)
        merged, rest = self._merge(xs, ys, ranks)
        return merged, self._chain(
            node.expr,
            (self(x, b.expr), self.proofs.congr(lambda e: self(e, b.expr), a.expr, x, left)),
            (self(x, y), self.proofs.congr(lambda e: self(x, e), b.expr, y, right)),
            (self._nest(merged), rest),
        )

    def _merge(
        self, xs: list[Expr], ys: list[Expr], ranks: dict[Expr, int]
    ) -> tuple[list[Expr], Expr | None]:
        """From `nest xs ∘ nest ys` to one sorted nest."""
        x, y = self._nest(xs), self._nest(ys)
        if ranks[ys[0]] < ranks[xs[0]]:
            merged, proof = self._merge(ys, xs, ranks)
            steps = (self(y, x), self.commute(x, y)), (self._nest(merged), proof)
            return merged, self._chain(self(x, y), *steps)
        if len(xs) == 1:
            return xs + ys, None
        first, others = xs[0], self._nest(xs[1:])
        merged, proof = self._merge(xs[1:], ys, ranks)
        inner = self.proofs.congr(
            lambda e: self(first, e), self(others, y), self._nest(merged), proof
        )
        return [first, *merged], self._chain(
            self(x, y),
            (self(first, self(others, y)), self.associate(first, others, y)),
            (self._nest([first, *merged]), inner),
        )

    def _chain(self, start: Expr, *steps: tuple[Expr, Expr | None]) -> Expr | None:
        at, result = start, None
        for to, proof in steps:
            at, result = to, self.proofs.trans(start, at, to, result, proof)
        return result


def operations(theory: Theory, clauses: Sequence[Implication]) -> dict[Expr, Operation]:
    """By head. A law counts if it is an equation in just its operands."""
    associative: dict[Expr, Law] = {}
    commutative: dict[Expr, Law] = {}
    for clause in clauses:
        if head_name(clause.conclusion) != "Eq" or clause.params != clause.variables:
            continue
        _, lhs, rhs = unapply(clause.conclusion)[1]
        if not isinstance(lhs, App) or len(lhs.args) < 2:
            continue
        f, (x, y) = apply(lhs.fn, *lhs.args[:-2]), lhs.args[-2:]
        if {x, y} == set(clause.params) and x != y and rhs == apply(f, y, x):
            commutative[f] = _law(clause, [x, y])
        for nested, other, flipped in ((lhs, rhs, False), (rhs, lhs, True)):
            outer = unapply(nested)[1][-2:]
            operands = [*unapply(outer[0])[1][-2:], outer[1]] if len(outer) == 2 else []
            if len(set(operands)) == 3 and set(operands) == set(clause.params):
                a, b, c = operands
                if (nested, other) == (apply(f, apply(f, a, b), c), apply(f, a, apply(f, b, c))):
                    law = _law(clause, operands)
                    associative[f] = _flip(theory.proofs, f, law) if flipped else law
    return {
        unapply(f)[0]: Operation(f, theory.proofs, associative[f], law)
        for f, law in commutative.items()
        if f in associative
    }


def _law(clause: Implication, operands: list[Expr]) -> Law:
    places = [operands.index(param) for param in clause.params]
    return lambda *values: beta(clause.proof(), [values[place] for place in places])


def _flip(proofs: Proofs, f: Expr, law: Law) -> Law:
    def flipped(a: Expr, b: Expr, c: Expr) -> Expr | None:
        return proofs.symm(apply(f, a, apply(f, b, c)), apply(f, apply(f, a, b), c), law(a, b, c))

    return flipped
