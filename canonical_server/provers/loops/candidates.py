"""Statements about a loop's state that may hold in every round. Most do not, and testing tells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from functools import cached_property
from itertools import product
from typing import NamedTuple

from canonical_server.kernel.expr import (
    HAS_FVAR,
    App,
    Const,
    Expr,
    FVar,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import (
    arrow,
    free_variables,
    occurs,
    pis,
    replace,
    substitute,
    subterms,
)
from canonical_server.provers.loops import weakening
from canonical_server.provers.loops.bodies import indices_in
from canonical_server.provers.loops.notation import Notation
from canonical_server.provers.loops.shapes import Loop
from canonical_server.provers.loops.weakening import Renaming

MAX_CURSORS, MAX_LISTS, MAX_QUANTITIES = 4, 3, 5
COST_OF_NODE = 0.01
_COMBINING = {
    "Nat": ("x + y", "x * y", "max x y", "min x y"),
    "Int": ("x + y", "x * y", "max x y", "min x y"),
    "List": ("x ++ y", "y ++ x", "x.reverse ++ y"),
    "Bool": ("x && y", "x || y"),
    "String": ("x ++ y",),
}
"""How what has been gathered, `x`, may be joined with what is still to come."""
_SIZES = {"List": "x.length", "Array": "x.size"}
_ARITHMETIC = ("HAdd.hAdd", "HSub.hSub", "HMul.hMul", "HDiv.hDiv", "Nat.cast")


class Source(Enum):
    """Where a candidate comes from, and what it costs for that. The cheaper is tried first."""

    WALK = 0.2
    UNCHANGED = 0.3
    BOUND = 0.5
    BALANCE = 0.7
    CLAIM = 1.0
    QUANTITY_DONE = 1.1
    QUANTITY_LEFT = 1.3
    HISTORY = 1.4
    HYPOTHESIS = 1.5
    ELEMENTS = 1.6
    FRAME = 1.7
    COMPOUND_CLAIM = 2.5


class Candidate(NamedTuple):
    statement: Expr
    source: Source

    @property
    def cost(self) -> float:
        return self.source.value + COST_OF_NODE * sum(1 for _ in subterms(self.statement))


def _unique(terms: Iterable[Expr | None]) -> list[Expr]:
    return list(dict.fromkeys(filter(None, terms)))


class Proposer:
    def __init__(
        self,
        notation: Notation,
        loop: Loop,
        done: FVar,
        inputs: Sequence[FVar],
        claims: Sequence[Expr],
        hypotheses: Sequence[Expr],
    ) -> None:
        """`claims` are what the goal says of the loop's result, put in terms of its state."""
        self._write, self._loop, self._done = notation, loop, done
        self._inputs, self._claims, self._hypotheses = frozenset(inputs), claims, hypotheses
        self._state = [v for v in loop.state if not notation.is_proof(v)]
        self._known = self._inputs | {*loop.state, done}
        self._rest = loop.walked.variable if loop.walked else None
        self._carried = [v for v in self._state if v is not self._rest]

    def is_fixed(self, e: Expr) -> bool:
        return not e.loose and self._inputs.issuperset(free_variables(e))

    def _is_of_state(self, e: Expr) -> bool:
        return not e.loose and self._known.issuperset(free_variables(e)) and not self.is_fixed(e)

    def _of_kind(self, terms: Iterable[Expr], *kinds: str) -> list[Expr]:
        return [e for e in terms if self._write.kind_of(e) in kinds]

    def _size(self, e: Expr) -> Expr | None:
        if head_name(e) == "Array.toList":
            e = unapply(e)[1][1]
        text = _SIZES.get(self._write.kind_of(e))
        return self._write(text, e) if text else None

    @cached_property
    def _body_terms(self) -> list[Expr]:
        body = self._loop.body
        roots = [*body.conditions, *body.results, *(arg for args in body.calls for arg in args)]
        return [e for e in subterms(*roots) if not e.loose]

    @cached_property
    def _fixed_terms(self) -> list[Expr]:
        """The inputs, and what the claims and the loop make of them alone."""
        initial = [part.initial for part in self._loop.parts]
        terms = subterms(*self._claims, *initial, *self._loop.body.conditions, self._loop.core)
        found = (e for e in terms if isinstance(e, (App, FVar)) and e.flags & HAS_FVAR)
        return [e for e in found if self.is_fixed(e)]

    @cached_property
    def _lists(self) -> list[Expr]:
        plain_ones = (
            e for e in self._fixed_terms if isinstance(e, FVar) or head_name(e).endswith(".toList")
        )
        return self._of_kind(plain_ones, "List")[:MAX_LISTS]

    @cached_property
    def _extents(self) -> list[Expr]:
        """The numbers up to which a claim may speak."""
        variables = [e for e in self._fixed_terms if isinstance(e, FVar)]
        sizes = (e for e in self._fixed_terms if head_name(e) in ("List.length", "Array.size"))
        return _unique([*sizes, *self._of_kind(variables, "Nat")])

    @cached_property
    def _cursors(self) -> list[Expr]:
        """The numbers that say how far the loop has come."""
        used = self._of_kind(filter(self._is_of_state, indices_in(*self._body_terms)), "Nat")
        counted = [self._size(self._done)] if self._rest else []
        return _unique([*self._of_kind(self._carried, "Nat"), *counted, *used])[:MAX_CURSORS]

    def numbers(self) -> tuple[list[Expr], list[Expr]]:
        """Those of the state, and those that never change. They are compared by their values."""
        walked = [self._done] if self._rest else []
        changing = [
            *self._of_kind(self._gathered(), "Nat", "Int"),
            *map(self._size, [*self._carried, *walked]),
        ]
        tests = (unapply(c)[1][-2:] for c in self._loop.body.conditions)
        limits = [e for sides in tests for e in sides if self.is_fixed(e)]
        initial = [part.initial for part in self._loop.parts]
        variables = [e for e in self._fixed_terms if isinstance(e, FVar)]
        fixed = self._of_kind([*limits, *initial, *variables], "Nat", "Int")
        collections = (self._size(e) for e in _unique([*variables, *self._lists]))
        return _unique(changing), _unique([*collections, *fixed])

    @cached_property
    def _renamings(self) -> list[Renaming]:
        """Each turns the whole into what is done, or into what is left."""
        write, found = self._write, list[Renaming]()

        def add(pairs: Iterable[tuple[Expr | None, Expr | None]]) -> None:
            if renaming := {old: new for old, new in pairs if old and new}:
                found.append(renaming)

        if walked := self._loop.walked:
            whole = walked.initial
            add([(whole, self._done), (self._size(whole), self._size(self._done))])
            add([(whole, walked.variable), (self._size(whole), self._size(walked.variable))])
            if head_name(whole) == "List.reverse":
                add([(unapply(whole)[1][1], write("x.reverse", self._done))])
        groups = [[one] for one in self._lists] + [self._lists] * (len(self._lists) > 1)
        for cursor in self._cursors:
            for extent in self._extents:
                add([(extent, cursor)])
            if occurs(self._done, cursor):
                continue
            for group in groups:
                add(
                    [
                        *((one, write("x.take y", one, cursor)) for one in group),
                        *((self._size(one), cursor) for one in group),
                    ]
                )
                add((one, write("x.drop y", one, cursor)) for one in group)
        started = [
            (p.initial, p.variable)
            for p in self._loop.parts
            if p.variable in self._state and p.initial.flags & HAS_FVAR
        ]
        for pairs in (started, *([pair] for pair in started)):
            add(pairs)
        return found

    def _variants(self, statement: Expr) -> list[Expr]:
        renamings = self._renamings
        if weakening.has_bounded_access(statement):
            renamings = [r for r in renamings if not any(old in self._extents for old in r)]
        found = [statement, *(weakening.renamed(statement, renaming) for renaming in renamings)]
        if weakening.quantifies_numbers(statement):
            found += weakening.guarded(statement, self._guards)
        return [e for e in _unique(found) if self._is_of_state(e)]

    @cached_property
    def _guards(self) -> list[Expr]:
        return weakening.guards_by(self._write, self._cursors)

    @cached_property
    def _claim_parts(self) -> list[Expr]:
        parts = (part for claim in self._claims for part in weakening.parts_of(claim))
        return [e for e in _unique(parts) if self._write.is_proposition(e)]

    def candidates(self) -> Iterator[Candidate]:
        families = {
            Source.WALK: self._walk(),
            Source.UNCHANGED: self._unchanged(),
            Source.HISTORY: self._history(),
            Source.ELEMENTS: self._elements(),
            Source.FRAME: self._frames(),
            Source.HYPOTHESIS: (v for h in self._hypotheses for v in self._variants(h)),
        }
        yield from self._from_claims()
        yield from self._from_quantities()
        for source, statements in families.items():
            yield from (Candidate(e, source) for e in statements if e and self._is_of_state(e))

    def _walk(self) -> Iterator[Expr | None]:
        if walked := self._loop.walked:
            yield self._write("x = y ++ z", walked.initial, self._done, walked.variable)

    def _unchanged(self) -> Iterator[Expr | None]:
        for part in self._loop.parts:
            if part.variable in self._state and self._write.kind_of(part.variable) not in (
                "Nat",
                "Int",
            ):
                yield self._write("x = y", part.variable, part.initial)

    def _from_claims(self) -> Iterator[Candidate]:
        for part in self._claim_parts:
            if head_name(part) not in ("And", "Not"):
                is_joined = any(True for _ in list(weakening.parts_of(part))[1:])
                for variant in self._variants(part):
                    yield Candidate(variant, Source.COMPOUND_CLAIM if is_joined else Source.CLAIM)
                    if not is_joined:
                        yield Candidate(call("Not", variant), Source.HISTORY)

    def _quantities(self) -> list[Expr]:
        """What the claims compare the result with: their largest terms without the state."""
        found, todo = [], [side for part in self._claim_parts for side in _compared(part)]
        while todo:
            if self.is_fixed(e := todo.pop(0)):
                found += [e] if e.flags & HAS_FVAR else []
            elif head_name(e) in _ARITHMETIC:
                todo += unapply(e)[1][-2:] if head_name(e) != "Nat.cast" else unapply(e)[1][-1:]
            elif head_name(e) in ("Prod.mk", "Option.some"):
                todo += unapply(e)[1][len(unapply(e)[1]) // 2 :]
        for e in list(found):
            if head_name(e) in ("Prod.mk", "Option.some", "Except.ok", "HAdd.hAdd"):
                found += [a for a in unapply(e)[1][-2:] if a.flags & HAS_FVAR]
        return _unique(found)[:MAX_QUANTITIES]

    def _gathered(self) -> list[Expr]:
        """The terms in which the state holds what it has gathered."""
        write = self._write
        lists = [write("x.toList", v) for v in self._of_kind(self._carried, "Array")]
        sides = (side for part in self._claim_parts for side in _compared(part))
        return _unique([*self._carried, *lists, *(e for e in sides if self._is_of_state(e))])

    def _from_quantities(self) -> Iterator[Candidate]:
        write = self._write
        for whole, held in product(self._quantities(), self._gathered()):
            if write.type_of(whole) != write.type_of(held):
                continue
            for renaming in self._renamings:
                if (part := weakening.renamed(whole, renaming)) == whole:
                    continue
                found = [write("x = y", held, part)]
                if write.kind_of(held) == "List":
                    found.append(write("x = y.reverse", held, part))
                yield from (Candidate(e, Source.QUANTITY_DONE) for e in found if e)
                joined = [
                    write(text, held, part) for text in _COMBINING.get(write.kind_of(held), ())
                ]
                if head_name(part) in ("List.foldl", "List.foldr") and isinstance(part, App):
                    joined.append(App(part.fn, (*part.args[:-2], held, part.args[-1])))
                for e in (part, *joined):
                    if equation := write("x = y", e, whole):
                        yield Candidate(equation, Source.QUANTITY_LEFT)

    def _history(self) -> Iterator[Expr | None]:
        """What each earlier round has tested, and what it has written."""
        element, body = self._loop.element, self._loop.body
        facts = [fact for c in body.conditions for fact in (c, _negated(c))]
        if element and (member := self._write("x ∈ y", element, self._done)):
            yield from (pis([element], arrow(member, f)) for f in facts if occurs(element, f))
        for part in self._loop.parts:
            cursor = part.variable
            if cursor in self._cursors:
                tested = [fact for fact in facts if occurs(cursor, fact) and _reads(fact)]
                for fact in (*tested, *self._written(cursor)):
                    yield from self._for_earlier(cursor, part.initial, fact)

    def _written(self, cursor: FVar) -> Iterator[Expr]:
        for e in self._body_terms:
            found = None
            match head_name(e), unapply(e)[1]:
                case "Array.push", [_, target, value]:
                    found = self._write("x[y]! = z", target, cursor, value)
                case "Array.set!" | "Array.setIfInBounds" | "List.set", [_, target, index, value]:
                    found = self._write("x[y]! = z", target, index, value)
            yield from [found] if found else []

    def _for_earlier(self, cursor: FVar, start: Expr, fact: Expr) -> Iterator[Expr]:
        write, earlier = self._write, FVar("k", cursor.type)
        fact = _without_proofs(write, fact)
        fact = substitute(fact, {cursor: earlier})
        below, above = write("x < y", earlier, cursor), write("y < x", earlier, cursor)
        ranges = (
            [below],
            [write("y ≤ x", earlier, start), below],
            [above, write("x ≤ y", earlier, start)],
            [write("y ≤ x", earlier, cursor), write("x < y", earlier, start)],
        )
        for guards in ranges:
            yield pis([earlier, *(FVar("h", guard) for guard in guards if guard)], fact)

    def _elements(self) -> Iterator[Expr | None]:
        """How what has been walked stands to the state."""
        element, write = self._loop.element, self._write
        for held in self._carried if element else ():
            assert element is not None
            if write.type_of(held) == element.type:
                yield write("x ∈ y", held, self._done)
                for sign in "≤<≥>" if write.kind_of(held) in ("Nat", "Int") else "":
                    yield write(f"∀ e ∈ y, e {sign} x", held, self._done)
            elif write.type_of(held) == self._done.type:
                yield write("∀ e, e ∈ x ↔ e ∈ y", held, self._done)
                yield write("∀ e ∈ x, e ∈ y", held, self._done)

    def _frames(self) -> Iterator[Expr | None]:
        """Where an array that is written in place is still as it was."""
        for part in self._loop.parts:
            if self._write.kind_of(part.variable) in _SIZES and isinstance(part.initial, FVar):
                if part.variable is not self._rest:
                    same = self._write(
                        "∀ k, k < y.size → x[k]! = y[k]!"
                        if self._write.kind_of(part.variable) == "Array"
                        else "∀ k, k < y.length → x[k]! = y[k]!",
                        part.variable,
                        part.initial,
                    )
                    between = weakening.guards_between(self._write, self._cursors)
                    yield from weakening.guarded(same, [*self._guards, *between]) if same else ()


def _compared(statement: Expr) -> Sequence[Expr]:
    is_comparison = head_name(statement) in ("Eq", "LE.le", "LT.lt", "GE.ge", "GT.gt", "List.Perm")
    return unapply(statement)[1][-2:] if is_comparison else ()


def _negated(condition: Expr) -> Expr:
    head, args = unapply(condition)
    if head_name(condition) == "Not":
        return args[0]
    if head_name(condition) in ("Eq", "Ne"):
        other = "Ne" if head_name(condition) == "Eq" else "Eq"
        return apply(Const(other, getattr(head, "levels", ())), *args)
    return call("Not", condition)


def _reads(fact: Expr) -> bool:
    """It says more than that an index is in range."""
    is_bound = all(
        isinstance(side, FVar) or head_name(side) in ("Array.size", "List.length", "OfNat.ofNat")
        for side in _compared(unapply(fact)[1][0] if head_name(fact) == "Not" else fact) or [fact]
    )
    return not is_bound


def _without_proofs(write: Notation, root: Expr) -> Expr:
    """`a[i]!` for each `a[i]`, whose proof holds only of the present round."""

    def change(e: Expr, _depth: int) -> Expr | None:
        if head_name(e) == "GetElem.getElem" and not e.loose and isinstance(e, App):
            collection, index = (_without_proofs(write, arg) for arg in e.args[5:7])
            return write("x[y]!", collection, index)
        return None

    return replace(root, change)
