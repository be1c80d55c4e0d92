"""The terms that say how far a loop has come: its cursors, and the parts of its inputs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from canonical_server.kernel.expr import HAS_FVAR, App, Expr, FVar, apply, head_name, unapply
from canonical_server.kernel.substitution import constants, free_variables, occurs, subterms
from canonical_server.provers.loops import weakening
from canonical_server.provers.loops.bodies import indices_in
from canonical_server.provers.loops.notation import Operations
from canonical_server.provers.loops.shapes import Loop
from canonical_server.provers.loops.weakening import Renaming

MAX_CURSORS, MAX_LISTS, MAX_FUNCTIONS = 4, 3, 4
NUMBERS = ("Nat", "Int")
SIZES = {"List": "length", "Array": "size"}
_COMPARISONS = ("Eq", "LE.le", "LT.lt", "GE.ge", "GT.gt", "List.Perm")


def unique(terms: Iterable[Expr | None]) -> list[Expr]:
    return list(dict.fromkeys(filter(None, terms)))


def compared(statement: Expr) -> Sequence[Expr]:
    return unapply(statement)[1][-2:] if head_name(statement) in _COMPARISONS else ()


class Progress:
    def __init__(
        self,
        write: Operations,
        loop: Loop,
        done: FVar,
        inputs: Sequence[FVar],
        claims: Sequence[Expr],
        recursions: Mapping[str, Expr],
    ) -> None:
        """`claims` are what the goal says of the loop's result, put in terms of its state.
        `recursions` are the bodies of the user's recursive functions in and behind those."""
        self._recursions = recursions
        self.write, self.loop, self.done, self._claims = write, loop, done, claims
        self._inputs = frozenset(inputs)
        self._known = self._inputs | {*loop.state, done}
        self.data = [part for part in loop.parts if not write.is_proof(part.variable)]
        self.carried = [part for part in self.data if part is not loop.walked]
        """The data of the state, but for the list that is walked."""
        self._held: list[Expr] = [part.variable for part in self.carried]

    def is_fixed(self, e: Expr) -> bool:
        return not e.loose and self._inputs.issuperset(free_variables(e))

    def is_of_state(self, e: Expr) -> bool:
        return not e.loose and self._known.issuperset(free_variables(e)) and not self.is_fixed(e)

    def _of_kind(self, terms: Iterable[Expr], *kinds: str) -> list[Expr]:
        return [e for e in terms if self.write.kind_of(e) in kinds]

    def _size(self, e: Expr) -> Expr | None:
        if head_name(e) == "Array.toList":
            e = unapply(e)[1][1]
        field = SIZES.get(self.write.kind_of(e))
        return self.write(f"x.{field}", e) if field else None

    @cached_property
    def body_terms(self) -> list[Expr]:
        body = self.loop.body
        roots = [*body.conditions, *body.results, *(arg for args in body.calls for arg in args)]
        return [e for e in subterms(*roots) if not e.loose]

    @cached_property
    def claim_parts(self) -> list[Expr]:
        parts = (part for claim in self._claims for part in weakening.parts_of(claim))
        return [e for e in unique(parts) if self.write.is_proposition(e)]

    def has_own_recursion(self, e: Expr) -> bool:
        return any(name in self._recursions for name in constants(e))

    def recurses_on_prefix(self, root: Expr) -> bool:
        """A recursion of the user's is applied to a `take` in it."""
        calls = (e for e in subterms(root) if head_name(e) in self._recursions)
        return any("List.take" in map(head_name, unapply(e)[1]) for e in calls)

    @cached_property
    def functions(self) -> list[Expr]:
        """The user's recursions, and the sums that are taken below a quantifier, each without its
        last argument."""
        found = []
        for e in subterms(*self._claims, *self._recursions.values()):
            name = head_name(e)
            if isinstance(e, App) and (name in self._recursions or name == "List.sum"):
                found.append(apply(e.fn, *e.args[:-1]))
        return unique(e for e in found if self.is_fixed(e))[:MAX_FUNCTIONS]

    @cached_property
    def _fixed_terms(self) -> list[Expr]:
        """The inputs, and what the claims and the loop make of them alone."""
        initial = [part.initial for part in self.loop.parts]
        terms = subterms(*self._claims, *initial, *self.loop.body.conditions, self.loop.core)
        found = (e for e in terms if isinstance(e, (App, FVar)) and e.flags & HAS_FVAR)
        return [e for e in found if self.is_fixed(e)]

    @cached_property
    def _variables(self) -> list[Expr]:
        return [e for e in self._fixed_terms if isinstance(e, FVar)]

    @cached_property
    def _lists(self) -> list[Expr]:
        converted = [e for e in self._fixed_terms if head_name(e).endswith(".toList")]
        return self._of_kind([*self._variables, *converted], "List")[:MAX_LISTS]

    @cached_property
    def _extents(self) -> list[Expr]:
        """The numbers up to which a claim may speak."""
        sizes = (e for e in self._fixed_terms if head_name(e) in ("List.length", "Array.size"))
        return unique([*sizes, *self._of_kind(self._variables, "Nat")])

    @cached_property
    def cursors(self) -> list[Expr]:
        used = filter(self.is_of_state, indices_in(*self.body_terms))
        counted = self._size(self.done) if self.loop.walked else None
        return self._of_kind(unique([*self._held, counted, *used]), "Nat")[:MAX_CURSORS]

    @cached_property
    def indexable(self) -> list[Expr]:
        """Of the inputs."""
        return self._of_kind(self._variables, *SIZES)

    @cached_property
    def parts_done(self) -> list[Expr]:
        """The lists that the loop may have been through."""
        if self.loop.walked:
            return [self.done]
        arrays = self._of_kind(self._variables, "Array")
        lists = unique([*self._lists, *(self.write("x.toList", array) for array in arrays)])
        return unique(self.write("x.take y", one, at) for one in lists for at in self.cursors)

    @cached_property
    def guards(self) -> list[Expr]:
        return weakening.guards_by(self.write, self.cursors)

    @cached_property
    def gathered(self) -> list[Expr]:
        """The terms in which the state holds what it has gathered."""
        lists = [self.write("x.toList", array) for array in self._of_kind(self._held, "Array")]
        sides = (side for part in self.claim_parts for side in compared(part))
        return unique([*self._held, *lists, *filter(self.is_of_state, sides)])

    def numbers(self) -> tuple[list[Expr], list[Expr]]:
        """Those of the state, and those that never change."""
        collections = [*self._held, self.done] if self.loop.walked else self._held
        changing = [*self._of_kind(self.gathered, *NUMBERS), *map(self._size, collections)]
        tested = (side for c in self.loop.body.conditions for side in unapply(c)[1][-2:])
        initial = [part.initial for part in self.loop.parts]
        fixed = self._of_kind(
            [*filter(self.is_fixed, tested), *initial, *self._variables], *NUMBERS
        )
        return unique(changing), unique(
            [*map(self._size, [*self._variables, *self._lists]), *fixed]
        )

    @cached_property
    def renamings(self) -> list[Renaming]:
        """Each turns the whole into what is done, or into what is left."""
        found = ({old: new for old, new in pairs if old and new} for pairs in self._exchanges())
        return list(filter(None, found))

    def _exchanges(self) -> Iterator[Sequence[tuple[Expr | None, Expr | None]]]:
        write = self.write
        if walked := self.loop.walked:
            whole = walked.initial
            for part in (self.done, walked.variable):
                yield [(whole, part), (self._size(whole), self._size(part))]
            if head_name(whole) == "List.reverse":
                yield [(unapply(whole)[1][1], write("x.reverse", self.done))]
        groups = [[one] for one in self._lists]
        if len(self._lists) > 1:
            groups.append(self._lists)
        for cursor in self.cursors:
            yield from ([(extent, cursor)] for extent in self._extents)
            ranges = (e for e in self._fixed_terms if head_name(e) == "List.range")
            yield from ([(e, write("List.range x", cursor))] for e in ranges)
            if not occurs(self.done, cursor):
                for group in groups:
                    prefixes = [(one, write("x.take y", one, cursor)) for one in group]
                    yield [*prefixes, *((self._size(one), cursor) for one in group)]
                    yield [(one, write("x.drop y", one, cursor)) for one in group]
        started = [(p.initial, p.variable) for p in self.data if p.initial.flags & HAS_FVAR]
        yield started
        yield from ([pair] for pair in started)

    def variants(self, statement: Expr) -> list[Expr]:
        """What it may say of the state."""
        renamings = self.renamings
        if weakening.has_bounded_access(statement):
            renamings = [r for r in renamings if not any(old in self._extents for old in r)]
        found = [statement, *(weakening.renamed(statement, renaming) for renaming in renamings)]
        found += weakening.guarded(statement, self.guards)
        return list(filter(self.is_of_state, unique(found)))
