"""The tactics that may close a goal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import Expr, Pi, head_name, unapply
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import free_variables
from canonical_server.lean.session.rows import UNKNOWN
from canonical_server.learning.prices import MoveKind, Trait, Traits
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.tactics import EVERYWHERE, Tactic
from canonical_server.steps.vocabulary import CASTS, EVERYDAY, LOGIC

_ORDER = frozenset({"LE.le", "LT.lt", "GE.ge", "GT.gt"})
_RING = frozenset({"HAdd.hAdd", "HMul.hMul", "HSub.hSub", "HPow.hPow", "Neg.neg"})
_LATTICE = frozenset({"Max.max", "Min.min"})

TELLING, LIKELY, FAIR, POSSIBLE, UNLIKELY, RARE, LAST_RESORT = 1, 2, 2.5, 3, 4, 5, 6
"""How little the shape of a goal speaks for a library's tactic, in degrees of `UNLIKELY_SHAPE`."""
FEW_RULES, MAX_HIDING = 5, 2
_CONNECTIVES = ("False", "And", "Or", "Exists", "Not")

LIBRARY_TACTICS = (
    *("omega", "grind", "aesop", "ring", "linarith", "nlinarith", "norm_num", "positivity"),
    *("tauto", "field_simp", "gcongr", "group", "abel", "order", "noncomm_ring", "bound"),
    *("fun_induction f", "fun_cases f", "ext", "ac_rfl", "bv_omega", "norm_cast"),
)
"""Lean is asked which of these it has."""


def simplifier(goal: GoalFacts, lemmas: tuple[str, ...] = ()) -> Tactic:
    return Tactic("simp_all" if goal.hypotheses else "simp", lemmas=lemmas)


def leaves(goal: GoalFacts, offered: frozenset[str]) -> Iterator[Move]:
    yield from _deciders(goal, offered)
    yield from _simplifiers(goal)
    if "BitVec" in goal.symbols and "bv_omega" in offered:
        yield Move(MoveKind.BV_OMEGA, Tactic("bv_omega"))
    if not CASTS.isdisjoint(goal.symbols) and "norm_cast" in offered:
        location = EVERYWHERE if goal.hypotheses else ""
        yield Move(MoveKind.NORM_CAST, Tactic("norm_cast", location=location))
    if "grind" in offered:
        yield from _grinds(goal)
    is_equation = head_name(goal.target) == "Eq"
    if is_equation and not _RING.isdisjoint(goal.target_symbols) and "ac_rfl" in offered:
        yield Move(MoveKind.AC_RFL, Tactic("ac_rfl"))
    for tactic, doubt in _by_shape(goal):
        if tactic.kind in offered:
            yield Move(MoveKind.LIBRARY_TACTIC, tactic, {Trait.UNLIKELY_SHAPE: doubt})
            yield Move(MoveKind.LIBRARY_TACTIC_PATIENTLY, tactic, {Trait.UNLIKELY_SHAPE: doubt})


def _deciders(goal: GoalFacts, offered: frozenset[str]) -> Iterator[Move]:
    head = head_name(goal.target)
    if any(head_name(h.type) == head or head_name(h.type) not in LOGIC for h in goal.hypotheses):
        yield Move(MoveKind.ASSUMPTION, Tactic("assumption"))
    if head == "True":
        yield Move(MoveKind.RFL, Tactic("trivial"))
    elif not isinstance(goal.target, Pi) and head not in _CONNECTIVES:
        is_unlikely = goal.relies_on_lemmas and not goal.is_top
        yield Move(MoveKind.RFL, Tactic("rfl"), {Trait.RFL_AMONG_LEMMAS: is_unlikely})
        yield Move(
            MoveKind.RFL_PATIENTLY, Tactic("rfl"), {Trait.PATIENT_BELOW_TOP: not goal.is_top}
        )
    if head not in LOGIC:
        yield from _of_relation(goal)
    if any(_may_be_absurd(goal, h.type) for h in goal.hypotheses):
        yield Move(MoveKind.CONTRADICTION, Tactic("contradiction"))
    hiding = (h for h in goal.proofs if _may_hide_falsity(goal, h.type))
    for h in islice(hiding, MAX_HIDING):
        yield Move(MoveKind.FALSE_UNFOLDED, Tactic("exact", f"False.elim {quoted(h.name)}"))
    if goal.compares_numbers and "omega" in offered:
        yield Move(MoveKind.OMEGA, Tactic("omega"))
    if head == "LT.lt" and any(_is_in_a_range(h.type) for h in goal.hypotheses):
        yield Move(MoveKind.OBVIOUS, Tactic("get_elem_tactic"))


def _of_relation(goal: GoalFacts) -> Iterator[Move]:
    """`rfl` knows only the relations that are marked for it."""
    head, ends = head_name(goal.target), unapply(goal.target)[1][-2:]
    if len(ends) == 2 and (ends[0] == ends[1] or goal.computing):
        if f"{head}.rfl" in goal.env:
            yield Move(MoveKind.REFLEXIVITY, Tactic("exact", goal.spell(f"{head}.rfl")))
        elif f"{head}.refl" in goal.env:
            yield Move(MoveKind.REFLEXIVITY, Tactic("apply", goal.spell(f"{head}.refl")))


def deciding_whole(goal: GoalFacts) -> Iterator[Move]:
    """These go before the goal is taken apart, which would spoil them."""
    if any(h.type == goal.target for h in goal.hypotheses):
        yield Move(MoveKind.OBVIOUS, Tactic("assumption"))
    if not free_variables(goal.target) and head_name(goal.target) != "False":
        yield Move(MoveKind.DECIDE, Tactic("decide"))
        yield Move(MoveKind.DECIDE_PATIENTLY, Tactic("decide"))


def _unfolding(goal: GoalFacts, definitions: Sequence[str]) -> dict[Trait, float]:
    has_lemmas = not goal.vocabulary.with_simp_lemmas.isdisjoint(definitions)
    return {
        Trait.DEFINITIONS: math.log2(1 + len(definitions)),
        Trait.UNFOLDS_WHAT_HAS_LEMMAS: has_lemmas,
        Trait.COMPUTES: not goal.computing.isdisjoint(definitions),
    }


def _simplifiers(goal: GoalFacts) -> Iterator[Move]:
    """What they leave is a goal too."""
    every, library = goal.simp_definitions, goal.library_definitions
    stated = goal.own_stated
    sets: dict[MoveKind, list[str]] = {}
    if not goal.is_simplified:
        sets[MoveKind.SIMP_UNFOLDING if every else MoveKind.SIMP] = every
        sets[MoveKind.SIMP_UNFOLDING_BARE] = goal.bare_definitions
        sets[MoveKind.SIMP_UNFOLDING_STATED] = stated
        sets[MoveKind.SIMP_KEEPING_FOLDED] = []
    if library:
        sets[MoveKind.SIMP_UNFOLDING_LIBRARY] = [*every, *library]
    seen: set[frozenset[str]] = set()
    for kind, definitions in sets.items():
        if frozenset(definitions) not in seen:
            seen.add(frozenset(definitions))
            traits = _unfolding(goal, definitions)
            if kind is MoveKind.SIMP_KEEPING_FOLDED:
                traits[Trait.FOLDED_BESIDE_DEFINITIONS] = not goal.relies_on_lemmas
            yield Move(kind, simplifier(goal, goal.spell_all(definitions)), traits)
    if goal.hypotheses and not goal.is_simplified:
        shown = [name for name in stated if name in goal.target_symbols]
        kind = MoveKind.SIMP_TARGET_UNFOLDING if shown else MoveKind.SIMP_TARGET
        yield Move(kind, Tactic("simp", lemmas=goal.spell_all(shown)), _unfolding(goal, shown))
    left = library if goal.is_simplified else goal.stated_definitions
    for rank, name in enumerate(n for n in left if frozenset([n]) not in seen):
        traits = {Trait.LATER_DEFINITION: rank, Trait.OF_USER: goal.env.is_users(name)}
        tactic = simplifier(goal, (goal.spell(name),))
        yield Move(MoveKind.SIMP_UNFOLDING_ONE, tactic, traits | _unfolding(goal, [name]))


def _grinds(goal: GoalFacts) -> Iterator[Move]:
    def grind(*constants: str) -> Tactic:
        return Tactic("grind", lemmas=goal.spell_all(list(constants)))

    known = [*goal.definitions, *goal.predicates]
    unfolded = [
        n for n in goal.simp_definitions if n in goal.bare_definitions or n in goal.computing
    ]
    traits = {
        Trait.ABSTRACT_SUBGOAL: goal.vocabulary.is_abstract and not goal.is_top,
        Trait.AFTER_SIMP: goal.is_simplified,
        Trait.DEFINITIONS: math.log2(1 + len(unfolded)),
    }
    yield Move(MoveKind.GRIND, grind(*unfolded, *goal.near_predicates), traits)
    stated = [name for name in known if name in goal.symbols]
    if stated and set(stated) != {*unfolded, *goal.near_predicates}:
        yield Move(MoveKind.GRIND_UNFOLDING_STATED, grind(*stated))
    yield Move(MoveKind.GRIND_UNFOLDING_ALL, grind(*known))
    yield Move(MoveKind.GRIND_PATIENTLY, grind(*known))
    if goal.is_top:
        yield Move(MoveKind.GRIND_PLAIN_AT_TOP, grind())
    if known:
        yield Move(MoveKind.GRIND_PLAIN, grind())
    if goal.library_definitions:
        yield Move(MoveKind.GRIND_UNFOLDING_LIBRARY, grind(*known, *goal.library_definitions))


def _is_in_a_range(statement: Expr) -> bool:
    """It says that a number is a member of something, as the index of a `for` is."""
    return head_name(statement) == "Membership.mem" and head_name(unapply(statement)[1][0]) == "Nat"


def _may_be_absurd(goal: GoalFacts, statement: Expr) -> bool:
    head, args = head_name(statement), unapply(statement)[1]
    if head in ("Eq", "HEq"):
        return goal.is_built(args[1]) and goal.is_built(args[-1])
    if not head or head == UNKNOWN:
        return False
    return head in ("False", "Not", "Ne") or (
        head not in LOGIC and goal.env.is_users(head) and any(map(goal.is_built, args))
    )


def _may_hide_falsity(goal: GoalFacts, statement: Expr) -> bool:
    """It is a definition applied to a constructor, which `contradiction` leaves folded."""
    head = head_name(statement)
    if head in EVERYDAY or head == UNKNOWN or not isinstance(goal.env.get(head), Definition):
        return False
    return any(map(goal.begins_with_constructor, unapply(statement)[1]))


def _by_shape(goal: GoalFacts) -> Iterator[tuple[Tactic, float]]:
    """The tactics of Mathlib and its like."""
    head, symbols = head_name(goal.target), goal.target_symbols
    if head == "Eq" and not _RING.isdisjoint(symbols):
        yield Tactic("ring"), TELLING
        if "HMul.hMul" in symbols:
            yield Tactic("noncomm_ring"), RARE
        else:
            yield Tactic("abel"), LIKELY
    if head == "Eq" and not symbols.isdisjoint(("Inv.inv", "HDiv.hDiv", "HPow.hPow")):
        yield Tactic("group"), LIKELY
        yield Tactic("field_simp"), POSSIBLE
        yield Tactic("field_simp", then=Tactic("ring")), UNLIKELY
    if head in _ORDER or (head in ("Eq", "False") and not _ORDER.isdisjoint(goal.symbols)):
        yield Tactic("linarith"), LIKELY
        yield Tactic("order"), POSSIBLE if _LATTICE.isdisjoint(goal.symbols) else LIKELY
        if not goal.symbols.keys().isdisjoint(("HMul.hMul", "HPow.hPow")):
            yield Tactic("nlinarith"), RARE
    if head in _ORDER or head == "Ne":
        yield Tactic("positivity"), LIKELY
        yield Tactic("gcongr"), POSSIBLE
        yield Tactic("bound"), LAST_RESORT
    if "OfNat.ofNat" in symbols:
        yield Tactic("norm_num"), LIKELY
    if not goal.symbols.keys().isdisjoint(("And", "Or", "Iff", "Not")):
        yield Tactic("tauto"), POSSIBLE
    yield Tactic("aesop"), FAIR if goal.is_top else UNLIKELY


def with_lemmas(
    goal: GoalFacts,
    offered: frozenset[str],
    rules: Sequence[str],
    patterns: Sequence[str],
    traits: Traits,
) -> Iterator[Move]:
    """`rules` are for `simp`, and `patterns` for `grind`."""
    definitions, spelt = goal.spell_all(goal.simp_definitions), goal.spell_all(list(rules))
    slow = {**traits, Trait.MANY_RULES_ON_SUBGOAL: len(spelt) > FEW_RULES and not goal.is_top}
    if spelt:
        yield Move(MoveKind.SIMP_WITH_LEMMAS, simplifier(goal, definitions + spelt), slow)
    if definitions and spelt:
        yield Move(MoveKind.SIMP_WITH_LEMMAS_FOLDED, simplifier(goal, spelt), slow)
    if "grind" in offered and patterns:
        known = goal.spell_all([*goal.simp_definitions, *goal.near_predicates, *patterns])
        traits = {**traits, Trait.GRINDING_SUBGOAL: not goal.is_top}
        yield Move(MoveKind.GRIND_WITH_LEMMAS, Tactic("grind", lemmas=known), traits)
