"""Stronger statements that still pass the tests, and so may have an induction that goes through."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, count, islice

from canonical_server.provers.lemmas.enumerating import Bank, agree
from canonical_server.provers.lemmas.ordering import accumulators, matched
from canonical_server.provers.lemmas.plans import Instance, Lemma
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Clause,
    Equation,
    FunctionSymbol,
    Kind,
    PlainTerm,
    match,
    replace,
    subsumes,
    subterms,
    variable,
    variables,
)
from canonical_server.provers.lemmas.trials import Trials

MIN_PASSES = 6
MAX_OCCURRENCES = 8
MAX_APART = 40
MAX_RIGHT_SIZE = 5
MAX_RIGHT_TERMS = 2500


class Generalizer:
    def __init__(
        self, reader: TheoryReader, trials: Trials, words: Sequence[FunctionSymbol]
    ) -> None:
        self._reader, self._trials = reader, trials
        self._words = [*words, reader.conjunction, reader.disjunction]

    def _holds(self, clause: Clause) -> bool:
        return (self._trials.passes(clause) or 0) >= MIN_PASSES

    def of_stuck(self, clause: Clause) -> Iterator[Clause]:
        """Lemmas of which a case is an instance, or follows from one by congruence."""
        premises = clause.premises
        if self._trials.passes(clause) == 0:
            for premise in clause.premises:
                fewer = tuple(p for p in premises if p != premise)
                if self._trials.passes(Clause(fewer, clause.conclusion)) == 0:
                    premises = fewer
            for at in reversed(range(len(premises))):
                others = premises[:at] + premises[at + 1 :]
                yield from self._widened(Clause(others, self._denial(premises[at])))
            return
        for conclusion in reversed(list(_cores(clause.conclusion))):
            yield from self._widened(Clause(premises, conclusion))

    def aligned(self, clause: Clause) -> tuple[Clause, list[Clause]]:
        """With `length (reverse l)` for `length l`, say, so that `reverse l` can be generalized;
        and the equations that this takes.
        """
        left, right = (subterms(side) for side in clause.conclusion)
        changes = {}
        for part in (t for t in left if t in right and t.args and not t.is_value):
            for old in (arg for arg in part.args if arg.head is None and arg.type == part.type):
                for measure in subterms(*clause.terms):
                    if old in measure.args and measure.type != old.type and measure not in changes:
                        new = replace(measure, {old: part})
                        if self._holds(Clause((), (new, measure))):
                            changes[measure] = new
        return clause.replace(changes), [Clause((), (new, old)) for old, new in changes.items()]

    def instance(self, lemma: Lemma, stuck: Clause) -> Instance:
        """Of a lemma from `of_stuck`, for that case. It has no arguments if we cannot find them."""
        for conclusion in (*_cores(stuck.conclusion), *map(self._denial, stuck.premises)):
            for general in (lemma.clause, Clause((), lemma.clause.conclusion)):
                binding = subsumes(general, Clause(stuck.premises, conclusion))
                if binding is not None and len(binding) == len(lemma.variables):
                    return Instance(lemma, tuple(binding[v] for v in lemma.variables))
        return Instance(lemma, ())

    def _denial(self, equation: Equation) -> Equation:
        reader, (a, b) = self._reader, equation
        if b is reader.true or b is reader.false:
            return a, reader.false if b is reader.true else reader.true
        return reader.equality(a, b), reader.false

    def _widened(self, clause: Clause) -> Iterator[Clause]:
        """A premise may be what lets a subterm go, or what keeps it."""
        bare = Clause((), clause.conclusion)
        if self._holds(bare):
            yield self._apart(self._abstracted(bare))
        if clause.premises and self._trials.passes(clause):
            yield self._apart(self._abstracted(self._lightened(self._abstracted(clause))))
            yield self._abstracted(self._lightened(clause))
        if self._holds(bare):
            yield self._abstracted(bare, shared_only=True)

    def _lightened(self, clause: Clause) -> Clause:
        """With just the conditions that matter."""
        for premise in sorted(clause.premises, key=lambda p: -p[0].size):
            fewer = Clause(tuple(p for p in clause.premises if p != premise), clause.conclusion)
            if self._trials.passes(fewer):
                clause = fewer
        return clause

    def _abstracted(self, clause: Clause, shared_only: bool = False) -> Clause:
        """With variables for its subterms: first those that are repeated, and the largest."""
        sides = [set(subterms(side)) for side in clause.terms]
        whole = {side for side in clause.terms if side.type == BOOL}
        parts = [t for t in subterms(*clause.terms) if t.head and t not in whole]
        shared = {t for t in parts if not t.is_value and sum(t in side for side in sides) > 1}
        parts = [t for t in parts if t.args or t in sides[0] & sides[1]]
        for part in sorted(parts, key=lambda term: (term not in shared, -term.size)):
            if shared_only and part not in shared:
                break
            wider = clause.replace({part: variable("x", part.type)})
            if self._holds(wider):
                return wider if shared_only else self._abstracted(_solved(wider))
        return clause

    def _apart(self, clause: Clause) -> Clause:
        """With two variables for one, if some of its occurrences do not depend on the others."""
        for old in variables(*clause.terms):
            total = sum(_occurrences(term, old) for term in clause.terms)
            if not 2 < total + (clause.conclusion[1].is_value) <= MAX_OCCURRENCES:
                continue
            new = variable(old.name, old.type)
            choices = (c for n in range(1, total // 2 + 1) for c in combinations(range(total), n))
            for chosen in islice(choices, MAX_APART):
                wider = _renamed(clause, old, new, chosen)
                if self._holds(wider):
                    return self._apart(wider)
        return clause

    def of_goal(self, clause: Clause) -> Iterator[Clause]:
        yield self._apart(self._abstracted(clause))

    def accumulated(self, clause: Clause) -> Iterator[Clause | None]:
        """With an accumulator that starts anywhere, or an input that goes on. `None` is a pause.

        The other side is then whichever small term has the same values.
        """
        clause = self._trials.canonical(clause)
        own = variables(*clause.terms)
        for side, other in (clause.conclusion, clause.conclusion[::-1]):
            for call in subterms(side):
                for wider, extra in self._extensions(call, own):
                    left = replace(side, {call: wider})
                    if match(side, left, {}):
                        continue
                    atoms = [*own, extra, *subterms(other), *call.args]
                    for right in self._equal_terms(left, call, atoms):
                        lemma = right and Clause((), (left, right))
                        yield lemma if lemma and self._holds(lemma) else None

    def _extensions(
        self, call: PlainTerm, own: Sequence[PlainTerm]
    ) -> Iterator[tuple[PlainTerm, PlainTerm]]:
        head = call.head
        if head is None or head.kind is not Kind.FUNCTION or not accumulators(head):
            return
        for at in dict.fromkeys([*accumulators(head), *matched(head)]):
            arg = call.args[at]
            is_shared = any(arg in subterms(a) for i, a in enumerate(call.args) if i != at)
            if arg.head is None and not is_shared:
                continue
            extra = self._trials.variable(arg.type, sum(v.type == arg.type for v in own))
            joins = [s for s in self._words if s.domain == (s.type, s.type) == (arg.type,) * 2]
            values = [extra] if at in accumulators(head) and not is_shared else []
            if variables(arg):
                values += [
                    s(arg, extra) for s in joins if s is not head and not s(arg, arg).is_value
                ]
            for value in values:
                yield head(*call.args[:at], value, *call.args[at + 1 :]), extra

    def _equal_terms(
        self, left: PlainTerm, call: PlainTerm, atoms: Sequence[PlainTerm]
    ) -> Iterator[PlainTerm | None]:
        """One in which the function is not called on what it was given, if it is called at all."""
        assert call.head is not None
        wanted, places = self._trials.vector(left), matched(call.head)
        places = [at for at in places if at not in accumulators(call.head)] or places
        inputs = {call.args[at] for at in places}

        def is_circular(term: PlainTerm) -> bool:
            again = (t.args[at] for t in subterms(term) if t.head is call.head for at in places)
            return not inputs.isdisjoint(subterms(*again))

        atoms = [a for a in dict.fromkeys(atoms) if call not in subterms(a)]
        for words in ([s for s in self._words if s is not call.head], self._words):
            bank, counter = Bank(self._trials, words, atoms), count()
            while bank.size < MAX_RIGHT_SIZE and next(counter) < MAX_RIGHT_TERMS:
                for term, _ in bank.grow():
                    if agree(self._trials.vector(term), wanted) and not is_circular(term):
                        yield term
                        return
                    if (number := next(counter)) > MAX_RIGHT_TERMS:
                        break
                    if number % 200 == 0:
                        yield None


def _cores(equation: Equation) -> Iterator[Equation]:
    """The equation, and what is left as the context that both sides share is taken away."""
    a, b = equation
    differing = [p for p in zip(a.args, b.args, strict=False) if p[0] is not p[1]]
    if a.head is not b.head or len(differing) != 1:
        yield equation
        if a.head is b.head and len({frozenset([*_cores(pair)][-1]) for pair in differing}) == 1:
            yield [*_cores(differing[0])][-1]
        return
    if not a.is_value:
        yield equation
    yield from _cores(differing[0])


def _solved(clause: Clause) -> Clause:
    """Without the premises that say what a variable is."""
    for premise in clause.premises:
        for a, b in (premise, premise[::-1]):
            if a.head is None and a not in variables(b):
                others = tuple(p for p in clause.premises if p != premise)
                return _solved(Clause(others, clause.conclusion).replace({a: b}))
    return clause


def _occurrences(term: PlainTerm, of: PlainTerm) -> int:
    return 1 if term is of else sum(_occurrences(arg, of) for arg in term.args)


def _renamed(clause: Clause, old: PlainTerm, new: PlainTerm, chosen: Sequence[int]) -> Clause:
    places = count()

    def visit(term: PlainTerm) -> PlainTerm:
        if term is old:
            return new if next(places) in chosen else old
        return term.head(*map(visit, term.args)) if term.head else term

    return clause.map(visit)
