"""What one round of a loop tests, reads, writes and returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from canonical_server.evaluation.logic import Logic
from canonical_server.kernel.expr import (
    App,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Lit,
    Pi,
    apply,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.reduction import alternatives, is_match
from canonical_server.kernel.substitution import (
    beta,
    constants,
    instantiate,
    open_binder,
    replace,
    substitute,
    subterms,
)

INDEXING = {"GetElem.getElem": 5, "GetElem?.getElem?": 5, "GetElem?.getElem!": 6}
"""The place of the collection among the arguments. The index follows it."""
_PROJECTIONS = {"Prod.fst": 0, "Prod.snd": 1, "MProd.fst": 0, "MProd.snd": 1}


@dataclass(slots=True)
class LoopBody:
    """A term here may have a variable of a pattern, which stands for nothing outside."""

    text: Expr
    """With its `let`s put in."""
    conditions: list[Expr] = field(default_factory=list)
    results: list[Expr] = field(default_factory=list)
    """Of the branches that do not go on."""
    calls: list[Sequence[Expr]] = field(default_factory=list)
    """The arguments of each recursive call."""
    taken_apart: set[Expr] = field(default_factory=set)
    """The lists that it matches with a head and a tail."""
    is_tail: bool = True

    def substituted(self, values: Mapping[FVar, Expr]) -> LoopBody:
        def each(terms: Sequence[Expr]) -> list[Expr]:
            return [substitute(e, values) for e in terms]

        text, calls = substitute(self.text, values), list(map(each, self.calls))
        return LoopBody(text, each(self.conditions), each(self.results), [*calls], self.taken_apart)


def indices_in(*roots: Expr) -> list[Expr]:
    found: list[Expr] = []
    for e in subterms(*roots):
        if isinstance(e, App) and (at := INDEXING.get(head_name(e))) is not None:
            found += e.args[at + 1 : at + 2]
    return list(dict.fromkeys(found))


def plain(root: Expr) -> Expr:
    """Without `let`s, annotations of Lean's, and projections of what is written as a pair."""

    def change(e: Expr, _depth: int) -> Expr | None:
        head, args = unapply(e)
        if isinstance(head, Let):
            return plain(beta(instantiate(head.body, (head.value,)), args))
        if head_name(e) in _PROJECTIONS and len(args) == 3:
            if head_name(pair := plain(args[2])) in ("Prod.mk", "MProd.mk"):
                return unapply(pair)[1][2 + _PROJECTIONS[head_name(e)]]
            return apply(head, *args[:2], pair)
        return None

    return replace(root, change)


def read_body(
    logic: Logic, text: Expr, name: str = "", elements: Mapping[FVar, FVar] | None = None
) -> LoopBody:
    """`name` is that of the recursion, and `elements` stand for the heads of its lists."""
    reader = _Reader(logic, LoopBody(plain(text)), name, elements or {})
    reader.branch(reader.body.text)
    return reader.body


@dataclass(frozen=True, slots=True)
class _Reader:
    logic: Logic
    body: LoopBody
    name: str
    elements: Mapping[FVar, FVar]

    def _recurses(self, *terms: Expr) -> bool:
        return bool(self.name and terms) and self.name in constants(*terms)

    def _test(self, condition: Expr) -> None:
        self.body.is_tail &= not self._recurses(condition)
        self.body.conditions.append(condition)

    def branch(self, e: Expr) -> None:
        self.logic.kernel.spend()
        head, args = head_name(e), unapply(e)[1]
        match head, args:
            case "ite" | "dite", [_, condition, _, *branches] if len(branches) == 2:
                self._test(condition)
                for one in branches:
                    self.branch(one if head == "ite" else beta(one, [FVar("h", condition)]))
            case "cond", [_, condition, *branches] if len(branches) == 2:
                self._test(_is_true(condition))
                for one in branches:
                    self.branch(one)
            case "Bool.and" | "Bool.or", [first, second] if self._recurses(second):
                self._test(_is_true(first))
                self.body.results.append(Const("Bool.false" if head == "Bool.and" else "Bool.true"))
                self.branch(second)
            case _ if head and head == self.name:
                self.body.is_tail &= not self._recurses(*args)
                self.body.calls.append(args)
            case _ if is_match(head) and isinstance(e, App):
                self._match(e)
            case _:
                self.body.is_tail &= not self._recurses(e)
                self.body.results.append(e)

    def _match(self, e: App) -> None:
        type_ = self.logic.kernel.env[head_name(e)].type
        places = alternatives(type_, e.args)
        for place, arg in enumerate(e.args[: places[-1] + 1] if places else ()):
            assert isinstance(type_, Pi)
            if place in places:
                # The motive stays a variable, so that the patterns show as its arguments.
                earlier = [FVar("", a) if isinstance(a, Lam) else a for a in e.args[:place]]
                variables, patterns = _opened(instantiate(type_.type, earlier))
                subjects = e.args[places[0] - len(patterns) : places[0]]
                self.body.is_tail &= not self._recurses(*subjects)
                values: dict[FVar, Expr] = {}
                for pattern, subject in zip(patterns, subjects, strict=True):
                    self._bind(pattern, subject, values)
                given = [values.get(variable, variable) for variable in variables]
                self.branch(plain(beta(arg, [*given, *e.args[places[-1] + 1 :]])))
            type_ = type_.body

    def _bind(self, pattern: Expr, subject: Expr, values: dict[FVar, Expr]) -> None:
        """What the variables of a pattern are, in terms of what is matched."""
        match pattern, head_name(pattern), unapply(pattern)[1]:
            case FVar() as variable, _, _:
                values[variable] = subject
            case _, "Nat.succ", [below]:
                self._bind(below, predecessor(subject), values)
            case _, "List.cons", [_, first, _] if isinstance(subject, FVar):
                self.body.taken_apart.add(subject)
                self._bind(first, self.elements.get(subject, first), values)
            case _, "Prod.mk", [left, right, first, second]:
                self._bind(first, call("Prod.fst", left, right, subject), values)
                self._bind(second, call("Prod.snd", left, right, subject), values)


def _opened(alternative: Expr) -> tuple[list[FVar], Sequence[Expr]]:
    """The variables of an alternative of a matcher, and its patterns."""
    variables = []
    while isinstance(alternative, Pi):
        variable, alternative = open_binder(alternative)
        variables.append(variable)
    return variables, unapply(alternative)[1]


def _is_true(value: Expr) -> Expr:
    return call("Eq", Const("Bool"), value, Const("Bool.true"))


def predecessor(number: Expr) -> Expr:
    nat = Const("Nat")
    one = call("OfNat.ofNat", nat, Lit(1), call("instOfNatNat", Lit(1)))
    return call("HSub.hSub", nat, nat, nat, call("instHSub", nat, Const("instSubNat")), number, one)
