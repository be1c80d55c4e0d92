"""Which lemmas are likely to help with a goal. Policy only.

The first pass compares sets of constants, rare ones counting most. The second looks at the
statements of the best: whether a conclusion, or a side of one, matches a part of the goal.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from canonical_server.kernel.expr import App, BVar, Const, Expr, FVar, Pi, head_name, unapply
from canonical_server.kernel.substitution import children, subterms

FOREIGN_WEIGHT = 1.5
"""How much a lemma loses for a constant that the goal lacks, against one that it shares."""
SHORTLIST = 160
KEYS = 2
"""A lemma is considered if the goal has one of its rarest so many constants."""


@dataclass(frozen=True, slots=True)
class Lemma:
    name: str
    conclusion: str
    symbols: tuple[str, ...]
    module: int
    """A later module has a greater number."""


class LemmaIndex:
    def __init__(self, lemmas: Sequence[Lemma]) -> None:
        self.lemmas = lemmas
        counts = self.counts = Counter(symbol for lemma in lemmas for symbol in lemma.symbols)
        self.by_key: dict[str, list[Lemma]] = {}
        for lemma in lemmas:
            rarest = heapq.nsmallest(KEYS, lemma.symbols, key=lambda s: (counts[s], s))
            for symbol in rarest or [""]:
                self.by_key.setdefault(symbol, []).append(lemma)


def shortlist(
    indexes: Sequence[LemmaIndex],
    modules: Collection[int],
    own: Iterable[Lemma],
    symbols: Collection[str],
    conclusion: str,
) -> list[tuple[float, Lemma]]:
    """The best of `own` and of these modules' lemmas, with scores of about 0 to 1."""
    size = sum(len(index.lemmas) for index in indexes) + 2

    @cache
    def weight(symbol: str) -> float:
        return math.log(size / (sum(index.counts[symbol] for index in indexes) + 1)) + 0.1

    wanted = frozenset(symbols)
    whole = sum(map(weight, sorted(wanted))) + 1
    keys = ("", *sorted(wanted))
    filed = (lemma for index in indexes for key in keys for lemma in index.by_key.get(key, ()))
    scored = []
    for lemma in {x.name: x for x in (*(x for x in filed if x.module in modules), *own)}.values():
        shared = sum([weight(symbol) for symbol in lemma.symbols if symbol in wanted])
        foreign = sum(map(weight, lemma.symbols)) - shared
        fit = (shared + 0.5) / (shared + 0.5 + FOREIGN_WEIGHT * foreign)
        bonus = 0.05 * (lemma.conclusion == conclusion)
        scored.append((fit * (0.6 + 0.4 * shared / whole) + bonus, lemma))
    return heapq.nlargest(SHORTLIST, scored, key=lambda pair: (round(pair[0], 6), pair[1].module))


def affinity(
    statement: Expr, target: Expr, hypotheses: Sequence[Expr], parts: Sequence[Expr]
) -> float:
    """From 0 to about 1. `parts` are the subterms of the target and the hypotheses."""
    premises = []
    while isinstance(statement, Pi):
        premises.append(statement.type)
        statement = statement.body
    best = 0.0
    if size := _fit(statement, target):
        best = 0.5 + 0.5 * _share(size)
    if head_name(statement) in ("Eq", "Iff"):
        for side, weight in zip(unapply(statement)[1][-2:], (0.8, 0.4), strict=False):
            if size := max((_fit(side, part) for part in parts), default=0):
                best = max(best, weight * (0.4 + 0.6 * _share(size)))
    sizes = [_fit(p, h) for p in premises if isinstance(p, App) for h in hypotheses]
    return best + 0.3 * _share(max(sizes, default=0))


def _share(size: int) -> float:
    return size / (size + 6)


def _fit(pattern: Expr, e: Expr) -> int:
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
                if "inst" in p.fn.name.lower() or ".to" in p.fn.name:
                    continue
                return 0
            size += 1
            todo += zip(p.args, t.args, strict=True)
        elif not p.loose:
            if p != t and children(p) == () == children(t):
                return 0
            if p != t and not head_name(p).lower().rpartition(".")[2].startswith("inst"):
                return 0
            size += isinstance(p, App) and p == t and not head_name(p).startswith("inst")
    return size


def parts_of(roots: Sequence[Expr]) -> Sequence[Expr]:
    return [e for e in subterms(*roots) if isinstance(e, App) and not isinstance(e.fn, FVar)][:300]
