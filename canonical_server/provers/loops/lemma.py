"""An invariant as a lemma about the loop from any state, down to cases that have no such loop.

The lemma says that the invariant gives the goal. Each round then hands the invariant on to the
hypothesis of induction, and each exit has the goal to show.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from canonical_server.kernel import names
from canonical_server.kernel.expr import (
    App,
    Expr,
    FVar,
    Pi,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.substitution import (
    children,
    constants,
    free_variables,
    occurs,
    open_binder,
    substitute,
    subterms,
)
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.choosing import Conjunct
from canonical_server.provers.loops.inferring import Obligation
from canonical_server.provers.loops.shapes import Namer, Shape, calls_in
from canonical_server.provers.loops.workshop import Workshop, grafted, open_leaf
from canonical_server.steps.matching import binders
from canonical_server.steps.running import LONG
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic
from canonical_server.steps.vocabulary import BRANCHING

MAX_SPLITS = 8
"""Steps within one round, on the way to one of its ends."""
_TRUTH_TABLE = ("Bool.true_and", "Bool.false_and", "Bool.true_or", "Bool.false_or")


@dataclass(slots=True)
class Sketch:
    """A proof whose open cases are what is left to show of an invariant."""

    script: Script
    blame: dict[int, Conjunct] = field(default_factory=dict)
    """For the key of a case, the conjunct that it asks for. The others are exits."""
    own: frozenset[str] = frozenset()
    """The hypotheses that only serve the induction."""


class LemmaWriter:
    def __init__(self, shop: Workshop, asked: Obligation, invariant: Sequence[Conjunct]) -> None:
        self._shop, self._asked, self._loop = shop, asked, asked.loop
        context = shop.view(asked.state).goal.context
        namer = Namer([v.name for v in (*context, *asked.loop.state, asked.done, asked.result)])
        stem = names.last(head_name(asked.loop.core)) if self._is_recursion else "loop"
        self._name = namer(f"{stem}_spec" if stem.isidentifier() else "loop_spec")
        self._conjuncts = {namer(*_labels(c.candidate.statement, asked)): c for c in invariant}
        self._premises = [FVar(name, c.candidate.statement) for name, c in self._conjuncts.items()]
        self._equation = namer("hr")
        self._has_done = any(occurs(asked.done, premise.type) for premise in self._premises)
        self._blame: dict[int, Conjunct] = {}
        self._own = {self._name, self._equation, *(h.name for h in asked.about_result)}

    @property
    def _is_recursion(self) -> bool:
        return self._loop.shape is Shape.RECURSION

    def _statement(self) -> tuple[list[FVar], Expr, list[str]]:
        """Its last variables, its conclusion, and what the goal gives for those."""
        asked, loop = self._asked, self._loop
        result, claim, about = (
            asked.result,
            asked.claim,
            [names.quoted(h.name) for h in asked.about_result],
        )

        def equation(value: Expr) -> FVar:
            return FVar(self._equation, call("Eq", result.type, loop.general, value))

        if len(about) == 1 and isinstance(claim, Pi) and _count(result, claim) == 1:
            if (
                head_name(claim.type) == "Eq"
                and unapply(claim.type)[1][1] == result
                and not claim.body.loose
            ):
                return [equation(unapply(claim.type)[1][2])], claim.body, about
        goes_straight_on = head_name(loop.core) == "List.foldl" or (
            self._is_recursion and {"Bool.and", "Bool.or"}.isdisjoint(constants(loop.body.text))
        )
        if not about and goes_straight_on and _count(result, claim) == 1:
            return [], substitute(claim, {result: loop.general}), []
        return [result, equation(result)], claim, ["_", "rfl", *about]

    def sketch(self) -> Sketch | None:
        shop, asked, loop = self._shop, self._asked, self._loop
        last, conclusion, given = self._statement()
        data = [asked.done] * self._has_done + loop.state
        bound = [*data, *last[:-1], *self._premises, *last[-1:]]
        if (texts := shop.states.signature(asked.state, bound, conclusion)) is None:
            return None
        groups = groupby(zip(bound, texts, strict=False), key=lambda pair: pair[1])
        written = (
            f"({' '.join(names.quoted(v.name) for v, _ in own)} : {text})" for text, own in groups
        )
        lines = [self._name, *written]
        lines[-1] += " :"
        label = ("\n" if "\n" in "".join(texts) else " ").join([*lines, texts[-1]])
        label = label.replace("\n", "\n    ")
        stated = shop.step(asked.state, Tactic("have", "?_", label=label, form=Form.HAVE), LONG)
        if stated is None or len(stated.cases) != 2:
            return None
        values = ["[]"] * self._has_done + ["_"] * (len(loop.state) + len(last[:-1]))
        args = [*values, *["?_"] * len(self._premises), *given[len(last[:-1]) :]]
        start = self._refined(stated.cases[0].state, self._name, args, list(self._conjuncts))
        induction = self._induction(stated.cases[1].state)
        if start is None or induction is None:
            return None
        return Sketch(replace(stated, cases=(start, induction)), self._blame, frozenset(self._own))

    def _refined(
        self, state: ProofState, head: str, args: Sequence[str], asked_for: Sequence[str]
    ) -> Script | None:
        """`asked_for` are the names of the premises that are left open."""
        script = self._shop.step(
            state, Tactic("refine" if asked_for else "exact", " ".join([head, *args]))
        )
        for name, case in zip(asked_for, script.cases if script else (), strict=False):
            if name in self._conjuncts:
                self._blame[case.state.key] = self._conjuncts[name]
        return script

    def _induction(self, state: ProofState) -> Script | None:
        shop, loop = self._shop, self._loop
        others = [self._asked.done.name] * self._has_done
        if self._is_recursion:
            shown = {v.name: v for v in shop.view(state).goal.context}
            word = shop.spelt(state, [head_name(loop.core)])[0]
            same = [e for e in _closed_calls(shop, state) if head_name(e) == head_name(loop.core)]
            own = [e for e in same if shown[loop.state[0].name] in e.args]
            if len(same) > 1 and (text := own and shop.text_of(state, own[0])):
                word = text
            tactic = Tactic(
                "fun_induction", word, generalizing=tuple(others), form=Form.ALTERNATIVES
            )
        else:
            subject = loop.state[loop.shape is Shape.RANGE]
            others += [v.name for v in loop.state if v is not subject]
            tactic = Tactic(
                "induction", subject.name, generalizing=tuple(others), form=Form.ALTERNATIVES
            )
        script = shop.step(state, tactic, LONG)
        return script and grafted(script, self._round)

    def _hypothesis(self, state: ProofState, name: str) -> FVar | None:
        return next((v for v in self._shop.view(state).goal.context if v.name == name), None)

    def _round(self, case: ProofState) -> Script:
        if self._is_recursion:
            of_induction = next(
                (name for name in reversed(case.fresh) if name.startswith("ih")), ""
            )
            self._own.add(of_induction)
            return self._follow(case, of_induction, "", MAX_SPLITS)
        tail, of_induction = case.fresh[-2:] or ("", "")
        self._own.add(of_induction)
        tables = (
            (forms.OF_ROUNDS, forms.OF_BINDS) if tail else (forms.OF_LAST_ROUND, forms.OF_MONADS)
        )
        opened = self._simplified(case, *tables) or open_leaf(case)
        return grafted(opened, lambda state: self._follow(state, of_induction, tail, MAX_SPLITS))

    def _simplified(self, state: ProofState, *tables: forms.Table) -> Script | None:
        shop, equation = self._shop, self._hypothesis(state, self._equation)
        statement = equation.type if equation else shop.view(state).goal.target
        tactic = shop.simplifier(state, [statement], (), *tables)
        return shop.step(state, replace(tactic, location=self._equation if equation else ""))

    def _follow(self, state: ProofState, of_induction: str, tail: str, splits: int) -> Script:
        """Through the branches of a round. A fold goes on with its `tail`."""
        shop, equation = self._shop, self._hypothesis(state, self._equation)
        if equation is None:
            return (of_induction and self._handed_on(state, of_induction)) or open_leaf(state)
        if head_name(equation.type) != "Eq":
            return open_leaf(state)
        running = unapply(equation.type)[1][1]
        is_running = (
            head_name(self._loop.core) in constants(running)
            if self._is_recursion
            else any(v.name == tail for v in free_variables(running))
        )
        if not (of_induction and is_running):
            return (
                shop.step(state, Tactic("subst", self._equation)) or open_leaf(state)
                if isinstance(unapply(equation.type)[1][2], FVar)
                else open_leaf(state)
            )
        script = None
        is_branching = head_name(running) == "List.foldl" and _branches(unapply(running)[1][-2])
        if not (is_branching and splits) and any(
            whole == running for whole, _ in calls_in(shop.logic, [running])
        ):
            script = self._handed_on(state, of_induction)
        if script or not splits:
            return script or open_leaf(state)
        script = (
            self._split(state, running) or self._handed_on(state, of_induction) or open_leaf(state)
        )
        if script.tactic.kind in ("refine", "exact"):
            return script
        return grafted(
            script,
            lambda case: (
                None if case is state else self._follow(case, of_induction, tail, splits - 1)
            ),
        )

    def _split(self, state: ProofState, running: Expr) -> Script | None:
        shop = self._shop
        if head_name(running) in ("Bool.and", "Bool.or"):
            if (text := shop.text_of(state, unapply(running)[1][0])) is None:
                return None
            name = Namer([v.name for v in shop.view(state).goal.context])("hb")
            then = Tactic(
                "simp",
                lemmas=(name, *shop.spelt(state, _TRUTH_TABLE)),
                only=True,
                location=self._equation,
            )
            return shop.step(state, Tactic("cases", text, label=name, then=then))
        return (
            (None if self._is_recursion else self._simplified(state, forms.OF_BINDS))
            or self._by_condition(state, running)
            or shop.step(state, Tactic("split", location=self._equation))
            or self._simplified(state, forms.OF_MONADS)
            or self._simplified(state, forms.OF_UNFOLDED_BINDS)
        )

    def _by_condition(self, state: ProofState, running: Expr) -> Script | None:
        """`split` would take the `match` on what a round returns, and not the `if` within that."""
        shop, tests = self._shop, (e for e in subterms(running) if head_name(e) == "ite")
        first = next((e for e in tests if isinstance(e, App) and not e.loose), None)
        if first is None or not any(is_match(name) for name in _heads(running)):
            return None
        name = Namer([v.name for v in shop.view(state).goal.context])("hc")
        text = shop.text_of(state, first.args[1])
        if not (script := text and shop.step(state, Tactic("by_cases", text, label=name))):
            return None
        cases = []
        for case, truth in zip(script.cases, ("eq_true", "eq_false"), strict=True):
            lemmas = (f"{truth} {name}", "↓reduceIte", *shop.spelt(state, ["Id.run_pure"]))
            cases.append(
                shop.step(
                    case.state, Tactic("simp", lemmas=lemmas, only=True, location=self._equation)
                )
            )
        return replace(script, cases=tuple(filter(None, cases))) if all(cases) else None

    def _handed_on(self, state: ProofState, of_induction: str) -> Script | None:
        view, hypothesis = self._shop.view(state), self._hypothesis(state, of_induction)
        if hypothesis is None:
            return None
        statement, args, asked_for = hypothesis.type, [], []
        known = {h.type: names.quoted(h.name) for h in view.hypotheses}
        for _ in range(len(binders(statement)) - len(binders(view.goal.target))):
            assert isinstance(statement, Pi)
            variable, statement = open_binder(statement)
            name = names.erase_macro_scopes(variable.name)
            if name == self._asked.done.name and self._has_done:
                args.append(self._longer_done(state, statement))
            elif not self._shop.logic.kernel.is_proof(variable):
                args.append("_")
            elif name == self._equation or variable.type in known:
                args.append(known.get(variable.type, name))
            else:
                args.append("?_")
                asked_for.append(name)
        return self._refined(state, of_induction, args, asked_for)

    def _longer_done(self, state: ProofState, next_round: Expr) -> str:
        """With the elements that lie before the list of the next round."""
        shop, done = self._shop, self._asked.done.name
        for hypothesis in shop.view(state).hypotheses:
            if hypothesis.name in self._conjuncts and (rest := _rest_in(hypothesis.type, done)):
                walked = []
                while head_name(rest) == "List.cons" and not occurs(rest, next_round):
                    _, first, rest = unapply(rest)[1]
                    walked.append(shop.text_of(state, first) or "_")
                return f"({done} ++ [{', '.join(walked)}])" if walked else done
        return f"({done} ++ [{state.fresh[0] if state.fresh else '_'}])"


def _heads(running: Expr) -> list[str]:
    """Its own, and that of what it runs."""
    inner = unapply(running)[1][-1:] if head_name(running) == "Id.run" else ()
    return [head_name(e) for e in (running, *inner)]


def _branches(e: Expr) -> bool:
    return head_name(e) in BRANCHING or is_match(head_name(e))


def _rest_in(statement: Expr, done: str) -> Expr | None:
    """Of `whole = done ++ rest`."""
    if (
        head_name(statement) == "Eq"
        and head_name(joined := unapply(statement)[1][2]) == "HAppend.hAppend"
    ):
        first, rest = unapply(joined)[1][-2:]
        return rest if isinstance(first, FVar) and first.name == done else None
    return None


def _closed_calls(shop: Workshop, state: ProofState) -> list[App]:
    view = shop.view(state)
    statements = [view.goal.target, *(h.type for h in view.hypotheses)]
    return [core for _, core in calls_in(shop.logic, statements)]


def _count(variable: FVar, e: Expr) -> int:
    return (
        1
        if e is variable
        else sum(_count(variable, part) for part in children(e) if occurs(variable, part))
    )


def _labels(statement: Expr, asked: Obligation) -> list[str]:
    """After the parts of the state that it is about, the last first."""
    mentioned = free_variables(statement)
    about = [v.name for v in (*reversed(asked.loop.state), asked.done) if v in mentioned]
    return [*(f"h{name}" for name in about), "hinv", *(f"hinv{digit}" for digit in "₂₃₄₅₆₇₈")]
