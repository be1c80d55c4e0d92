"""All the moves for one goal. The dear kinds are listed only once the budget reaches them."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice

from canonical_server.engine.search import Search
from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition, KernelError
from canonical_server.kernel.expr import Expr
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.states import ProofState, Step
from canonical_server.provers.congruence.prover import reason
from canonical_server.provers.interface import MOST_PICKS, Problem
from canonical_server.provers.rewriting.search import simplify
from canonical_server.provers.scripts import Tactic
from canonical_server.provers.tactics.applying import hypothesis_moves, open_moves, uses_of
from canonical_server.provers.tactics.features import Features, Vocabulary
from canonical_server.provers.tactics.leaves import LIBRARY_TACTICS, leaves, with_lemmas
from canonical_server.provers.tactics.matching import conclusion, is_conditional, sides
from canonical_server.provers.tactics.moves import BRIEF, USUAL, Move
from canonical_server.provers.tactics.structure import safe_moves, structural_moves
from canonical_server.translate.problem import translate
from canonical_server.translate.strategy import Strategy

STRUCTURE, NAMED, USERS, DIRECT = 0.25, 0.75, 1.0, 1.125
LIBRARY, OWN_PROVERS, RESELECTED = 2.0, 2.75, 4.0
"""The budgets at which each kind of move is listed."""
KINDS = (0.0, STRUCTURE, NAMED, USERS, DIRECT, LIBRARY, OWN_PROVERS, RESELECTED)
FEW_LEMMAS, MANY_LEMMAS, MAX_USERS_LEMMAS = 6, 18, 40
ENGINE_SECONDS, CONGRUENCE_SECONDS, REWRITING_SECONDS = 0.03, 0.1, 0.1

log = logging.getLogger(__name__)


class Chooser:
    def __init__(self, problem: Problem, hints: Sequence[str] = ()) -> None:
        assert problem.states is not None
        assert problem.root is not None
        self._problem, self._states, self._root = problem, problem.states, problem.root
        self._named = list(dict.fromkeys([*problem.premises, *hints]))
        self._vocabulary = Vocabulary(self._states.view(self._root), self._has_equations)
        self.offered = frozenset(self._states.offered(self._root, LIBRARY_TACTICS))
        self.top = {self._states.named(self._root).key}
        """The goal itself, and what only safe moves have made of it."""
        self._features: dict[int, Features] = {}
        self._rule_sets: dict[tuple[str, ...], list[str]] = {}
        self._picks: dict[int, list[str]] = {}
        self._left_out = tuple(w.removeprefix("tactics.") + "." for w in problem.options.without)

    def _has_equations(self, name: str) -> bool:
        tactic = f"have : True := by simp only [_root_.{names.user_name(name)}]"
        return isinstance(self._states.run(self._root, tactic, USUAL), Step)

    def features(self, state: ProofState) -> Features:
        if state.key not in self._features:
            printer = partial(self._states.show, state)
            self._features[state.key] = Features(
                self._states.view(state), self._vocabulary, printer
            )
        self._vocabulary.kernel.renew()
        return self._features[state.key]

    def moves(self, state: ProofState, kind: float) -> list[Move]:
        found: list[Move] = []
        try:
            for move in self._moves(state, self.features(state), kind):
                found += [move] if self._is_wanted(move.name) else []
        except (KernelError, ProblemError, RecursionError) as error:
            log.debug("some moves cannot be listed: %r", error)
        return found

    def _is_wanted(self, name: str) -> bool:
        return not f"{name}.".startswith(self._left_out)

    def _moves(self, state: ProofState, goal: Features, kind: float) -> Iterator[Move]:
        if state.is_open:
            yield from open_moves(goal, [*self._named, *self._users]) if not kind else ()
        elif not goal.view.is_proposition:
            yield from (
                Move("data", Tactic(t), 0) for t in ("assumption", "exact default") if not kind
            )
        elif not kind:
            yield from leaves(goal, self.offered)
            yield from safe_moves(goal)
        elif kind == STRUCTURE:
            yield from structural_moves(goal, self.offered)
            yield from hypothesis_moves(goal)
        elif kind == NAMED:
            yield from self._with(goal, self._named, NAMED, 0.5)
        elif kind == USERS:
            yield from self._with(goal, self._relevant(goal, self._users), USERS, 0.75)
        elif kind == DIRECT and state.key in self.top:
            facts = [(goal.spell(name), goal.env[name].type) for name in self._picked(self._root)]
            yield from uses_of(goal, facts, "lemmas", DIRECT, 1.25)
        elif kind == LIBRARY:
            imported = [name for name in self._picked(self._root) if name not in self._users]
            yield from self._with(goal, imported, LIBRARY, 1.25, is_wary=True)
        elif kind == RESELECTED and state.key not in self.top:
            yield from self._with(goal, self._picked(state), RESELECTED, 1.5, is_wary=True)
        elif kind == OWN_PROVERS and state.key not in self.top and self._is_wanted("own"):
            for term in islice(self._own_terms(state), 1):
                for text in self._problem.write_term(goal.view.goal, term)[:3]:
                    yield Move("own", Tactic(text), OWN_PROVERS, USUAL, must_close=True)

    def _with(
        self, goal: Features, lemmas: list[str], cost: float, toll: float, is_wary: bool = False
    ) -> Iterator[Move]:
        """If `is_wary`, `simp` gets only the lemmas that apply at once: others often loop."""
        facts = [(goal.spell(name), goal.env[name].type) for name in lemmas]
        yield from uses_of(goal, facts, "lemmas", cost, toll)
        rules = self._rules([n for n in lemmas if not is_wary or self._applies(goal, n)])
        for size, extra in ((FEW_LEMMAS, 0.5 * is_wary), (MANY_LEMMAS, 1.0 + 0.5 * is_wary)):
            if len(lemmas) > FEW_LEMMAS * (size > FEW_LEMMAS):
                simplifying = list(dict.fromkeys(rules[: 2 * size]))
                grinding = self._patterns(goal, list(dict.fromkeys([*self._named, *lemmas[:size]])))
                yield from with_lemmas(goal, self.offered, simplifying, grinding, cost + extra)

    def _rules(self, lemmas: Sequence[str]) -> list[str]:
        key = tuple(dict.fromkeys([*self._named, *lemmas]))
        if key not in self._rule_sets:
            statements = {name: self._problem.goal.env[name].type for name in key}
            self._rule_sets[key] = self._vocabulary.matcher.terminating(statements)
        return self._rule_sets[key]

    def _applies(self, goal: Features, name: str) -> bool:
        """At once, somewhere in the goal."""
        statement = goal.env[name].type
        both = sides(statement)
        return goal.has(both[0] if both else conclusion(statement), anywhere=True)

    @cached_property
    def _users(self) -> list[str]:
        """The lemmas of the user's own file and project, the likeliest first."""
        env, problem = self._problem.goal.env, self._problem
        if not (problem.selects and self._is_wanted("lemmas") and isinstance(env, FileEnvironment)):
            return []
        own = [name for name in env.own.names if name not in self._named]
        if not own and not any(map(env.library.may_assume, env.library.modules[-1:])):
            return []
        picked = [name for name in self._picked(self._root) if self._vocabulary.is_users(name)]
        known = set(self.features(self._root).reached)
        near = (n for n in own if n not in picked and not known.isdisjoint(constants(env[n].type)))
        current = (name for name in near if not env.is_deprecated(name))
        more = (name for name in current if problem.allowance.permits(env.basis([name])))
        distinct = {env[n].type: n for n in reversed([*picked, *islice(more, MAX_USERS_LEMMAS)])}
        root = self.features(self._root)

        def distance(name: str) -> tuple[bool, bool]:
            """A lemma that brings in other functions, or has premises, is the less likely."""
            own = (c for c in constants(env[name].type) if self._vocabulary.is_users(c))
            is_foreign = any(c not in root.reached and isinstance(env[c], Definition) for c in own)
            return is_foreign, is_conditional(env[name].type) and not root.hypotheses

        ranked = dict.fromkeys(n for n in (*picked, *own) if distinct.get(env[n].type) == n)
        return sorted(ranked, key=distance)

    def _relevant(self, goal: Features, lemmas: Sequence[str]) -> list[str]:
        """Of the likeliest, those that apply to this goal at once come first."""
        likeliest = sorted(lemmas[: 2 * MANY_LEMMAS], key=lambda n: not self._applies(goal, n))
        return [*likeliest, *lemmas[2 * MANY_LEMMAS :]]

    def _picked(self, state: ProofState) -> list[str]:
        problem = self._problem
        if not problem.selects or not self._is_wanted("lemmas"):
            return []
        if state.key not in self._picks:
            picked = problem.with_picks(MOST_PICKS)
            if state.key != self._root.key:
                picked = problem.selector.pick(self._states.view(state).goal, 2 * MANY_LEMMAS)
            self._picks[state.key] = [name for name in picked if name not in self._named]
        return self._picks[state.key]

    def _patterns(self, goal: Features, lemmas: Sequence[str]) -> list[str]:
        """One lemma in which `grind` finds no pattern would fail the whole call."""
        known = self._problem.file_notes.setdefault("has pattern", {})

        def test(some: Sequence[str]) -> None:
            listed = ", ".join(map(goal.spell, some))
            tactic = f"have : True := by grind only [{listed}]"
            result = self._states.run(self._root, tactic, BRIEF)
            if isinstance(result, Step):
                known.update(dict.fromkeys(some, True))
            elif result.limit is not None:
                return
            elif len(some) == 1:
                known[some[0]] = False
            else:
                test(some[: len(some) // 2])
                test(some[len(some) // 2 :])

        if "grind" in self.offered and (unknown := [n for n in lemmas if n not in known]):
            test(unknown)
        return [name for name in lemmas if known.get(name)]

    def _own_terms(self, state: ProofState) -> Iterator[Expr]:
        problem, goal = self._problem, self._states.view(state).goal
        ranked = [*self._named, *self._picked(self._root)]
        with suppress(KernelError, ProblemError):
            translation = translate(goal, ranked[:4], Strategy(), problem.translations)
            if answer := Search(translation.problem).run(ENGINE_SECONDS):
                yield translation.read(answer)
                return
        if self._users:
            known = [*self._named, *self._relevant(self.features(state), self._users)]
            yield from _within(reason(goal, known[:MANY_LEMMAS]), CONGRUENCE_SECONDS)
        if ranked:
            lemmas = problem.selector.for_rewriting(goal, ranked)
            yield from _within(simplify(goal, lemmas), REWRITING_SECONDS)


def _within(attempt: Iterator[Expr | None], seconds: float) -> Iterator[Expr]:
    deadline = time.monotonic() + seconds
    for term in attempt:
        if term is not None:
            yield term
        if time.monotonic() > deadline:
            return
