"""The search for a plan: induction, splits, the hypotheses, and a lemma where a case is stuck."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

from canonical_server.provers.lemmas import arithmetic
from canonical_server.provers.lemmas.facts import Facts
from canonical_server.provers.lemmas.generalizing import Generalizer
from canonical_server.provers.lemmas.plans import (
    Hypothesis,
    Induction,
    Leaf,
    Lemma,
    Plan,
    PlannedCase,
    Split,
    Use,
)
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.rewriting import Diverges, Normalizer, Rules
from canonical_server.provers.lemmas.schemes import Scheme, fields_of, schemes
from canonical_server.provers.lemmas.sequents import NormalGoal
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Clause,
    Equation,
    Kind,
    PlainTerm,
    subsumes,
    subterms,
    symbols,
    variable,
    variables,
)
from canonical_server.provers.lemmas.trials import Trials

T = TypeVar("T")
Search = Generator[None, None, T]
"""It yields often, so that whoever runs it can stop."""

MAX_CONDITIONS = 7
MAX_SPLITS = 4
MAX_SPLITS_BEFORE_LEMMA = 2
MAX_CANDIDATES = 3
"""Lemmas that are tried for one stuck case."""
MAX_LEMMA_SIZE = 44
MAX_STRENGTHENINGS = 2
"""One on top of another. They do not count as depth."""


class OutOfCases(Exception):
    """An attempt has looked at as many cases as it may."""


@dataclass(frozen=True, slots=True)
class PlanLimits:
    depth: int
    """Of lemmas for lemmas."""
    splits: int = MAX_SPLITS
    conditions: int = MAX_CONDITIONS


@dataclass(frozen=True, eq=False, slots=True)
class _Candidate:
    lemma: Clause
    sequent: NormalGoal
    stuck: Clause
    """What the lemma generalizes: the sequent, rewritten by the bridges."""
    bridges: Sequence[Clause]


class Planner:
    def __init__(self, rules: Rules, trials: Trials, generalizer: Generalizer) -> None:
        self.rules, self._trials, self._generalizer = rules, trials, generalizer
        self.cases, self._limit = 0, 0
        self._strengthenings = 0
        self._open: list[Clause] = []
        self._failed: dict[Clause, int] = {}
        self._extended: dict[Clause, list[Clause]] = {}

    def forget_failures(self) -> None:
        self._failed.clear()

    @contextmanager
    def limited(self, cases: int) -> Iterator[None]:
        """The block ends quietly once it has looked at so many."""
        outer = self._limit
        self._limit = min(outer, self.cases + cases) if outer else self.cases + cases
        try:
            yield
        except OutOfCases:
            if outer and self.cases >= outer:
                raise
        finally:
            self._limit = outer

    def lemma(self, clause: Clause, depth: int) -> Search[Lemma | None]:
        """One that has this clause as an instance. A new one is added to the rules."""
        for known in self.rules.lemmas:
            if subsumes(known.clause, clause) is not None:
                return known
        key = self._trials.canonical(clause)
        if self._failed.get(key, -1) >= depth or any(
            subsumes(c, key) is not None for c in self._open
        ):
            return None
        own = {v: variable(v.name, v.type) for v in variables(*key.terms)}
        clause = key.replace(own)
        clause = Clause(clause.premises, self.rules.oriented(clause.conclusion))
        plan = None
        for allowed in range(self._failed.get(key, -1) + 1, depth + 1):
            if plan := (yield from self.prove(clause, allowed)):
                break
            self._failed[key] = allowed
        if plan is None:
            return None
        lemma = Lemma(clause, list(own.values()), plan)
        self.rules.add(lemma)
        return lemma

    def prove(
        self, clause: Clause, depth: int, hypotheses: Sequence[Hypothesis] = ()
    ) -> Search[Plan | None]:
        self._open.append(self._trials.canonical(clause))
        try:
            return (yield from self._prove(clause, depth, hypotheses))
        except Diverges:
            return None
        finally:
            self._open.pop()

    def _prove(
        self, clause: Clause, depth: int, hypotheses: Sequence[Hypothesis]
    ) -> Search[Plan | None]:
        def direct(allowance: PlanLimits, *more: Hypothesis) -> Search[Plan | None]:
            known = [*hypotheses, *more]
            return self._case(Facts(), clause.premises, clause.conclusion, known, allowance)

        if plan := (yield from direct(PlanLimits(0, splits=2))):
            return plan
        if depth and self._strengthenings < MAX_STRENGTHENINGS:
            for wider in (yield from self._stronger(clause)):
                self._strengthenings += 1
                try:
                    lemma = yield from self.lemma(wider, depth)
                finally:
                    self._strengthenings -= 1
                for fact in _as_hypotheses(self.rules.reader, lemma) if lemma else ():
                    if plan := (yield from direct(PlanLimits(0 if fact.fixed else depth), fact)):
                        return plan
        unassuming = Normalizer(Rules(self.rules.reader), {})
        for term in clause.terms:
            unassuming.normal(term)
        for scheme in schemes(self.rules.reader, clause, unassuming.blockers):
            if plan := (yield from self._induction(clause, scheme, depth)):
                return plan
        return (yield from direct(PlanLimits(depth))) if depth else None

    def _stronger(self, clause: Clause) -> Search[list[Clause]]:
        key = self._trials.canonical(clause)
        if key not in self._extended:
            found = [c for c in self._generalizer.of_goal(clause) if subsumes(clause, c) is None]
            for wider in () if clause.premises else self._generalizer.accumulated(clause):
                found += [wider] if wider else []
                yield
            self._extended[key] = found
        return self._extended[key]

    def _induction(self, clause: Clause, scheme: Scheme, depth: int) -> Search[Plan | None]:
        plans: dict[int, Plan] = {}
        # A step is likelier to fail than a base case, whose lemmas would then be wasted.
        for at, own in sorted(enumerate(scheme.obligations), key=lambda p: not p[1].hypotheses):
            facts = (*own.facts, *clause.premises)
            plan = yield from self._case(
                Facts(), facts, clause.conclusion, own.hypotheses, PlanLimits(depth)
            )
            if plan is None:
                return None
            plans[at] = plan
        pairs = enumerate(scheme.obligations)
        cases = tuple(
            PlannedCase(o.constructor, o.fields, o.hypotheses, plans[at]) for at, o in pairs
        )
        return Induction(scheme.subjects, scheme.call, cases)

    def _case(
        self,
        known: Facts,
        equations: Sequence[Equation],
        goal: Equation,
        hypotheses: Sequence[Hypothesis],
        allowance: PlanLimits,
    ) -> Search[Plan | None]:
        self.cases += 1
        if self._limit and self.cases > self._limit:
            raise OutOfCases
        yield
        try:
            facts = known.assuming(self.rules, equations)
            sequent = NormalGoal(Normalizer(self.rules, facts.values), facts, goal, hypotheses)
            variants = []
            for variant in sequent.variants():
                if variant.is_closed:
                    return variant.leaf()
                variants.append(variant)
            for variant in variants:
                if self._is_arithmetic(variant.clause):
                    return variant.leaf()
            condition = sequent.condition() if allowance.conditions else None
            subjects = sequent.subjects() if allowance.splits and condition is None else []
        except Diverges:
            return None

        def split(subject: PlainTerm, rest: PlanLimits) -> Search[Plan | None]:
            cases = []
            for constructor in self.rules.reader.constructors(subject.type):
                fields = fields_of(constructor)
                more = [(subject, constructor(*fields))]
                if (plan := (yield from self._case(facts, more, goal, hypotheses, rest))) is None:
                    return None
                cases.append(PlannedCase(constructor, fields, (), plan))
            return Split(subject, tuple(cases))

        # A split loses nothing, so there is no need to try another in its place.
        if condition is not None:
            rest = replace(allowance, conditions=allowance.conditions - 1)
            if plan := (yield from split(condition, rest)):
                return plan
        rest = replace(allowance, splits=allowance.splits - 1)
        for subject in subjects[: 1 + (allowance.splits == MAX_SPLITS)]:
            if plan := (yield from split(subject, replace(rest, depth=0))):
                return plan
        if not allowance.depth:
            return None
        may_split = bool(subjects) and allowance.splits > MAX_SPLITS - MAX_SPLITS_BEFORE_LEMMA
        # Until a hypothesis applies, a lemma would have to do the whole of the case.
        is_early = may_split and bool(hypotheses) and len(variants) == 1
        if is_early and (plan := (yield from split(subjects[0], rest))):
            return plan
        if condition is None or allowance.conditions == MAX_CONDITIONS:
            if leaf := (yield from self._by_lemma(variants, allowance)):
                return leaf
        return (yield from split(subjects[0], rest)) if may_split and not is_early else None

    def _is_arithmetic(self, clause: Clause) -> bool:
        a, b = clause.conclusion
        if arithmetic.follows(self._trials, clause):
            return True
        pairs = [pair for pair in zip(a.args, b.args, strict=False) if pair[0] is not pair[1]]
        parts = (self._is_arithmetic(Clause(clause.premises, pair)) for pair in pairs)
        return a.head is b.head and bool(pairs) and all(parts)

    def _by_lemma(
        self, variants: Sequence[NormalGoal], allowance: PlanLimits
    ) -> Search[Leaf | None]:
        found: dict[Clause, _Candidate] = {}
        for variant in variants:
            aligned, bridges = self._generalizer.aligned(variant.clause)
            for stuck, others in [(variant.clause, []), (aligned, bridges)][: 1 + bool(bridges)]:
                for wider in self._generalizer.of_stuck(stuck):
                    if wider.size <= MAX_LEMMA_SIZE and _is_writable(wider):
                        candidate = _Candidate(wider, variant, stuck, others)
                        found.setdefault(self._trials.canonical(wider), candidate)
                    yield
        ranked = sorted(found.values(), key=lambda candidate: _cost(candidate.lemma))
        ranked = [c for c in ranked if all(subsumes(old, c.lemma) is None for old in self._open)]
        # A lemma that only adds to its parent is the first of an endless series, unless it is easy.
        growth = {c: sum(_grows(old, c.lemma) for old in self._open) for c in ranked}
        ranked = [c for c in ranked if growth[c] <= (allowance.splits == MAX_SPLITS)]
        for allowed in range(allowance.depth):
            for candidate in ranked[:MAX_CANDIDATES]:
                if allowed < 2 or not growth[candidate]:
                    if leaf := (yield from self._leaf(candidate, allowed)):
                        return leaf
        return None

    def _leaf(self, candidate: _Candidate, depth: int) -> Search[Leaf | None]:
        used: list[Use] = []
        pairs = [(candidate.lemma, candidate.stuck), *((b, b) for b in candidate.bridges)]
        for wanted, case in pairs:
            if (lemma := (yield from self.lemma(wanted, depth + bool(used)))) is None:
                return None
            used.append(self._generalizer.instance(lemma, case))
        return candidate.sequent.leaf(*used)


def _grows(old: Clause, new: Clause) -> bool:
    """Whether it is the old statement with more around its parts, as when lemmas diverge."""

    def embeds(a: PlainTerm, b: PlainTerm) -> bool:
        if a.size > b.size or a.head is None:
            return a.head is None
        if a.head is b.head and all(map(embeds, a.args, b.args)):
            return True
        return any(embeds(a, arg) for arg in b.args)

    (a, b), (c, d) = old.conclusion, new.conclusion
    return (embeds(a, c) and embeds(b, d)) or (embeds(a, d) and embeds(b, c))


def _cost(clause: Clause) -> int:
    return clause.size - sum(b.type == BOOL and b.is_value for _, b in clause.premises)


def _is_writable(clause: Clause) -> bool:
    return all(s.is_writable and s.kind is not Kind.ANONYMOUS for s in symbols(*clause.terms))


def _as_hypotheses(reader: TheoryReader, lemma: Lemma) -> Iterator[Hypothesis]:
    """So that it is used in either direction. First with an input that goes on by nothing."""
    for term in subterms(*lemma.clause.terms):
        if term.head and term.head.domain == (term.type,) * 2 and term.args[1].head is None:
            for empty in (c() for c in reader.constructors(term.type) if not c.domain):
                fixed = {term.args[1]: empty}
                free = {v: v for v in lemma.variables if v not in fixed}
                yield Hypothesis(lemma.clause.replace(fixed), free, lemma=lemma, fixed=fixed)
    yield Hypothesis(lemma.clause, {v: v for v in lemma.variables}, lemma=lemma)
