"""The tactics that may close a goal, and what each costs. Policy only.

A cost is roughly the logarithm of the time that a tactic takes, over its chance.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from canonical_server.kernel.expr import Expr, Pi, head_name, unapply
from canonical_server.kernel.substitution import free_variables
from canonical_server.provers.scripts import Tactic
from canonical_server.provers.tactics.features import Features
from canonical_server.provers.tactics.moves import BRIEF, GLANCE, LONG, USUAL, Move

_ORDER = frozenset({"LE.le", "LT.lt", "GE.ge", "GT.gt"})
_RING = frozenset({"HAdd.hAdd", "HMul.hMul", "HSub.hSub", "HPow.hPow", "Neg.neg"})
_CASTS = frozenset({"Nat.cast", "Int.cast", "Rat.cast"})
_LATTICE = frozenset({"Max.max", "Min.min"})

LIBRARY_TACTICS = (
    *("omega", "grind", "aesop", "ring", "linarith", "nlinarith", "norm_num", "positivity"),
    *("tauto", "field_simp", "gcongr", "group", "abel", "order", "noncomm_ring", "bound"),
    *("fun_induction f", "fun_cases f", "ext", "ac_rfl", "bv_omega", "norm_cast"),
)
"""Lean is asked which of these it has."""


def _leaf(name: str, cost: float, head: str, *lemmas: str, seconds: float = BRIEF) -> Move:
    return Move(f"leaf.{name}", Tactic(head, lemmas), cost, seconds, must_close=True)


def leaves(goal: Features, offered: frozenset[str], is_top: bool) -> Iterator[Move]:
    head, definitions = head_name(goal.target), goal.spell_all(goal.simp_definitions)
    if any(h.type == goal.target for h in goal.hypotheses):
        yield _leaf("basic", 0, "assumption")
    if not isinstance(goal.target, Pi) and head not in ("False", "And", "Or", "Exists", "Not"):
        cost = 0.5 if goal.is_documented and not is_top and head != "True" else 0
        yield _leaf("rfl", cost, "trivial" if head == "True" else "rfl", seconds=GLANCE)
        yield _leaf("rfl", 1.5 if is_top else 3, "rfl", seconds=USUAL)
    if any(_may_be_absurd(goal, h.type) for h in goal.hypotheses):
        yield _leaf("contradiction", 0, "contradiction", seconds=GLANCE)
    if goal.compares_numbers and "omega" in offered:
        yield _leaf("omega", 0, "omega")
    if head == "LT.lt" and any(_is_in_a_range(h.type) for h in goal.hypotheses):
        yield _leaf("basic", 0, "get_elem_tactic")
    if not free_variables(goal.target) and head != "False":
        yield _leaf("decide", 0, "decide")
        yield _leaf("decide", 3, "decide", seconds=LONG)
    simp = "simp_all" if goal.hypotheses else "simp"
    # What it leaves is a goal too.
    yield Move("leaf.simp", Tactic(simp, definitions), 0, USUAL, toll=1.0 if definitions else 0.375)
    if definitions:
        yield Move("leaf.simp", Tactic(simp), 0.75 if goal.is_documented else 1.5, USUAL, toll=0.75)
    if goal.hypotheses and not definitions:
        yield Move("leaf.simp", Tactic("simp"), 1, toll=0.75)
    if library := goal.spell_all(goal.library_definitions):
        yield Move("leaf.unfolding", Tactic(simp, definitions + library), 1.5, BRIEF, toll=1.0)
    for rank, name in enumerate(goal.stated_definitions if goal.is_documented else ()):
        cost = 1 + rank / 4
        yield Move("leaf.unfolding", Tactic(simp, (goal.spell(name),)), cost, toll=cost - 0.25)
    if "BitVec" in goal.symbols and "bv_omega" in offered:
        yield _leaf("omega", 1.25, "bv_omega")
    if not _CASTS.isdisjoint(goal.symbols) and "norm_cast" in offered:
        yield Move("leaf.casts", Tactic("norm_cast", tail="at *" * bool(goal.hypotheses)), 1.25)
    if "grind" in offered:
        known = goal.spell_all([*goal.definitions, *goal.predicates])
        structural = goal.spell_all([*goal.simp_definitions, *goal.near_predicates])
        # It spends long on the instances of an abstract goal.
        cost = 1.25 if goal.vocabulary.is_abstract and not is_top else 0.5
        yield _leaf("grind", cost, "grind", *structural)
        yield _leaf("grind", 2, "grind", *known, seconds=USUAL)
        yield _leaf("grind", 4.5, "grind", *known, seconds=LONG)
        if is_top:
            yield _leaf("grind", 1.25, "grind", seconds=LONG / 2)
        if known:
            yield _leaf("grind", 2.5, "grind", seconds=USUAL)
        if library:
            yield _leaf("unfolding", 2, "grind", *known, *library, seconds=USUAL)
    if head == "Eq" and not _RING.isdisjoint(goal.target_symbols) and "ac_rfl" in offered:
        yield _leaf("basic", 1.5, "ac_rfl")
    for name, cost in _by_shape(goal, is_top):
        if name.split(";")[0] in offered:
            yield _leaf("library", cost, name, seconds=USUAL)
            yield _leaf("library", cost + 2.5, name, seconds=LONG)


def _is_in_a_range(statement: Expr) -> bool:
    """It says that a number is a member of something, as the index of a `for` is."""
    return head_name(statement) == "Membership.mem" and head_name(unapply(statement)[1][0]) == "Nat"


def _may_be_absurd(goal: Features, statement: Expr) -> bool:
    head, args = head_name(statement), unapply(statement)[1]
    if head in ("Eq", "HEq"):
        return goal.is_built(args[1]) and goal.is_built(args[-1])
    return head in ("False", "Not", "Ne") or (
        head in goal.predicates and any(map(goal.is_built, args))
    )


def _by_shape(goal: Features, is_top: bool) -> Iterator[tuple[str, float]]:
    """The tactics of Mathlib and its like."""
    head, symbols = head_name(goal.target), goal.target_symbols
    has_ring = not _RING.isdisjoint(symbols)
    if head == "Eq" and has_ring:
        yield "ring", 0.5
        if "HMul.hMul" not in symbols:
            yield "abel", 1
        else:
            yield "noncomm_ring", 2.5
    if head == "Eq" and not symbols.isdisjoint(("Inv.inv", "HDiv.hDiv", "HPow.hPow")):
        yield "group", 1
        yield "field_simp", 1.5
        yield "field_simp; ring", 2
    if head in _ORDER or (head in ("Eq", "False") and not _ORDER.isdisjoint(goal.symbols)):
        yield "linarith", 1
        yield "order", 1 if not _LATTICE.isdisjoint(goal.symbols) else 1.5
        if not goal.symbols.keys().isdisjoint(("HMul.hMul", "HPow.hPow")):
            yield "nlinarith", 2.5
    if head in _ORDER or head == "Ne":
        yield "positivity", 1
        yield "gcongr", 1.5
        yield "bound", 3
    if "OfNat.ofNat" in symbols:
        yield "norm_num", 1
    if not goal.symbols.keys().isdisjoint(("And", "Or", "Iff", "Not")):
        yield "tauto", 1.5
    yield "aesop", 1.25 if is_top else 2


def with_lemmas(
    goal: Features,
    offered: frozenset[str],
    lemmas: Sequence[str],
    patterns: Sequence[str],
    cost: float,
) -> Iterator[Move]:
    """`patterns` are those of the lemmas that `grind` takes."""
    simp = "simp_all" if goal.hypotheses else "simp"
    definitions, spelt = goal.spell_all(goal.simp_definitions), goal.spell_all(list(lemmas))
    if spelt:
        yield Move("lemmas.simp", Tactic(simp, definitions + spelt), cost, BRIEF, toll=1.25)
    if definitions and spelt:
        yield Move("lemmas.simp", Tactic(simp, spelt), cost + 0.5, BRIEF, toll=1.5)
    if "grind" in offered and patterns:
        known = goal.spell_all([*goal.simp_definitions, *goal.near_predicates, *patterns])
        yield Move("lemmas.grind", Tactic("grind", known), cost + 0.25, USUAL, must_close=True)
