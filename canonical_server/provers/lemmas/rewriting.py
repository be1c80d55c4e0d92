"""Normal forms under the definitions, the lemmas so far, and the facts of one case."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from canonical_server.provers.lemmas.ordering import TermOrder
from canonical_server.provers.lemmas.plans import Instance, Lemma, Use
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.terms import (
    Binding,
    Equation,
    FunctionSymbol,
    Kind,
    Match,
    PlainTerm,
    match,
    matches,
    replace,
    variables,
)

MAX_STEPS = 3000
MAX_DEPTH = 90
MAX_SIZE = 250
MAX_CONDITIONS = 2
"""How deep the premises of lemmas may be proved by further lemmas with premises."""


class Diverges(Exception):
    """Rewriting took too many steps."""


@dataclass(frozen=True, slots=True)
class OrientedLemma:
    lemma: Lemma
    left: PlainTerm
    right: PlainTerm
    is_ordered: bool
    """It applies only to those instances that it makes smaller."""
    is_determined: bool
    """The left side has all the variables."""


class Rules:
    def __init__(self, reader: TheoryReader, lemmas: Iterable[Lemma] = ()) -> None:
        self.reader = reader
        self.lemmas: list[Lemma] = []
        self.by_head: dict[FunctionSymbol | None, list[OrientedLemma]] = {}
        self.forward: list[Lemma] = []
        """Those that conclude that two variables are equal."""
        self.total, self._partial = TermOrder(is_total=True), TermOrder(is_total=False)
        for lemma in lemmas:
            self.add(lemma)

    def oriented(self, equation: Equation) -> Equation:
        a, b = equation
        return (b, a) if self._partial.greater(b, a) or (a.head is None and b.head) else (a, b)

    def add(self, lemma: Lemma) -> None:
        self.lemmas.append(lemma)
        a, b = self.oriented(lemma.clause.conclusion)
        if a.head is None:
            self.forward += [lemma] if lemma.clause.premises else []
            return
        is_ordered = not self._partial.greater(a, b)
        premised = variables(*(side for premise in lemma.clause.premises for side in premise))
        for left, right in ((a, b), (b, a))[: 1 + is_ordered]:
            bound = variables(left)
            if left.head and set(variables(right)) <= {*bound, *premised}:
                rule = OrientedLemma(lemma, left, right, is_ordered, set(premised) <= set(bound))
                self.by_head.setdefault(left.head, []).append(rule)


class Normalizer:
    def __init__(self, rules: Rules, facts: Mapping[PlainTerm, PlainTerm]) -> None:
        self.rules, self.facts = rules, facts
        self.log: list[Use] = []
        self.blockers: dict[PlainTerm, tuple[PlainTerm, bool]] = {}
        """What a call waits for, and whether the definition computes that or was given it."""
        self._reader = rules.reader
        self._known: dict[PlainTerm, tuple[PlainTerm, Sequence[Use]]] = {}
        self._steps = self._depth = self._conditions = 0

    def normal(self, term: PlainTerm) -> PlainTerm:
        known = self._known.get(term)
        if known is not None:
            self.log += known[1]
            return known[0]
        self._steps += 1
        if self._steps > MAX_STEPS or self._depth > MAX_DEPTH or term.size > MAX_SIZE:
            raise Diverges
        self._depth += 1
        start, result = len(self.log), term
        if term.head is not None and term.args:
            result = term.head(*[self.normal(arg) for arg in term.args])
        if result is not term:
            result = self.normal(result)
        elif (reduced := self._step(term)) is not None:
            result = self.normal(reduced)
        self._depth -= 1
        if len(self.log) > start + 8:
            self.log[start:] = dict.fromkeys(self.log[start:])
        self._known[term] = result, self.log[start:]
        return result

    @property
    def visited(self) -> Collection[PlainTerm]:
        return self._known.keys()

    def quietly(self, term: PlainTerm) -> PlainTerm:
        start = len(self.log)
        result = self.normal(term)
        del self.log[start:]
        return result

    def take_log(self) -> list[Use]:
        log, self.log = self.log, []
        return log

    def holds(self, equation: Equation) -> bool:
        start = len(self.log)
        a, b = self.normal(equation[0]), self.normal(equation[1])
        if a is not b:
            del self.log[start:]
        return a is b

    def _step(self, term: PlainTerm) -> PlainTerm | None:
        head = term.head
        if term in self.facts or head is None:
            return self.facts.get(term)
        if head.kind is Kind.EQUALITY:
            reduced = self._equality(head, *term.args)
        elif head.kind is Kind.APPLICATION and (closure := term.args[0].head):
            reduced = self._unfold(term, closure, (*term.args[0].args, *term.args[1:]))
        else:
            reduced = None if head.kind is Kind.CLOSURE else self._unfold(term, head, term.args)
        return reduced or self._rewrite(term)

    def _equality(self, head: FunctionSymbol, a: PlainTerm, b: PlainTerm) -> PlainTerm | None:
        reader = self._reader
        if a is b:
            return reader.true
        if a.is_value and b.is_value:
            if a.head is not b.head:
                return reader.false
            *others, result = map(reader.equality, a.args, b.args)
            for other in others:
                result = reader.conjunction(other, result)
            return result
        return head(b, a) if self.rules.total.greater(b, a) else None

    def _unfold(
        self, term: PlainTerm, symbol: FunctionSymbol, args: Sequence[PlainTerm]
    ) -> PlainTerm | None:
        tree, start = symbol.body, len(self.log)
        if tree is None:
            return None
        binding = dict(zip(symbol.parameters, args, strict=True))
        while isinstance(tree, Match):
            subject = binding.get(tree.subject) or self.normal(replace(tree.subject, binding))
            if subject.head is None or not subject.is_value:
                self.blockers[term] = subject, tree.subject.head is not None
                del self.log[start:]
                return self._shortcut(term)
            branch = tree.branches[subject.head]
            binding.update(zip(branch.fields, subject.args, strict=True))
            tree = branch.body
        self.log.append(symbol)
        return replace(tree, binding)

    def _shortcut(self, term: PlainTerm) -> PlainTerm | None:
        """A connective whose second operand is known."""
        reader = self._reader
        if term.head in (reader.conjunction, reader.disjunction) and term.args[1].is_value:
            is_neutral = (term.args[1] is reader.true) == (term.head is reader.conjunction)
            return term.args[0 if is_neutral else 1]
        return None

    def _rewrite(self, term: PlainTerm) -> PlainTerm | None:
        for rule in self.rules.by_head.get(term.head, ()):
            binding: Binding = {}
            if not match(rule.left, term, binding):
                continue
            premises = rule.lemma.clause.premises
            for whole in (binding,) if rule.is_determined else self.completions(premises, binding):
                result = replace(rule.right, whole)
                if rule.is_ordered and not self.rules.total.greater(term, result):
                    continue
                if not premises or self.discharges(premises, whole):
                    args = tuple([whole.get(v, v) for v in rule.lemma.variables])
                    self.log.append(Instance(rule.lemma, args))
                    return result
        return None

    def completions(self, premises: Sequence[Equation], binding: Binding) -> Iterator[Binding]:
        """The facts give the variables that only premises have."""
        for premise in premises:
            if not all(v in binding for v in variables(*premise)):
                for wider in matches(premise, self.facts.items(), binding):
                    yield from self.completions(premises, wider)
                return
        yield binding

    def discharges(self, premises: Sequence[Equation], binding: Binding) -> bool:
        if self._conditions >= MAX_CONDITIONS:
            return False
        start = len(self.log)
        self._conditions += 1
        result = all(self.holds((replace(a, binding), replace(b, binding))) for a, b in premises)
        self._conditions -= 1
        if not result:
            del self.log[start:]
        return result
