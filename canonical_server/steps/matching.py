"""Whether a statement may fit a goal, by syntax alone. It only saves Lean hopeless steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

from canonical_server.kernel.expr import (
    App,
    BVar,
    Const,
    Expr,
    FVar,
    Pi,
    head_name,
    unapply,
    usual_relation,
)
from canonical_server.kernel.substitution import subterms
from canonical_server.lean.session.rows import UNKNOWN

_NUMERIC = ("HAdd.hAdd", "OfNat.ofNat", "Nat.succ", "Nat.zero")
_RELATIONS = ("Eq", "Ne", "Not", "LE.le", "LT.lt", "GE.ge", "GT.gt")

Values = dict[int, Expr]
"""For the binders of a statement, the outermost being 0."""


Parts = Mapping[int, Sequence[Expr]]
"""Terms, by the hash of their heads."""


def by_head(terms: Iterable[Expr]) -> Parts:
    found: dict[int, list[Expr]] = {}
    for e in terms:
        found.setdefault(unapply(e)[0].hash, []).append(e)
    return found


@lru_cache(maxsize=1 << 12)
def parts_of(e: Expr) -> Parts:
    return by_head(subterms(e))


def binders(statement: Expr) -> list[Pi]:
    found = []
    while isinstance(statement, Pi):
        found.append(statement)
        statement = statement.body
    return found


def conclusion(statement: Expr) -> Expr:
    while isinstance(statement, Pi):
        statement = statement.body
    return statement


def sides(statement: Expr) -> tuple[Expr, Expr] | None:
    """Of an equation or an equivalence."""
    e = conclusion(statement)
    args = unapply(e)[1]
    return (args[-2], args[-1]) if head_name(e) in ("Eq", "Iff") and len(args) >= 2 else None


@lru_cache(maxsize=1 << 12)
def is_permutation(statement: Expr) -> bool:
    """Its sides differ only in the order of their variables, so it would rewrite for ever."""
    both = sides(statement)
    if both is None or isinstance(both[0], BVar):
        return False
    todo = [(usual_relation(both[0]), usual_relation(both[1]))]
    while todo:
        a, b = todo.pop()
        if isinstance(a, App) and isinstance(b, App) and len(a.args) == len(b.args):
            todo += zip((a.fn, *a.args), (b.fn, *b.args), strict=True)
        elif a != b and not (isinstance(a, BVar) and isinstance(b, BVar)):
            return False
    return True


def is_conditional(statement: Expr) -> bool:
    """It has an equation or an inequality among its premises."""
    while isinstance(statement, Pi):
        if not statement.info and head_name(statement.type) in _RELATIONS:
            return True
        statement = statement.body
    return False


def is_flexible(pattern: Expr) -> bool:
    return isinstance(unapply(pattern)[0], BVar)


def is_specific(pattern: Expr) -> bool:
    """It is more than a relation between variables, which every such goal would fit."""
    explicit = unapply(pattern)[1][-2:]
    return not is_flexible(pattern) and not (explicit and all(map(is_flexible, explicit)))


class Matcher:
    def __init__(self, is_instance: Callable[[str], bool]) -> None:
        self._is_instance = is_instance

    def fits(self, pattern: Expr, e: Expr) -> bool:
        return self._fits(usual_relation(pattern), usual_relation(e), {})

    def bind(self, pattern: Expr, scope: int, e: Expr, values: Values) -> Values | None:
        """The values with those that the match adds. The pattern is below `scope` binders."""
        found: dict[Expr, Expr] = {
            BVar(scope - 1 - at): value for at, value in values.items() if at < scope
        }
        if not self._fits(usual_relation(pattern), usual_relation(e), found):
            return None
        return values | {scope - 1 - v.index: x for v, x in found.items() if isinstance(v, BVar)}

    def occurs(self, pattern: Expr, parts: Parts) -> bool:
        return any(self.fits(pattern, e) for e in parts.get(unapply(pattern)[0].hash, ()))

    def terminating(self, rules: Mapping[str, Expr]) -> list[str]:
        """As many of the statements, in order, as rewrite without leading back to themselves."""
        kept: dict[str, tuple[Expr, Parts]] = {}
        leads: dict[str, set[str]] = {}
        for name, statement in rules.items():
            left, right = sides(statement) or (conclusion(statement), Const("True"))
            parts = parts_of(right)
            if is_flexible(left) or self.occurs(left, parts) or _sends_searching(statement):
                continue
            onward = {other for other, (side, _) in kept.items() if self.occurs(side, parts)}
            onward = onward.union(*(leads[other] for other in onward))
            back = {other for other, (_, theirs) in kept.items() if self.occurs(left, theirs)}
            if onward.isdisjoint(back):
                for other in kept:
                    if other in back or not leads[other].isdisjoint(back):
                        leads[other] |= {name, *onward}
                kept[name], leads[name] = (left, parts), onward
        return list(kept)

    def _fits(self, pattern: Expr, e: Expr, values: dict[Expr, Expr]) -> bool:
        if isinstance(pattern, BVar):
            known = values.setdefault(pattern, e)
            return known == e or _is_open(known, e) or self._may_be_equal(known, e)
        if pattern == e or is_flexible(pattern) or _is_open(e):
            return True
        name = head_name(pattern)
        if not name and not isinstance(unapply(pattern)[0], FVar):
            return type(pattern) is type(e) or head_name(e) in _NUMERIC
        if name and self._is_instance(name):
            return True
        if isinstance(pattern, App) and isinstance(e, App) and pattern.fn == e.fn:
            pairs = zip(pattern.args, e.args, strict=False)
            return all(self._fits(p, a, values) for p, a in pairs)
        return name in _NUMERIC and head_name(e) in _NUMERIC

    def _may_be_equal(self, one: Expr, other: Expr) -> bool:
        heads = head_name(one), head_name(other)
        if any(head and self._is_instance(head) for head in heads):
            return True
        if isinstance(one, App) and isinstance(other, App) and one.fn == other.fn:
            pairs = zip(one.args, other.args, strict=False)
            return all(a == b or _is_open(a, b) or self._may_be_equal(a, b) for a, b in pairs)
        if isinstance(one, FVar) or isinstance(other, FVar):
            return False
        return not all(heads) or all(head in _NUMERIC for head in heads)


def _sends_searching(statement: Expr) -> bool:
    """It fits every instance of a relation, and `simp` would then look for its premises, as it
    would for transitivity."""
    has_premise = any(not b.info and b.type.loose and head_name(b.type) for b in binders(statement))
    end = conclusion(statement)
    return has_premise and sides(statement) is None and not is_specific(end)


def _is_open(*terms: Expr) -> bool:
    return any(head_name(e) == UNKNOWN for e in terms)
