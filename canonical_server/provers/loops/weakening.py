"""A statement about all of an input, changed into ones about the part that a loop has been through,
or has yet to go through."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from canonical_server.kernel.expr import (
    App,
    Expr,
    FVar,
    Lam,
    Pi,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import (
    arrow,
    beta,
    free_variables,
    instantiate,
    lambdas,
    pis,
    replace,
    subterms,
)
from canonical_server.provers.loops.bodies import INDEXING
from canonical_server.provers.loops.notation import Operations

Renaming = Mapping[Expr, Expr]

_CONNECTIVES = ("And", "Or", "Iff", "Not")


def parts_of(statement: Expr) -> Iterator[Expr]:
    """It, and what its connectives join."""
    yield statement
    if head_name(statement) in _CONNECTIVES:
        for part in unapply(statement)[1]:
            yield from parts_of(part)
    elif head_name(statement) == "ite":
        for part in (unapply(statement)[1][at] for at in (1, 3, 4)):
            yield from parts_of(part)
    elif isinstance(statement, Pi) and not statement.body.loose:
        yield from parts_of(statement.type)
        yield from parts_of(statement.body)


def renamed(root: Expr, renaming: Renaming) -> Expr:
    """A collection that is indexed stays whole, since its indices would change."""

    def change(e: Expr, _depth: int) -> Expr | None:
        if e in renaming:
            return renaming[e]
        at = INDEXING.get(head_name(e))
        if at is not None and isinstance(e, App) and len(e.args) > at + 1:
            index = renamed(e.args[at + 1], renaming)
            return apply(e.fn, *e.args[: at + 1], index, *e.args[at + 2 :])
        return None

    return replace(root, change)


def _opened(binder: Pi | Lam) -> tuple[FVar, Expr]:
    """The usual name, `i`, is mostly that of the cursor."""
    is_second = any(variable.name == "k" for variable in free_variables(binder))
    number = FVar("m" if is_second else "k", binder.type)
    return number, instantiate(binder.body, [number])


def guarded(statement: Expr, guards: Sequence[Expr]) -> Iterator[Expr]:
    """With each of these predicates as a condition on a number that it quantifies over: the
    first, the second of two in a row, or one on the right of `→` or `↔`."""
    head, args = unapply(statement)
    if isinstance(statement, Pi) and head_name(statement.type) == "Nat":
        number, body = _opened(statement)
        for guard in guards:
            yield pis([number], arrow(beta(guard, [number]), body))
        if isinstance(body, Pi) and head_name(body.type) == "Nat":
            yield from (pis([number], inner) for inner in guarded(body, guards))
    elif isinstance(statement, Pi) and not statement.body.loose:
        yield from (arrow(statement.type, inner) for inner in guarded(statement.body, guards))
    elif head_name(statement) == "Iff":
        yield from (apply(head, args[0], inner) for inner in guarded(args[1], guards))
    elif head_name(statement) == "Exists":
        type_, predicate = args
        if head_name(type_) == "Nat" and isinstance(predicate, Lam):
            number, body = _opened(predicate)
            for guard in guards:
                condition = beta(guard, [number])
                yield apply(head, type_, lambdas([number], call("And", condition, body)))


def guards_by(notation: Operations, cursors: Sequence[Expr]) -> list[Expr]:
    """The numbers on one side of a cursor."""
    texts = ("fun k => k < x", "fun k => x ≤ k", "fun k => x < k", "fun k => k ≤ x")
    return list(filter(None, (notation(text, cursor) for cursor in cursors for text in texts)))


def guards_between(notation: Operations, cursors: Sequence[Expr]) -> list[Expr]:
    texts = ("fun k => x ≤ k ∧ k ≤ y", "fun k => x ≤ k ∧ k < y")
    pairs = permutations(cursors, 2)
    return list(filter(None, (notation(text, *pair) for pair in pairs for text in texts)))


def has_bounded_access(statement: Expr) -> bool:
    """A proof in it depends on a bound, which therefore cannot be exchanged."""
    return any(head_name(e) == "GetElem.getElem" and e.loose for e in subterms(statement))
