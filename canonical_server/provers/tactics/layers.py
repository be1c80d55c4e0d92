"""Unfolding one layer: down to the definitions that have lemmas, which then do the rest.

That is how people prove things about a program. To unfold all of it makes a large goal, to which
those lemmas no longer apply.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.leaves import simplifier
from canonical_server.provers.tactics.lemmas import LemmaChooser
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.tactics import Tactic

MAX_LEMMAS = 8


def layer_moves(goal: GoalFacts, chooser: LemmaChooser, offered: frozenset[str]) -> Iterator[Move]:
    if not (stated := goal.own_stated):
        return
    reached = set(goal.reached)
    near = {name: about for name, about in chooser.about_definitions.items() if about <= reached}
    counts = Counter(name for about in near.values() for name in about)
    fewest = min(counts[name] for name in stated)
    newest = [name for name in stated if counts[name] == fewest]
    layers = dict.fromkeys(_down_to_lemmas(goal, first, counts) for first in (stated, newest))
    for rank, unfolded in enumerate(layers):
        shown = {*goal.symbols, *(n for name in unfolded for n in goal.vocabulary.below(name))}
        used = [n for n, about in near.items() if about <= shown and about - set(unfolded)]
        if not (used := list(islice(filter(chooser.is_usable, used), MAX_LEMMAS))):
            continue
        traits = {Trait.LATER_SUBJECT: rank}
        rules = goal.vocabulary.matcher.terminating({name: goal.env[name].type for name in used})
        if rules:
            tactic = simplifier(goal, goal.spell_all([*unfolded, *rules]))
            yield Move(MoveKind.SIMP_ONE_LAYER, tactic, traits)
        if "grind" in offered:
            known = goal.spell_all([*unfolded, *goal.near_predicates, *used])
            yield Move(MoveKind.GRIND_ONE_LAYER, Tactic("grind", lemmas=known), traits)


def _down_to_lemmas(goal: GoalFacts, first: Sequence[str], counts: Counter[str]) -> tuple[str, ...]:
    found = list(first)
    for name in found:
        below = (n for n in goal.vocabulary.below(name) if n in goal.simp_definitions)
        found += [n for n in below if not counts[n] and n not in found]
    return tuple(found)
