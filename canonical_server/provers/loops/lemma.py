"""An invariant as a lemma: from any state in which it holds, the loop gives the goal."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from canonical_server.kernel import names
from canonical_server.kernel.expr import Expr, FVar, Pi, apply, call, head_name, unapply
from canonical_server.kernel.substitution import (
    children,
    constants,
    free_variables,
    occurs,
    substitute,
)
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops.choosing import Conjunct
from canonical_server.provers.loops.inferring import Obligation
from canonical_server.provers.loops.rounds import Rounds
from canonical_server.provers.loops.shapes import FOLDL, FreshNames, LoopShape, calls_in
from canonical_server.provers.loops.workshop import Workshop, grafted
from canonical_server.steps.running import LONG
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic

FOR_PRINTING = 0.5
"""The share of the time left in which a statement must be printed."""
_AS_OPERATOR = re.compile(r"\(fun (\w+) (\w+) => \1 ([^\w\s()]+) \2\)")
"""Lean prints `(· ≤ ·)` so."""


@dataclass(frozen=True, slots=True)
class Sketch:
    """A proof whose open cases are what is left to show of an invariant."""

    script: Script
    blame: dict[int, Conjunct]
    """For the key of a case, the conjunct that it asks for. The others are exits."""
    idle: frozenset[str]
    """The hypotheses that only serve the induction."""

    @property
    def lemma(self) -> ProofState:
        return self.script.cases[1].state


class Conclusion(NamedTuple):
    """A round with branches of its own is followed within an equation that names the result."""

    statement: Expr
    result: FVar | None = None
    equation: FVar | None = None
    arguments: Sequence[str] = ()
    """What the goal has for the equation, and for the premises of the statement."""


class LemmaWriter:
    def __init__(self, shop: Workshop, asked: Obligation, invariant: Sequence[Conjunct]) -> None:
        self._shop, self._asked, self._loop = shop, asked, asked.loop
        context = shop.view(asked.state).goal.context
        namer = FreshNames(
            [v.name for v in (*context, *asked.loop.state, asked.done, asked.result)]
        )
        stem = names.last(head_name(asked.loop.core))
        is_named = (
            asked.loop.shape is LoopShape.RECURSION and stem.isidentifier() and stem[0].isalpha()
        )
        self._name = namer(f"{stem}_spec" if is_named else "loop_spec")
        self._conjuncts = {namer(*_labels(c.candidate.statement, asked)): c for c in invariant}
        self._premises = [FVar(name, c.candidate.statement) for name, c in self._conjuncts.items()]
        self._equation = namer("hr")
        self._walked = (
            [asked.done] if any(occurs(asked.done, p.type) for p in self._premises) else []
        )
        done = asked.done.name if self._walked else ""
        self._rounds = Rounds(shop, asked.loop, self._equation, done, self._conjuncts)

    def sketch(self) -> Sketch | None:
        shop, asked, conclusion = self._shop, self._asked, self._conclusion()
        if (equation := self._as_equation(conclusion)) and (found := self._rewriting(equation)):
            return found
        data = [*self._loop.state, *filter(None, [conclusion.result])]
        bound = [*self._walked, *data, *self._premises, *filter(None, [conclusion.equation])]
        if (lemma := stated(shop, asked.state, self._name, bound, conclusion.statement)) is None:
            return None
        using, proving = (case.state for case in lemma.cases)
        values = ["[]"] * len(self._walked) + ["_"] * len(data) + ["?_"] * len(self._premises)
        words = [self._name, *values, *conclusion.arguments]
        is_heavy = self._loop.shape is not LoopShape.RECURSION and conclusion.equation is not None
        is_quantified = any(isinstance(premise.type, Pi) for premise in self._premises)
        spent = [self._name] if is_heavy and is_quantified else []
        start = self._rounds.refined(using, words, list(self._conjuncts), spent)
        induction = shop.step(proving, self._induction(proving), LONG)
        if start is None or induction is None:
            return None
        script = replace(lemma, cases=(start, grafted(induction, self._rounds.followed)))
        idle = {self._name, self._equation, *(h.name for h in asked.about_result)}
        return Sketch(script, self._rounds.blame, frozenset(idle | self._rounds.of_induction))

    def _as_equation(self, conclusion: Conclusion) -> Expr | None:
        """For `acc + sum rest = total → loop rest acc = total`, a person states just
        `loop rest acc = acc + sum rest`."""
        if len(self._premises) != 1 or conclusion.equation or self._walked:
            return None
        invariant, claim = self._premises[0].type, conclusion.statement
        if head_name(invariant) != "Eq" or head_name(claim) != "Eq":
            return None
        _, gathered, whole = unapply(invariant)[1]
        head, (type_, left, right) = unapply(claim)
        if whole not in (left, right) or any(occurs(v, whole) for v in self._loop.state):
            return None
        return apply(head, type_, right if whole == left else left, gathered)

    def _rewriting(self, equation: Expr) -> Sketch | None:
        shop, rounds = self._shop, self._rounds
        lemma = stated(shop, self._asked.state, self._name, self._loop.state, equation)
        if lemma is None:
            return None
        using, proving = (case.state for case in lemma.cases)
        start = shop.step(using, Tactic("simp", lemmas=(self._name,), only=True))
        induction = shop.step(proving, self._induction(proving), LONG)
        if start is None or induction is None:
            return None
        script = replace(lemma, cases=(start, grafted(induction, rounds.rewritten)))
        return Sketch(script, {}, frozenset({self._name, *rounds.of_induction}))

    def _conclusion(self) -> Conclusion:
        loop, result, claim = self._loop, self._asked.result, self._asked.claim
        about = [names.quoted(h.name) for h in self._asked.about_result]

        def equation(value: Expr) -> FVar:
            return FVar(self._equation, call("Eq", result.type, loop.general, value))

        if _count(result, claim) == 1:
            if len(about) == 1 and isinstance(claim, Pi) and not claim.body.loose:
                match head_name(claim.type), unapply(claim.type)[1]:
                    case "Eq", [_, left, value] if left == result:
                        return Conclusion(claim.body, None, equation(value), about)
            if not about and self._has_no_branches():
                return Conclusion(substitute(claim, {result: loop.general}))
        return Conclusion(claim, result, equation(result), ["rfl", *about])

    def _has_no_branches(self) -> bool:
        """Or none but those for which `fun_induction` makes cases."""
        if self._loop.shape is LoopShape.RECURSION:
            return {"Bool.and", "Bool.or"}.isdisjoint(constants(self._loop.body.text))
        return head_name(self._loop.core) == FOLDL

    def _induction(self, state: ProofState) -> Tactic:
        loop, kind = self._loop, "induction"
        others = [variable.name for variable in self._walked]
        if loop.shape is LoopShape.RECURSION:
            kind, subject = "fun_induction", self._call_in(state)
        else:
            subject = loop.state[1 if loop.shape is LoopShape.RANGE else 0].name
            others += [v.name for v in loop.state if v.name != subject]
        return Tactic(kind, subject, generalizing=tuple(others), form=Form.ALTERNATIVES)

    def _call_in(self, state: ProofState) -> str:
        """Just the function's name, unless the goal calls it elsewhere too."""
        shop, name, view = self._shop, head_name(self._loop.core), self._shop.view(state)
        statements = [view.goal.target, *(h.type for h in view.hypotheses)]
        calls = [core for _, core in calls_in(shop.logic, statements) if head_name(core) == name]
        first = self._loop.state[0].name
        own = [e for e in calls if any(isinstance(a, FVar) and a.name == first for a in e.args)]
        text = shop.text_of(state, own[0]) if own and len(calls) > 1 else None
        return text or shop.spelt(state, [name])[0]


def stated(
    shop: Workshop, state: ProofState, name: str, bound: Sequence[FVar], statement: Expr
) -> Script | None:
    """A `have`. Its first case goes on, and its second is to prove it."""
    # Printing a `do` block so that Lean reads it back can take a slow machine seconds.
    seconds = shop.seconds * shop.share_left * FOR_PRINTING
    if (texts := shop.states.signature(state, bound, statement, seconds)) is None:
        return None
    tactic = Tactic("have", "?_", label=_label(name, bound, texts), form=Form.HAVE)
    script = shop.step(state, tactic, LONG)
    return script if script is not None and len(script.cases) == 2 else None


def _label(name: str, bound: Sequence[FVar], texts: Sequence[str]) -> str:
    """If a type takes several lines, each binder gets its own."""
    parts, texts = [name], [_AS_OPERATOR.sub(r"(· \3 ·)", text) for text in texts]
    for text, alike in groupby(zip(bound, texts, strict=False), key=lambda pair: pair[1]):
        parts.append(f"({' '.join(names.quoted(variable.name) for variable, _ in alike)} : {text})")
    parts[-1] += " :"
    separator = "\n" if any("\n" in text for text in texts) else " "
    return separator.join([*parts, texts[-1]]).replace("\n", "\n    ")


def _count(variable: FVar, e: Expr) -> int:
    if e is variable:
        return 1
    return sum(_count(variable, part) for part in children(e) if occurs(variable, part))


def _labels(statement: Expr, asked: Obligation) -> list[str]:
    """After the parts of the state that it is about, the last first."""
    mentioned = free_variables(statement)
    about = [v.name for v in (*reversed(asked.loop.state), asked.done) if v in mentioned]
    return [*(f"h{name}" for name in about), "hinv", *(f"hinv{digit}" for digit in "₂₃₄₅₆₇₈")]
