"""The engine as a move: a term that composes a subgoal's hypotheses and lemmas."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from canonical_server.engine.search import Search
from canonical_server.engine.syntax import Term
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Inductive, KernelError
from canonical_server.kernel.expr import Const, Expr, head_name
from canonical_server.kernel.names import quoted
from canonical_server.kernel.structures import has_projections, projections
from canonical_server.kernel.substitution import arrow
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.steps.matching import binders
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import LOGIC, Vocabulary
from canonical_server.translate.composing import Composition, Fact, reachable
from canonical_server.translate.skeletons import Eraser, Skeleton, constant_of

MAX_PREDICATES = 12
"""Of a goal and of the definitions behind it, whose own rules are added."""
MAX_REFUSED = 3
"""Terms that Lean does not take, after which a search ends."""
MAX_CONSTRUCTORS = 24
SHORTENING_SECONDS, MAX_COMPARED = 0.02, 40
"""Once there is an answer, to look for smaller ones."""
_LAWS = ("rfl", "refl", "symm", "trans")
"""Of a relation, by Lean's conventions. Selection cannot tell when they are needed."""


class Composer:
    def __init__(self, vocabulary: Vocabulary, is_usable: Callable[[str], bool]) -> None:
        self._vocabulary, self._env, self._is_usable = vocabulary, vocabulary.env, is_usable
        self._eraser = Eraser(vocabulary.kernel)
        self._lemmas: dict[str, list[Fact]] = {}
        self._rules: dict[str, list[Fact]] = {}
        self._refused: set[str] = set()
        """The lemmas that seem to need an instance that this hole lacks."""

    def find(
        self,
        goal: GoalFacts,
        lemmas: Sequence[str],
        seconds: float,
        closes: Callable[[Tactic], bool],
    ) -> Tactic | None:
        """`seconds` are the engine's."""
        eraser, context = self._eraser, goal.view.goal.context
        variables = {
            eraser.declare(v): "_" if names.is_inaccessible(v.name) else quoted(v.name)
            for v in context
        }
        wanted, facts = eraser.wanted(goal.target), list(self._hypotheses(goal))
        facts += self._own_rules([wanted, *(fact.rule for fact in facts)])
        facts += (fact for name in lemmas for fact in self._lemma(name))
        search = None
        for _ in range(MAX_REFUSED):
            if search is None:
                usable = [f for f in dict.fromkeys(facts) if f.name not in self._refused]
                composition = Composition(wanted, reachable(usable, wanted), variables)
                search = Search(composition.problem)
            started = time.monotonic()
            if (answer := search.run(seconds)) is None:
                return None
            seconds -= time.monotonic() - started
            answer = _smallest(composition, search, answer)
            text = composition.text(answer, goal.spell, lambda at: goal.fresh("h", at))
            if closes(tactic := Tactic("exact", text)):
                return tactic
            used = [fact for fact in composition.used(answer) if not fact.is_local]
            if lacking := next((fact for fact in used if fact.rule.has_laws), None):
                self._refused.add(lacking.name)
            elif doubtful := [fact.name for fact in used if fact.name in lemmas]:
                facts = [f for f in facts if f.name != max(doubtful, key=lemmas.index)]
            else:
                return None
            search = None
        return None

    def _hypotheses(self, goal: GoalFacts) -> Iterator[Fact]:
        for h in goal.proofs:
            for rule in self._eraser.uses(h.type):
                yield Fact(rule, quoted(h.name), is_local=True)
        if head_name(goal.target) != "False":
            for rule in self._eraser.uses(arrow(Const("False"), goal.target)):
                if len(rule.parameters) == 1 and len(rule.spelling) == 1:
                    yield Fact(rule, "False.elim", field="elim")

    def _lemma(self, name: str) -> list[Fact]:
        if name not in self._lemmas:
            self._lemmas[name], statement = [], self._env[name].type
            self._vocabulary.kernel.renew()
            with suppress(KernelError):
                field = quoted(names.last(name)) if _takes_dot(name, statement) else ""
                rules = self._eraser.uses(statement)
                self._lemmas[name] = [Fact(rule, name, field=field) for rule in rules]
        return self._lemmas[name]

    def _own_rules(self, stated: Sequence[Skeleton]) -> list[Fact]:
        found: list[Fact] = []
        symbols = list(dict.fromkeys(name for rule in stated for name in rule.predicates()))
        for at, symbol in enumerate(symbols):
            if at < MAX_PREDICATES and (name := constant_of(symbol)) in self._env:
                found += (rules := self._rules_of(name))
                behind = (other for fact in rules for other in fact.rule.predicates())
                symbols += [other for other in dict.fromkeys(behind) if other not in symbols]
        return found

    def _rules_of(self, predicate: str) -> list[Fact]:
        """Its laws, and its definition or its constructors and fields."""
        if predicate not in self._rules:
            found = self._env[predicate]
            laws = [f"{predicate}.{law}" for law in _LAWS]
            own = [name for name in laws if name in self._env and self._is_usable(name)]
            if isinstance(found, Inductive) and (predicate not in LOGIC or predicate == "Eq"):
                own += found.constructors[:MAX_CONSTRUCTORS]
                if has_projections(self._env, found):
                    own += projections(self._env, found)
            facts = [fact for name in dict.fromkeys(own) for fact in self._lemma(name)]
            if self._vocabulary.is_unfoldable(predicate):
                with suppress(KernelError):
                    facts += map(Fact, self._eraser.unfoldings(predicate))
            self._rules[predicate] = facts
        return self._rules[predicate]


def _smallest(composition: Composition, search: Search, first: Term) -> Term:
    """The engine's first answer often goes there and back by symmetry."""
    answers, deadline = [first], time.monotonic() + SHORTENING_SECONDS
    while len(answers) < MAX_COMPARED and (more := search.run(deadline - time.monotonic())):
        answers.append(more)
    return min(answers, key=lambda answer: len(list(composition.used(answer))))


def _takes_dot(name: str, statement: Expr) -> bool:
    """Its first explicit argument is the first one of its namespace's type."""
    for binder in binders(statement):
        is_own = head_name(binder.type) == names.parent(name)
        if is_own or not binder.info:
            return is_own and not binder.info
    return False
