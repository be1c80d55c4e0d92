"""A goal and some facts as skeletons for the engine, and its answers as Lean's text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from canonical_server.engine.syntax import WILDCARD, Let, Spine, Term, Type
from canonical_server.kernel.expr import BinderInfo
from canonical_server.kernel.precedence import APPLICATION, ATOM, LOOSE, Text, wrap
from canonical_server.translate.skeletons import VALUE, VALUE_TYPE, Argument, Skeleton

GOAL, ANYTHING = "Goal", "anything"
"""The type of the whole answer, and the value of what no premise determines."""
_BRACKETS = {
    BinderInfo.IMPLICIT: "{_}",
    BinderInfo.STRICT_IMPLICIT: "⦃_⦄",
    BinderInfo.INSTANCE: "[_]",
}


@dataclass(frozen=True, eq=False, slots=True)
class Fact:
    rule: Skeleton
    name: str = ""
    """Of a lemma or a hypothesis. Without one, its first argument is the proof."""
    is_local: bool = False
    field: str = ""
    """What it is called after a dot, if its first argument may stand before one."""


def reachable(facts: Sequence[Fact], wanted: Skeleton) -> list[Fact]:
    """Those that conclude what the goal, or a premise of another of them, may ask for."""
    asked, found = set(wanted.predicates()), dict[int, Fact]()
    while more := {
        at: fact
        for at, fact in enumerate(facts)
        if at not in found and fact.rule.conclusion.head in asked
    }:
        found |= more
        asked.update(name for fact in more.values() for name in fact.rule.predicates())
    return [found[at] for at in sorted(found)]


class Composition:
    """`variables` are the goal's, by their names in the skeletons."""

    def __init__(
        self, wanted: Skeleton, facts: Sequence[Fact], variables: Mapping[str, str]
    ) -> None:
        goal = Fact(replace(wanted, conclusion=Spine(GOAL)))
        self._facts = {f"fact{at}": fact for at, fact in enumerate([goal, *facts])}
        self._variables = variables
        symbols: dict[str, Type | None] = dict.fromkeys((VALUE, GOAL))
        symbols |= dict.fromkeys(variables, VALUE_TYPE)
        for fact in self._facts.values():
            _note_symbols(fact.rule, symbols)
        heads = {ANYTHING: VALUE_TYPE} | {k: fact.rule.type for k, fact in self._facts.items()}
        lets = (*(Let(name, passive=True) for name in symbols), *map(Let, heads))
        self.problem = Type(Term(Spine(GOAL), (), lets), (), (*symbols.values(), *heads.values()))

    def used(self, answer: Term) -> Iterator[Fact]:
        if fact := self._facts.get(answer.spine.head):
            yield fact
        for arg in answer.spine.args:
            yield from self.used(arg)

    def text(self, answer: Term, spell: Callable[[str], str], fresh: Callable[[int], str]) -> str:
        """`spell` names a lemma, and `fresh` the hypotheses that functions bind."""
        names = map(fresh, count())
        return _Speller(dict(self._facts), self._variables, spell, names).proof(answer.spine)[0][0]


def _note_symbols(rule: Skeleton, symbols: dict[str, Type | None]) -> None:
    todo = [rule.conclusion]
    while todo:
        spine = todo.pop()
        if "/" in spine.head and spine.head not in symbols:
            names = tuple(f"a{at}" for at in range(len(spine.args)))
            symbols[spine.head] = Type(Term(Spine(VALUE), names), (VALUE_TYPE,) * len(names))
        todo += (arg.spine for arg in spine.args if arg.spine.head != WILDCARD)
    for parameter in rule.parameters:
        if parameter.rule is not None:
            _note_symbols(parameter.rule, symbols)


@dataclass(frozen=True, slots=True)
class _Speller:
    facts: dict[str, Fact]
    variables: Mapping[str, str]
    spell: Callable[[str], str]
    fresh: Iterator[str]

    def proof(self, spine: Spine) -> tuple[Text, bool]:
        """And whether it begins with a hypothesis, so that its type is known before any dot."""
        fact = self.facts[spine.head]
        spelling, is_known = list(fact.rule.spelling), fact.is_local
        text: Text = fact.name, ATOM
        if not fact.is_local:
            text, is_known = self._head(fact, spine, spelling)
        for part in spelling:
            if isinstance(part, str):
                text = f"{wrap(text, ATOM)}.{part}", ATOM
            else:
                argument = wrap(self._argument(part, fact.rule, spine)[0], ATOM)
                text = f"{wrap(text, APPLICATION)} {argument}", APPLICATION
        return text, is_known

    def _head(self, fact: Fact, spine: Spine, spelling: list[Argument | str]) -> tuple[Text, bool]:
        """It takes from the spelling the argument that it has used."""
        if spelling and not isinstance(spelling[0], str) and (fact.field or not fact.name):
            text, is_known = self._argument(spelling[0], fact.rule, spine)
            if not fact.name:
                del spelling[0]
                return text, False
            if is_known:
                del spelling[0]
                return (f"{wrap(text, ATOM)}.{fact.field}", ATOM), True
        return (self.spell(fact.name), ATOM), False

    def _argument(self, argument: Argument, rule: Skeleton, spine: Spine) -> tuple[Text, bool]:
        if argument is None:
            return ("_", ATOM), False
        if isinstance(argument, tuple):
            parts = (self._argument(part, rule, spine)[0][0] for part in argument)
            return (f"⟨{', '.join(parts)}⟩", ATOM), False
        premise, given = rule.parameters[argument].rule, spine.args[argument]
        if premise is None:
            return (self.variables.get(given.spine.head, "_"), ATOM), False
        return (self._function(premise, given), False) if given.params else self.proof(given.spine)

    def _function(self, premise: Skeleton, given: Term) -> Text:
        binders = []
        for name, parameter in zip(given.params, premise.parameters, strict=True):
            if parameter.rule is not None and _mentions(given, name):
                binders.append(next(self.fresh))
                self.facts[name] = Fact(parameter.rule, binders[-1], is_local=True)
            else:
                binders.append(_BRACKETS.get(parameter.info, "_"))
        body, precedence = self.proof(given.spine)[0]
        shorter = body.removesuffix(f" {binders[-1]}")
        is_last = precedence == APPLICATION and shorter != body and binders[-1] != "_"
        if is_last and len(binders) == 1 and _mentions(given, given.params[0]) == 1:
            return shorter, APPLICATION if " " in shorter else ATOM
        return f"fun {' '.join(binders)} => {body}", LOOSE


def _mentions(term: Term, name: str) -> int:
    return (term.spine.head == name) + sum(_mentions(arg, name) for arg in term.spine.args)
