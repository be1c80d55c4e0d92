"""The search over inductions and case splits, with saturation at the leaves.

It is a generator that pauses often, so that its caller decides how much time it gets.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import Const, Expr, FVar, Lam, apply, call, head_name
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.structures import has_projections
from canonical_server.kernel.substitution import constants, free_variables, lambdas, substitute
from canonical_server.provers import interface
from canonical_server.provers.congruence.facts import given
from canonical_server.provers.congruence.saturation import OpenCase
from canonical_server.provers.congruence.splits import splits
from canonical_server.provers.congruence.theory import Theory
from canonical_server.provers.interface import Problem
from canonical_server.translate.context import prepare
from canonical_server.translate.equality import has_equality
from canonical_server.translate.inlining import Inliner
from canonical_server.translate.openings import inductions
from canonical_server.translate.premises import equations_behind, instantiated

Attempt = Generator[None, None, Expr | None]


@dataclass(frozen=True, slots=True)
class SaturationLimits:
    terms: int
    """How many a leaf may hold."""
    splits: int
    """How deeply they may nest."""
    induction: bool
    unfolding: int = 3
    """How many definitions deep it looks."""


EFFORTS = (
    SaturationLimits(150, 0, False, unfolding=0),
    SaturationLimits(150, 0, False),
    SaturationLimits(100, 0, True),
    SaturationLimits(120, 1, False),
    SaturationLimits(600, 0, False, unfolding=1),
    SaturationLimits(120, 1, True),
    SaturationLimits(120, 2, False),
    SaturationLimits(400, 0, True),
    SaturationLimits(120, 2, True),
    SaturationLimits(400, 1, False, unfolding=8),
    SaturationLimits(2500, 0, False),
    SaturationLimits(150, 3, False),
    SaturationLimits(400, 1, True),
    SaturationLimits(150, 3, True),
    SaturationLimits(200, 5, False),
)
SPLITS_TRIED = 4
"""At each branch."""
SECONDS_UNPAUSED = 1.0


def reason(goal: Goal, premises: Sequence[str]) -> Iterator[Expr | None]:
    """`None` at each pause, and at most one proof."""
    kernel = Inliner(goal.env, seconds=SECONDS_UNPAUSED)
    if has_equality(goal.env) and kernel.is_proposition(goal.target):
        proof = yield from _Prover(kernel).prove(goal, premises)
        yield proof


class _Prover:
    def __init__(self, kernel: Inliner) -> None:
        self.kernel, self.theory = kernel, Theory(kernel)

    def prove(self, goal: Goal, premises: Sequence[str]) -> Attempt:
        kernel = self.kernel
        sequent = prepare(kernel, goal, destruct=False)
        roots = [sequent.target, *(variable.type for variable in sequent.variables)]
        lemmas = OpenCase(self.theory)
        mentioned = constants(*(kernel.normalize(e) for e in roots))
        for name in (*premises, *equations_behind(kernel, mentioned)):
            try:
                for value in instantiated(kernel, sequent, name):
                    if kernel.is_proof(value):
                        lemmas.state(kernel.normalize(kernel.infer(value)), given(value), 1)
            except KernelError:
                continue
            finally:
                kernel.renew()
            lemmas.settle()
            yield from self._pause()
        live = [variable for variable in sequent.variables if variable not in sequent.spent]
        direct = FVar("direct", sequent.target)
        plans: list[tuple[list[FVar], Expr, list[FVar]]] = [([direct], direct, live)]
        for opening in inductions(kernel, sequent):
            plans.append(
                (opening.cases, opening.proof, [v for v in live if v not in opening.replaced])
            )
        solved: dict[FVar, Expr] = {}
        for effort in EFFORTS:
            for cases, proof, context in plans[1:] if effort.induction else plans[:1]:
                for case in cases:
                    if case not in solved:
                        found = yield from self._under(lemmas, context, case.type, effort)
                        if found is None:
                            break
                        solved[case] = found
                else:
                    whole = lemmas.close(substitute(proof, solved), sequent.target, None)
                    return sequent.close(whole)
        return None

    def _pause(self) -> Iterator[None]:
        yield
        self.kernel.renew()

    def _under(
        self, parent: OpenCase, assumed: Sequence[FVar], target: Expr, effort: SaturationLimits
    ) -> Attempt:
        """A proof of `target` that may mention `assumed`."""
        kernel, branch = self.kernel, parent.fork()
        bound, target = kernel.telescope(target)
        for variable in (*assumed, *bound):
            branch.assume(variable)
        proof = yield from self._solve(branch, target, effort)
        return proof and lambdas(bound, branch.close(proof, target, parent))

    def _solve(self, branch: OpenCase, target: Expr, effort: SaturationLimits) -> Attempt:
        kernel = self.kernel
        found = kernel.inductive(target)
        if found and has_projections(kernel.env, found[0]):
            built = call(found[0].constructors[0], *found[1])
            for _ in kernel.telescope(kernel.infer(built))[0]:
                field = kernel.as_pi(kernel.infer(built)).type
                if (part := (yield from self._under(branch, (), field, effort))) is None:
                    return None
                built = apply(built, part)
            return built
        wanted = branch.term(kernel.normalize(target))
        for _ in branch.grow(len(branch.root) + effort.terms, effort.unfolding):
            if branch.contradiction is not None:
                return self._absurd(target, branch.contradiction())
            if proof := branch.holds(wanted):
                return proof()
            yield from self._pause()
        if not effort.splits:
            return None
        less = SaturationLimits(effort.terms // 2, effort.splits - 1, False, effort.unfolding)
        for split in list(islice(splits(branch, target), SPLITS_TRIED)):
            parent, proofs = branch.fork(), []
            parent.split[split.subject] = None
            for assumed in split.cases:
                part = yield from self._under(parent, assumed, target, less)
                if part is None:
                    break
                if assumed and set(assumed).isdisjoint(free_variables(part)):
                    return part
                proofs.append(lambdas(assumed, part))
            else:
                return split.join(proofs)
        return None

    def _absurd(self, target: Expr, proof: Expr) -> Expr:
        if head_name(target) == "False":
            return proof
        return call("False.rec", Lam("h", Const("False"), target), proof)


@dataclass(frozen=True, slots=True)
class Congruence:
    picks: int = 0
    """How many premises to select, beyond those that were named."""

    def search(self, problem: Problem) -> interface.Attempt:
        premises = problem.with_picks(self.picks)
        if problem.is_first(("congruence", *premises), self):
            yield from reason(problem.goal, premises)
        return True
