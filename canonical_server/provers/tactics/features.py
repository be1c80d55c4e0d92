"""What the choice of tactics looks at in a goal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, count, islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Constructor, Inductive, KernelError
from canonical_server.kernel.expr import (
    App,
    Binder,
    BinderInfo,
    Const,
    Expr,
    FVar,
    Lit,
    head_name,
    unapply,
)
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.substitution import constants, free_variables, subterms
from canonical_server.lean.session.rows import UNKNOWN
from canonical_server.lean.session.states import Fit, ProofState, ProofStates, Redex
from canonical_server.steps.matching import Parts, Values, by_head
from canonical_server.steps.running import BRIEF
from canonical_server.steps.vocabulary import BRANCHING, Vocabulary

MAX_DEFINITIONS = 14
"""The user's, that a goal is about."""
MAX_REACHED = 8 * MAX_DEFINITIONS
"""Constants behind which more are looked for."""
MAX_LIBRARY_DEFINITIONS, MAX_STATED, MAX_PREDICATES = 6, 5, 6
NORMALIZING_SECONDS, UNFOLDING_SECONDS = 0.05, 0.02
TARGET_WEIGHT = 2
"""Of a stuck term in the target, where one in a hypothesis counts one."""
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class GoalFacts:
    def __init__(
        self, states: ProofStates, state: ProofState, vocabulary: Vocabulary, is_top: bool
    ) -> None:
        self._states, self._state, view = states, state, states.view(state)
        self.is_top = is_top
        """It is the goal itself, or what only safe moves have made of it."""
        self.is_simplified = False
        """The simplifier has just made it, with all of the goal's definitions."""
        self.is_within_induction = False
        self.view, self.vocabulary, self.kernel = view, vocabulary, vocabulary.kernel
        self.env, self.target, self.hypotheses = view.goal.env, view.goal.target, view.hypotheses
        self.statements = [self.target, *(h.type for h in self.hypotheses)]
        self.symbols = dict.fromkeys(constants(*self.statements))
        self.target_symbols = frozenset(constants(self.target))
        self._locals = frozenset(variable.name for variable in view.goal.context)

    def spell(self, name: str) -> str:
        return self.vocabulary.spell(name, self._locals)

    def show(self, e: Expr) -> str | None:
        """A closed subterm of the goal, as Lean prints it."""
        if isinstance(e, FVar):
            return None if names.is_inaccessible(e.name) else names.quoted(e.name)
        context = self.view.goal.context
        for number, statement in enumerate([*(v.type for v in context), self.target]):
            if (path := _path(statement, e)) is not None:
                return self._states.show(self._state, [number, *path])
        return None

    def print(self, e: Expr) -> str | None:
        """Any term over the goal's variables, in a text that Lean reads back."""
        texts = self._states.signature(self._state, (), e)
        return texts[0] if texts else None

    def fitting(self, lemmas: list[str]) -> list[Fit]:
        return self._states.fitting(self._state, lemmas, BRIEF) if lemmas else []

    def redexes(self, lemmas: list[str]) -> list[Redex]:
        return self._states.redexes(self._state, lemmas, BRIEF) if lemmas else []

    def fresh(self, stem: str, skip: int = 0) -> str:
        numbered = chain(
            [stem, f"{stem}'"], (stem + str(n).translate(_SUBSCRIPTS) for n in count(1))
        )
        free = (name for name in numbered if name not in self._locals and name not in self.env)
        return next(islice(free, skip, None))

    def spell_all(self, constants_: list[str]) -> tuple[str, ...]:
        return tuple(map(self.spell, constants_))

    def spell_known(self, lemmas: Sequence[str]) -> tuple[str, ...]:
        return self.vocabulary.spell_known(lemmas, self._locals)

    @cached_property
    def proofs(self) -> list[FVar]:
        """The hypotheses that have a name, the newest first."""
        return [h for h in reversed(self.hypotheses) if not names.is_inaccessible(h.name)]

    @cached_property
    def data(self) -> list[FVar]:
        """The named variables that the goal is about, but for types and instances."""
        used, found = set(free_variables(*self.statements)), []
        for variable in self.view.goal.context:
            if variable in used and variable not in self.hypotheses and variable.value is None:
                if variable.info != BinderInfo.INSTANCE and not names.is_inaccessible(
                    variable.name
                ):
                    with suppress(KernelError):
                        if not self.kernel.is_type_former(variable):
                            found.append(variable)
        return found

    @cached_property
    def reached(self) -> list[str]:
        """The user's constants in the goal and behind its definitions, the nearest first."""
        vocabulary = self.vocabulary
        found = [name for name in self.symbols if name != UNKNOWN and self.env.is_users(name)]
        for name in found:
            if len(found) < MAX_REACHED:
                below = vocabulary.below(name)
                found += [n for n in below if n not in found and self.env.is_users(n)]
        return found

    @cached_property
    def definitions(self) -> list[str]:
        return [name for name in self.reached if self.vocabulary.is_unfoldable(name)][
            :MAX_DEFINITIONS
        ]

    @cached_property
    def simp_definitions(self) -> list[str]:
        """Without those that would unfold for ever."""
        return [name for name in self.definitions if not self.vocabulary.is_well_founded(name)]

    @cached_property
    def own_stated(self) -> list[str]:
        """Of those, the ones that the goal itself shows."""
        return [name for name in self.simp_definitions if name in self.symbols]

    @cached_property
    def bare_definitions(self) -> list[str]:
        """Those that are reached without unfolding one for which the file has `simp` lemmas."""
        bare = [n for n in self.simp_definitions if n not in self.vocabulary.with_simp_lemmas]
        found = [name for name in bare if name in self.symbols]
        for name in found:
            found += [n for n in bare if n in self.vocabulary.below(name) and n not in found]
        return found

    @cached_property
    def computing(self) -> set[str]:
        """The definitions by cases that the goal applies to a constructor."""
        calls = (e for e in self.calls if head_name(e) in self.simp_definitions)
        by_cases = (e for e in calls if self.vocabulary.branches(head_name(e)))
        return {head_name(e) for e in by_cases if any(map(self.begins_with_constructor, e.args))}

    def begins_with_constructor(self, e: Expr) -> bool:
        name = head_name(e)
        if name in ("HAdd.hAdd", "OfNat.ofNat"):
            return self.is_built(e)
        return name != UNKNOWN and isinstance(self.env.get(name), Constructor)

    @cached_property
    def in_sight(self) -> frozenset[str]:
        """Its constants, and those that unfolding the user's definitions would show."""
        below = (name for own in self.definitions for name in self.vocabulary.below(own))
        return frozenset([*self.symbols, *self.reached, *below])

    @cached_property
    def library_definitions(self) -> list[str]:
        vocabulary = self.vocabulary
        found = (name for name in self.symbols if name != UNKNOWN and not self.env.is_users(name))
        return [name for name in found if vocabulary.is_unfoldable(name)][:MAX_LIBRARY_DEFINITIONS]

    @cached_property
    def stated_definitions(self) -> list[str]:
        """Those that the goal itself shows and that `simp` can unfold, the user's first."""
        return [*self.own_stated, *self.library_definitions][:MAX_STATED]

    @cached_property
    def relies_on_lemmas(self) -> bool:
        """It has none of the user's definitions, or stands among many `simp` lemmas. Lemmas then
        matter more than unfolding and induction."""
        return not (self.definitions or self.predicates) or self.vocabulary.is_library

    @cached_property
    def predicates(self) -> list[str]:
        return [name for name in self.reached if self.vocabulary.is_predicate(name)][
            :MAX_PREDICATES
        ]

    @cached_property
    def near_predicates(self) -> list[str]:
        """Those that the goal states, or hides in a definition."""
        hidden = {name for own in self.definitions for name in self.vocabulary.below(own)}
        return [name for name in self.predicates if name in self.symbols or name in hidden]

    @cached_property
    def applications(self) -> list[App]:
        """The closed ones, the target's first."""
        return [e for e in self._all_parts if isinstance(e, App) and not e.loose]

    @cached_property
    def calls(self) -> list[App]:
        return [e for e in self.applications if isinstance(e.fn, Const)]

    @cached_property
    def _changing(self) -> list[list[Expr]]:
        """For each call of a recursion, the arguments that it changes."""
        known = [*self.definitions, *self.library_definitions]
        recursive = {name for name in known if self.vocabulary.is_recursive(name)}
        calls = (e for e in self.calls if head_name(e) in recursive)
        varying = self.vocabulary.varying
        return [[a for at, a in enumerate(e.args) if at in varying(head_name(e))] for e in calls]

    @cached_property
    def varying(self) -> set[FVar]:
        """The variables in those arguments that recursions change."""
        shown = (part for args in self._changing for arg in args for part in self._fields(arg))
        return {part for part in shown if isinstance(part, FVar) and part in self.data}

    @cached_property
    def recursed_on(self) -> list[Expr]:
        """Of those arguments, the calls that the target has more than once."""
        uses = Counter(arg for e in subterms(self.target) for arg in unapply(e)[1])
        changed = dict.fromkeys(arg for args in self._changing for arg in args)
        calls = (e for e in changed if isinstance(e, App) and not self.begins_with_constructor(e))
        return [e for e in calls if uses[e] > 1]

    def _fields(self, e: Expr) -> Sequence[Expr]:
        """What a constructor is applied to, or else the term itself."""
        found = self.env.get(head_name(e)) if head_name(e) != UNKNOWN else None
        return unapply(e)[1][found.params :] if isinstance(found, Constructor) else [e]

    def changed_with(self, variable: FVar) -> set[Expr]:
        """The arguments that change as a recursion takes this one apart."""
        return {a for args in self._changing if variable in args for a in args} - {variable}

    @cached_property
    def _all_parts(self) -> list[Expr]:
        return list(subterms(*self.statements))

    @cached_property
    def _in_target(self) -> Parts:
        return by_head(e for e in subterms(self.target) if not e.loose)

    @cached_property
    def _anywhere(self) -> Parts:
        return by_head(self._all_parts)

    def has(self, pattern: Expr, anywhere: bool = False) -> bool:
        """Whether it may match a closed part of the target, or any part of the goal."""
        return self.vocabulary.matcher.occurs(
            pattern, self._anywhere if anywhere else self._in_target
        )

    def first_match(self, pattern: Expr, scope: int) -> Values | None:
        """In a closed part of the target, as `rw` would find it."""
        alike, bind = (
            self._in_target.get(unapply(pattern)[0].hash, ()),
            self.vocabulary.matcher.bind,
        )
        found = (bind(pattern, scope, e, {}) for e in alike)
        return next((values for values in found if values is not None), None)

    @cached_property
    def blockers(self) -> Counter[Expr]:
        """The terms on which definitions are stuck. Those in the target count most."""
        kernel, found = self.kernel, Counter[Expr]()
        for number, statement in enumerate(self.statements):
            with suppress(KernelError), kernel.hurried(NORMALIZING_SECONDS):
                for e in subterms(kernel.normalize(statement)):
                    if isinstance(e, App) and not e.loose and (stuck := self._stuck_on(e)):
                        found[stuck] += 1 if number else TARGET_WEIGHT
        return found

    def _stuck_on(self, e: App) -> Expr | None:
        name = head_name(e)
        if self.kernel.is_structural(name):
            return self.kernel.blocker(e)
        if name in self.definitions and (unfolded := self.kernel.unfold(e)) is not None:
            return self.kernel.scrutinee(self.kernel.inline(unfolded))
        return self.kernel.scrutinee(e)

    def inductive(self, type_: Expr) -> tuple[Inductive, tuple[Expr, ...]] | None:
        found = self.env.get(head_name(type_)) if head_name(type_) != UNKNOWN else None
        if isinstance(found, Inductive):
            return found, type_.args if isinstance(type_, App) else ()
        with suppress(KernelError), self.kernel.hurried(UNFOLDING_SECONDS):
            return self.kernel.inductive(type_)
        return None

    def is_built(self, e: Expr) -> bool:
        """It is a literal, or begins with a constructor."""
        with suppress(KernelError):
            e = self.kernel.inline(e)
            if head_name(e) == "Nat.add" and isinstance(e, App):
                return isinstance(self.kernel.inline(e.args[-1]), Lit)
            return isinstance(e, Lit) or isinstance(self.env.get(head_name(e)), Constructor)
        return False

    @property
    def is_arithmetic(self) -> bool:
        return "Nat" in self.symbols or "Int" in self.symbols or "Fin" in self.symbols

    @property
    def compares_numbers(self) -> bool:
        """Somewhere in it is a relation between integers."""
        related = (e.args[0] for e in self._all_parts if isinstance(e, App) and _relates(e))
        return any(head_name(type_) in ("Nat", "Int", "Fin") for type_ in related)


def has_branches(e: Expr) -> bool:
    return any(is_match(name) or name in BRANCHING for name in constants(e))


def _relates(e: App) -> bool:
    return head_name(e) in ("Eq", "Ne", "LE.le", "LT.lt", "GE.ge", "GT.gt", "Dvd.dvd")


def _path(within: Expr, e: Expr) -> list[int] | None:
    """The argument of an application, or 0 and 1 for the type and body of a binder, each step."""
    todo: list[tuple[Expr, list[int]]] = [(within, [])]
    seen = set()
    while todo:
        part, path = todo.pop()
        if part == e:
            return path
        if part not in seen and isinstance(part, (App, Binder)):
            seen.add(part)
            below = part.args if isinstance(part, App) else (part.type, part.body)
            todo += [(child, [*path, at]) for at, child in enumerate(below)]
    return None
