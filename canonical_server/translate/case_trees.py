"""A definition as equations whose left sides do not overlap.

The body is split on whichever variable its `match` is stuck on, until no `match` is at the top.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from canonical_server.kernel import literals
from canonical_server.kernel.expr import Const, Expr, FVar, Proj, apply, head_name, unapply
from canonical_server.kernel.reduction import alternatives, is_match, is_matcher
from canonical_server.kernel.substitution import beta, constants, free_variables, substitute
from canonical_server.kernel.unification import Unifier
from canonical_server.translate.inlining import Inliner

MAX_CASES = 128


@dataclass(frozen=True, slots=True)
class Case:
    body: Expr
    splits: dict[FVar, tuple[str, Sequence[FVar]]]
    """The constructor and fields that each variable was split into."""
    solved: dict[FVar, Expr]
    """Those variables, and the indices that their constructors fixed."""


def cases(kernel: Inliner, name: str, params: Sequence[FVar]) -> list[Case] | None:
    """`None` if the definition does not unfold, or would unfold for ever."""
    body = kernel.body(Const(name))
    if body is None:
        return None
    found: list[Case] = []
    for case in _split(kernel, Case(beta(body, params), {}, {}), set(params)):
        found.append(case)
        if len(found) > MAX_CASES:
            return None
    if is_match(name):
        # In an impossible case the kernel would go on to `False.rec`, but the elaborator stops.
        taken = {params[i] for i in alternatives(kernel.env[name].type, tuple(params))}
        found = [case for case in found if taken.intersection(free_variables(case.body))]
    calls_itself = kernel.is_structural(name) and name in constants(body)
    return None if calls_itself and not all(case.splits for case in found) else found


def _split(kernel: Inliner, case: Case, variables: set[FVar]) -> Iterator[Case]:
    body, stuck = kernel.whnf_core(case.body), None
    while is_matcher(head_name(body)):
        chosen, stuck = kernel.select(body)
        if chosen is None:
            break
        body, stuck = kernel.whnf_core(chosen), None
    at = kernel.major_position(head_name(body))
    if at is not None and at < len(unapply(body)[1]):
        stuck = kernel.whnf(unapply(body)[1][at])
    case = replace(case, body=body)
    branches = None
    while isinstance(stuck, Proj):
        stuck = stuck.of
    if isinstance(stuck, FVar) and stuck in variables and not kernel.is_proof(stuck):
        branches = _branches(kernel, case, stuck, variables)
    if branches is None:
        yield case
    for branch, fields in branches or ():
        yield from _split(kernel, branch, variables.union(fields))


def _branches(
    kernel: Inliner, case: Case, major: FVar, variables: set[FVar]
) -> list[tuple[Case, list[FVar]]] | None:
    found = kernel.inductive(substitute(major.type, case.solved))
    if found is None:
        return None
    inductive, args = found
    params, indices = args[: inductive.params], args[inductive.params :]
    branches = []
    for name in inductive.constructors:
        constructor = apply(Const(name), *params)
        fields, result = kernel.telescope(kernel.infer(constructor))
        pairs = list(zip(indices, unapply(result)[1][inductive.params :], strict=True))
        unifier = Unifier(kernel, {*fields, *variables.intersection(free_variables(*indices))})
        if all(unifier.unify(given, own) for given, own in pairs):
            new = unifier.solution | {major: unifier.resolve(apply(constructor, *fields))}
            solved = {v: substitute(e, new) for v, e in case.solved.items()} | new
            splits = case.splits | {major: (name, fields)}
            branches.append((Case(substitute(case.body, new), splits, solved), fields))
        elif not any(_clash(kernel, given, own) for given, own in pairs):
            return None
    return branches


def _clash(kernel: Inliner, a: Expr, b: Expr) -> bool:
    a, b = (literals.as_constructor(kernel.whnf(e)) for e in (a, b))
    if kernel.constructor(a) is None or kernel.constructor(b) is None:
        return False
    pairs = zip(unapply(a)[1], unapply(b)[1], strict=False)
    return head_name(a) != head_name(b) or any(_clash(kernel, x, y) for x, y in pairs)
