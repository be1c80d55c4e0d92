"""Statements about a loop's state that may hold in every round. Most do not, and testing tells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from itertools import product
from typing import NamedTuple

from canonical_server.evaluation.maps import PLAIN_MAPS, SETS
from canonical_server.kernel.expr import (
    HAS_FVAR,
    App,
    Const,
    Expr,
    FVar,
    Pi,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import (
    arrow,
    occurs,
    pis,
    replace,
    substitute,
    subterms,
)
from canonical_server.provers.loops import weakening
from canonical_server.provers.loops.bodies import INDEXING
from canonical_server.provers.loops.notation import Operations
from canonical_server.provers.loops.progress import NUMBERS, SIZES, Progress, compared, unique

MAX_QUANTITIES = 7
COST_OF_NODE = 0.01
COST_OF_DIFFERENCE = 0.6
"""Lean does better with `x + y = z` than with `x = z - y`, which may be truncated."""
_COMBINING = {
    "Nat": ("x + y", "x * y", "max x y", "min x y"),
    "Int": ("x + y", "x * y", "max x y", "min x y"),
    "List": ("x ++ y", "y ++ x", "x.reverse ++ y"),
    "Bool": ("x && y", "x || y"),
    "String": ("x ++ y",),
}
"""How what has been gathered, `x`, may be joined with what is still to come."""
_OPERANDS = {
    **dict.fromkeys(("HAdd.hAdd", "HSub.hSub", "HMul.hMul", "HDiv.hDiv", "Prod.mk"), 2),
    **dict.fromkeys(("Nat.cast", "Option.some", "Except.ok"), 1),
}
"""How many of their last arguments may be a quantity."""
_HOLDING_PARTS = (
    "Prod.mk",
    "Option.some",
    "Except.ok",
    "HAdd.hAdd",
    "HSub.hSub",
    "HMul.hMul",
    "Nat.cast",
)
_OF_SETS = ("∀ e, e ∈ x ↔ e ∈ y", "∀ e ∈ x, e ∈ y")
_OF_MAPS = (*_OF_SETS, "∀ e, x.getD e 0 = y.count e")
_OF_TABLES = dict.fromkeys(SETS, _OF_SETS) | dict.fromkeys(PLAIN_MAPS, _OF_MAPS)
"""`x` is the set or the map, and `y` a list."""
_OF_POSITIONS = "∀ e (k : Nat), x[e]? = some k →"
_OF_BEST_SO_FAR = (
    "x = none ↔ y = []",
    "∀ v, x = some v → v ∈ y",
    *(f"∀ v, x = some v → ∀ e ∈ y, e {sign} v" for sign in "≤≥"),
)
_LIMITS = ("Array.size", "List.length", "OfNat.ofNat")


class ProposalSource(Enum):
    """Where a candidate comes from, and what it costs for that. The cheaper is tried first."""

    WALK = 0.2
    UNCHANGED = 0.3
    BOUND = 0.5
    TABLE = 0.6
    BALANCE = 0.7
    PRODUCT = 0.9
    PARITY = 0.95
    CLAIM = 1.0
    QUANTITY_DONE = 1.1
    QUANTITY_LEFT = 1.3
    HISTORY = 1.4
    HELPER = 1.45
    HYPOTHESIS = 1.5
    ELEMENTS = 1.6
    FRAME = 1.7
    RECURSION_ON_DONE = 2.0
    """That list grows at its end, and a definition by recursion has no lemma for that."""
    COMPOUND_CLAIM = 2.5


class Proposal(NamedTuple):
    statement: Expr
    source: ProposalSource

    @property
    def cost(self) -> float:
        cost = self.source.value + COST_OF_NODE * sum(1 for _ in subterms(self.statement))
        if "HSub.hSub" in map(head_name, compared(self.statement)):
            cost += COST_OF_DIFFERENCE
        return cost


def candidates(progress: Progress, hypotheses: Sequence[Expr]) -> Iterator[Proposal]:
    """All but those about numbers alone, which `balances.py` finds from their values."""
    families: dict[ProposalSource, Iterable[Expr | None]] = {
        ProposalSource.WALK: _walk(progress),
        ProposalSource.UNCHANGED: _unchanged(progress),
        ProposalSource.HISTORY: _history(progress),
        ProposalSource.HELPER: _helpers(progress),
        ProposalSource.ELEMENTS: _elements(progress),
        ProposalSource.PARITY: _parities(progress),
        ProposalSource.TABLE: _tables(progress),
        ProposalSource.FRAME: _frames(progress),
        ProposalSource.HYPOTHESIS: (
            variant for h in hypotheses for variant in progress.variants(h)
        ),
    }
    yield from _from_claims(progress)
    yield from _from_quantities(progress)
    for source, statements in families.items():
        yield from (Proposal(e, source) for e in statements if e and progress.is_of_state(e))


def _walk(progress: Progress) -> Iterator[Expr | None]:
    if walked := progress.loop.walked:
        yield progress.write("x = y ++ z", walked.initial, progress.done, walked.variable)


def _unchanged(progress: Progress) -> Iterator[Expr | None]:
    for part in progress.data:
        if progress.write.kind_of(part.variable) not in NUMBERS:
            yield progress.write("x = y", part.variable, part.initial)


def _from_claims(progress: Progress) -> Iterator[Proposal]:
    for part in progress.claim_parts:
        if head_name(part) not in ("And", "Not"):
            is_compound = len(list(weakening.parts_of(part))) > 1
            for variant in progress.variants(part):
                if is_compound:
                    yield Proposal(variant, ProposalSource.COMPOUND_CLAIM)
                    continue
                is_awkward = progress.recurses_on_prefix(variant)
                source = ProposalSource.RECURSION_ON_DONE if is_awkward else ProposalSource.CLAIM
                yield Proposal(variant, source)
                yield Proposal(call("Not", variant), ProposalSource.HISTORY)


def _operands(e: Expr) -> Sequence[Expr]:
    count = _OPERANDS.get(head_name(e))
    return unapply(e)[1][-count:] if count else ()


def _quantities(progress: Progress) -> list[Expr]:
    """What the claims compare the result with: their largest terms without the state."""
    found, todo = [], [side for part in progress.claim_parts for side in compared(part)]
    for e in todo:
        if progress.is_fixed(e):
            found.append(e)
        else:
            todo += _operands(e)
    for e in found:
        if head_name(e) in _HOLDING_PARTS:
            found += _operands(e)
    return unique(e for e in found if e.flags & HAS_FVAR)[:MAX_QUANTITIES]


def _from_quantities(progress: Progress) -> Iterator[Proposal]:
    """What is held is the quantity of the part done, or makes the whole with that of the rest."""
    write = progress.write
    for whole, held in product(_quantities(progress), progress.gathered):
        if write.type_of(whole) != write.type_of(held):
            continue
        parts = (weakening.renamed(whole, renaming) for renaming in progress.renamings)
        for part in unique(part for part in parts if part != whole):
            done = [write("x = y", held, part)]
            if write.kind_of(held) == "List":
                done.append(write("x = y.reverse", held, part))
            is_awkward = progress.recurses_on_prefix(part) or (
                occurs(progress.done, part) and progress.has_own_recursion(part)
            )
            source = (
                ProposalSource.RECURSION_ON_DONE if is_awkward else ProposalSource.QUANTITY_DONE
            )
            yield from (Proposal(e, source) for e in done if e)
            joined = [write(text, held, part) for text in _COMBINING.get(write.kind_of(held), ())]
            if head_name(part) in ("List.foldl", "List.foldr") and isinstance(part, App):
                joined.append(App(part.fn, (*part.args[:-2], held, part.args[-1])))
            left = (write("x = y", e, whole) for e in (part, *joined))
            yield from (Proposal(e, ProposalSource.QUANTITY_LEFT) for e in left if e)


def _helpers(progress: Progress) -> Iterator[Expr | None]:
    """What is held is a function that the goal only uses within another, at the part done."""
    write = progress.write
    places = [*progress.cursors, *(write("x + 1", cursor) for cursor in progress.cursors)]
    if progress.loop.walked:
        places.append(progress.done)
    for function, place in product(progress.functions, filter(None, places)):
        if isinstance(type_ := write.type_of(function), Pi) and type_.type == write.type_of(place):
            value = apply(function, place)
            alike = (e for e in progress.gathered if write.type_of(e) == write.type_of(value))
            yield from (write("x = y", held, value) for held in alike)


def _history(progress: Progress) -> Iterator[Expr]:
    """What each earlier round has tested, and what it has written."""
    write, element = progress.write, progress.loop.element
    facts = [fact for c in progress.loop.body.conditions for fact in (c, _negated(c))]
    if element and (member := write("x ∈ y", element, progress.done)):
        yield from (pis([element], arrow(member, f)) for f in facts if occurs(element, f))
    for part in progress.carried:
        if (cursor := part.variable) in progress.cursors:
            tested = [fact for fact in facts if occurs(cursor, fact) and not _is_bound(fact)]
            for fact in filter(None, (*tested, *_written(progress, cursor))):
                for variant in (fact, *_mirrored(progress, cursor, fact)):
                    yield from _for_earlier(write, cursor, part.initial, variant)


def _mirrored(progress: Progress, cursor: FVar, fact: Expr) -> Iterator[Expr]:
    """Where a second pointer comes from the other end, the fact in terms of this one alone."""
    write = progress.write
    for other in progress.carried:
        if other.variable is not cursor and other.variable in progress.cursors:
            if occurs(other.variable, fact) and (place := write("x - y", other.initial, cursor)):
                yield substitute(_without_proofs(write, fact), {other.variable: place})


def _written(progress: Progress, cursor: FVar) -> Iterator[Expr | None]:
    for e in progress.body_terms:
        match head_name(e), unapply(e)[1]:
            case "Array.push", [_, target, value]:
                yield progress.write("x[y]! = z", target, cursor, value)
            case "Array.set!" | "Array.setIfInBounds" | "List.set", [_, target, index, value]:
                yield progress.write("x[y]! = z", target, index, value)


def _for_earlier(write: Operations, cursor: FVar, start: Expr, fact: Expr) -> Iterator[Expr]:
    """For a cursor that goes up or down, from its start or from just before that."""
    earlier = FVar("k", cursor.type)
    fact = substitute(_without_proofs(write, fact), {cursor: earlier})
    ranges = (
        [write("x < y", earlier, cursor)],
        [write("y ≤ x", earlier, start), write("x < y", earlier, cursor)],
        [write("y < x", earlier, cursor), write("x ≤ y", earlier, start)],
        [write("y ≤ x", earlier, cursor), write("x < y", earlier, start)],
    )
    for guards in ranges:
        yield pis([earlier, *(FVar("h", guard) for guard in guards if guard)], fact)


def _elements(progress: Progress) -> Iterator[Expr | None]:
    """How what has been walked stands to the state."""
    write, element, done = progress.write, progress.loop.element, progress.done
    if element is None:
        return
    for held in (part.variable for part in progress.carried):
        if held.type == element.type:
            yield write("x ∈ y", held, done)
            if write.kind_of(held) in NUMBERS:
                yield from (write(f"∀ e ∈ y, e {sign} x", held, done) for sign in "≤<≥>")
        elif write.kind_of(held) == "Option" and unapply(held.type)[1][0] == element.type:
            yield from (write(text, held, done) for text in _OF_BEST_SO_FAR)
        elif held.type == done.type:
            yield write("∀ e, e ∈ x ↔ e ∈ y", held, done)
            yield write("∀ e ∈ x, e ∈ y", held, done)
            yield write("x = y.reverse", held, done)


def _parities(progress: Progress) -> Iterator[Expr | None]:
    """A flag that each round turns over."""
    write = progress.write
    for held in (part.variable for part in progress.carried):
        if write.kind_of(held) == "Bool":
            for cursor, remainder in product(progress.cursors, (0, 1)):
                yield write(f"x = true ↔ y % 2 = {remainder}", held, cursor)


def _tables(progress: Progress) -> Iterator[Expr | None]:
    """What a set or a map holds of what has been walked."""
    write = progress.write
    for held in (part.variable for part in progress.carried):
        for text in _OF_TABLES.get(write.kind_of(held), ()):
            yield from (write(text, held, done) for done in progress.parts_done)
        if write.kind_of(held) in PLAIN_MAPS:
            yield from (
                write(f"{_OF_POSITIONS} y[k]! = e", held, one) for one in progress.indexable
            )
            yield from (write(f"{_OF_POSITIONS} k < y", held, at) for at in progress.cursors)


def _frames(progress: Progress) -> Iterator[Expr]:
    """Where a collection that is written in place is still as it was."""
    write = progress.write
    for part in progress.carried:
        size = SIZES.get(write.kind_of(part.variable))
        if size and isinstance(part.initial, FVar):
            if same := write(f"∀ k, k < y.{size} → x[k]! = y[k]!", part.variable, part.initial):
                between = weakening.guards_between(write, progress.cursors)
                yield from weakening.guarded(same, [*progress.guards, *between])


def _negated(condition: Expr) -> Expr:
    match unapply(condition):
        case Const("Not"), [inner]:
            return inner
        case Const("Eq" | "Ne" as name) as head, args:
            return apply(Const("Ne" if name == "Eq" else "Eq", head.levels), *args)
    return call("Not", condition)


def _is_bound(fact: Expr) -> bool:
    """It says no more than that an index is in range, or is not."""
    sides = compared(_negated(fact) if head_name(fact) == "Not" else fact)
    return bool(sides) and all(isinstance(e, FVar) or head_name(e) in _LIMITS for e in sides)


def _without_proofs(write: Operations, root: Expr) -> Expr:
    """`a[i]!` for each `a[i]`, whose proof holds only of the present round."""

    def change(e: Expr, _depth: int) -> Expr | None:
        if head_name(e) == "GetElem.getElem" and not e.loose and isinstance(e, App):
            at = INDEXING["GetElem.getElem"]
            return write("x[y]!", *(_without_proofs(write, arg) for arg in e.args[at : at + 2]))
        return None

    return replace(root, change)
