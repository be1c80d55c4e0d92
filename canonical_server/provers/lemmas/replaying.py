"""A plan as tactics, each of which Lean runs. Where ours fail, the tactic search takes over."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Inductive
from canonical_server.lean.session.states import ProofState, Step
from canonical_server.provers.interface import Problem, StateSearch
from canonical_server.provers.lemmas.inventing import Inventor
from canonical_server.provers.lemmas.plans import (
    Hypothesis,
    Induction,
    Instance,
    Leaf,
    Lemma,
    Plan,
    PlannedCase,
    Split,
    cited,
    needed,
    uses,
)
from canonical_server.provers.lemmas.reading import Unreadable
from canonical_server.provers.lemmas.schemes import varying
from canonical_server.provers.lemmas.stating import Stater, title
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Equation,
    FunctionSymbol,
    Kind,
    PlainTerm,
    symbols,
)
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import EVERYWHERE, Form, Tactic
from canonical_server.steps.vocabulary import Vocabulary

STEP_SECONDS = 1.5
HOPEFUL_SECONDS = 0.5
"""For a tactic that has others behind it."""
BRIEF_SEARCH, FULL_SEARCH = 1.5, 6.0
"""Budgets of the tactic search."""
PATIENCE = 4
FEW_LEMMAS = 2
"""More may feed each other in `grind` without end, so it is given just their instances."""
MAX_INSTANCES = 24
_EXPANDING = Tactic("simp", lemmas=("Nat.mul_add", "Nat.add_mul"), only=True, location=EVERYWHERE)
"""`grind` does not see that two products are equal where they are arguments of a function."""

Replay = Generator[None, None, Script | None]


@dataclass(frozen=True, slots=True)
class Position:
    """A proof state, and what our variables and facts are called there."""

    state: ProofState
    variables: dict[PlainTerm, str]
    facts: dict[Lemma | Hypothesis, str]
    generalized: tuple[PlainTerm, ...] = ()
    foreign: frozenset[str] = frozenset()
    """The goal's hypotheses, while a lemma is being proved."""


class PlanRunner:
    def __init__(
        self, problem: Problem, inventor: Inventor, root: ProofState, search: StateSearch
    ) -> None:
        assert problem.states is not None
        self._problem, self._states, self._inventor = problem, problem.states, inventor
        self._root, self._view = root, problem.states.view(root)
        self._vocabulary = Vocabulary(self._states, root)
        self._locals = frozenset(v.name for v in self._view.goal.context)
        self._stater = Stater(inventor.reader, self._spell)
        self._has_grind = bool(self._states.offered(root, ["grind"]))
        self._search = search
        self.proved: list[Lemma] = []

    def _spell(self, name: str) -> str:
        return self._vocabulary.spell(name, self._locals)

    def _run(
        self, state: ProofState, tactic: Tactic, seconds: float
    ) -> Generator[None, None, Step | None]:
        yield
        return self._problem.runner.attempt(state, tactic, seconds)

    def script(self, plan: Plan) -> Replay:
        task = self._inventor.task
        facts: dict[Lemma | Hypothesis, str] = {h: names.quoted(h.name) for h in task.hypotheses}
        facts |= {lemma: names.quoted(lemma.name) for lemma in task.given}
        variables = {term: names.quoted(term.name) for term in task.variables}
        own = [lemma for lemma in needed(plan) if not lemma.name and not _is_standard(lemma)]
        return self._stated(own, Position(self._root, variables, facts), plan)

    def _taken(self, state: ProofState) -> set[str]:
        return {variable.name for variable in self._states.view(state).goal.context}

    def _stated(self, lemmas: Sequence[Lemma], place: Position, plan: Plan) -> Replay:
        """Each lemma as a `have`, and then the plan."""
        if not lemmas:
            return (yield from self._follow(plan, place))
        lemma, taken = lemmas[0], self._taken(place.state)
        name = self._stater.free([title(lemma.clause)], taken)
        own = self._stater.fresh(lemma.variables, taken)
        step = None
        with suppress(Unreadable):
            for signature in self._signatures(lemma, own, place):
                tactic = Tactic("have", "?_", label=name + signature, form=Form.HAVE)
                if step := (yield from self._run(place.state, tactic, STEP_SECONDS)):
                    break
        if step is None:
            return None
        rest, claim = step.states
        foreign = frozenset(h.name for h in self._states.view(place.state).hypotheses)
        inner = Position(claim, own, place.facts, foreign=foreign)
        proof = (yield from self._close(Leaf(()), inner)) if _is_standard(lemma) else None
        if (proof := proof or (yield from self._follow(lemma.plan or Leaf(()), inner))) is None:
            return None
        self.proved.append(lemma)
        after = replace(place, state=rest, facts={**place.facts, lemma: name})
        script = yield from self._stated(lemmas[1:], after, plan)
        return script and Script(place.state, tactic, (script, proof), step.basis)

    def _signatures(
        self, lemma: Lemma, own: dict[PlainTerm, str], place: Position
    ) -> Iterator[str]:
        """Its binders and its conclusion. As Lean prints them, a type may be left open."""
        stater, binders = self._stater, ""
        for type_, group in groupby(own, key=lambda term: term.type):
            spelt = self._printed(place, "", stater.type(type_))
            binders += f" ({' '.join(own[term] for term in group)} : {spelt})"
        taken, labels = self._taken(place.state), list[str]()
        for _ in lemma.clause.premises:
            labels.append(stater.free(["h"], [*taken, *labels]))

        def plain(equation: Equation) -> str:
            return stater.equation(equation, own)

        def printed(equation: Equation) -> str:
            return self._printed(place, binders, plain(equation))

        def typed(equation: Equation) -> str:
            if equation[0].type == BOOL:
                return plain(equation)
            a, b = (self._printed(place, binders, stater.value(side, own)) for side in equation)
            return f"({a} : {self._printed(place, '', stater.type(equation[0].type))}) = {b}"

        for show in (printed, typed, plain):
            premises = zip(labels, lemma.clause.premises, strict=True)
            assumed = "".join(f" ({label} : {show(premise)})" for label, premise in premises)
            yield f"{binders}{assumed} : {show(lemma.clause.conclusion)}"

    def _printed(self, place: Position, binders: str, text: str) -> str:
        """Without needless brackets, and with the user's notation, if Lean can read that back."""
        prefix = f"fun{binders} => " if binders else ""
        shown = self._states.print(place.state, prefix + text)
        if shown is None or "✝" in shown or "⋯" in shown or "\n" in shown:
            return text
        if binders:
            shown = shown.partition(" => " if " => " in shown else " ↦ ")[2]
        return shown if shown and self._states.print(place.state, prefix + shown) else text

    def _follow(self, plan: Plan, place: Position) -> Replay:
        if isinstance(plan, Induction):
            script = yield from self._induct(plan, place)
            return script or (yield from self._searched(place, FULL_SEARCH))
        # Splitting as planned leaves work for `simp`, which is much faster than `grind`.
        if isinstance(plan, Split) and (splitting := self._splitting(plan, place)):
            return (yield from self._branch(*splitting, place))
        script = yield from self._close(Leaf(tuple(uses(plan))), place)
        if script is None and (
            omitted := [m for m in cited(plan) if not m.name and m not in place.facts]
        ):
            script = yield from self._searched(place, BRIEF_SEARCH)
            return script or (yield from self._stated(omitted, place, plan))
        return script or (yield from self._searched(place, FULL_SEARCH))

    def _searched(self, place: Position, most: float) -> Replay:
        for budget in (budget for budget in self._search.budgets() if budget <= most):
            if script := (yield from self._search.prove(place.state, budget)):
                return script
        return None

    def _close(self, plan: Leaf, place: Position) -> Replay:
        # Lean remembers a failure, so just those that ran out of time are run again.
        for patience in (1, PATIENCE):
            for tactic, seconds in self._closers(plan, place):
                step = yield from self._run(place.state, tactic, seconds * patience)
                if step is not None and not step.states:
                    return Script(place.state, tactic, (), step.basis)
        return None

    def _closers(self, plan: Leaf, place: Position) -> Iterator[tuple[Tactic, float]]:
        used = uses(plan)
        unfolded = [
            u.name for u in used if isinstance(u, FunctionSymbol) and u.name and not u.is_standard
        ]
        definitions = tuple(map(self._spell, dict.fromkeys(unfolded)))
        safe = tuple(
            self._spell(n)
            for n in dict.fromkeys(unfolded)
            if not self._vocabulary.is_well_founded(n)
        )
        instances = [use for use in used if isinstance(use, Instance)]
        theorems = tuple(
            self._spell(m.name) for m in cited(plan) if m.name and m not in place.facts
        )
        facts = tuple(dict.fromkeys(place.facts[i.of] for i in instances if i.of in place.facts))
        hypotheses = (names.quoted(h.name) for h in self._states.view(place.state).hypotheses)
        others = tuple(h for h in hypotheses if h not in {*place.facts.values(), *place.foreign})
        lemmas = [name for fact, name in place.facts.items() if isinstance(fact, Lemma)]
        yield Tactic("simp", lemmas=safe + theorems + facts + others), HOPEFUL_SECONDS
        if not self._has_grind or ((others or facts) and len(lemmas) <= FEW_LEMMAS):
            yield Tactic("simp_all", lemmas=safe + theorems), HOPEFUL_SECONDS
        if not self._has_grind:
            return
        known = definitions + theorems + self._predicates()
        if len(lemmas) <= FEW_LEMMAS:
            # As a parameter, an implication would need a pattern.
            plain = self._applied([i for i in instances if not i.of.clause.premises], place)
            yield Tactic("grind", lemmas=known + plain), HOPEFUL_SECONDS
        steps = [Tactic("have", text) for text in self._applied(instances, place)]
        if lemmas:
            steps.append(Tactic("clear", " ".join(lemmas)))
        grind = Tactic("grind", lemmas=known)
        if steps:
            simp = Tactic("simp_all", lemmas=safe + theorems)
            yield Tactic.sequence(*steps, simp), HOPEFUL_SECONDS
            yield Tactic.sequence(*steps, grind), STEP_SECONDS
        if len(lemmas) > FEW_LEMMAS:
            yield grind, HOPEFUL_SECONDS
        if any(word.notation == "*" for word in self._inventor.words):
            yield Tactic.sequence(*steps, _EXPANDING, grind), STEP_SECONDS

    def _predicates(self) -> tuple[str, ...]:
        env = self._view.goal.env
        own = (s.name for s in self._inventor.words if s.is_proposition and not s.is_standard)
        return tuple(self._spell(name) for name in own if isinstance(env.get(name), Inductive))

    def _applied(self, instances: Sequence[Instance], place: Position) -> tuple[str, ...]:
        found = []
        for instance in instances:
            source, args = instance.of, instance.args
            if isinstance(source, Hypothesis) and not source.name:
                by_original = dict(zip(source.originals.values(), args, strict=True))
                args = tuple(by_original[v] for v in place.generalized if v in by_original)
            if source in place.facts and args:
                with suppress(Unreadable):
                    texts = [self._stater.value(arg, place.variables) for arg in args]
                    found.append(" ".join([place.facts[source], *texts]))
        return tuple(self._printed(place, "", t) for t in [*dict.fromkeys(found)][:MAX_INSTANCES])

    def _binders(self, cases: Sequence[PlannedCase]) -> dict[str, tuple[bool, ...]]:
        return {
            names.last(case.constructor.name): (True,) * (len(case.fields) + len(case.hypotheses))
            for case in cases
            if case.constructor is not None
        }

    def _splitting(
        self, plan: Split, place: Position
    ) -> tuple[Tactic, Sequence[PlannedCase]] | None:
        subject, cases = plan.subject, plan.cases
        name = self._stater.free(["h"], self._taken(place.state))
        try:
            is_claim = subject.head is not None and subject.head.is_proposition
            show = self._stater.proposition if is_claim else self._stater.value
            text = self._printed(place, "", show(subject, place.variables))
        except Unreadable:
            return None
        if is_claim:
            return Tactic("by_cases", text, label=name), cases[::-1]
        label, binders = name if subject.head else "", self._binders(cases)
        return Tactic("cases", text, label=label, form=Form.ALTERNATIVES, binders=binders), cases

    def _induct(self, plan: Induction, place: Position) -> Replay:
        instances = (use for use in uses(plan) if isinstance(use, Instance))
        changed = {v for i in instances if isinstance(i.of, Hypothesis) for v in i.changed}
        general = tuple(name for v, name in place.variables.items() if v in changed)
        subjects = ", ".join(place.variables[v] for v in plan.subjects)
        tactics = [Tactic("induction", subjects, binders=self._binders(plan.cases))]
        if plan.call is not None and plan.call.head is not None:
            principle = f"{self._spell(plan.call.head.name)}.induct"
            tactics = [Tactic("induction", subjects, principle=principle)]
            with suppress(Unreadable):
                call = self._printed(place, "", self._stater.value(plan.call, place.variables))
                is_whole = len(varying(plan.call.head)) == len(plan.call.args)
                tactics.insert(is_whole, Tactic("fun_induction", call))
        place = replace(place, generalized=tuple(v for v in place.variables if v in changed))
        for tactic in tactics:
            tactic = replace(tactic, generalizing=general, form=Form.ALTERNATIVES)
            if script := (yield from self._branch(tactic, plan.cases, place)):
                return script
        return None

    def _branch(self, tactic: Tactic, cases: Sequence[PlannedCase], place: Position) -> Replay:
        if (step := (yield from self._run(place.state, tactic, STEP_SECONDS))) is None:
            return None
        if len(step.states) != len(cases):
            # Lean has merged the cases that a wildcard covers.
            whole = Leaf(tuple(use for case in cases for use in uses(case.plan)))
            cases = [PlannedCase(None, (), (), whole)] * len(step.states)
        scripts = []
        for state, case in zip(step.states, cases, strict=True):
            if (
                script := (yield from self._follow(case.plan, self._enter(place, state, case)))
            ) is None:
                return None
            scripts.append(script)
        return Script(place.state, tactic, tuple(scripts), step.basis)

    def _enter(self, place: Position, state: ProofState, case: PlannedCase) -> Position:
        proofs = {h.name for h in self._states.view(state).hypotheses}
        data = [name for name in state.fresh if name not in proofs and name != "_"]
        hypotheses = [name for name in state.fresh if name in proofs]
        present = {names.quoted(name) for name in self._taken(state)} - set(state.fresh)
        variables = {v: name for v, name in place.variables.items() if name in present}
        variables |= dict(zip(case.fields, data, strict=False))
        facts = place.facts | dict(zip(case.hypotheses[::-1], hypotheses[::-1], strict=False))
        return replace(place, state=state, variables=variables, facts=facts)


def _is_standard(lemma: Lemma) -> bool:
    """Lean's library is likely to have it."""
    own = symbols(*lemma.clause.terms)
    return all(s.is_standard or s.kind is Kind.CONSTRUCTOR for s in own)
