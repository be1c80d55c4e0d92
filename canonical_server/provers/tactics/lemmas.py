"""Which lemmas to try on a goal: those that were named, the user's own, and selected ones."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import App, head_name
from canonical_server.kernel.substitution import constants, subterms
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.learning.prices import PRECEDENTS, MoveKind, Trait, Traits
from canonical_server.premises.registered import suggested_lemmas
from canonical_server.provers.interface import MOST_PICKS, Problem
from canonical_server.provers.tactics.applying import (
    closing,
    may_fit_unfolded,
    rewrites_found,
    selected_uses,
    uses_of,
)
from canonical_server.provers.tactics.facts import lemma_facts
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.leaves import with_lemmas
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.matching import conclusion, is_conditional, is_permutation, sides
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import EVERYDAY, LOGIC

FEW_LEMMAS, MANY_LEMMAS, MAX_USERS_LEMMAS = 6, 18, 40
LOOKED_AT, MAX_USED = 90, 20
"""Of the selected lemmas: how many are matched with a goal, and how many that match are tried."""
FOR_FACTS = 48
"""How many are tried at the goal's terms."""
MAX_UNMET = 3
"""The goals that a lemma may leave, if it fits only once definitions are unfolded."""
BREADTH_BELOW = 0.4
"""Of the selection for a subgoal."""
RANK_BESIDE_DEFINITIONS = 3
"""That of the likeliest selected lemma, where the user's own definitions matter more."""
WORST_RANK_OF_SWAP = 2
"""Selection cannot tell when a goal is a lemma with its operands swapped."""
BEFORE_PRECEDENTS, AMONG_PRECEDENTS = 2, 12
"""So many selected lemmas go before the first few of the precedents', and before the rest."""
FEW_SUGGESTED = 4
"""So many of the lemmas that the project's own selector suggests go with those first few."""
MAX_APPLICABLE, MAX_UNFOLDED, MAX_FOLLOWED, MAX_SORTED = 3, 2, 8, 2
"""In one `simp`: lemmas that apply at once beside later ones, definitions, and lemmas of the
precedents. Last, the operations whose operands it may sort."""

_NO_PATTERN = re.compile(r"pattern|invalid `grind`|redundant|E-matching|reducible definition")
_QUOTED = re.compile(r"`@?([^`\s]+)`")


class LemmaChooser:
    def __init__(
        self,
        problem: Problem,
        root: GoalFacts,
        hints: Sequence[str],
        offered: frozenset[str],
        is_wanted: Callable[[str], bool],
    ) -> None:
        self._problem, self._root, self._offered = problem, root, offered
        self._env, self._vocabulary = problem.goal.env, root.vocabulary
        self._selects = problem.selects and is_wanted("lemmas")
        self._follows = is_wanted(PRECEDENTS)
        self.named = list(dict.fromkeys([*problem.premises, *hints]))
        self._rankings: dict[Hashable, tuple[list[str], set[str]]] = {}
        self._rule_sets: dict[tuple[str, ...], list[str]] = {}
        self._refused: set[str] = problem.file_notes.setdefault("refused by grind", set())
        self._has_grind = True

    @cached_property
    def _picked(self) -> list[str]:
        """For the whole goal. Not all of them are usable."""
        return self._ranked(self._root)[0][:MOST_PICKS] if self._selects else []

    def at_hand(self) -> list[str]:
        picked = self.likeliest(self._root, MOST_PICKS)
        return list(dict.fromkeys([*self.named, *self.users, *picked]))

    def named_moves(self, goal: GoalFacts) -> Iterator[Move]:
        yield from self._with(goal, self.named, Trait.NAMED)
        yield from _up_to_unfolding(goal, self.named, {Trait.NAMED: 1})

    def users_moves(self, goal: GoalFacts) -> Iterator[Move]:
        return self._with(goal, self.relevant(goal), Trait.USERS)

    def _with(self, goal: GoalFacts, lemmas: list[str], source: Trait) -> Iterator[Move]:
        facts = [(goal.spell(name), goal.env[name].type) for name in lemmas]
        yield from uses_of(goal, facts, source)
        near = lemmas if source is Trait.NAMED else _in_sight(goal, lemmas)
        yield from self._together(goal, self._rules(near), near, {source: 1})

    def _together(
        self, goal: GoalFacts, rules: list[str], lemmas: list[str], traits: Traits
    ) -> Iterator[Move]:
        def first(count: int, traits: Traits) -> Iterator[Move]:
            patterns = list(dict.fromkeys([*self.named, *lemmas[:count]]))
            return with_lemmas(goal, self._offered, rules[: 2 * count], patterns, traits)

        if lemmas:
            yield from first(FEW_LEMMAS, traits)
        if len(lemmas) > FEW_LEMMAS:
            yield from first(MANY_LEMMAS, {**traits, Trait.MANY_LEMMAS: 1})

    def selected_moves(self, goal: GoalFacts, source: Trait) -> Iterator[Move]:
        """A move that may end the proof is tried early, and the search goes on from it later."""
        if not self._selects:
            return
        ranked, is_simp = self._ranked(goal)
        matching: list[str] = []
        for name in ranked:
            if len(matching) == MAX_USED:
                break
            rank = self._rank(name, len(matching))
            found = list(selected_uses(goal, name, name in is_simp, source, rank))
            if found and self.is_usable(name):
                yield from found
                matching.append(name)
        likeliest = list(islice(filter(self.is_usable, ranked), MANY_LEMMAS))
        if goal.is_top:
            yield from _up_to_unfolding(goal, likeliest, {source: 1})
        rules = self._rules([n for n in matching if n not in is_simp and self._applies(goal, n)])
        together = {source: 1, Trait.SELECTED_TOGETHER: 1}
        yield from self._together(goal, rules, _in_sight(goal, likeliest), together)
        if goal.is_top:
            # These may come to apply once others have been used.
            others = (n for n in likeliest if n not in is_simp)
            later = self._rules([*rules[:MAX_APPLICABLE], *others])[: 2 * FEW_LEMMAS]
            traits = {source: 1, Trait.NOT_YET_APPLICABLE: 1}
            yield from with_lemmas(goal, self._offered, later, (), traits)
            if unfolded := goal.stated_definitions[:MAX_UNFOLDED]:
                yield from with_lemmas(goal, self._offered, [*unfolded, *later], (), traits)
            followed = self._rules([n for n in self._followed if n not in is_simp])
            yield from with_lemmas(goal, self._offered, followed[:MAX_FOLLOWED], (), together)
        yield from self._sorting(goal, [*matching, *likeliest], rules, together)

    def unfolded_moves(self, goal: GoalFacts, source: Trait) -> Iterator[Move]:
        """For a subgoal. On the goal itself they come with the other selected ones."""
        traits = {source: 1, Trait.UNFOLDED_BELOW_TOP: 1}
        laws = self._vocabulary.laws if self._selects else []
        alike = (
            n for n in laws if head_name(conclusion(goal.env[n].type)) == head_name(goal.target)
        )
        lemmas = [*self.likeliest(goal, MANY_LEMMAS), *filter(self.is_usable, alike)]
        return _up_to_unfolding(goal, list(dict.fromkeys(lemmas)), traits)

    def fact_moves(self, goal: GoalFacts, source: Trait) -> Iterator[Move]:
        return lemma_facts(goal, self.likeliest(goal, FOR_FACTS), source)

    def rewrite_moves(self, goal: GoalFacts, source: Trait) -> Iterator[Move]:
        return rewrites_found(goal, self.likeliest(goal, MANY_LEMMAS), source)

    def _rank(self, name: str, likelier: int) -> int:
        rank = min(likelier, WORST_RANK_OF_SWAP) if name.endswith("_comm") else likelier
        return rank if self._root.relies_on_lemmas else rank + RANK_BESIDE_DEFINITIONS

    def likeliest(self, goal: GoalFacts, count: int) -> list[str]:
        """The named lemmas, and so many selected ones."""
        ranked = self._ranked(goal)[0] if self._selects else []
        return list(dict.fromkeys([*self.named, *islice(filter(self.is_usable, ranked), count)]))

    def _ranked(self, goal: GoalFacts) -> tuple[list[str], set[str]]:
        """The likeliest lemmas, and those of them that `simp` has already. Goals with the same
        constants share a ranking."""
        key = goal.target_symbols, frozenset(goal.symbols)
        if key not in self._rankings:
            self._rankings[key] = self._ranking(goal)
        return self._rankings[key]

    def _ranking(self, goal: GoalFacts) -> tuple[list[str], set[str]]:
        problem = self._problem
        with problem.host.off_the_clock():
            problem.selector.imported(problem.goal)
        ranked = problem.selector.rank(goal.view.goal, 1.0 if goal.is_top else BREADTH_BELOW)
        followed, found = self._followed, [candidate.name for candidate in ranked[:LOOKED_AT]]
        suggested = self._suggested
        first = [*followed[:FEW_LEMMAS], *suggested[:FEW_SUGGESTED]]
        later = [*followed[FEW_LEMMAS:], *suggested[FEW_SUGGESTED:]]
        best, good = found[:BEFORE_PRECEDENTS], found[:AMONG_PRECEDENTS]
        found = list(dict.fromkeys([*best, *first, *good, *later, *found]))
        is_simp = {candidate.name for candidate in ranked if candidate.signals.simp}
        found = [name for name in found if name in goal.env]
        if not self._root.relies_on_lemmas:
            # The leaves know logic, and a goal about the user's own definitions has enough moves.
            found = [n for n in found if not LOGIC.issuperset(constants(goal.env[n].type))]
        return found, is_simp

    @cached_property
    def _followed(self) -> list[str]:
        named = self._problem.precedents().constants if self._follows else ()
        return list(islice(filter(self.is_usable, named), 2 * MANY_LEMMAS))

    @cached_property
    def _suggested(self) -> list[str]:
        """For the whole goal, as a selector may be slow."""
        states, root = self._problem.states, self._problem.root
        if states is None or root is None:
            return []
        return suggested_lemmas(states, root, self._problem.goal)[:MANY_LEMMAS]

    def is_usable(self, name: str) -> bool:
        return self._problem.selector.is_usable(self._problem.goal, name)

    def _sorting(
        self, goal: GoalFacts, lemmas: list[str], rules: list[str], traits: Traits
    ) -> Iterator[Move]:
        """With commutativity, associativity and their mixture, `simp` sorts operands."""
        laws = (n for n in lemmas if n.endswith("_comm") and is_permutation(goal.env[n].type))
        for name in islice(dict.fromkeys(n for n in laws if self._applies(goal, n)), MAX_SORTED):
            stem = name.removesuffix("_comm")
            family = [n for n in (name, f"{stem}_assoc", f"{stem}_left_comm") if n in goal.env]
            if len(family) > 1:
                for others in dict.fromkeys(((), tuple(rules[:1]), tuple(rules[:FEW_LEMMAS]))):
                    listed = list(dict.fromkeys([*others, *family]))
                    yield from with_lemmas(goal, self._offered, listed, (), traits)

    def _rules(self, lemmas: Sequence[str]) -> list[str]:
        key = tuple(dict.fromkeys([*self.named, *lemmas]))
        if key not in self._rule_sets:
            statements = {name: self._env[name].type for name in key}
            self._rule_sets[key] = self._vocabulary.matcher.terminating(statements)
        return self._rule_sets[key]

    def _applies(self, goal: GoalFacts, name: str) -> bool:
        """At once, somewhere in the goal."""
        statement = goal.env[name].type
        both = sides(statement)
        return goal.has(both[0] if both else conclusion(statement), anywhere=True)

    @cached_property
    def users(self) -> list[str]:
        """The lemmas of the user's own file and project, the likeliest first. In a library there
        are too many, and selection alone decides."""
        env, root = self._env, self._root
        if not self._selects or not isinstance(env, FileEnvironment) or root.relies_on_lemmas:
            return []
        own = [name for name in env.own.names if name not in self.named]
        if not own and not any(map(env.library.is_users, env.library.modules)):
            return []
        others = (n for n in self._picked if n not in self.named and env.is_users(n))
        picked = list(filter(self.is_usable, others))
        known = set(root.reached)
        near = (n for n in own if n not in picked and not known.isdisjoint(constants(env[n].type)))
        more = islice(filter(self.is_usable, near), MAX_USERS_LEMMAS)
        distinct = {env[name].type: name for name in reversed([*picked, *more])}

        def distance(name: str) -> tuple[bool, bool]:
            """A lemma that brings in other functions, or has premises, is the less likely."""
            own = (c for c in constants(env[name].type) if env.is_users(c))
            is_foreign = any(c not in root.reached and isinstance(env[c], Definition) for c in own)
            return is_foreign, is_conditional(env[name].type) and not root.hypotheses

        ranked = dict.fromkeys(n for n in (*picked, *own) if distinct.get(env[n].type) == n)
        return sorted(ranked, key=distance)

    @cached_property
    def about_definitions(self) -> dict[str, frozenset[str]]:
        """The user's lemmas that mention no definition of the user's that is foreign to the goal,
        the likeliest first, each with those that it does mention. Not all of them are usable."""
        env, root, found = self._env, self._root, {}
        if not self._selects or not isinstance(env, FileEnvironment):
            return {}
        reached, is_unfoldable = set(root.reached), self._vocabulary.is_unfoldable
        for name in filter(env.is_users, dict.fromkeys([*self._picked, *env.own.names[::-1]])):
            mentioned = constants(env[name].type)
            if about := frozenset(c for c in mentioned if c in reached and is_unfoldable(c)):
                if not any(
                    c not in reached and env.is_users(c) and is_unfoldable(c) for c in mentioned
                ):
                    found[name] = about
        return found

    def relevant(self, goal: GoalFacts) -> list[str]:
        """Of the user's likeliest, those that apply to this goal at once come first."""
        likeliest = sorted(self.users[: 2 * MANY_LEMMAS], key=lambda n: not self._applies(goal, n))
        return [*likeliest, *self.users[2 * MANY_LEMMAS :]]

    def without_refused(self, tactic: Tactic) -> Tactic | None:
        """One lemma in which `grind` finds no pattern would fail the whole call."""
        if tactic.kind != "grind":
            return tactic
        kept = tuple(lemma for lemma in tactic.lemmas if lemma not in self._refused)
        return tactic.with_lemmas(kept) if self._has_grind else None

    def note_refusal(self, tactic: Tactic, message: str) -> bool:
        """Whether the tactic is worth trying again."""
        if tactic.kind != "grind":
            return False
        # A file may import its syntax and not its theory.
        self._has_grind &= "Unknown constant `Lean.Grind" not in message
        blamed = {names.last(name) for name in _QUOTED.findall(message)}
        refused = [lemma for lemma in tactic.lemmas if names.last(lemma) in blamed]
        if not _NO_PATTERN.search(message):
            return False
        self._refused.update(refused)
        return bool(refused)


def _in_sight(goal: GoalFacts, lemmas: Sequence[str]) -> list[str]:
    """Those that may come to apply, after unfolding or after the likelier ones."""
    seen, found = set(goal.in_sight), []
    for name in lemmas:
        statement = goal.env[name].type
        ways = sides(statement) or [conclusion(statement)]
        wanted = ([head_name(e) for e in subterms(way) if isinstance(e, App)] for way in ways)
        if any(heads and all(_is_given(goal, head, seen) for head in heads) for heads in wanted):
            seen.update(constants(conclusion(statement)))
            found.append(name)
    return found


def _is_given(goal: GoalFacts, head: str, seen: Collection[str]) -> bool:
    return not head or head in seen or head in EVERYDAY or goal.vocabulary.is_instance(head)


def _up_to_unfolding(goal: GoalFacts, lemmas: Sequence[str], traits: Traits) -> Iterator[Move]:
    """Lean is asked about those that do not fit as they are written."""
    hidden = [name for name in lemmas if may_fit_unfolded(goal, goal.env[name].type)]
    for rank, fit in enumerate(goal.fitting(hidden)):
        tactic = Tactic("apply", goal.spell(fit.name))
        if not fit.unmet:
            yield Move(MoveKind.CLOSE_UP_TO_UNFOLDING, closing(tactic, fit), traits)
        elif fit.unmet <= MAX_UNMET:
            more = {**traits, Trait.UNMET_PREMISE: fit.unmet - 1, Trait.LATER_LEMMA: rank}
            yield Move(MoveKind.APPLY_UP_TO_UNFOLDING, tactic, more, may_lose=True)
