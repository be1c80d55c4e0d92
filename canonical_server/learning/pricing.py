"""What a move costs here: its rows of the table, and the corrections that were fitted to searches.

A correction is named for what it applies to, as in `cost leaf.grind, after split`. One that the
file lacks is zero, so a new row starts at the price that the table gives it.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from canonical_server.learning.prices import MoveKind, Trait, Traits, cost_of, toll_of

CORRECTIONS = Path(__file__).with_name("corrections.json")
LEAST_TOLL = 1 / 32
"""No subgoal is likelier to be needed than the goal that it came from."""

Setting = tuple[str, ...]
"""What is true of a goal, in words such as `equation` and `after split`."""


def of_move(kind: MoveKind, setting: Setting) -> Iterator[str]:
    """The names of the corrections for such a move on such a goal."""
    yield from (kind.name, kind.strategy, *setting)
    yield from (f"{kind.strategy}, {fact}" for fact in setting)


def of_trait(kind: MoveKind, trait: Trait) -> tuple[str, ...]:
    return trait.name, f"{kind.strategy}, {trait.name}"


class Prices:
    def __init__(self, corrections: Mapping[str, float]) -> None:
        @cache
        def for_move(side: str, kind: MoveKind, setting: Setting) -> float:
            return sum(corrections.get(f"{side} {name}", 0) for name in of_move(kind, setting))

        @cache
        def for_trait(side: str, kind: MoveKind, trait: Trait) -> float:
            return sum(corrections.get(f"{side} {name}", 0) for name in of_trait(kind, trait))

        self._for_move, self._for_trait = for_move, for_trait

    def cost(self, kind: MoveKind, traits: Traits, setting: Setting) -> float:
        if kind is MoveKind.SAFE:
            return kind.cost
        return cost_of(kind, traits) + self._correction("cost", kind, traits, setting)

    def toll(self, kind: MoveKind, traits: Traits, setting: Setting) -> float:
        if kind is MoveKind.SAFE:
            return 0.0
        toll = toll_of(kind, traits) + self._correction("toll", kind, traits, setting)
        return max(toll, LEAST_TOLL)

    def _correction(self, side: str, kind: MoveKind, traits: Traits, setting: Setting) -> float:
        own = (self._for_trait(side, kind, trait) * n for trait, n in traits.items() if n)
        return self._for_move(side, kind, setting) + sum(own)


@cache
def shipped_prices() -> Prices:
    return Prices(json.loads(CORRECTIONS.read_text(encoding="utf-8")))
