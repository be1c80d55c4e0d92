"""Building proofs of equations. `None` stands for one that holds by computation."""

from __future__ import annotations

from collections.abc import Callable

from canonical_server.kernel.expr import Expr, FVar, apply, call, head_name, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import lambdas
from canonical_server.translate import equality

Context = Callable[[Expr], Expr]
"""A term with a hole."""


class Proofs:
    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._forward, self._backward = equality.rewrites(kernel.env)

    def complete(self, a: Expr, proof: Expr | None) -> Expr:
        return proof or equality.reflexivity(self._kernel, a)

    def symm(self, a: Expr, b: Expr, proof: Expr | None) -> Expr | None:
        if proof is None:
            return None
        if head_name(proof) == "Eq.symm":
            return unapply(proof)[1][-1]
        return equality.symmetry(self._kernel.env, self._kernel.infer(a), a, b, proof)

    def trans(
        self, a: Expr, b: Expr, c: Expr, first: Expr | None, second: Expr | None
    ) -> Expr | None:
        if first is None or second is None:
            return first or second
        type_ = self._kernel.infer(a)
        if self._has("Eq.trans", 6):
            return call("Eq.trans", type_, a, b, c, first, second)
        return self.rewrite(lambda x: call("Eq", type_, a, x), b, c, second, first)

    def congr(self, context: Context, a: Expr, b: Expr, proof: Expr | None) -> Expr | None:
        """From `a = b` to `context a = context b`."""
        if proof is None:
            return None
        kernel, left = self._kernel, context(a)
        type_, result = kernel.infer(a), kernel.infer(left)
        if not self._has("congrArg", 6):
            same = equality.reflexivity(kernel, left)
            return self.rewrite(lambda x: call("Eq", result, left, context(x)), a, b, proof, same)
        if head_name(proof) == "congrArg":
            # One congruence reads better than two.
            type_, _, a, b, inner, proof = unapply(proof)[1]
            x = FVar("x", type_)
            function = lambdas([x], context(kernel.whnf_core(apply(inner, x))))
        else:
            function = lambdas([x := FVar("x", type_)], context(x))
        return call("congrArg", type_, result, a, b, function, proof)

    def rewrite(self, context: Context, a: Expr, b: Expr, proof: Expr | None, fact: Expr) -> Expr:
        """From `a = b` and `context a` to `context b`."""
        if proof is None:
            return fact
        x = FVar("x", self._kernel.infer(a))
        motive = lambdas([x], context(x))
        if head_name(proof) == "Eq.symm":
            return apply(self._backward, x.type, b, a, motive, fact, unapply(proof)[1][-1])
        return apply(self._forward, x.type, a, b, motive, fact, proof)

    def _has(self, lemma: str, arity: int) -> bool:
        found = self._kernel.env.get(lemma)
        return found is not None and len(self._kernel.telescope(found.type)[0]) == arity
