"""Openings: first steps whose motives the search would not find by itself.

A motive that the search builds has no Π in it, so it can neither carry a hypothesis through an
induction nor generalize an accumulator. Each opening is a rule `cases → goal`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from canonical_server.kernel.declarations import Inductive, Recursor
from canonical_server.kernel.expr import (
    BinderInfo,
    Const,
    Expr,
    FVar,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import (
    abstract,
    arrow,
    free_variables,
    instantiate,
    lambdas,
    occurs,
    pis,
    replace,
    substitute,
    subterms,
)
from canonical_server.translate.context import Sequent
from canonical_server.translate.equality import equation, has_equality, reflexivity
from canonical_server.translate.inlining import Inliner

MAX_OPENINGS = 16


@dataclass(frozen=True, slots=True)
class Opening:
    cases: list[FVar]
    proof: Expr
    """Of the target, from the cases."""
    replaced: set[FVar]
    """The variables of which each case has its own."""
    is_plain: bool
    """Its motive is just the target."""


def openings(kernel: Inliner, sequent: Sequent) -> list[Opening]:
    every = (*_eliminations(kernel, sequent, recursive_only=False), *_splits(kernel, sequent))
    return [opening for opening in _distinct(sequent, every) if not opening.is_plain][:MAX_OPENINGS]


def inductions(kernel: Inliner, sequent: Sequent) -> list[Opening]:
    return _distinct(sequent, _eliminations(kernel, sequent, recursive_only=True))[:MAX_OPENINGS]


def _distinct(sequent: Sequent, found: Iterable[Opening]) -> list[Opening]:
    distinct: dict[Expr, Opening] = {}
    for opening in found:
        distinct.setdefault(pis(opening.cases, sequent.target), opening)
    return list(distinct.values())


def _eliminations(kernel: Inliner, sequent: Sequent, recursive_only: bool) -> Iterator[Opening]:
    """The variables on which the goal's functions recurse come first, then its hypotheses."""
    live = [v for v in sequent.variables if v not in sequent.spent]
    statements = [sequent.target, *(v.type for v in live)]
    used = set(free_variables(*statements))
    data = [v for v in live if v in used and _is_plain_data(kernel, v)]
    parts = subterms(*(kernel.normalize(statement) for statement in statements))
    recursed = Counter(kernel.blocker(e) for e in parts if not e.loose)
    for major in sorted(live, key=lambda v: (-recursed[v], not kernel.is_proof(v))):
        found = kernel.inductive(major.type)
        if found is None or found[0].is_structure or found[0].name == "Eq":
            continue
        if (major not in used and not found[0].indices) or recursive_only > found[0].is_recursive:
            continue
        yield from _eliminate(kernel, sequent, major, found, ())
        if found[0].is_recursive:
            yield from _eliminate(kernel, sequent, major, found, data)


def _is_plain_data(kernel: Inliner, variable: FVar) -> bool:
    if kernel.is_proof(variable) or kernel.is_type_former(variable):
        return False
    return not kernel.is_class(variable.type) and not kernel.telescope(variable.type)[0]


def _splits(kernel: Inliner, sequent: Sequent) -> Iterator[Opening]:
    """Case splits on the terms that keep a definition in the goal from reducing."""
    live = [v for v in sequent.variables if v not in sequent.spent and kernel.is_proof(v)]
    target = kernel.unfolded(sequent.target)
    for e in subterms(target, *(kernel.unfolded(v.type) for v in live)):
        major = None if e.loose else _stuck_on(kernel, e)
        if major is None or isinstance(major, FVar) or kernel.is_proof(major):
            continue
        found = kernel.inductive(kernel.infer(major))
        if found is not None and not found[0].is_recursive and not found[0].indices:
            yield from _eliminate(kernel, sequent, major, found, ())


def _unfolded(kernel: Inliner, e: Expr) -> Expr:
    name, args = head_name(e), unapply(e)[1]
    if not args or not name or kernel.projection(name) or kernel.scrutinee(e):
        return e
    body = kernel.body(Const(name))
    return kernel.inline(apply(body, *args)) if body else e


def _exposed(kernel: Inliner, root: Expr, major: Expr) -> Expr:
    """With the definitions unfolded that are stuck on `major`, so that it can be abstracted."""

    def change(e: Expr, _depth: int) -> Expr | None:
        if e.loose or occurs(major, e) or _stuck_on(kernel, e) != major:
            return None
        return kernel.normalize(_unfolded(kernel, e))

    return replace(kernel.unfolded(root), change)


def _stuck_on(kernel: Inliner, e: Expr) -> Expr | None:
    major = kernel.scrutinee(_unfolded(kernel, e))
    if major is None:
        return None
    projection = kernel.projection(head_name(major))
    if projection is not None and projection.structure.name == "Decidable":
        return unapply(major)[1][-1]
    return major


def _eliminate(
    kernel: Inliner,
    sequent: Sequent,
    major: Expr,
    found: tuple[Inductive, tuple[Expr, ...]],
    generalized: Sequence[FVar],
) -> Iterator[Opening]:
    inductive, args = found
    recursor = kernel.env.get(f"{inductive.name}.rec")
    if not isinstance(recursor, Recursor) or recursor.motives != 1:
        return
    only_proofs = len(recursor.level_params) == len(inductive.level_params)
    if only_proofs and not kernel.is_proposition(sequent.target):
        return
    params, subjects = args[: inductive.params], [*args[inductive.params :], major]
    fixed = set(free_variables(*params))
    bound = kernel.telescope(kernel.infer(call(inductive.name, *params)))[0]
    bound.append(FVar("t", call(inductive.name, *params, *bound)))

    # A subject that is a variable is replaced; any other is remembered by an equation.
    replaced: dict[Expr, FVar] = {}
    equations: list[tuple[Expr, Expr]] = []
    for subject, new in zip(subjects, bound, strict=True):
        plain = kernel.inline(subject)
        if isinstance(plain, FVar) and plain not in fixed and plain not in replaced:
            replaced[plain], new.name = new, plain.name
            continue
        if subject is major:
            replaced[major] = new
            if inductive.name == "Decidable":
                continue
        if not has_equality(kernel.env) or not set(bound).isdisjoint(free_variables(new.type)):
            return
        equations.append((subject, new))

    def expose(e: Expr) -> Expr:
        return e if isinstance(major, FVar) else _exposed(kernel, e, major)

    moved: dict[Expr, FVar] = dict(replaced)
    reverted: list[FVar] = []

    def move(e: Expr) -> Expr:
        return instantiate(abstract(e, list(moved)), list(moved.values()))

    pinned = fixed.union(free_variables(*(subject for subject, _ in equations)))
    for variable in sequent.variables:
        if variable in moved or variable in fixed or variable in sequent.spent:
            continue
        type_ = expose(variable.type)
        if any(occurs(old, type_) for old in moved) or (
            variable in generalized and variable not in pinned
        ):
            moved[variable] = FVar(variable.name, move(type_), BinderInfo.EXPLICIT)
            reverted.append(variable)
    body = move(expose(sequent.target))
    renamed = {old: new for old, new in moved.items() if isinstance(old, FVar)}
    for subject, index in reversed(equations):
        body = arrow(equation(kernel, substitute(subject, renamed), index), body)
    motive = lambdas(bound, pis([moved[variable] for variable in reverted], body))
    head = call(recursor.name, *params, motive)
    cases = kernel.telescope(kernel.infer(head), recursor.minors)[0]
    witnesses = [reflexivity(kernel, subject) for subject, _ in equations]
    proof = apply(head, *cases, *subjects, *reverted, *witnesses)
    is_plain = isinstance(major, FVar) and not reverted and not equations
    yield Opening(cases, proof, set(renamed), is_plain)
