"""What the user's instances make a notation stand for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice

from canonical_server.kernel.expr import App, Expr, Pi, head_name
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import constants, replace, subterms
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.leaves import simplifier
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.tactics import Tactic
from canonical_server.steps.vocabulary import LOGIC

MAX_NOTATIONS = 2
"""That are opened in one goal, each by a move of its own."""
MAX_CHARACTERS = 300
"""Nobody would merge a longer `change`."""


def has_own_instances(goal: GoalFacts) -> bool:
    return any(map(goal.vocabulary.is_users_instance, goal.symbols))


def notation_moves(goal: GoalFacts) -> Iterator[Move]:
    """`simp` cannot unfold the function behind `a * b` until the goal names it."""
    by_notation: dict[tuple[str, str], dict[Expr, Expr]] = {}
    for e in subterms(*goal.statements):
        if isinstance(e, App) and (meant := _behind(goal, e)) is not None:
            by_notation.setdefault((head_name(e), head_name(meant)), {})[e] = meant
    for rank, meanings in enumerate(islice(by_notation.values(), MAX_NOTATIONS)):
        if tactic := _change(goal, meanings):
            shown = {head_name(meant) for meant in meanings.values()}
            unfolded = goal.spell_all([name for name in goal.simp_definitions if name in shown])
            sequel = Move(MoveKind.SIMP_BEHIND_NOTATION, simplifier(goal, unfolded))
            yield Move(MoveKind.UNFOLD_NOTATION, tactic, {Trait.LATER_STEP: rank}, sequel=(sequel,))


def _behind(goal: GoalFacts, e: App) -> Expr | None:
    """What an instance of the user's gives for a field, if that is theirs too, or is logic."""

    def is_field(term: Expr) -> bool:
        projection = goal.kernel.projection(head_name(term))
        return projection is not None and projection.structure.is_class

    if head_name(e) not in goal.env or not is_field(e):
        return None
    if not any(map(goal.vocabulary.is_users_instance, constants(e))):
        return None
    meant: Expr = e
    while head_name(meant) in goal.env and is_field(meant):
        if (step := goal.kernel.step(meant)) is None:
            return None
        goal.kernel.spend()
        meant = step
    name = head_name(meant)
    if not all(map(goal.env.is_written, set(constants(meant)) - set(constants(e)))):
        return None
    is_own = name in goal.definitions or name in goal.predicates
    return meant if is_own or name in LOGIC or isinstance(meant, Pi) else None


def _change(goal: GoalFacts, meanings: Mapping[Expr, Expr]) -> Tactic | None:
    """Of the target, or else of the newest hypothesis that has the notation."""

    def opened(e: Expr, _depth: int) -> Expr | None:
        return replace(meanings[e], opened) if e in meanings else None

    for place, statement in [("", goal.target), *((quoted(h.name), h.type) for h in goal.proofs)]:
        if (changed := replace(statement, opened)) != statement:
            text = goal.print(changed)
            if text and len(text) <= MAX_CHARACTERS and "\n" not in text:
                return Tactic("change", text, location=place)
            break
    return None
