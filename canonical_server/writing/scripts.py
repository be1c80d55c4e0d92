"""Proofs laid out as a user would: `induction … with`, `cases … with` and `calc`."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Inductive, Recursor
from canonical_server.kernel.expr import (
    BinderInfo,
    Expr,
    FVar,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.precedence import LOOSE, Text
from canonical_server.kernel.substitution import (
    beta,
    free_variables,
    occurs,
    open_lambdas,
    substitute,
)
from canonical_server.translate.equality import reflexivity
from canonical_server.writing import chains
from canonical_server.writing.idioms import IdiomPrinter
from canonical_server.writing.layout import BEGIN, block, phrase
from canonical_server.writing.printing import Style
from canonical_server.writing.tidying import minor_arity

MIN_CALC_STEPS = {Style.IDIOMATIC: 3, Style.STRUCTURED: 2}
"""Two steps read best with `▸`, and better with `calc` than with a motive."""


@dataclass(frozen=True, slots=True)
class _Alternative:
    constructor: str
    fields: list[FVar]
    """With the hypotheses of induction."""
    carried: list[tuple[FVar, FVar]]
    """This case's own copy of each variable that was reverted, and the original."""
    body: Expr


@dataclass(frozen=True, slots=True)
class _Elimination:
    tactic: str
    major: FVar
    generalized: list[FVar]
    cleared: list[FVar]
    """The tactic would revert these too, and the term does not use them."""
    alternatives: list[_Alternative]


def closing(term: str) -> str:
    """The tactic that closes a goal with the term. Lines after its first must be indented further
    than it is."""
    return term if term == "rfl" or term.startswith("calc" + BEGIN) else f"exact {term}"


class ScriptPrinter(IdiomPrinter):
    def text(self, e: Expr) -> Text:
        if self.style <= Style.STRUCTURED and self.namer.has_tactics:
            if head_name(open_lambdas(e)[1]).endswith((".rec", ".casesOn")):
                if (script := self._script(e)) is not None:
                    return "by" + block(script), LOOSE
            if (chain := self._calc(e)) is not None:
                return chain, LOOSE
        return super().text(e)

    def _calc(self, e: Expr) -> str | None:
        if not chains.is_link(e):
            return None
        statement = self.kernel.infer(e)
        if head_name(statement) != "Eq" or "Lean.calc" not in self.kernel.env:
            return None
        _, a, b = unapply(statement)[1]
        steps = chains.without_loops(chains.steps(a, b, e))
        if len(steps) < MIN_CALC_STEPS[self.style]:
            return None
        lefts = [self.show(steps[0].left, 51), *["_"] * (len(steps) - 1)]
        pairs = zip(lefts, steps, strict=True)
        return "calc" + block(
            f"{a} = {self.show(s.right, 51)} := {phrase(self.show(s.proof))}" for a, s in pairs
        )

    def _script(self, e: Expr) -> list[str] | None:
        bound, body = open_lambdas(e)
        introduced = [self.namer.bind(variable) for variable in bound]
        lines: list[str] = []
        if (found := self._elimination(body)) is not None:
            name = self.namer.variable
            if found.cleared:
                lines.append(f"clear {' '.join(map(name, found.cleared))}")
            extra = " ".join(map(name, found.generalized))
            lines.append(
                f"{found.tactic} {name(found.major)}{extra and ' generalizing '}{extra} with"
            )
            lines += [self._alternative(found, one) for one in found.alternatives]
        for variable in bound:
            self.namer.release(variable)
        if not lines:
            return None
        return [f"intro {' '.join(introduced)}", *lines] if bound else lines

    def _ending(self, e: Expr) -> list[str]:
        """The tactics that close a goal with `e`."""
        return self._script(e) or [closing(self.show(e))]

    def _alternative(self, found: _Elimination, alternative: _Alternative) -> str:
        namer, fields = self.namer, alternative.fields
        with namer.replacing([found.major, *found.cleared], alternative.carried):
            shown = [namer.bind(f) if occurs(f, alternative.body) else "_" for f in fields]
            mark = "@" if any(field.info != BinderInfo.EXPLICIT for field in fields) else ""
            pattern = " ".join([mark + names.last(alternative.constructor), *shown])
            script = self._ending(alternative.body)
            body = block(script, soft=len(script) == 1)
            for field in fields:
                namer.release(field)
        return f"| {pattern} =>{body}"

    def _elimination(self, e: Expr) -> _Elimination | None:
        """If `e` eliminates a variable in the way that the tactic would."""
        kernel, name, args = self.kernel, head_name(e), unapply(e)[1]
        inductive = kernel.env.get(names.parent(name))
        recursor = kernel.env.get(f"{names.parent(name)}.rec")
        if not isinstance(inductive, Inductive) or not isinstance(recursor, Recursor):
            return None
        if recursor.motives != 1 or len(args) <= recursor.major or not recursor.minors:
            return None
        start, extra = inductive.params + 1, list(args[recursor.major + 1 :])
        if name == recursor.name and inductive.is_recursive:
            tactic, minors = "induction", args[start : recursor.first_index]
            subjects = args[recursor.first_index : recursor.major + 1]
        elif name == f"{inductive.name}.casesOn" and not inductive.indices:
            tactic, subjects, minors = "cases", args[start : start + 1], args[start + 1 :]
        else:
            return None
        remembers = tactic == "cases" and [head_name(arg) for arg in extra] == ["Eq.refl"]
        variables = [v for v in (*subjects, *([] if remembers else extra)) if type(v) is FVar]
        if len(set(variables)) != len(subjects) + (0 if remembers else len(extra)):
            return None
        if not kernel.is_proof(e) or (tactic == "cases" and kernel.is_proof(subjects[-1])):
            return None
        gone, reverted = variables[: len(subjects)], variables[len(subjects) :]
        types = kernel.telescope(kernel.specialize(recursor.type, args[:start]), recursor.minors)[0]
        alternatives: list[_Alternative] = []
        for constructor, minor, expected in zip(
            inductive.constructors, minors, types, strict=False
        ):
            built = call(constructor, *args[: inductive.params])
            own = len(kernel.telescope(kernel.infer(built))[0])
            if tactic == "induction":
                own = minor_arity(kernel, recursor, len(alternatives))
            bound = kernel.telescope(kernel.infer(minor), own + len(extra))[0]
            for variable, field in zip(
                bound, kernel.telescope(expected.type, own)[0], strict=False
            ):
                variable.info = field.info
            body = beta(minor, bound)
            if tactic == "cases":
                value = call(constructor, *args[: inductive.params], *bound[:own])
                known = {bound[-1]: reflexivity(kernel, value)} if remembers else {}
                body = chains.without_reflexivity(substitute(body, {gone[-1]: value, **known}))
            elif any(occurs(variable, body) for variable in gone):
                return None
            carried = list(zip(bound[own:], reverted, strict=False))
            alternatives.append(_Alternative(constructor, bound[:own], carried, body))
        dependent = set(gone)
        for variable in self.namer.in_scope():
            if not dependent.isdisjoint(free_variables(variable.type)):
                dependent.add(variable)
        unused = [v for v in self.namer.in_scope() if v in dependent and v not in variables]
        cleared = unused if tactic == "induction" else []
        if any(occurs(v, one.body) for v in cleared for one in alternatives):
            return None
        free = [v for v in reverted if v not in dependent and not kernel.is_proof(v)]
        return _Elimination(
            tactic, gone[-1], free if tactic == "induction" else [], cleared, alternatives
        )
