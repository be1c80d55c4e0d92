"""Using a hypothesis or a lemma backwards, forwards, or as a rewrite. Policy only."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from canonical_server.kernel.expr import Const, Expr, FVar, Pi, head_name
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import subterms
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
LEMMA = "\0"
"""Stands for a name until it is needed, as spelling it takes Lean's time."""


class Use(NamedTuple):
    kind: str
    tactic: Tactic
    cost: float
    toll: float
    """Both are beyond those of the lemma."""


def uses_of(
    goal: Features, facts: Sequence[tuple[str, Expr]], name: str, cost: float, toll: float
) -> Iterator[Move]:
    """`facts` are spelt, with their statements, the likeliest first."""
    applied = rewrites = 0
    for spelt, statement in facts:
        for use, dear in _applications(goal, statement) if applied < MAX_APPLIED else ():
            tactic, whole = (
                Tactic(f"apply {use.replace(LEMMA, spelt)}"),
                toll + dear * (name != "hypotheses"),
            )
            yield Move(f"{name}.apply", tactic, cost + applied / 16, toll=whole, may_lose=True)
            applied += 1
        for arrow in _directions(goal, statement) if rewrites < MAX_REWRITES else ():
            extra = 0.25 + 0.5 * bool(arrow) + 0.75 * is_conditional(statement) + rewrites / 16
            tactic = Tactic(f"rw [{arrow}{spelt}]")
            yield Move(f"{name}.rewrite", tactic, cost + extra, toll=toll + 0.25)
            rewrites += 1


def uses(goal: Features, name: str, is_simp: bool) -> Iterator[Use]:
    """All the ways in which a lemma of a library fits. `is_simp`: the simplifier has it already."""
    spell, statement = goal.spell, goal.env[name].type
    for use, dear in _applications(goal, statement):
        yield Use("apply", Tactic(f"apply {use.replace(LEMMA, spell(name))}"), 0, dear)
    left, right = sides(statement) or (None, None)
    is_rule = False
    if left is not None and right is not None and not is_simp and not is_flexible(left):
        loops = goal.vocabulary.matcher.occurs(left, list(subterms(right)))
        if is_rule := goal.has(left, anywhere=True) and (is_permutation(statement) or not loops):
            simp = "simp_all" if goal.hypotheses else "simp"
            yield Use("simp", Tactic(simp, (spell(name),)), 0.125, 0)
    for arrow in _directions(goal, statement):
        is_other_way = is_rule and not (arrow or is_conditional(statement))
        dear = 0.5 if is_other_way and not is_permutation(statement) else 0.25
        if not (arrow and is_permutation(statement)):
            yield Use("rewrite", Tactic(f"rw [{arrow}{spell(name)}]"), dear, dear)
    for use in islice(_consequences(goal, statement), 2):
        tactic = Tactic(f"have {goal.fresh('h')} := {use.replace(LEMMA, spell(name))}")
        yield Use("forward", tactic, 0.5, 0.5)


def is_permutation(statement: Expr) -> bool:
    """Its sides differ only in the order of their variables."""
    rule = rule_of(Const(""), statement) if sides(statement) else None
    return rule is not None and rule.permutes


def _directions(goal: Features, statement: Expr) -> Iterator[str]:
    for arrow, side in zip(("", "← "), sides(statement) or (), strict=False):
        if not is_flexible(side) and goal.has(side):
            yield arrow


def _applications(goal: Features, statement: Expr) -> Iterator[tuple[str, float]]:
    """Terms around `LEMMA`, and how much less likely each is for fitting any such goal."""
    target, end, matcher = goal.target, conclusion(statement), goal.vocabulary.matcher
    head, bound = head_name(end), binders(statement)
    dear = 0.0 if is_specific(end) else 0.75
    if head in ("Not", "Ne", "False") and head_name(target) == "False":
        yield from [(LEMMA, dear)] if head != "False" or end is not statement else ()
    elif not is_flexible(end) and (values := matcher.bind(end, len(bound), target, {})) is not None:
        if given := _given(goal, bound, values):
            yield _applied(bound, given), dear / 3
        yield LEMMA, dear + 0.25 * bool(given)
    elif head in goal.definitions and goal.vocabulary.may_give(head, target):
        yield LEMMA, dear
    elif (both := sides(statement)) is not None:
        whole = LEMMA if _is_bare(statement) else f"({LEMMA} ..)"
        for way, side in zip(("mpr", "mp"), both, strict=True) if head == "Iff" else ():
            if is_specific(side) and matcher.fits(side, target):
                yield f"{whole}.{way}", 0.0
        if (ours := sides(target)) and is_specific(end):
            if matcher.fits(both[0], ours[1]) and matcher.fits(both[1], ours[0]):
                yield f"{whole}.symm", 0.0


def _given(goal: Features, bound: Sequence[Pi], values: Values) -> dict[int, FVar]:
    """Hypotheses for the lemma's premises, by their places."""
    given: dict[int, FVar] = {}
    for at, binder in enumerate(bound):
        if binder.info or at in values or is_flexible(binder.type):
            continue
        for h in (h for h in goal.proofs if head_name(h.type) and h not in given.values()):
            more = goal.vocabulary.matcher.bind(binder.type, at, h.type, values)
            if more is not None:
                given[at], values = h, more
                break
    return given


def _applied(bound: Sequence[Pi], given: dict[int, FVar]) -> str:
    explicit = [at for at, binder in enumerate(bound[: max(given) + 1]) if not binder.info]
    spelt = (quoted(given[at].name) if at in given else "_" for at in explicit)
    return " ".join([LEMMA, *spelt])


def _consequences(goal: Features, statement: Expr) -> Iterator[str]:
    """What the lemma makes of the hypotheses, as terms with `LEMMA` for it."""
    bound, matcher = binders(statement), goal.vocabulary.matcher
    if bound and is_specific(bound[-1].type) and not is_flexible(conclusion(statement)):
        if len(bound) - 1 in (given := _given(goal, bound, {})):
            yield _applied(bound, given)
    if head_name(conclusion(statement)) == "Iff" and (both := sides(statement)):
        whole = LEMMA if _is_bare(statement) else f"({LEMMA} ..)"
        for way, side in zip(("mp", "mpr"), both, strict=True):
            for h in goal.proofs if is_specific(side) else ():
                if head_name(h.type) and matcher.fits(side, h.type):
                    yield f"{whole}.{way} {quoted(h.name)}"


def _is_bare(statement: Expr) -> bool:
    """It takes no explicit argument."""
    while isinstance(statement, Pi) and statement.info:
        statement = statement.body
    return not isinstance(statement, Pi)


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
