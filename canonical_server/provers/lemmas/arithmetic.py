"""What a plan takes for granted, because Lean's tactics know it: mainly facts about numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from canonical_server.provers.lemmas.plans import Lemma
from canonical_server.provers.lemmas.reading import NAT, TheoryReader
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Clause,
    Equation,
    FunctionSymbol,
    Kind,
    PlainTerm,
    subterms,
    variable,
    variables,
)
from canonical_server.provers.lemmas.trials import Trials

MIN_PASSES = 4
MAX_CONTRADICTORY = 3
"""More facts than these may fail together on every test just by chance."""


def laws(reader: TheoryReader) -> list[Lemma]:
    """Enough to bring sums and products to one form, with their successors outside."""
    operations = [s for s in reader.symbols.values() if s.kind is Kind.ARITHMETIC and s.domain]
    found = []
    for type_ in dict.fromkeys(s.domain[0] for s in operations):
        signs = {s.notation: s for s in operations if s.domain == (type_, type_)}
        x, y, z = (variable(name, type_) for name in "xyz")
        equations = list(_ring_laws(signs, x, y, z))
        if type_ == NAT:
            equations += _natural_laws(reader, signs, x, y)
        found += [Lemma(Clause((), e), variables(*e), is_arithmetic=True) for e in equations]
    return found


def _ring_laws(
    signs: Mapping[str, FunctionSymbol], x: PlainTerm, y: PlainTerm, z: PlainTerm
) -> Iterator[Equation]:
    for f in filter(None, map(signs.get, "+*")):
        yield f(f(x, y), z), f(x, f(y, z))
        yield f(x, y), f(y, x)
        yield f(x, f(y, z)), f(y, f(x, z))
    if (add := signs.get("+")) and (mul := signs.get("*")):
        yield mul(x, add(y, z)), add(mul(x, y), mul(x, z))
        yield mul(add(x, y), z), add(mul(x, z), mul(y, z))


def _natural_laws(
    reader: TheoryReader, signs: Mapping[str, FunctionSymbol], x: PlainTerm, y: PlainTerm
) -> Iterator[Equation]:
    zero, succ, true, false = (
        reader.number(0),
        reader.constructors(NAT)[1],
        reader.true,
        reader.false,
    )
    if add := signs.get("+"):
        yield from [(add(x, zero), x), (add(zero, x), x)]
        yield from [(add(x, succ(y)), succ(add(x, y))), (add(succ(x), y), succ(add(x, y)))]
    if mul := signs.get("*"):
        yield from [(mul(x, zero), zero), (mul(zero, x), zero)]
        if add:
            yield from [(mul(x, succ(y)), add(mul(x, y), x)), (mul(succ(x), y), add(mul(x, y), y))]
    if (power := signs.get("^")) and mul:
        yield from [(power(x, zero), succ(zero)), (power(x, succ(y)), mul(power(x, y), x))]
    if sub := signs.get("-"):
        yield from [(sub(x, zero), x), (sub(zero, x), zero), (sub(x, x), zero)]
        yield sub(succ(x), succ(y)), sub(x, y)
    if le := signs.get("≤"):
        yield from [(le(zero, x), true), (le(succ(x), zero), false), (le(x, x), true)]
        yield le(succ(x), succ(y)), le(x, y)
    if lt := signs.get("<"):
        yield from [(lt(x, zero), false), (lt(zero, succ(x)), true), (lt(x, x), false)]
        yield lt(succ(x), succ(y)), lt(x, y)


def _is_numeric(term: PlainTerm) -> bool:
    return getattr(term.type, "name", "") in ("Nat", "Int")


def _is_opaque(term: PlainTerm) -> bool:
    """An inductive predicate, a quantifier, or a function whose definition we cannot read."""
    head = term.head
    return head is not None and head.kind in (Kind.FUNCTION, Kind.ANONYMOUS) and head.body is None


def _is_interpreted(term: PlainTerm, has_opaque: bool) -> bool:
    if term.head is None:
        return False
    if term.head.kind is Kind.EQUALITY:
        return has_opaque or _is_numeric(term.args[0])
    if term.is_value:
        return has_opaque or _is_numeric(term) or term.type == BOOL
    return term.head.kind in (Kind.ARITHMETIC, Kind.CONNECTIVE) or _is_opaque(term)


def follows(trials: Trials, clause: Clause) -> bool:
    """Whether it seems to hold whatever the functions are that we reason about ourselves."""
    terms = subterms(*clause.terms)
    has_opaque, unknowns = any(map(_is_opaque, terms)), dict[PlainTerm, PlainTerm]()

    def abstracted(term: PlainTerm) -> PlainTerm:
        if term.head is not None and _is_interpreted(term, has_opaque):
            return term.head(*map(abstracted, term.args))
        if term not in unknowns:
            unknowns[term] = trials.variable(term.type, sum(t.type == term.type for t in unknowns))
        return unknowns[term]

    def is_relevant(equation: Equation) -> bool:
        return any(_is_numeric(t) or _is_opaque(t) for t in subterms(*equation))

    if not has_opaque and not any(map(_is_numeric, terms)):
        return False
    clause = clause.map(abstracted)
    premises = tuple(filter(is_relevant, clause.premises))
    if not premises and not is_relevant(clause.conclusion):
        return False
    passes = trials.passes(Clause(premises, clause.conclusion))
    if passes == 0:
        return 0 < len(premises) <= MAX_CONTRADICTORY
    return passes is not None and passes >= MIN_PASSES
