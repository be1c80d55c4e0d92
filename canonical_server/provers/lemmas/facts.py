"""What is assumed in one case, as rules of which each is in normal form under the others."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from canonical_server.provers.lemmas.plans import Instance, Use
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.rewriting import Diverges, Normalizer, Rules
from canonical_server.provers.lemmas.terms import Equation, Kind, PlainTerm, matches, subterms

MAX_ROUNDS = 80


@dataclass(frozen=True, slots=True)
class Facts:
    values: Mapping[PlainTerm, PlainTerm] = field(default_factory=dict)
    blockers: Mapping[PlainTerm, tuple[PlainTerm, bool]] = field(default_factory=dict)
    watched: Mapping[PlainTerm, Collection[PlainTerm]] = field(default_factory=dict)
    """For each, the terms of which a new fact would make it worth another look."""
    log: Sequence[Use] = ()
    is_absurd: bool = False

    def assuming(self, rules: Rules, equations: Iterable[Equation]) -> Facts:
        values, blockers, watched = dict(self.values), dict(self.blockers), dict(self.watched)
        log, todo, seen = list(self.log), list(equations), set(values.items())
        for _ in range(MAX_ROUNDS):
            if not todo:
                return Facts(values, blockers, watched, log, self.is_absurd)
            rewriter = Normalizer(rules, values)
            a, b = map(rewriter.normal, todo.pop(0))
            if a is b:
                continue
            log += rewriter.log
            if a.is_value and b.is_value:
                if a.head is not b.head:
                    return Facts(log=log, is_absurd=True)
                todo += zip(a.args, b.args, strict=True)
                continue
            a, b = _oriented(rules, a, b)
            if parts := _parts(rules.reader, a, b):
                todo += parts
                continue
            if (a, b) not in seen:
                seen.add((a, b))
                todo[:0] = [(old, values.pop(old)) for old in list(values) if a in watched[old]]
            values[a], watched[a] = b, rewriter.visited
            blockers |= rewriter.blockers
            for lemma in rules.forward:
                for binding in matches(lemma.clause.premises[0], [(a, b)], {}):
                    if len(lemma.clause.premises) == 1 and len(binding) == len(lemma.variables):
                        log.append(Instance(lemma, tuple(binding[v] for v in lemma.variables)))
                        todo.append(lemma.clause.replace(binding).conclusion)
        raise Diverges


def _oriented(rules: Rules, a: PlainTerm, b: PlainTerm) -> Equation:
    """A variable gives way to its value, and a call to a constructor."""
    if rules.total.greater(b, a):
        a, b = b, a
    is_solved = (b.head is None and a.head is not None) or a.is_value
    return (b, a) if is_solved and b not in subterms(a) else (a, b)


def _parts(reader: TheoryReader, a: PlainTerm, b: PlainTerm) -> list[Equation]:
    if a.head is reader.negation and b.is_value:
        return [(a.args[0], reader.false if b is reader.true else reader.true)]
    if (a.head, b) in ((reader.conjunction, reader.true), (reader.disjunction, reader.false)):
        return [(part, b) for part in a.args]
    if a.head and a.head.kind is Kind.EQUALITY and b is reader.true:
        return [(a.args[0], a.args[1])]
    return []
