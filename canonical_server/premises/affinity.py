"""Whether a lemma's conclusion, or a side of it, matches a part of a goal. Policy only."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import islice

from canonical_server.kernel.expr import App, BVar, Const, Expr, FVar, Pi, head_name, unapply
from canonical_server.kernel.substitution import children, subterms

MAX_PARTS = 300


def affinity(
    statement: Expr,
    target: Expr,
    hypotheses: Sequence[Expr],
    parts: Mapping[str, Sequence[Expr]],
    is_instance: Callable[[str], bool],
) -> float:
    """From 0 to about 1. `parts` are the subterms of the target and the hypotheses, by head."""
    premises = []
    while isinstance(statement, Pi):
        premises.append(statement.type)
        statement = statement.body
    best = 0.0
    if size := _fit(statement, target, is_instance):
        best = 0.5 + 0.5 * _share(size)
    if head_name(statement) in ("Eq", "Iff"):
        for side, weight in zip(unapply(statement)[1][-2:], (0.8, 0.4), strict=False):
            alike = parts.get(head_name(side), ())
            if size := max((_fit(side, part, is_instance) for part in alike), default=0):
                best = max(best, weight * (0.4 + 0.6 * _share(size)))
    sizes = [_fit(p, h, is_instance) for p in premises if isinstance(p, App) for h in hypotheses]
    return best + 0.3 * _share(max(sizes, default=0))


def _share(size: int) -> float:
    return size / (size + 6)


def _fit(pattern: Expr, e: Expr, is_instance: Callable[[str], bool]) -> int:
    """How many applications of `pattern` agree with `e`, or 0 if it does not match."""
    if not isinstance(pattern, App) or not isinstance(pattern.fn, Const):
        return 0
    values: dict[int, Expr] = {}
    todo: list[tuple[Expr, Expr]] = [(pattern, e)]
    size = 0
    while todo:
        p, t = todo.pop()
        if isinstance(p, BVar):
            if values.setdefault(p.index, t) != t:
                return 0
        elif isinstance(p, App) and isinstance(p.fn, Const) and p.loose:
            if not isinstance(t, App) or p.fn != t.fn or len(p.args) != len(t.args):
                # An instance may be spelt differently for a particular type.
                if is_instance(p.fn.name):
                    continue
                return 0
            size += 1
            todo += zip(p.args, t.args, strict=True)
        elif not p.loose:
            if p != t and children(p) == () == children(t):
                return 0
            if p != t and not is_instance(head_name(p)):
                return 0
            size += isinstance(p, App) and p == t and not is_instance(head_name(p))
    return size


def parts_of(roots: Sequence[Expr]) -> Mapping[str, Sequence[Expr]]:
    found: dict[str, list[Expr]] = {}
    calls = (e for e in subterms(*roots) if isinstance(e, App) and not isinstance(e.fn, FVar))
    for e in islice(calls, MAX_PARTS):
        found.setdefault(head_name(e), []).append(e)
    return found
