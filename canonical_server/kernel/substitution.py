"""Walking expressions: instantiation, abstraction and search. Shared subterms are met once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache

from canonical_server.kernel import levels
from canonical_server.kernel.expr import (
    HAS_FVAR,
    HAS_LEVEL,
    App,
    Binder,
    BVar,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Pi,
    Proj,
    Sort,
    apply,
)


def replace(root: Expr, change: Callable[[Expr, int], Expr | None]) -> Expr:
    """Rebuild from the top. `change` gets the number of binders above, and `None` descends.

    A head that becomes a λ is β-reduced.
    """
    done: dict[tuple[int, int], Expr] = {}

    def visit(e: Expr, depth: int) -> Expr:
        result = change(e, depth)
        if result is not None:
            return result
        key = (id(e), depth)
        if key in done:
            return done[key]
        if isinstance(e, App):
            fn = visit(e.fn, depth)
            args = [visit(arg, depth) for arg in e.args]
            result = apply(fn, *args) if isinstance(e.fn, Lam) else beta(fn, args)
        elif isinstance(e, Binder):
            result = type(e)(e.name, visit(e.type, depth), visit(e.body, depth + 1), e.info)
        elif isinstance(e, Let):
            value = visit(e.value, depth)
            result = Let(e.name, visit(e.type, depth), value, visit(e.body, depth + 1), e.opaque)
        elif isinstance(e, Proj):
            result = Proj(e.structure, e.index, visit(e.of, depth))
        else:
            return e
        done[key] = result
        return result

    return visit(root, 0)


def _lift(root: Expr, by: int) -> Expr:
    def change(e: Expr, depth: int) -> Expr | None:
        if e.loose <= depth:
            return e
        return BVar(e.index + by) if isinstance(e, BVar) else None

    return replace(root, change) if by and root.loose else root


def instantiate(root: Expr, values: Sequence[Expr]) -> Expr:
    """Replace loose bound variables; the last value is for the innermost."""
    count = len(values)

    def change(e: Expr, depth: int) -> Expr | None:
        if e.loose <= depth:
            return e
        if not isinstance(e, BVar):
            return None
        index = e.index - depth
        return _lift(values[-1 - index], depth) if index < count else BVar(e.index - count)

    return replace(root, change) if root.loose and count else root


def beta(fn: Expr, args: Sequence[Expr]) -> Expr:
    taken = 0
    while taken < len(args) and isinstance(fn, Lam):
        fn = fn.body
        taken += 1
    return beta(instantiate(fn, args[:taken]), args[taken:]) if taken else apply(fn, *args)


def abstract(root: Expr, terms: Sequence[Expr]) -> Expr:
    """Turn each of these closed terms into a bound variable."""
    index = {term.hash: len(terms) - 1 - i for i, term in enumerate(terms)}
    needs = HAS_FVAR if all(term.flags & HAS_FVAR for term in terms) else 0

    def change(e: Expr, depth: int) -> Expr | None:
        if e.flags & needs != needs:
            return e
        return BVar(depth + index[e.hash]) if e.hash in index else None

    return replace(root, change) if terms else root


def substitute(root: Expr, values: Mapping[FVar, Expr]) -> Expr:
    def change(e: Expr, _depth: int) -> Expr | None:
        if not e.flags & HAS_FVAR:
            return e
        return values.get(e) if isinstance(e, FVar) else None

    return replace(root, change) if values else root


def instantiate_levels(root: Expr, params: Sequence[str], given: Sequence[levels.Level]) -> Expr:
    known = len(given) == len(params)
    values = dict(zip(params, given if known else [levels.UNKNOWN] * len(params), strict=True))

    def change(e: Expr, _depth: int) -> Expr | None:
        if not e.flags & HAS_LEVEL:
            return e
        if isinstance(e, Sort):
            return Sort(levels.instantiate(e.level, values))
        if isinstance(e, Const):
            return Const(e.name, tuple([levels.instantiate(u, values) for u in e.levels]))
        return None

    return replace(root, change) if params else root


def _bind(kind: type[Binder], variables: Sequence[FVar], body: Expr) -> Expr:
    body = abstract(body, variables)
    for i in range(len(variables) - 1, -1, -1):
        variable = variables[i]
        body = kind(variable.name, abstract(variable.type, variables[:i]), body, variable.info)
    return body


def lambdas(variables: Sequence[FVar], body: Expr) -> Expr:
    return _bind(Lam, variables, body)


def pis(variables: Sequence[FVar], body: Expr) -> Expr:
    return _bind(Pi, variables, body)


def arrow(domain: Expr, codomain: Expr, name: str = "h") -> Expr:
    return Pi(name, domain, codomain)


def open_binder(binder: Binder) -> tuple[FVar, Expr]:
    variable = FVar(binder.name, binder.type, binder.info)
    return variable, instantiate(binder.body, (variable,))


def enter(e: Binder | Let, context: Sequence[FVar]) -> FVar:
    """The variable of a binder whose own loose variables are `context`."""
    type_ = instantiate(e.type, context)
    if isinstance(e, Binder):
        return FVar(e.name, type_, e.info)
    return FVar(e.name, type_, value=None if e.opaque else instantiate(e.value, context))


def open_lambdas(e: Expr) -> tuple[list[FVar], Expr]:
    variables: list[FVar] = []
    while isinstance(e, Lam):
        variables.append(FVar(e.name, instantiate(e.type, variables), e.info))
        e = e.body
    return variables, instantiate(e, variables)


def children(e: Expr) -> tuple[Expr, ...]:
    if isinstance(e, App):
        return (e.fn, *e.args)
    if isinstance(e, Binder):
        return (e.type, e.body)
    if isinstance(e, Let):
        return (e.type, e.value, e.body)
    return (e.of,) if isinstance(e, Proj) else ()


def subterms(*roots: Expr) -> Iterator[Expr]:
    """Each distinct subterm once, in preorder. They may have loose bound variables."""
    seen: set[int] = set()
    todo = list(reversed(roots))
    while todo:
        e = todo.pop()
        if e.hash not in seen:
            seen.add(e.hash)
            yield e
            if isinstance(e, App):
                todo += e.args[::-1]
                todo.append(e.fn)
            elif not isinstance(e, (Const, FVar, BVar)):
                todo += children(e)[::-1]


def constants(*roots: Expr) -> list[str]:
    if len(roots) == 1 and not roots[0].flags & HAS_FVAR:
        return list(_constants_of_closed(roots[0]))
    return [e.name for e in subterms(*roots) if isinstance(e, Const)]


@lru_cache(maxsize=1 << 13)
def _constants_of_closed(root: Expr) -> tuple[str, ...]:
    """Every goal of a file asks this of the same statements."""
    return tuple(e.name for e in subterms(root) if isinstance(e, Const))


def free_variables(*roots: Expr) -> list[FVar]:
    return [e for e in subterms(*roots) if isinstance(e, FVar)]


def loose_variables(root: Expr) -> set[int]:
    """The indices of its loose bound variables."""
    found, seen, todo = set(), set(), [(root, 0)]
    while todo:
        e, depth = todo.pop()
        if e.loose <= depth or (e.hash, depth) in seen:
            continue
        seen.add((e.hash, depth))
        if isinstance(e, BVar):
            found.add(e.index - depth)
        elif isinstance(e, (Binder, Let)):
            todo += [*((part, depth) for part in children(e)[:-1]), (e.body, depth + 1)]
        else:
            todo += [(part, depth) for part in children(e)]
    return found


def occurs(term: Expr, within: Expr) -> bool:
    return term.flags & within.flags & HAS_FVAR == term.flags & HAS_FVAR and any(
        e.hash == term.hash for e in subterms(within)
    )
