"""The bounds, sums and products that hold among some numbers in every round."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, combinations_with_replacement, permutations

from canonical_server.kernel.expr import Expr, head_name
from canonical_server.provers.loops.candidates import Proposal, ProposalSource
from canonical_server.provers.loops.notation import Operations

MAX_OFFSET = 2
"""Of the constant in a sum."""

Columns = Mapping[Expr, Sequence[int]]
"""The value of each number in each round."""


def _is_literal(e: Expr) -> bool:
    return head_name(e) == "OfNat.ofNat"


def numeric_candidates(write: Operations, changing: Columns, fixed: Columns) -> Iterator[Proposal]:
    columns = {**fixed, **changing}
    for kind in ("Nat", "Int"):
        terms = [e for e in (*changing, *fixed) if write.kind_of(e) == kind]
        variable = [e for e in terms if not _is_literal(e)]
        found = {
            ProposalSource.BOUND: _bounds(write, terms, columns, changing),
            ProposalSource.BALANCE: _sums(write, variable, columns, changing),
            ProposalSource.PRODUCT: _products(write, variable, columns, changing),
        }
        for source, statements in found.items():
            yield from (Proposal(e, source) for e in statements if e)


def _bounds(
    write: Operations, terms: Sequence[Expr], columns: Columns, changing: Columns
) -> Iterator[Expr | None]:
    for a, b in permutations(terms, 2):
        is_idle = write.kind_of(a) == "Nat" and not any(columns[a])
        if a in changing or b in changing:
            excess = max(x - y for x, y in zip(columns[a], columns[b], strict=True))
            if excess < 0:
                yield write("x < y", a, b)
            if excess <= 0 and not is_idle:
                yield write("x ≤ y", a, b)
            if excess == 1:
                yield write("x ≤ y + 1", a, b)


def _products(
    write: Operations, terms: Sequence[Expr], columns: Columns, changing: Columns
) -> Iterator[Expr | None]:
    for whole in (e for e in terms if e in changing and any(columns[e])):
        for a, b in combinations_with_replacement([e for e in terms if e != whole], 2):
            rows = zip(columns[whole], columns[a], columns[b], strict=True)
            if all(product == x * y for product, x, y in rows):
                yield write("x = y * z", whole, a, b)


def _sums(
    write: Operations, terms: Sequence[Expr], columns: Columns, changing: Columns
) -> Iterator[Expr | None]:
    """`terms` has those that change first."""

    def balance(left: Sequence[Expr], right: Sequence[Expr]) -> Expr | None:
        rows = zip(*(columns[e] for e in (*left, *right)), strict=True)
        gap, *others = {sum(row[: len(left)]) - sum(row[len(left) :]) for row in rows}
        if others or abs(gap) > MAX_OFFSET:
            return None
        text = "x = y"
        if gap:
            text = f"x = y + {gap}" if gap > 0 else f"x + {-gap} = y"
        return write(
            text, *(write("x + y", *side) if side[1:] else side[0] for side in (left, right))
        )

    for a, b in combinations(terms, 2):
        others = [c for c in terms if c not in (a, b)]
        if a in changing:
            yield balance([a], [b])
            yield from (balance([a, b], [c]) for c in others)
        else:
            yield from (balance([c], [a, b]) for c in others if c in changing)
