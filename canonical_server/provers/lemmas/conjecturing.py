"""Equations and implications among a goal's functions that hold in every test, simplest first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product

from canonical_server.kernel.expr import Pi
from canonical_server.provers.lemmas.enumerating import Bank
from canonical_server.provers.lemmas.facts import Facts
from canonical_server.provers.lemmas.ordering import accumulators, matched, rank
from canonical_server.provers.lemmas.plans import Lemma
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.rewriting import Diverges, Normalizer, Rules
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Clause,
    Equation,
    FunctionSymbol,
    Kind,
    PlainTerm,
    subsumes,
    subterms,
    symbols,
    tree_terms,
    variable,
    variables,
)
from canonical_server.provers.lemmas.trials import MANY, Trials

MAX_FUNCTIONS = 12
VARIABLES = 3
"""Of each type."""
MAX_TERMS = 12_000
"""Of one size."""
MAX_CONDITIONAL_SIZE = 5
MIN_CURIOUS = 4
MIN_PASSES = 20
PAUSE = 200


def vocabulary(reader: TheoryReader, roots: Iterable[PlainTerm]) -> list[FunctionSymbol]:
    """The functions in these terms, those that they call, and the basics of their types."""
    found = symbols(*roots)
    for symbol in found:
        found += [s for s in symbols(*tree_terms(symbol.body)) if s not in found]
    kinds = (Kind.FUNCTION, Kind.ARITHMETIC, Kind.APPLICATION)
    functions = [s for s in found if s.kind in kinds and s.is_writable and not _is_logic(s)]
    functions = functions[:MAX_FUNCTIONS]
    types = dict.fromkeys(t for s in functions for t in (*s.domain, s.type))
    functions += [s for s in filter(None, map(reader.joining, types)) if s not in functions]
    constructors = [c for type_ in types for c in reader.constructors(type_) if c.is_writable]
    return [*constructors, *functions]


def _is_logic(symbol: FunctionSymbol) -> bool:
    return bool(symbol.domain) and all(t == BOOL for t in (*symbol.domain, symbol.type))


def operations(words: Sequence[FunctionSymbol]) -> list[FunctionSymbol]:
    """The binary ones within a type, and the constructors of those types."""
    binary = [s for s in words if s.domain == (s.type, s.type) and s.kind is Kind.FUNCTION]
    binary = [s for s in binary if not accumulators(s)]
    types = {s.type for s in binary}
    return [s for s in words if s.kind is Kind.CONSTRUCTOR and s.type in types] + binary


def classic_laws(
    reader: TheoryReader, trials: Trials, words: Sequence[FunctionSymbol]
) -> Iterator[Clause]:
    """That an operation is associative, and that a function turns it into another one.

    They are often needed, and too large to find by enumeration.
    """
    binary = [s for s in words if s.domain == (s.type, s.type) and s.kind is not Kind.CONSTRUCTOR]
    binary = [s for s in binary if not accumulators(s)]
    functions = [s for s in words if s.kind is Kind.FUNCTION]
    laws: list[Equation] = []
    for f in binary:
        x, y, z = (variable(name, f.type) for name in "xyz")
        laws += [(f(f(x, y), z), f(x, f(y, z)))] if f in functions else []
        for h, g in product(functions, [*binary, reader.conjunction, reader.disjunction]):
            others = [variable("w", type_) for type_ in h.domain]
            for at in matched(h) if g.type == h.type and h is not f else ():
                if h.domain[at] == f.type:
                    whole, a, b = (h(*others[:at], t, *others[at + 1 :]) for t in (f(x, y), x, y))
                    images = [(whole, g(a, b)), (whole, g(b, a))]
                    laws += [law for law in images if trials.passes(Clause((), law))][:1]
    yield from (trials.canonical(c) for law in laws if trials.passes(c := Clause((), law)))


def difficulty(clause: Clause) -> tuple[tuple[int, ...], int]:
    """What is about lower functions comes first, as the higher ones are defined by those."""
    return max(map(rank, symbols(*clause.terms)), default=()), clause.size


def _is_general(term: PlainTerm) -> bool:
    """An equation between two large terms that both repeat a variable, or have a constant, is
    mostly a curiosity.
    """
    if term.size < MIN_CURIOUS:
        return True
    parts = subterms(term)
    return len(parts) == term.size and all(part.args or part.head is None for part in parts)


def follows(rules: Rules, clause: Clause) -> bool:
    """By rewriting alone. One that makes rewriting diverge is as useless."""
    try:
        facts = Facts().assuming(rules, clause.premises)
        return facts.is_absurd or Normalizer(rules, facts.values).holds(clause.conclusion)
    except Diverges:
        return True


class Explorer:
    def __init__(self, trials: Trials, rules: Rules, words: Sequence[FunctionSymbol]) -> None:
        """None of its conjectures follows by rewriting from `rules` and the earlier ones."""
        self._trials, self._reader = trials, rules.reader
        self._rules = Rules(rules.reader, rules.lemmas)
        types = dict.fromkeys(t for symbol in words for t in symbol.domain if t != BOOL)
        atoms = [
            trials.variable(type_, index)
            for type_ in types
            for index in range(1 if isinstance(type_, Pi) else VARIABLES)
        ]
        self._bank = Bank(trials, words, atoms)
        self._seen: set[Clause] = set()
        self._found: list[Clause] = []

    def up_to(self, size: int) -> Iterator[Clause | None]:
        """Those that it has not given yet. `None` is a pause."""
        while self._bank.size < size:
            yield from self._next_size()

    def _next_size(self) -> Iterator[Clause | None]:
        pairs = []
        for count, (term, first) in enumerate(islice(self._bank.grow(), MAX_TERMS)):
            if term is not first and (_is_general(term) or _is_general(first)):
                pairs.append(Clause((), (term, first)))
            if count % PAUSE == 0:
                yield None
        pairs.sort(key=lambda c: (c.size, -len(variables(*c.terms))))
        yield from self._new(pairs)
        if self._bank.size <= MAX_CONDITIONAL_SIZE:
            yield from self._new(self._conditional())

    def _new(self, clauses: Iterable[Clause]) -> Iterator[Clause | None]:
        for count, clause in enumerate(map(self._trials.canonical, clauses)):
            if count % (PAUSE // 10) == 0:
                yield None
            if clause in self._seen:
                continue
            self._seen.add(clause)
            if follows(self._rules, clause):
                continue
            if any(subsumes(known, clause) is not None for known in self._found):
                continue
            if (self._trials.passes(clause) or 0) >= MIN_PASSES:
                self._rules.add(Lemma(clause, variables(*clause.terms)))
                self._found.append(clause)
                yield clause

    def _conditional(self) -> Iterator[Clause]:
        """From a predicate of distinct variables: that two are equal, or another predicate."""
        reader, trials = self._reader, self._trials
        terms = list(self._bank.first.values())
        claims = [t for t in terms if t.type == BOOL and t.args and len(variables(t)) <= VARIABLES]
        latest = [t for t in claims if t.size == self._bank.size]
        for premise in claims:
            own = variables(premise)
            if len(own) != premise.size - 1 or list(trials.renaming(own).values()) != own:
                continue
            for truth in (reader.true, reader.false):
                wanted = trials.vector(truth)[0]
                tests = [at for at, v in enumerate(trials.vector(premise)) if v == wanted]
                if trials.vector(premise, MANY).count(wanted) < MIN_PASSES:
                    continue
                if len(own) == 2 and own[0].type == own[1].type:
                    yield Clause(((premise, truth),), (own[0], own[1]))
                for claim in latest:
                    seen = {trials.vector(claim)[at] for at in tests}
                    if len(seen) == 1 and set(own) <= set(variables(claim)):
                        value = (
                            reader.true if seen == {trials.vector(reader.true)[0]} else reader.false
                        )
                        yield Clause(((premise, truth),), (claim, value))
