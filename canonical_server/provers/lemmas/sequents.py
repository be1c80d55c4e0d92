"""One case of a proof, simplified, and what can be done with its hypotheses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from canonical_server.provers.lemmas.facts import Facts
from canonical_server.provers.lemmas.plans import Hypothesis, Instance, Leaf, Use
from canonical_server.provers.lemmas.rewriting import Normalizer
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Binding,
    Clause,
    Equation,
    Kind,
    PlainTerm,
    match,
    replace,
    subterms,
    variables,
)

MAX_INSTANCES = 3
"""Of one hypothesis."""


class NormalGoal:
    """Raises `Diverges`, as may its methods. The rewriter is one for these facts."""

    def __init__(
        self,
        rewriter: Normalizer,
        facts: Facts,
        goal: Equation,
        hypotheses: Sequence[Hypothesis] = (),
        log: Sequence[Use] = (),
    ) -> None:
        self._rewriter, self._facts, self._hypotheses = rewriter, facts, hypotheses
        self._reader = rewriter.rules.reader
        self.goal = goal if facts.is_absurd else self._simplified(goal)
        self._log = [*log, *rewriter.take_log()]
        self.is_closed = facts.is_absurd or self.goal[0] is self.goal[1]

    def _simplified(self, goal: Equation) -> Equation:
        reader = self._reader
        a, b = map(self._rewriter.normal, goal)
        if a.is_value and not b.is_value and a.type == BOOL:
            a, b = b, a
        if a.head is reader.negation and b.is_value:
            return a.args[0], reader.false if b is reader.true else reader.true
        if a.head and a.head.kind is Kind.EQUALITY and b is reader.true:
            return a.args[0], a.args[1]
        return a, b

    def leaf(self, *more: Use) -> Leaf:
        return Leaf(tuple(dict.fromkeys([*self._facts.log, *self._log, *more])))

    @cached_property
    def clause(self) -> Clause:
        return Clause(tuple(fact for fact in self._facts.values.items() if fact[0].head), self.goal)

    @cached_property
    def _terms(self) -> list[PlainTerm]:
        return subterms(*self.clause.terms)

    @cached_property
    def blockers(self) -> dict[PlainTerm, tuple[PlainTerm, bool]]:
        """Of the calls in the goal and the facts, the innermost first."""
        found, known = {}, self._rewriter.blockers
        for term in self._terms:
            self._rewriter.quietly(term)
            while term not in found:
                is_fact = term in self._facts.values
                if not (blocker := (self._facts.blockers if is_fact else known).get(term)):
                    break
                found[term], term = blocker, blocker[0]
                self._rewriter.quietly(term)
        return found

    def condition(self) -> PlainTerm | None:
        """A test that some call waits for, and that waits for no other."""
        tests = [s for s, computed in self.blockers.values() if s.type == BOOL or computed]
        tests = [s for s in tests if self._can_split(s)]
        simple = (s for s in tests if s not in self.blockers or self.blockers[s][0] not in tests)
        return next(simple, None)

    def _can_split(self, term: PlainTerm) -> bool:
        return term not in self._facts.values and bool(self._reader.constructors(term.type))

    def subjects(self) -> list[PlainTerm]:
        """What else to split on: the oldest variable, and then a call, that holds up a call which
        has a constructor to work on.
        """
        found = []
        for term, (subject, _) in self.blockers.items():
            if any(arg.is_value for arg in term.args):
                found.append(subject)
                for _ in self.blockers:
                    subject = self.blockers[subject][0] if subject in self.blockers else subject
                found.append(subject)
        for term in self._terms:
            if term.head and term.head.kind is Kind.FUNCTION and term.head.body is None:
                below = subterms(*(arg for arg in term.args if arg.is_value))
                found += [self.blockers[t][0] for t in below if t in self.blockers]
        for fact in self._facts.values:
            if fact.head and fact.head.kind is Kind.EQUALITY and fact.args[1].is_value:
                found.append(fact.args[0])
        found = [s for s in (*self._instances[2], *found) if self._can_split(s)]
        plain = sorted((s for s in found if s.head is None), key=lambda term: term.serial)
        return plain[:1] + [s for s in found if s.head][:1]

    def _use(self, hypothesis: Hypothesis, binding: Binding) -> Instance:
        pairs = [(binding[v], old) for v, old in hypothesis.originals.items()]
        changed = tuple(old for new, old in pairs if self._rewriter.quietly(old) is not new)
        if (lemma := hypothesis.lemma) is not None:
            return Instance(lemma, tuple((binding | hypothesis.fixed)[v] for v in lemma.variables))
        return Instance(hypothesis, tuple(new for new, _ in pairs), changed)

    def _matching(
        self, hypothesis: Hypothesis, pattern: PlainTerm, term: PlainTerm
    ) -> Binding | None:
        """The variables that the pattern lacks are as in the goal."""
        binding: Binding = {}
        if pattern in hypothesis.originals or not match(pattern, term, binding):
            return None
        if any(v is not value and v not in hypothesis.originals for v, value in binding.items()):
            return None
        return self._defaults(hypothesis) | binding

    def _defaults(self, hypothesis: Hypothesis) -> Binding:
        return {v: self._rewriter.quietly(old) for v, old in hypothesis.originals.items()}

    def variants(self) -> Iterator[NormalGoal]:
        """Itself, and what the hypotheses make of it. Those others have no hypotheses."""
        yield self
        yield from self._fertilized()
        equations, log, _ = self._instances
        if equations:
            facts = self._facts.assuming(self._rewriter.rules, equations)
            rewriter = Normalizer(self._rewriter.rules, facts.values)
            yield NormalGoal(rewriter, facts, self.goal, (), [*self._log, *log])

    def _fertilized(self) -> Iterator[NormalGoal]:
        """The goal rewritten by the hypotheses: in either direction, on one side or both."""
        seen, rewriter = {self.goal}, self._rewriter
        for direction in (0, 1) if self._hypotheses else ():
            sides, logs = [], []
            for side in self.goal:
                waiting = list(self._hypotheses)
                for hypothesis in waiting * min(len(waiting), 2):
                    if hypothesis in waiting:
                        new = self._rewritten(side, hypothesis, direction)
                        if new is not side:
                            side = rewriter.normal(new)
                            waiting.remove(hypothesis)
                sides.append(side)
                logs.append(rewriter.take_log())
            for goal, log in (
                ((sides[0], self.goal[1]), logs[0]),
                ((self.goal[0], sides[1]), logs[1]),
                ((sides[0], sides[1]), logs[0] + logs[1]),
            ):
                if goal not in seen:
                    seen.add(goal)
                    yield NormalGoal(rewriter, self._facts, goal, (), [*self._log, *log])

    def _rewritten(self, root: PlainTerm, hypothesis: Hypothesis, direction: int) -> PlainTerm:
        rewriter, clause = self._rewriter, hypothesis.clause
        start = len(rewriter.log)
        pattern = rewriter.normal(clause.conclusion[direction])

        def visit(term: PlainTerm) -> PlainTerm:
            if term.head is not None and term.args:
                term = term.head(*map(visit, term.args))
            if term.head is pattern.head:
                binding = self._matching(hypothesis, pattern, term)
                if binding is not None and rewriter.discharges(clause.premises, binding):
                    rewriter.log.append(self._use(hypothesis, binding))
                    return replace(clause.conclusion[1 - direction], binding)
            return term

        result = root if pattern.is_value and not variables(pattern) else visit(root)
        if result is root:
            del rewriter.log[start:]
        return result

    @cached_property
    def _instances(self) -> tuple[list[Equation], list[Use], list[PlainTerm]]:
        """Those whose premises hold, what that took, and the premises that are open."""
        rewriter, equations, open_ = self._rewriter, [], []
        for hypothesis in self._hypotheses:
            for binding in self._bindings(hypothesis)[:MAX_INSTANCES]:
                instance = hypothesis.clause.replace(binding)
                if rewriter.discharges(instance.premises, {}):
                    rewriter.log.append(self._use(hypothesis, binding))
                    equations.append(instance.conclusion)
                    continue
                tests = [rewriter.quietly(self._reader.equality(*p)) for p in instance.premises]
                if self._reader.false not in tests:
                    open_ += [test for test in tests if not test.is_value]
        return equations, rewriter.take_log(), open_

    def _bindings(self, hypothesis: Hypothesis) -> list[Binding]:
        """Those that make a part of the hypothesis a term of this case, the largest part first."""
        found: list[Binding] = []
        parts = subterms(*map(self._rewriter.quietly, hypothesis.clause.terms))
        for part in sorted(parts, key=lambda term: -term.size) if hypothesis.originals else ():
            is_quantified = [v in hypothesis.originals for v in variables(part)]
            if not part.is_value and any(is_quantified) and not all(is_quantified):
                terms = (term for term in self._terms if term.head is part.head)
                found += filter(None, (self._matching(hypothesis, part, t) for t in terms))
        found += [] if hypothesis.lemma else [self._defaults(hypothesis)]
        keyed = {tuple(binding[v] for v in hypothesis.originals): binding for binding in found}
        return list(keyed.values())
