"""Case splits: which to try on a branch, and the proof that joins their cases.

A case does not replace a variable. It gets an equation, which the closure takes from there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import Const, Expr, FVar, Pi, apply, call, head_name
from canonical_server.kernel.substitution import arrow, free_variables, lambdas
from canonical_server.provers.congruence.facts import Proof, given
from canonical_server.provers.congruence.saturation import OpenCase
from canonical_server.provers.congruence.terms import GraphNode
from canonical_server.provers.congruence.theory import CONDITIONALS
from canonical_server.translate.equality import equation, reflexivity

MAX_CONSTRUCTORS = 8


@dataclass(frozen=True, slots=True)
class GraphSplit:
    subject: GraphNode
    cases: list[list[FVar]]
    """What each case may assume."""
    join: Callable[[Sequence[Expr]], Expr]
    """From each case's proof, as a function of its assumptions."""


def splits(branch: OpenCase, target: Expr) -> Iterator[GraphSplit]:
    """Disjunctions and conditions first, then what blocks a computation, then inversions."""
    kernel = branch.kernel
    facts = [n for w in branch.true.values() for n in branch.members[branch.root[w]]]
    facts.sort(key=branch.generation.__getitem__)
    seen = {branch.root[node] for node in branch.split}

    def is_new(node: GraphNode) -> bool:
        fresh = branch.root[node] not in seen
        seen.add(branch.root[node])
        return fresh

    def by_fact(wanted: bool) -> Iterator[GraphSplit]:
        for node in facts:
            inductive = kernel.env.get(head_name(node.expr))
            if isinstance(inductive, Inductive) and inductive.name not in ("Eq", "HEq"):
                is_disjunction = not inductive.indices and not inductive.is_recursive
                if is_disjunction == wanted and not inductive.is_structure and is_new(node):
                    proof = branch.holds(node)
                    if proof and not (wanted and branch.introduce(node, inductive, 3)):
                        yield from _cases(branch, node, node.expr, proof, target)

    def by_value(nodes: Sequence[GraphNode]) -> Iterator[GraphSplit]:
        for node in nodes:
            if (
                branch.root[node] not in branch.built
                and not kernel.is_proof(node.expr)
                and is_new(node)
            ):
                yield from _cases(branch, node, kernel.infer(node.expr), given(node.expr), target)

    yield from by_fact(True)
    for node in list(branch.root):
        if head_name(node.expr) in CONDITIONALS and len(node.args) >= 5 and "dite" in kernel.env:
            condition = node.args[1]
            if branch.root[condition] not in branch.true and is_new(condition):
                yield _condition(condition, node.args[2].expr, target)
    yield from by_value(list(branch.blockers))
    yield from by_fact(False)
    yield from by_value([branch.term(variable) for variable in branch.variables])


def _condition(condition: GraphNode, instance: Expr, target: Expr) -> GraphSplit:
    cases = [[FVar("h", condition.expr)], [FVar("h", Pi("h", condition.expr, Const("False")))]]
    return GraphSplit(
        condition, cases, lambda proofs: call("dite", target, condition.expr, instance, *proofs)
    )


def _cases(
    branch: OpenCase, subject: GraphNode, type_: Expr, major: Proof, target: Expr
) -> Iterator[GraphSplit]:
    kernel = branch.kernel
    found = kernel.inductive(type_)
    if found is None or found[0].is_class or f"{found[0].name}.casesOn" not in kernel.env:
        return
    inductive, args = found
    if len(inductive.constructors) > MAX_CONSTRUCTORS:
        return
    params, indices = args[: inductive.params], args[inductive.params :]
    bound = kernel.telescope(kernel.infer(call(inductive.name, *params)))[0]
    bound.append(FVar("t", call(inductive.name, *params, *bound)))
    known = [*indices] if kernel.is_proposition(type_) else [*indices, subject.expr]
    pairs = list(zip(known, bound, strict=False))
    if any(not set(bound).isdisjoint(free_variables(new.type)) for _, new in pairs):
        return  # the equations would be heterogeneous
    body = target
    for old, new in reversed(pairs):
        body = arrow(equation(kernel, old, new), body)
    head = call(f"{inductive.name}.casesOn", *params, lambdas(bound, body), *indices)
    eliminator = kernel.specialize(kernel.infer(head), [FVar("t", type_)])
    cases = []
    for minor, name in zip(
        kernel.telescope(eliminator, len(inductive.constructors))[0],
        inductive.constructors,
        strict=True,
    ):
        fields = len(kernel.telescope(kernel.infer(call(name, *params)))[0])
        cases.append(kernel.telescope(minor.type, fields + len(pairs))[0])
    witnesses = [reflexivity(kernel, old) for old in known]
    yield GraphSplit(subject, cases, lambda proofs: apply(head, major(), *proofs, *witnesses))
