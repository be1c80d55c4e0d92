"""Which way an equation rewrites: the lexicographic path order, towards the simpler functions."""

from __future__ import annotations

from canonical_server.provers.lemmas.terms import (
    FunctionSymbol,
    Kind,
    Match,
    PlainTerm,
    Tree,
    subterms,
    symbols,
    tree_terms,
)

_ARITHMETIC = ("+", "*", "^")


def calls(symbol: FunctionSymbol) -> list[PlainTerm]:
    """The recursive ones in its body."""
    return [term for term in subterms(*tree_terms(symbol.body)) if term.head is symbol]


def accumulators(symbol: FunctionSymbol) -> list[int]:
    """The positions at which a recursive call is given something that it had to build."""

    def is_built(arg: PlainTerm, at: int) -> bool:
        is_rebuilt = arg.is_value and at in matched(symbol) and all(not a.args for a in arg.args)
        return arg.head is not None and not is_rebuilt

    places = range(len(symbol.domain))
    return [at for at in places if any(is_built(call.args[at], at) for call in calls(symbol))]


def matched(symbol: FunctionSymbol) -> list[int]:
    """The positions of the arguments that it takes apart."""

    def subjects(tree: Tree | None) -> list[PlainTerm]:
        if not isinstance(tree, Match):
            return []
        return [tree.subject, *(s for b in tree.branches.values() for s in subjects(b.body))]

    found = subjects(symbol.body)
    return [at for at, parameter in enumerate(symbol.parameters) if parameter in found]


def rank(symbol: FunctionSymbol) -> tuple[int, ...]:
    """A function is above those that it calls; one with an accumulator is above the direct ones,
    and one between two types above the operations within a type.
    """
    if not symbol.rank:
        if symbol.kind is Kind.CONSTRUCTOR:
            symbol.rank = (0, 0, 0, len(symbol.domain), symbol.serial)
        elif symbol.kind is not Kind.FUNCTION and symbol.kind is not Kind.ANONYMOUS:
            place = _ARITHMETIC.index(symbol.notation) if symbol.notation in _ARITHMETIC else 3
            symbol.rank = (0, 1, place if symbol.domain else -1, 0, symbol.serial)
        else:
            symbol.rank = (0, 2, 0, 0, symbol.serial)
            below = [rank(s) for s in symbols(*tree_terms(symbol.body)) if s is not symbol]
            tier, height = max([(0, 1), *(r[:2] for r in below)])
            is_mixed = any(type_ != symbol.type for type_ in symbol.domain)
            tier = max(tier, bool(accumulators(symbol)))
            symbol.rank = (tier, height + 1, is_mixed, -len(symbol.domain), symbol.serial)
    return symbol.rank


class TermOrder:
    """With `is_total`, variables are constants below all others, and any two terms compare."""

    def __init__(self, is_total: bool) -> None:
        self._is_total = is_total
        self._known: dict[tuple[PlainTerm, PlainTerm], bool] = {}

    def greater(self, a: PlainTerm, b: PlainTerm) -> bool:
        if a is b:
            return False
        known = self._known.get((a, b))
        if known is None:
            known = self._known[a, b] = self._greater(a, b)
        return known

    def _greater(self, a: PlainTerm, b: PlainTerm) -> bool:
        if a.head is None:
            return self._is_total and b.head is None and a.serial > b.serial
        if b.head is None:
            return self._is_total or any(arg is b or self.greater(arg, b) for arg in a.args)
        if any(arg is b or self.greater(arg, b) for arg in a.args):
            return True
        if a.head is b.head:
            leads = self.greater(
                *next(p for p in zip(a.args, b.args, strict=True) if p[0] is not p[1])
            )
        else:
            leads = rank(a.head) > rank(b.head)
        return leads and all(self.greater(a, arg) for arg in b.args)
