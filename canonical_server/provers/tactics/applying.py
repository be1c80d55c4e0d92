"""Using a hypothesis or a lemma backwards, or as a rewrite. Policy only."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from canonical_server.kernel.expr import Expr, Pi, head_name
from canonical_server.kernel.names import quoted
from canonical_server.lean.session.rows import UNKNOWN
from canonical_server.provers.scripts import Form, Tactic
from canonical_server.provers.tactics.features import Features
from canonical_server.provers.tactics.matching import (
    conclusion,
    is_conditional,
    is_flexible,
    is_specific,
    sides,
)
from canonical_server.provers.tactics.moves import Move

MAX_APPLIED, MAX_REWRITES = 8, 8


def uses_of(
    goal: Features, facts: Sequence[tuple[str, Expr]], name: str, cost: float, toll: float
) -> Iterator[Move]:
    """`facts` are spelt, with their statements, the likeliest first."""
    applied = rewrites = 0
    for spelt, statement in facts:
        for use in _applications(goal, spelt, statement) if applied < MAX_APPLIED else ():
            # A lemma that fits every goal of its kind serves only if its premises are at hand.
            dear = 0.0 if is_specific(conclusion(statement)) or name == "hypotheses" else 0.75
            tactic = Tactic(f"apply {use}")
            yield Move(
                f"{name}.apply", tactic, cost + applied / 16, toll=toll + dear, may_lose=True
            )
            applied += 1
        for arrow, side in zip(("", "← "), sides(statement) or (), strict=False):
            if rewrites < MAX_REWRITES and not is_flexible(side) and goal.has(side):
                extra = 0.25 + 0.5 * bool(arrow) + 0.75 * is_conditional(statement) + rewrites / 16
                tactic = Tactic(f"rw [{arrow}{spelt}]")
                yield Move(f"{name}.rewrite", tactic, cost + extra, toll=toll + 0.25)
                rewrites += 1


def _applications(goal: Features, spelt: str, statement: Expr) -> Iterator[str]:
    target, end, fits = goal.target, conclusion(statement), goal.vocabulary.matcher.fits
    head = head_name(end)
    if head in ("Not", "Ne", "False") and head_name(target) == "False":
        yield from [spelt] if head != "False" or end is not statement else ()
    elif (not is_flexible(end) and fits(end, target)) or (
        head in goal.definitions and goal.vocabulary.may_give(head, target)
    ):
        yield spelt
    elif (both := sides(statement)) is not None:
        whole = spelt if _is_bare(statement) else f"({spelt} ..)"
        if head == "Iff":
            ways = zip(("mpr", "mp"), both, strict=True)
            yield from (
                f"{whole}.{w}" for w, side in ways if is_specific(side) and fits(side, target)
            )
        if (ours := sides(target)) and is_specific(end):
            if fits(both[0], ours[1]) and fits(both[1], ours[0]):
                yield f"{whole}.symm"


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
