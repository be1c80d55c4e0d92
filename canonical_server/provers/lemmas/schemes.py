"""The inductions to try on a statement, and the cases of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from canonical_server.provers.lemmas.ordering import calls, matched
from canonical_server.provers.lemmas.plans import Hypothesis
from canonical_server.provers.lemmas.reading import NAT, TheoryReader
from canonical_server.provers.lemmas.terms import (
    Binding,
    Clause,
    Equation,
    FunctionSymbol,
    Kind,
    Match,
    PlainTerm,
    Tree,
    replace,
    subterms,
    variable,
    variables,
)

MAX_SCHEMES = 4


@dataclass(frozen=True, slots=True)
class InductionCase:
    constructor: FunctionSymbol | None
    fields: tuple[PlainTerm, ...]
    facts: tuple[Equation, ...]
    hypotheses: tuple[Hypothesis, ...]


@dataclass(frozen=True, slots=True)
class Scheme:
    subjects: tuple[PlainTerm, ...]
    call: PlainTerm | None
    obligations: Sequence[InductionCase]


def fields_of(constructor: FunctionSymbol) -> tuple[PlainTerm, ...]:
    return tuple(variable(f"a{at}", type_) for at, type_ in enumerate(constructor.domain))


def schemes(
    reader: TheoryReader, clause: Clause, blockers: Mapping[PlainTerm, tuple[PlainTerm, bool]]
) -> list[Scheme]:
    """First on the variable that most calls wait for, and that fewest only pass along."""
    votes: Counter[PlainTerm] = Counter()
    found: dict[object, Scheme] = {}
    terms = subterms(*clause.terms)
    for term in terms:
        if term in blockers and (subject := blockers[term][0]).head is None:
            votes[subject] += 4
        elif term.head and term.head.kind is Kind.ARITHMETIC:
            votes.update(arg for arg in term.args if arg.head is None and arg.type == NAT)
        elif term.head and term.head.kind is Kind.FUNCTION and term.head.body is None:
            votes.update(arg for arg in term.args if arg.head is None)
        if term.head and term.head.kind is Kind.FUNCTION:
            votes.update(term.args[at] for at in matched(term.head) if term.args[at].head is None)
    for term in terms:
        if term.head and _is_unusual(term.head) and (scheme := _by_recursion(clause, term)):
            found.setdefault((term.head, scheme.subjects), scheme)
    for subject, _ in votes.most_common():
        constructors = reader.constructors(subject.type)
        if any(subject.type in c.domain for c in constructors):
            obligations = [_by_structure(clause, subject, c) for c in constructors]
            found[subject] = Scheme((subject,), None, obligations)
    return sorted(found.values(), key=lambda s: s.call is not None)[:MAX_SCHEMES]


def _hypothesis(clause: Clause, smaller: Binding) -> Hypothesis:
    copies = {
        v: variable(f"?{v.name}", v.type) for v in variables(*clause.terms) if v not in smaller
    }
    return Hypothesis(clause.replace(copies | smaller), {new: old for old, new in copies.items()})


def _by_structure(clause: Clause, subject: PlainTerm, constructor: FunctionSymbol) -> InductionCase:
    fields = fields_of(constructor)
    hypotheses = tuple(_hypothesis(clause, {subject: f}) for f in fields if f.type == subject.type)
    return InductionCase(constructor, fields, ((subject, constructor(*fields)),), hypotheses)


def _is_unusual(symbol: FunctionSymbol) -> bool:
    """Whether no one argument is an immediate part of itself in every recursive call."""
    parts: dict[PlainTerm, set[PlainTerm]] = {}

    def visit(tree: Tree | None) -> None:
        if isinstance(tree, Match):
            for branch in tree.branches.values():
                parts.setdefault(tree.subject, set()).update(branch.fields)
                visit(branch.body)

    visit(symbol.body)
    own = calls(symbol) if symbol.kind is Kind.FUNCTION else []
    places = enumerate(symbol.parameters)
    return not any(all(call.args[at] in parts.get(p, ()) for call in own) for at, p in places)


def varying(symbol: FunctionSymbol) -> list[int]:
    """The positions of the arguments that some recursive call changes."""
    own = calls(symbol)
    return [at for at, p in enumerate(symbol.parameters) if any(c.args[at] is not p for c in own)]


def _by_recursion(clause: Clause, call: PlainTerm) -> Scheme | None:
    symbol = call.head
    assert symbol is not None
    own = calls(symbol)
    places = varying(symbol)
    subjects = tuple(call.args[at] for at in places)
    if not own or any(s.head for s in subjects) or len(set(subjects)) < len(subjects):
        return None

    def walk(
        tree: Tree, binding: Binding, fields: tuple[PlainTerm, ...], facts: tuple[Equation, ...]
    ) -> Iterator[InductionCase]:
        if isinstance(tree, Match):
            subject = replace(tree.subject, binding)
            for constructor, branch in tree.branches.items():
                new = fields_of(constructor)
                wider = binding | dict(zip(branch.fields, new, strict=True))
                kept = tuple(f for f in fields if f is not subject)
                fact = (subject, constructor(*new))
                yield from walk(branch.body, wider, kept + new, (*facts, fact))
            return
        inner = [t for t in subterms(tree) if t.head is symbol]
        smaller = [{call.args[at]: replace(t.args[at], binding) for at in places} for t in inner]
        yield InductionCase(None, fields, facts, tuple(_hypothesis(clause, s) for s in smaller))

    assert symbol.body is not None
    binding = dict(zip(symbol.parameters, call.args, strict=True))
    return Scheme(subjects, call, list(walk(symbol.body, binding, subjects, ())))
