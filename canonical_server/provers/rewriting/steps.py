"""Steps from a term to an equal one, and how they combine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from canonical_server.kernel.expr import (
    PROP,
    App,
    Expr,
    FVar,
    Lam,
    Pi,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.instances import Synthesizer
from canonical_server.kernel.substitution import lambdas, occurs, pis, substitute
from canonical_server.provers.congruence.proofs import Proofs
from canonical_server.translate.equality import equation, reflexivity
from canonical_server.translate.inlining import Inliner
from canonical_server.translate.shortcuts import Citation, simplification

INSTANCE_ATTEMPTS = 40
"""Most lemmas that match by chance ask for an instance that does not exist."""


class Step(NamedTuple):
    result: Expr
    proof: Expr | None = None
    """None if the two are equal by computation."""
    cited: tuple[Citation, ...] = ()


class Combiner:
    def __init__(self, kernel: Inliner, context: Sequence[FVar]) -> None:
        self._kernel, self._proofs = kernel, Proofs(kernel)
        self._synthesizer = Synthesizer(kernel, context, INSTANCE_ATTEMPTS)
        self._instances: dict[Expr, Expr | None] = {}

    def instance(self, type_: Expr) -> Expr | None:
        if type_ not in self._instances:
            self._instances[type_] = self._synthesizer.synthesize(type_)
        return self._instances[type_]

    def then(self, start: Expr, first: Step, second: Step) -> Step:
        proof = self._proofs.trans(start, first.result, second.result, first.proof, second.proof)
        return Step(second.result, proof, tuple(dict.fromkeys(first.cited + second.cited)))

    def back(self, old: Expr, step: Step, fact: Expr) -> Expr:
        """From a proof of the step's result to one of the proposition `old`."""
        if step.proof is not None and head_name(step.proof) == "eq_true":
            return unapply(step.proof)[1][-1]
        return self._carry("Eq.mpr", old, step, fact)

    def forth(self, old: Expr, step: Step, fact: Expr) -> Expr:
        return self._carry("Eq.mp", old, step, fact)

    def _carry(self, cast: str, old: Expr, step: Step, fact: Expr) -> Expr:
        forwards = cast == "Eq.mp"
        given = FVar("h", old if forwards else step.result)
        carried = given if step.proof is None else call(cast, old, step.result, step.proof, given)
        if not step.cited:
            return substitute(carried, {given: fact})
        result = step.result if forwards else old
        return simplification(result, given, carried, fact, step.cited, forwards)

    def in_head(self, old: Expr, step: Step, args: Sequence[Expr]) -> Step:
        proof = self._proofs.congr(lambda f: apply(f, *args), old, step.result, step.proof)
        return Step(apply(step.result, *args), proof, step.cited)

    def in_argument(self, e: App, at: int, step: Step, dependents: Sequence[int]) -> Step | None:
        def around(x: Expr) -> Expr:
            return apply(e.fn, *e.args[:at], x, *e.args[at + 1 :])

        if step.proof is None or not dependents:
            proof = self._proofs.congr(around, e.args[at], step.result, step.proof)
            return Step(around(step.result), proof, step.cited)
        return self._dependently(e, at, step, dependents[0]) if len(dependents) == 1 else None

    def _dependently(self, e: App, at: int, step: Step, other: int) -> Step | None:
        """The argument at `other` is a proof or a decision about the one that changes."""
        kernel, old, new = self._kernel, e.args[at], step.result

        def needed(x: Expr) -> Expr:
            before = apply(e.fn, *e.args[:at], x, *e.args[at + 1 : other])
            return kernel.as_pi(kernel.infer(before)).type

        def around(x: Expr, follower: Expr) -> Expr:
            return apply(
                e.fn, *({at: x, other: follower}.get(i, arg) for i, arg in enumerate(e.args))
            )

        def claim(x: Expr) -> Expr:
            return pis([y := FVar("h", needed(x))], equation(kernel, e, around(x, y)))

        given, any_ = e.args[other], FVar("h", needed(old))
        follower: Expr | None
        if kernel.is_proof(given):
            follower = self._proofs.rewrite(needed, old, new, step.proof, given)
            base: Expr | None = reflexivity(kernel, e)
        else:
            follower = self.instance(needed(new))
            unique = self.instance(call("Subsingleton", any_.type))
            same = unique and call("Subsingleton.elim", any_.type, unique, given, any_)
            base = self._proofs.congr(lambda y: around(old, y), given, any_, same)
        if follower is None or base is None:
            return None
        moved = self._proofs.rewrite(claim, old, new, step.proof, lambdas([any_], base))
        return Step(around(new, follower), apply(moved, follower), step.cited)

    def in_body(self, e: Lam | Pi, variable: FVar, body: Expr, step: Step) -> Step | None:
        kernel = self._kernel
        result = (lambdas if isinstance(e, Lam) else pis)([variable], step.result)
        # A lemma that is cited under a binder must not mention its variable.
        cited = tuple(citation for citation in step.cited if not occurs(variable, citation.proof))
        if step.proof is None:
            return Step(result, None, cited)
        sides = [lambdas([variable], side) for side in (body, step.result, step.proof)]
        if isinstance(e, Lam):
            proof = call("funext", e.type, lambdas([variable], kernel.infer(body)), *sides)
        else:
            proof = call("forall_congr", e.type, *sides)
        return Step(result, proof, cited) if head_name(proof) in kernel.env else None

    def in_premise(self, e: Pi, step: Step) -> Step:
        """Of an implication."""
        proof = self._proofs.congr(lambda p: Pi(e.name, p, e.body), e.type, step.result, step.proof)
        return Step(Pi(e.name, step.result, e.body, e.info), proof, step.cited)

    def is_proposition(self, e: Expr) -> bool:
        return self._kernel.infer(e) == PROP
