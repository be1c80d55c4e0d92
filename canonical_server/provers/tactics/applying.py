"""Using a hypothesis or a lemma backwards, forwards, or as a rewrite."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from canonical_server.kernel.expr import Expr, FVar, Pi, head_name
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import (
    loose_variables,
)
from canonical_server.lean.session.rows import UNKNOWN
from canonical_server.lean.session.states import Fit
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.leaves import simplifier
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.matching import (
    Values,
    binders,
    conclusion,
    is_conditional,
    is_flexible,
    is_permutation,
    is_specific,
    parts_of,
    sides,
)
from canonical_server.steps.tactics import Form, Tactic
from canonical_server.steps.vocabulary import LOGIC

MAX_APPLIED, MAX_REWRITES, MAX_CONSEQUENCES, MAX_UNIFIED = 8, 8, 2, 4
MAX_DERIVED = 3
"""Facts that the named lemmas, or the user's, make of the hypotheses."""
LEMMA = "\0"
"""Stands for a name until it is needed, as spelling it takes Lean's time."""
_CONGRUENCE = Move(MoveKind.CONGRUENCE_AFTER_INDUCTION, Tactic("congr", "1"), may_lose=True)
"""Once a hypothesis of induction has rewritten a fold, the sides differ in their accumulators."""


class _Instance(NamedTuple):
    term: str
    """`LEMMA`, applied to the hypotheses that are its premises."""
    unmet: int
    """How many premises are left."""
    is_saturated: bool
    """It takes no more explicit arguments."""

    @property
    def whole(self) -> str:
        if self.is_saturated:
            return self.term if self.term == LEMMA else f"({self.term})"
        return f"({self.term} ..)"


def _rewriting(arrow: str, term: str) -> Tactic:
    return Tactic("rw", lemmas=(arrow + term,))


def is_of_induction(hypothesis: str) -> bool:
    return hypothesis.lower().startswith("ih")


def uses_of(
    goal: GoalFacts, facts: Sequence[tuple[str, Expr]], source: Trait | None
) -> Iterator[Move]:
    """`facts` are spelt and stated, the likeliest first. Hypotheses have no `source`."""
    applying, rewriting = MoveKind.APPLY_HYPOTHESIS, MoveKind.REWRITE_BY_HYPOTHESIS
    shared: dict[Trait, float] = {}
    if source is not None:
        applying, rewriting = MoveKind.APPLY_LEMMA, MoveKind.REWRITE_BY_LEMMA
        shared = {source: 1, Trait.USERS_LEMMA_ALONE: source is Trait.USERS}
    applied = rewrites = derived = 0
    for spelt, statement in facts:
        if source is not None and derived < MAX_DERIVED:
            for term in islice(consequences(goal, statement), MAX_CONSEQUENCES):
                tactic = Tactic("have", term.replace(LEMMA, spelt), label=goal.fresh("h"))
                yield Move(MoveKind.FORWARD, tactic, {source: 1, Trait.LATER_SUBJECT: derived})
                derived += 1
        if applied < MAX_APPLIED:
            for term, _, is_general in _applications(goal, statement):
                traits = shared | {
                    Trait.LATER_LEMMA: applied,
                    Trait.OWN_FITS_ANY_GOAL: is_general and source is not None,
                }
                traits[Trait.OF_INDUCTION] = source is None and is_of_induction(spelt)
                tactic = Tactic("apply", term.replace(LEMMA, spelt))
                yield Move(applying, tactic, traits, may_lose=True)
                applied += 1
        if rewrites < MAX_REWRITES:
            for arrow, found in _rewrites(goal, statement):
                traits = shared | {
                    Trait.LATER_LEMMA: rewrites,
                    Trait.BACKWARDS: bool(arrow),
                    Trait.OF_INDUCTION: source is None and is_of_induction(spelt),
                    Trait.WAITS_FOR_CONDITION: found.unmet > 0 and is_conditional(statement),
                }
                tactic = _rewriting(arrow, found.term.replace(LEMMA, spelt))
                sequel = (_CONGRUENCE,) if traits[Trait.OF_INDUCTION] else ()
                yield Move(rewriting, tactic, traits, sequel=sequel)
                rewrites += 1


def selected_uses(
    goal: GoalFacts, name: str, is_simp: bool, source: Trait, rank: int
) -> Iterator[Move]:
    """All the ways in which a lemma of a library fits. `is_simp`: the simplifier has it already.
    One that ends the proof is tried at once, whatever its rank."""
    statement = goal.env[name].type
    at_once = {
        source: 1,
        Trait.DOUBLED_RANK: math.log2(1 + rank),
        Trait.OF_USER: goal.env.is_users(name),
    }
    ranked = at_once | {Trait.LATER_LEMMA: rank}

    def spelt(term: str) -> str:
        return term.replace(LEMMA, goal.spell(name))

    for term, unmet, is_general in _applications(goal, statement):
        tactic = Tactic("apply", spelt(term))
        if unmet:
            traits = ranked | {Trait.UNMET_PREMISE: unmet - 1, Trait.FITS_ANY_GOAL: is_general}
            yield Move(MoveKind.APPLY_LEAVING_GOALS, tactic, traits, may_lose=True)
        else:
            yield Move(MoveKind.APPLY_LEMMA, tactic, at_once, may_lose=True)
    rewrites = list(_rewrites(goal, statement))
    if is_rule := not is_simp and _is_rule_for(goal, statement):
        unmet = next((f.unmet for arrow, f in rewrites if not arrow), len(premises_of(statement)))
        tactic = simplifier(goal, (spelt(LEMMA),))
        yield Move(MoveKind.SIMP_WITH_ONE, tactic, ranked | {Trait.UNMET_CONDITION: unmet})
    for arrow, found in rewrites:
        is_done_by_simp = is_rule and not (arrow or found.unmet or is_permutation(statement))
        traits = ranked | {Trait.DONE_BY_SIMP: is_done_by_simp, Trait.UNMET_PREMISE: found.unmet}
        if not (arrow and is_permutation(statement)):
            yield Move(MoveKind.REWRITE_BY_SELECTED, _rewriting(arrow, spelt(found.term)), traits)
    for term in islice(consequences(goal, statement), MAX_CONSEQUENCES):
        yield Move(MoveKind.FORWARD, Tactic("have", spelt(term), label=goal.fresh("h")), ranked)


def rewrites_found(goal: GoalFacts, lemmas: Sequence[str], source: Trait) -> Iterator[Move]:
    """Lean is asked where they rewrite: in a hypothesis, or where only unification shows it."""
    equations = [name for name in lemmas if sides(goal.env[name].type)]
    rank = 0
    for name, is_backwards, hypothesis, conditions in goal.redexes(equations):
        statement, arrow = goal.env[name].type, "← " if is_backwards else ""
        is_known = not hypothesis and any(way == arrow for way, _ in _rewrites(goal, statement))
        if is_known or (is_backwards and is_permutation(statement)) or rank == MAX_REWRITES:
            continue
        traits = {
            source: 1,
            Trait.LATER_LEMMA: rank,
            Trait.BACKWARDS: is_backwards,
            Trait.IN_HYPOTHESIS: bool(hypothesis),
            Trait.UNMET_PREMISE: conditions,
        }
        tactic = replace(_rewriting(arrow, goal.spell(name)), location=hypothesis)
        yield Move(MoveKind.REWRITE_WHERE_FOUND, tactic, traits)
        rank += 1


def may_fit_unfolded(goal: GoalFacts, statement: Expr) -> bool:
    """It has no move as it is written, and does not fit every goal."""
    return not is_flexible(conclusion(statement)) and not any(_applications(goal, statement))


def _is_rule_for(goal: GoalFacts, statement: Expr) -> bool:
    """As a lemma of `simp` it would apply somewhere, and would not loop."""
    both = sides(statement)
    if both is None or is_flexible(both[0]) or not goal.has(both[0], anywhere=True):
        return False
    loops = goal.vocabulary.matcher.occurs(both[0], parts_of(both[1]))
    return is_permutation(statement) or not loops


@lru_cache(maxsize=1 << 12)
def premises_of(statement: Expr) -> list[int]:
    """The places of the explicit binders that nothing depends on."""
    used = set[int]().union(*dependencies(statement))
    return [
        at for at, binder in enumerate(binders(statement)) if not binder.info and at not in used
    ]


@lru_cache(maxsize=1 << 12)
def dependencies(statement: Expr) -> list[set[int]]:
    """For each binder, and last for the conclusion, the places of the binders that it mentions."""
    parts = [*(binder.type for binder in binders(statement)), conclusion(statement)]
    return [{at - 1 - index for index in loose_variables(e)} for at, e in enumerate(parts)]


def meet_premises(
    goal: GoalFacts, statement: Expr, values: Values
) -> tuple[dict[int, FVar], Values]:
    """The hypotheses for its explicit binders, as far as there are any, and the values then."""
    bound, given = binders(statement), dict[int, FVar]()
    for at, binder in enumerate(bound):
        if binder.info or at in values or is_flexible(binder.type):
            continue
        for h in (h for h in goal.proofs if h not in given.values()):
            if (
                head_name(h.type)
                and (more := goal.vocabulary.matcher.bind(binder.type, at, h.type, values))
                is not None
            ):
                given[at], values = h, more
                break
    return given, values


def _instance(goal: GoalFacts, statement: Expr, values: Values) -> _Instance:
    bound, (given, _) = binders(statement), meet_premises(goal, statement, values)
    explicit = [at for at, binder in enumerate(bound) if not binder.info]
    passed = [at for at in explicit if at <= max(given, default=-1)]
    term = " ".join([LEMMA, *(quoted(given[at].name) if at in given else "_" for at in passed)])
    unmet = sum(at not in given for at in premises_of(statement))
    return _Instance(term, unmet, passed == explicit)


def _rewrites(goal: GoalFacts, statement: Expr) -> Iterator[tuple[str, _Instance]]:
    scope = len(binders(statement))
    for arrow, side in zip(("", "← "), sides(statement) or (), strict=False):
        if not is_flexible(side) and (values := goal.first_match(side, scope)) is not None:
            found = _instance(goal, statement, values)
            # Unlike `apply`, `rw` makes no goal of a `_`.
            is_whole = not found.unmet or "_" not in found.term.split()
            yield arrow, found if is_whole else found._replace(term=LEMMA)


def _applications(goal: GoalFacts, statement: Expr) -> Iterator[tuple[str, int, bool]]:
    """Terms around `LEMMA`, with the goals that each leaves, and whether it fits any such goal."""
    target, end, matcher = goal.target, conclusion(statement), goal.vocabulary.matcher
    head, scope, premises = head_name(end), len(binders(statement)), len(premises_of(statement))
    is_general = not is_specific(end)
    if head in ("Not", "Ne", "False") and head_name(target) == "False":
        if head != "False" or end is not statement:
            yield LEMMA, premises + (head != "False"), is_general
    elif not is_flexible(end) and (values := matcher.bind(end, scope, target, {})) is not None:
        found = _instance(goal, statement, values)
        yield found.term, found.unmet, is_general and found.term == LEMMA
        if found.term != LEMMA and found.unmet:
            yield LEMMA, premises, is_general
    elif head in goal.definitions and goal.vocabulary.may_give(head, target):
        yield LEMMA, premises + 1, is_general
    elif (both := sides(statement)) is not None:
        for way, side in zip(("mpr", "mp"), both, strict=True):
            if (
                head == "Iff"
                and is_specific(side)
                and (values := matcher.bind(side, scope, target, {})) is not None
            ):
                found = _instance(goal, statement, values)
                yield f"{found.whole}.{way}", found.unmet + 1, False
        if (ours := sides(target)) and not is_general:
            values = matcher.bind(both[0], scope, ours[1], {})
            if values is not None and (values := matcher.bind(both[1], scope, ours[0], values)):
                found = _instance(goal, statement, values)
                yield f"{found.whole}.symm", found.unmet, False


def consequences(goal: GoalFacts, statement: Expr) -> Iterator[str]:
    """What the lemma makes of the hypotheses, as terms around `LEMMA`."""
    bound, matcher = binders(statement), goal.vocabulary.matcher
    if not goal.proofs:
        return
    has_telling_premise = any(is_specific(bound[at].type) for at in premises_of(statement))
    if has_telling_premise and not is_flexible(conclusion(statement)):
        found = _instance(goal, statement, {})
        if found.is_saturated and not found.unmet and found.term != LEMMA:
            yield found.term
    if head_name(conclusion(statement)) == "Iff" and (both := sides(statement)):
        for way, side in zip(("mp", "mpr"), both, strict=True):
            if not is_specific(side):
                continue
            for h in goal.proofs:
                values = matcher.bind(side, len(bound), h.type, {}) if head_name(h.type) else None
                if values is not None and not (found := _instance(goal, statement, values)).unmet:
                    yield f"{found.whole}.{way} {quoted(h.name)}"


def hypothesis_moves(goal: GoalFacts) -> Iterator[Move]:
    facts = [(quoted(h.name), h.type) for h in goal.proofs]
    yield from uses_of(goal, facts, source=None)
    rules = (h for h in goal.proofs if isinstance(h.type, Pi) or head_name(h.type) not in LOGIC)
    hidden = [h.name for h in rules if may_fit_unfolded(goal, h.type)]
    for fit in goal.fitting(hidden[:MAX_APPLIED]):
        tactic = Tactic("apply", quoted(fit.name))
        if fit.unmet:
            traits = {Trait.UNMET_PREMISE: fit.unmet - 1}
            yield Move(MoveKind.APPLY_HYPOTHESIS_UNFOLDED, tactic, traits, may_lose=True)
        else:
            yield Move(MoveKind.CLOSE_BY_HYPOTHESIS_UNFOLDED, closing(tactic, fit))


def closing(tactic: Tactic, fit: Fit) -> Tactic:
    """An `apply` whose goals the hypotheses close."""
    return replace(tactic, then=Tactic("assumption")) if fit.goals else tactic


def open_moves(goal: GoalFacts, lemmas: Sequence[str]) -> Iterator[Move]:
    """For a goal with metavariables, which only unification can fill."""
    target, vocabulary, fits = goal.target, goal.vocabulary, goal.vocabulary.matcher.fits
    if isinstance(target, Pi):
        yield Move(MoveKind.UNIFY, Tactic("intros", form=Form.INTRO), is_safe=True)
    for h in goal.proofs:
        name, end = quoted(h.name), conclusion(h.type)
        if not is_flexible(end) and fits(end, target):
            if isinstance(h.type, Pi):
                yield Move(MoveKind.UNIFY_BY_RULE, Tactic("apply", name))
            else:
                yield Move(MoveKind.UNIFY, Tactic("exact", name))
        elif head_name(end) in goal.definitions and vocabulary.may_give(head_name(end), target):
            yield Move(MoveKind.UNIFY_BY_DEFINITION, Tactic("apply", name))
    if head_name(target) in ("Eq", "Iff", "LE.le"):
        yield Move(MoveKind.UNIFY, Tactic("rfl"))
    found = goal.inductive(target) if goal.view.is_proposition else None
    if found and found[0].name not in ("Eq", "Nat.le"):
        if len(found[0].constructors) == 1:
            yield Move(MoveKind.UNIFY_BY_ONLY_CONSTRUCTOR, Tactic("constructor"))
        else:
            for name in found[0].constructors:
                yield Move(MoveKind.UNIFY_BY_CONSTRUCTOR, Tactic("apply", goal.spell(name)))
    ends = ((name, conclusion(goal.env[name].type)) for name in lemmas)
    for name in [n for n, end in ends if is_specific(end) and fits(end, target)][:MAX_UNIFIED]:
        yield Move(MoveKind.UNIFY_BY_LEMMA, Tactic("apply", goal.spell(name)))
    if UNKNOWN not in goal.target_symbols:
        yield Move(MoveKind.UNIFY_BY_OMEGA, Tactic("omega"))
        definitions = goal.spell_all(goal.simp_definitions)
        yield Move(MoveKind.UNIFY_BY_SIMP, Tactic("simp_all", lemmas=definitions))
