"""What may be tried on a subgoal that is in normal form, and how dear each try is."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from canonical_server.kernel.expr import (
    App,
    BVar,
    Const,
    Expr,
    FVar,
    Pi,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.substitution import lambdas, substitute, subterms
from canonical_server.premises.forms import FALSE, TRUE, negated
from canonical_server.premises.rules import Kind, Rule, rule_of
from canonical_server.provers.rewriting.laws import laws_among
from canonical_server.provers.rewriting.rewriting import Instance, Rewriter
from canonical_server.provers.rewriting.scope import Scope
from canonical_server.provers.rewriting.steps import Step
from canonical_server.translate.context import Sequent
from canonical_server.translate.equality import equation, reflexivity
from canonical_server.translate.openings import Opening, inductions, structure_cases
from canonical_server.translate.shortcuts import Citation

REWRITE, ALGEBRA, UNFOLD, APPLY, SPLIT = 2.0, 1.2, 1.8, 1.2, 1.5
INDUCTION, CALLED_FOR = 1.7, 0.4
"""The second, if a recursive definition in the goal waits for the variable."""
BACKWARDS, CONDITION, SPECIFIC, RANKED = 1.0, 1.2, 0.15, 1.0
"""A rewrite is dearer from right to left and for each condition that it leaves. It is cheaper
for each application in its pattern, and if premise selection likes its lemma."""
TURN = 1.5
"""A lemma that fits every equation, such as symmetry, seldom helps."""
MAX_PLACES, RULES_AT_ONCE = 40, 15
MOVE_SECONDS = 0.3


@dataclass(frozen=True, slots=True)
class Move:
    cost: float
    subgoals: Sequence[FVar]
    proof: Expr
    """It mentions the subgoals."""
    gone: frozenset[FVar] = frozenset()
    """Variables that the subgoals do without."""
    split: Expr | None = None
    """The hypothesis whose cases the subgoals are."""


def _opened(cost: float, opening: Opening) -> Move:
    return Move(cost, opening.cases, opening.proof, frozenset(opening.replaced))


def eliminations(scope: Scope, target: Expr) -> Iterator[Move]:
    """Induction and cases on variables."""
    kernel, sequent = scope.catalogue.kernel, Sequent(scope.variables, target)
    parts = (e for e in subterms(target) if not e.loose and kernel.is_recursive(head_name(e)))
    awaited = set(map(kernel.blocker, parts))
    for rank, opening in enumerate(inductions(kernel, sequent)[:6]):
        cost = INDUCTION if awaited.isdisjoint(opening.replaced) else CALLED_FOR
        yield _opened(cost + 0.7 * rank, opening)
    for rank, opening in enumerate(structure_cases(kernel, sequent)[:5]):
        yield _opened(SPLIT + 0.4 * rank, opening)


class Moves:
    def __init__(self, scope: Scope, target: Expr) -> None:
        self._scope, self._target, self._rewriter = scope, target, scope.rewriter
        self._catalogue, self._kernel = scope.catalogue, scope.catalogue.kernel
        ranked = self._catalogue.lemmas.ranked
        self._liked = {name: RANKED * 6 / (rank + 6) for rank, name in enumerate(ranked)}

    def __iter__(self) -> Iterator[Move | None]:
        """`None` is a chance to pause."""
        places: dict[Expr, None] = {}
        self._collect(self._target, places)
        yield from self._briefly(self._introductions())
        yield from self._disjunctions()
        yield from self._refutations()
        yield from self._briefly(self._conditions(places))
        yield from self._briefly(self._algebra(places))
        seen: set[object] = set()
        for place in list(places)[:MAX_PLACES]:
            yield None
            if (head := head_name(place)) not in seen:
                seen.add(head)
                yield from self._briefly(self._unfolding(place))
            for number, rule in enumerate(self._rules(place), start=1):
                if number % RULES_AT_ONCE == 0:
                    yield None
                yield from self._briefly(self._using(rule, place))

    def _briefly(self, moves: Iterator[Move]) -> list[Move]:
        """One that is too hard to work out does not cost the others."""
        self._kernel.renew()
        with self._kernel.hurried(MOVE_SECONDS):
            return list(moves)
        return []

    def _collect(self, e: Expr, places: dict[Expr, None]) -> None:
        def visit(part: Expr) -> Step:
            if part not in places:
                self._collect(part, places)
            return Step(part)

        if isinstance(e, (App, Const, FVar)):
            places[e] = None
            self._rewriter.inside(e, visit)

    def _rules(self, place: Expr) -> Iterator[Rule]:
        for statement, proof in self._scope.facts.items():
            for backwards in (False, True):
                rule = rule_of(proof, statement, backwards)
                if rule is not None and unapply(rule.pattern)[0] == unapply(place)[0]:
                    yield rule
        if head_name(place):
            yield from self._catalogue.candidates(place, is_simp=False)
            yield from (r for r in self._catalogue.candidates(place, True) if r.binders)

    def _cost(self, base: float, rule: Rule, found: Instance) -> float:
        gain = min(SPECIFIC * rule.specificity, 0.9) + self._liked.get(head_name(rule.proof), 0.0)
        fits_all = all(isinstance(arg, BVar) for arg in unapply(rule.pattern)[1])
        base += TURN * (head_name(rule.pattern) in ("Eq", "Iff") and (rule.permutes or fits_all))
        return max(base + BACKWARDS * rule.backwards + CONDITION * len(found.owed) - gain, 0.2)

    def _using(self, rule: Rule, place: Expr) -> Iterator[Move]:
        target = self._target
        if rule.kind in (Kind.FACT, Kind.DENIAL) and place not in (target, negated(target)):
            found = self._rewriter.instance(rule, place)
        else:
            found = self._rewriter.instance(rule, place, may_owe=True)
        if found is None:
            return
        if (rule.kind is Kind.FACT and place == target) or (
            rule.kind is Kind.DENIAL and place == negated(target)
        ):
            cost = self._cost(APPLY - CONDITION, rule, found) + 0.5 if found.owed else 0.0
            yield Move(cost, found.owed, found.proof)
        elif rule.kind is Kind.EQUIVALENCE and place == target:
            rest = FVar("h", found.result)
            sides = (found.result, place) if rule.backwards else (place, found.result)
            proof = call("Iff.mp" if rule.backwards else "Iff.mpr", *sides, found.proof, rest)
            yield Move(self._cost(REWRITE, rule, found), (rest, *found.owed), proof)
        elif self._catalogue.can_rewrite(rule):
            step = self._rewriter.step(rule, place, found)
            if rule.permutes or found.owed or rule.backwards:
                step = step._replace(cited=(Citation(found.proof, rule.backwards),))
            cost = self._cost(REWRITE, rule, found)
            yield from self._everywhere(cost, lambda e: step if e == place else None, found.owed)

    def _algebra(self, places: Iterable[Expr]) -> Iterator[Move]:
        """All laws of the goal's operations at once."""
        catalogue, scope = self._catalogue, self._scope
        operations = (e for e in places if len(unapply(e)[1]) >= 2 and e != self._target)
        rules = (rule for e in operations for rule in catalogue.candidates(e, is_simp=False))
        if laws := laws_among(dict.fromkeys(rules), catalogue.is_usable):
            rewriter = Rewriter(catalogue, [*scope.rewriter.rules, *laws], scope.facts)
            step = rewriter.normalize(self._target)
            # Lean sorts in another order, so it may need the laws that were not needed here.
            cited = {citation.proof for citation in step.cited}
            used = {head_name(law.pattern) for law in laws if law.proof in cited}
            more = (Citation(law.proof) for law in laws if head_name(law.pattern) in used)
            yield from self._leading_to(ALGEBRA, step._replace(cited=(*step.cited, *more)))

    def _unfolding(self, place: Expr) -> Iterator[Move]:
        computer, kernel, name = self._catalogue.computer, self._kernel, head_name(place)
        if name in ("Not", "ite", "dite") or kernel.is_class(kernel.infer(place)):
            return
        if computer.unfolded(place, eagerly=True):
            yield from self._everywhere(
                UNFOLD, lambda e: computer.unfolded(e, True) if head_name(e) == name else None
            )
        elif (projection := kernel.projection(name)) and projection.structure.is_class:
            method = kernel.step(place)
            if method is not None and unapply(place)[1][0] != Const("Nat"):
                step = Step(method, None, (Citation(Const(name)),))
                yield from self._everywhere(UNFOLD + 1, lambda e: step if e == place else None)

    def _everywhere(
        self, cost: float, change: Callable[[Expr], Step | None], owed: Sequence[FVar] = ()
    ) -> Iterator[Move]:
        def visit(e: Expr) -> Step:
            return change(e) or self._rewriter.inside(e, visit)

        yield from self._leading_to(cost, visit(self._target), owed)

    def _leading_to(self, cost: float, step: Step, owed: Sequence[FVar] = ()) -> Iterator[Move]:
        if step.result != self._target:
            rest, sides = FVar("h", step.result), unapply(step.result)[1][-2:]
            is_trivial = head_name(step.result) in ("Eq", "Iff") and sides[0] == sides[1]
            cost = CONDITION * len(owed) if is_trivial or step.result == TRUE else cost
            yield Move(cost, (rest, *owed), self._catalogue.combiner.back(self._target, step, rest))

    def _introductions(self) -> Iterator[Move]:
        kernel, target = self._kernel, self._target
        found = kernel.inductive(target) if head_name(target) in kernel.env else None
        if found is None or found[0].name in ("Eq", "HEq") or len(found[0].constructors) > 8:
            return
        inductive, args = found
        for name in inductive.constructors:
            if inductive.indices:
                rule = self._catalogue.rule(name)
                instance = rule and self._rewriter.instance(rule, kernel.whnf(target), True)
                if instance:
                    yield Move(1.0, instance.owed, instance.proof)
                continue
            parts = kernel.telescope(kernel.infer(call(name, *args)))[0]
            if all(kernel.is_proof(part) for part in parts):
                cost = {"And": 0.1, "Iff": 1.5}.get(inductive.name, 1.2)
                built = call(name, *args, *parts)
                yield Move(cost, parts, built)
            elif len(parts) == 2:
                yield from self._witnesses(call(name, *args), *parts)

    def _witnesses(self, constructor: Expr, witness: FVar, claim: FVar) -> Iterator[Move]:
        for variable in reversed(self._scope.variables):
            if variable.type == witness.type:
                rest = FVar(
                    "h", self._kernel.whnf_core(substitute(claim.type, {witness: variable}))
                )
                built = apply(constructor, variable, rest)
                yield Move(1.5, [rest], built)

    def _disjunctions(self) -> Iterator[Move]:
        """Cases on a hypothesis `p ∨ q` or `∃ x, p x`."""
        kernel = self._kernel
        for statement, proof in self._scope.facts.items():
            name = head_name(statement)
            if name in ("Or", "Exists") and statement not in self._scope.split:
                motive = lambdas([FVar("h", statement)], self._target)
                head = call(f"{name}.casesOn", *unapply(statement)[1], motive, proof)
                cases = kernel.telescope(kernel.infer(head), 2 if name == "Or" else 1)[0]
                whole = apply(head, *cases)
                cost = SPLIT if name == "Or" else 0.2
                yield Move(cost, cases, whole, split=statement)

    def _refutations(self) -> Iterator[Move]:
        for statement, proof in self._scope.facts.items() if self._target == FALSE else ():
            if (denied := negated(statement)) is not None:
                yield Move(1.0, [held := FVar("h", denied)], apply(proof, held))

    def _conditions(self, places: Iterable[Expr]) -> Iterator[Move]:
        kernel, target = self._kernel, self._target
        seen = set()
        for place in places:
            name, args = head_name(place), unapply(place)[1]
            if name in ("ite", "dite", "Decidable.decide") and len(args) >= 2:
                condition, instance = args[:2] if name == "Decidable.decide" else args[1:3]
                if condition not in seen and "dite" in kernel.env:
                    seen.add(condition)
                    sides = (condition, call("Not", condition))
                    cases = [FVar("h", Pi("h", side, target)) for side in sides]
                    whole = call("dite", target, condition, instance, *cases)
                    cost = 2.5 if name == "Decidable.decide" else 0.8
                    yield Move(cost, cases, whole)
            elif (subject := self._inspected(place)) is not None and subject not in seen:
                seen.add(subject)
                yield from self._cases(subject, SPLIT if subject != place else 3.0)

    def _inspected(self, place: Expr) -> Expr | None:
        """What a `match` waits for, or a Boolean."""
        kernel = self._kernel
        subject = kernel.scrutinee(place)
        if subject is None and kernel.infer(place) == Const("Bool"):
            subject = place
        is_plain = subject is None or isinstance(subject, FVar) or kernel.constructor(subject)
        return None if is_plain else subject

    def _cases(self, subject: Expr, cost: float) -> Iterator[Move]:
        kernel = self._kernel
        found = kernel.inductive(kernel.infer(subject))
        if found is None or found[0].indices or f"{found[0].name}.casesOn" not in kernel.env:
            return
        value = FVar("x", kernel.infer(subject))
        motive = lambdas([value], Pi("h", equation(kernel, subject, value), self._target))
        head = call(f"{found[0].name}.casesOn", *found[1], motive, subject)
        cases = kernel.telescope(kernel.infer(head), len(found[0].constructors))[0]
        yield Move(cost, cases, apply(head, *cases, reflexivity(kernel, subject)))
