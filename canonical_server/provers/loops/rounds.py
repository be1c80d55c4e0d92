"""One case of a loop's induction, through the branches of the body.

A branch that goes on hands the invariant to the hypothesis of induction. One that ends the loop is
left with the goal to show.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from canonical_server.kernel import names
from canonical_server.kernel.expr import App, Expr, FVar, Pi, head_name, unapply
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.substitution import (
    constants,
    free_variables,
    occurs,
    open_binder,
    subterms,
)
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.choosing import Conjunct
from canonical_server.provers.loops.shapes import FOLDL, Loop, LoopShape, calls_in
from canonical_server.provers.loops.workshop import Workshop, grafted, open_leaf
from canonical_server.steps.matching import binders
from canonical_server.steps.normal_forms import Table
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import BRANCHING

MAX_STEPS = 8
"""Within one round, on the way to one of its ends."""
_TRUTH_TABLE = ("Bool.true_and", "Bool.false_and", "Bool.true_or", "Bool.false_or")


class Rounds:
    def __init__(
        self,
        shop: Workshop,
        loop: Loop,
        equation: str,
        done: str,
        conjuncts: Mapping[str, Conjunct],
    ) -> None:
        """These are the lemma's names: for the equation of its result, for what has been walked if
        it speaks of that, and for its premises."""
        self._shop, self._loop, self._conjuncts = shop, loop, conjuncts
        self._equation, self._done = equation, done
        self._hypothesis = self._tail = ""
        """Of the case that is being followed: that of induction, and the rest of a fold."""
        self.blame: dict[int, Conjunct] = {}
        self.of_induction: set[str] = set()

    def refined(
        self,
        state: ProofState,
        words: Sequence[str],
        asked_for: Sequence[str],
        spent: Sequence[str] = (),
    ) -> Script | None:
        """`asked_for` are the names of the premises that are left open, and `spent` those of the
        hypotheses that they do without."""
        tactic = Tactic("refine" if asked_for else "exact", " ".join(words))
        if asked_for and spent:
            tactic = replace(tactic, then=Tactic("clear", " ".join(spent)))
        script = self._shop.step(state, tactic)
        for name, case in zip(asked_for, script.cases if script else (), strict=False):
            if name in self._conjuncts:
                self.blame[case.state.key] = self._conjuncts[name]
        return script

    def followed(self, case: ProofState) -> Script:
        return grafted(self._opened(case), lambda state: self._follow(state, MAX_STEPS))

    def rewritten(self, case: ProofState) -> Script:
        """For a lemma that is an equation with no premise."""
        opened = self._opened(case)
        if not self._hypothesis:
            return opened
        tactic = Tactic("rw", lemmas=(self._hypothesis,))
        return grafted(opened, lambda state: self._shop.step(state, tactic))

    def _opened(self, case: ProofState) -> Script:
        opened = None
        if self._loop.shape is LoopShape.RECURSION:
            self._hypothesis = next((n for n in reversed(case.fresh) if n.startswith("ih")), "")
        elif len(case.fresh) > 1:
            self._tail, self._hypothesis = case.fresh[-2:]
            opened = self._simplified(case, forms.OF_ROUNDS, forms.OF_BINDS)
        else:
            self._tail = self._hypothesis = ""
            opened = self._simplified(case, forms.OF_LAST_ROUND, forms.OF_MONADS)
        self.of_induction.add(self._hypothesis)
        return opened or open_leaf(case)

    def _local(self, state: ProofState, name: str) -> FVar | None:
        return next((v for v in self._shop.view(state).goal.context if v.name == name), None)

    def _simplified(self, state: ProofState, *tables: Table) -> Script | None:
        shop, equation = self._shop, self._local(state, self._equation)
        statement = equation.type if equation else shop.view(state).goal.target
        tactic = shop.simplifier(state, [statement], (), *tables)
        return shop.step(state, replace(tactic, location=self._equation if equation else ""))

    def _follow(self, state: ProofState, steps: int) -> Script | None:
        equation = self._local(state, self._equation)
        if equation is None:
            return self._handed_on(state)
        if head_name(equation.type) != "Eq":
            return None
        _, running, result = unapply(equation.type)[1]
        if not self._may_go_on(running):
            is_named = isinstance(result, FVar)
            return self._shop.step(state, Tactic("subst", self._equation)) if is_named else None
        if self._is_next_round(running) and (script := self._handed_on(state)):
            return script
        if steps and (script := self._split(state, running)):
            return grafted(script, lambda case: self._follow(case, steps - 1))
        return self._handed_on(state)

    def _may_go_on(self, running: Expr) -> bool:
        if not self._hypothesis:
            return False
        if self._loop.shape is LoopShape.RECURSION:
            return head_name(self._loop.core) in constants(running)
        return any(variable.name == self._tail for variable in free_variables(running))

    def _is_next_round(self, running: Expr) -> bool:
        """Branches in a fold's accumulator are taken apart first, as it may be a tuple."""
        if head_name(running) == FOLDL:
            accumulator = head_name(unapply(running)[1][-2])
            return not (accumulator in BRANCHING or is_match(accumulator))
        return any(whole == running for whole, _ in calls_in(self._shop.logic, [running]))

    def _split(self, state: ProofState, running: Expr) -> Script | None:
        if head_name(running) in ("Bool.and", "Bool.or"):
            return self._by_truth_value(state, unapply(running)[1][0])
        return (
            self._simplified(state, forms.OF_BINDS)
            or self._by_condition(state, running)
            or self._shop.step(state, Tactic("split", location=self._equation))
            or self._simplified(state, forms.OF_MONADS)
            or self._simplified(state, forms.OF_UNFOLDED_BINDS)
        )

    def _rewriting(self, *lemmas: str) -> Tactic:
        return Tactic("simp", lemmas=lemmas, only=True, location=self._equation)

    def _by_truth_value(self, state: ProofState, value: Expr) -> Script | None:
        shop = self._shop
        if (text := shop.text_of(state, value)) is None:
            return None
        name = shop.fresh(state, "hb")
        then = self._rewriting(name, *shop.spelt(state, _TRUTH_TABLE))
        return shop.step(state, Tactic("cases", text, label=name, then=then))

    def _by_condition(self, state: ProofState, running: Expr) -> Script | None:
        """`split` would take the `match` on what a round returns, and not the `if` within that."""
        shop = self._shop
        ran = unapply(running)[1][-1] if head_name(running) == "Id.run" else running
        tests = (e for e in subterms(ran) if isinstance(e, App) and head_name(e) == "ite")
        first = next((e for e in tests if not e.loose), None)
        if first is None or not is_match(head_name(ran)):
            return None
        name, text = shop.fresh(state, "hc"), shop.text_of(state, first.args[1])
        if text is None or not (script := shop.step(state, Tactic("by_cases", text, label=name))):
            return None
        reducing = ("↓reduceIte", *shop.spelt(state, ["Id.run_pure"]))
        pairs = zip(script.cases, ("eq_true", "eq_false"), strict=True)
        cases = [
            shop.step(c.state, self._rewriting(f"{truth} {name}", *reducing)) for c, truth in pairs
        ]
        return replace(script, cases=tuple(filter(None, cases))) if all(cases) else None

    def _handed_on(self, state: ProofState) -> Script | None:
        view, hypothesis = self._shop.view(state), self._local(state, self._hypothesis)
        if hypothesis is None:
            return None
        statement, words, asked_for = hypothesis.type, [self._hypothesis], []
        known = {h.type: names.quoted(h.name) for h in view.hypotheses}
        for _ in range(len(binders(statement)) - len(binders(view.goal.target))):
            assert isinstance(statement, Pi)
            variable, statement = open_binder(statement)
            name = names.erase_macro_scopes(variable.name)
            if self._done and name == self._done:
                words.append(self._longer_done(state, statement))
            elif not self._shop.logic.kernel.is_proof(variable):
                words.append("_")
            elif name == self._equation or variable.type in known:
                words.append(known.get(variable.type, name))
            else:
                words.append("?_")
                asked_for.append(name)
        return self.refined(state, words, asked_for, self._spent(words))

    def _spent(self, words: Sequence[str]) -> tuple[str, ...]:
        """The hypotheses that would make `grind` several times as slow: those that hold the whole
        body of a fold, and one of induction with several quantified premises."""
        if self._loop.shape is not LoopShape.RECURSION and self._equation in words:
            return self._hypothesis, self._equation
        premises = (conjunct.candidate.statement for conjunct in self._conjuncts.values())
        return (self._hypothesis,) if sum(isinstance(e, Pi) for e in premises) > 1 else ()

    def _longer_done(self, state: ProofState, next_round: Expr) -> str:
        """With the elements that lie before the list of the next round."""
        shop, walked = self._shop, []
        premises = (h.type for h in shop.view(state).hypotheses if h.name in self._conjuncts)
        rest = next(filter(None, map(self._rest_in, premises)), None)
        while rest and head_name(rest) == "List.cons" and not occurs(rest, next_round):
            _, first, rest = unapply(rest)[1]
            walked.append(shop.text_of(state, first) or "_")
        return f"({self._done} ++ [{', '.join(walked)}])" if walked else self._done

    def _rest_in(self, statement: Expr) -> Expr | None:
        """Of `whole = done ++ rest`."""
        joined = unapply(statement)[1][-1] if head_name(statement) == "Eq" else statement
        match head_name(joined), unapply(joined)[1][-2:]:
            case "HAppend.hAppend", [FVar(name), rest] if name == self._done:
                return rest
        return None
