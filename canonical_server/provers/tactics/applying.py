"""Using a hypothesis or a lemma backwards, forwards, or as a rewrite. Policy only."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from canonical_server.kernel.expr import Const, Expr, FVar, Pi, head_name
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import free_variables, instantiate, subterms
from canonical_server.lean.session.rows import UNKNOWN
from canonical_server.premises.rules import rule_of
from canonical_server.provers.scripts import Form, Tactic
from canonical_server.provers.tactics.features import Features
from canonical_server.provers.tactics.matching import (
    Values,
    binders,
    conclusion,
    is_conditional,
    is_flexible,
    is_specific,
    sides,
)
from canonical_server.provers.tactics.moves import Move

MAX_APPLIED, MAX_REWRITES = 8, 8
UNMET, GENERAL = 0.375, 0.75
"""The toll for a premise that is not at hand, and for a lemma that fits every goal of its kind."""
LEMMA = "\0"
"""Stands for a name until it is needed, as spelling it takes Lean's time."""


class Use(NamedTuple):
    kind: str
    tactic: Tactic
    cost: float
    toll: float
    """Both are beyond those of the lemma."""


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


def uses_of(
    goal: Features, facts: Sequence[tuple[str, Expr]], name: str, cost: float, toll: float
) -> Iterator[Move]:
    """`facts` are spelt, with their statements, the likeliest first."""
    applied = rewrites = 0
    for spelt, statement in facts:
        for term, _, is_general in _applications(goal, statement) if applied < MAX_APPLIED else ():
            tactic = Tactic(f"apply {term.replace(LEMMA, spelt)}")
            whole = toll + GENERAL * (is_general and name != "hypotheses")
            yield Move(f"{name}.apply", tactic, cost + applied / 16, toll=whole, may_lose=True)
            applied += 1
        for arrow, found in _rewrites(goal, statement) if rewrites < MAX_REWRITES else ():
            is_waiting = found.unmet and is_conditional(statement)
            extra = 0.25 + 0.5 * bool(arrow) + 0.75 * bool(is_waiting) + rewrites / 16
            tactic = Tactic(f"rw [{arrow}{found.term.replace(LEMMA, spelt)}]")
            yield Move(f"{name}.rewrite", tactic, cost + extra, toll=toll + 0.25)
            rewrites += 1


def uses(goal: Features, name: str, is_simp: bool) -> Iterator[Use]:
    """All the ways in which a lemma of a library fits. `is_simp`: the simplifier has it already."""
    statement = goal.env[name].type

    def spelt(term: str) -> str:
        return term.replace(LEMMA, goal.spell(name))

    for term, unmet, is_general in _applications(goal, statement):
        toll = UNMET * (unmet - 1) + GENERAL * is_general
        yield Use("apply", Tactic(f"apply {spelt(term)}"), unmet and 0.25 + toll, max(toll, 0))
    left, right = sides(statement) or (None, None)
    rewrites, is_rule = list(_rewrites(goal, statement)), False
    if left is not None and right is not None and not is_simp and not is_flexible(left):
        loops = goal.vocabulary.matcher.occurs(left, list(subterms(right)))
        if is_rule := goal.has(left, anywhere=True) and (is_permutation(statement) or not loops):
            unmet = next((f.unmet for arrow, f in rewrites if not arrow), len(_premises(statement)))
            simp = "simp_all" if goal.hypotheses else "simp"
            yield Use("simp", Tactic(simp, (spelt(LEMMA),)), 0.25 + UNMET * unmet, 0)
    for arrow, found in rewrites:
        is_done_by_simp = is_rule and not (arrow or found.unmet or is_permutation(statement))
        toll = 0.25 + 0.25 * is_done_by_simp + UNMET * found.unmet
        if not (arrow and is_permutation(statement)):
            yield Use("rewrite", Tactic(f"rw [{arrow}{spelt(found.term)}]"), 0.25 + toll, toll)
    for term in islice(_consequences(goal, statement), 2):
        yield Use("forward", Tactic(f"have {goal.fresh('h')} := {spelt(term)}"), 0.75, 0.375)


@lru_cache(maxsize=1 << 12)
def is_permutation(statement: Expr) -> bool:
    """Its sides differ only in the order of their variables."""
    rule = rule_of(Const(""), statement) if sides(statement) else None
    return rule is not None and rule.permutes


def _premises(statement: Expr) -> list[int]:
    """The places of the explicit binders that nothing depends on."""
    bound = binders(statement)
    return [at for at in _independent(statement) if not bound[at].info]


@lru_cache(maxsize=1 << 12)
def _independent(statement: Expr) -> tuple[int, ...]:
    marks = [FVar("", binder.type) for binder in binders(statement)]
    parts = [instantiate(b.type, marks[:at]) for at, b in enumerate(binders(statement))]
    used = set(free_variables(*parts, instantiate(conclusion(statement), marks)))
    return tuple(at for at, mark in enumerate(marks) if mark not in used)


def _instance(goal: Features, statement: Expr, values: Values) -> _Instance:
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
    explicit = [at for at, binder in enumerate(bound) if not binder.info]
    passed = [at for at in explicit if at <= max(given, default=-1)]
    term = " ".join([LEMMA, *(quoted(given[at].name) if at in given else "_" for at in passed)])
    unmet = sum(at not in given for at in _premises(statement))
    return _Instance(term, unmet, passed == explicit)


def _rewrites(goal: Features, statement: Expr) -> Iterator[tuple[str, _Instance]]:
    scope = len(binders(statement))
    for arrow, side in zip(("", "← "), sides(statement) or (), strict=False):
        if not is_flexible(side) and (values := goal.first_match(side, scope)) is not None:
            found = _instance(goal, statement, values)
            # Unlike `apply`, `rw` makes no goal of a `_`.
            is_whole = not found.unmet or "_" not in found.term.split()
            yield arrow, found if is_whole else found._replace(term=LEMMA)


def _applications(goal: Features, statement: Expr) -> Iterator[tuple[str, int, bool]]:
    """Terms around `LEMMA`, with the goals that each leaves, and whether it fits any such goal."""
    target, end, matcher = goal.target, conclusion(statement), goal.vocabulary.matcher
    head, scope, premises = head_name(end), len(binders(statement)), len(_premises(statement))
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
        for way, side in zip(("mpr", "mp"), both, strict=True) if head == "Iff" else ():
            if is_specific(side) and (values := matcher.bind(side, scope, target, {})) is not None:
                found = _instance(goal, statement, values)
                yield f"{found.whole}.{way}", found.unmet + 1, False
        if (ours := sides(target)) and not is_general:
            values = matcher.bind(both[0], scope, ours[1], {})
            if values is not None and (values := matcher.bind(both[1], scope, ours[0], values)):
                found = _instance(goal, statement, values)
                yield f"{found.whole}.symm", found.unmet, False


def _consequences(goal: Features, statement: Expr) -> Iterator[str]:
    """What the lemma makes of the hypotheses, as terms around `LEMMA`."""
    bound, matcher = binders(statement), goal.vocabulary.matcher
    if not goal.proofs:
        return
    if bound and is_specific(bound[-1].type) and not is_flexible(conclusion(statement)):
        found = _instance(goal, statement, {})
        if found.is_saturated and not found.unmet and found.term != LEMMA:
            yield found.term
    if head_name(conclusion(statement)) == "Iff" and (both := sides(statement)):
        for way, side in zip(("mp", "mpr"), both, strict=True):
            for h in goal.proofs if is_specific(side) else ():
                values = matcher.bind(side, len(bound), h.type, {}) if head_name(h.type) else None
                if values is not None and not (found := _instance(goal, statement, values)).unmet:
                    yield f"{found.whole}.{way} {quoted(h.name)}"


def hypothesis_moves(goal: Features) -> Iterator[Move]:
    facts = [(quoted(h.name), h.type) for h in goal.proofs]
    yield from uses_of(goal, facts, "hypotheses", 1, 0.5)


def open_moves(goal: Features, lemmas: Sequence[str]) -> Iterator[Move]:
    """For a goal with metavariables, which only unification can fill."""

    def move(text: str, cost: float) -> Move:
        return Move("unification", Tactic(text), cost, toll=cost)

    target, fits = goal.target, goal.vocabulary.matcher.fits
    if isinstance(target, Pi):
        yield Move("unification", Tactic("intros", form=Form.INTRO), 0, is_safe=True)
    for h in goal.proofs:
        if not is_flexible(end := conclusion(h.type)) and fits(end, target):
            is_rule = isinstance(h.type, Pi)
            yield move(f"{'apply' if is_rule else 'exact'} {quoted(h.name)}", 0.25 * is_rule)
        elif head_name(end) in goal.definitions and goal.vocabulary.may_give(
            head_name(end), target
        ):
            yield move(f"apply {quoted(h.name)}", 0.5)
    if head_name(target) in ("Eq", "Iff", "LE.le"):
        yield move("rfl", 0)
    found = goal.inductive(target) if goal.view.is_proposition else None
    if found and found[0].name not in ("Eq", "Nat.le"):
        constructors = found[0].constructors
        for name in constructors:
            spelt = "constructor" if len(constructors) == 1 else f"apply {goal.spell(name)}"
            yield move(spelt, 0.0625 if len(constructors) == 1 else 0.125)
    ends = ((name, conclusion(goal.env[name].type)) for name in lemmas)
    for name in [n for n, end in ends if is_specific(end) and fits(end, target)][:4]:
        yield move(f"apply {goal.spell(name)}", 1)
    if UNKNOWN not in goal.target_symbols:
        yield move("omega", 0.25)
        yield Move("unification", Tactic("simp_all", goal.spell_all(goal.simp_definitions)), 0.5)
