"""A move's price is the sum of its rows in the table."""

import re
from pathlib import Path

import pytest

from canonical_server import provers
from canonical_server.learning.prices import MoveKind, Trait, cost_of, toll_of
from canonical_server.learning.pricing import LEAST_TOLL, Prices


def test_traits_add_to_the_kind_as_often_as_a_move_has_them():
    kind, traits = MoveKind.APPLY_LEAVING_GOALS, {Trait.UNMET_PREMISE: 2, Trait.BACKWARDS: False}
    assert cost_of(kind, traits) == kind.cost + 2 * Trait.UNMET_PREMISE.cost
    assert toll_of(kind, traits) == kind.toll + 2 * Trait.UNMET_PREMISE.toll


def test_a_correction_applies_only_where_it_is_named():
    prices = Prices({"cost split, top": 1, "cost split, BACKWARDS": 0.25, "toll SPLIT": -9})
    kind, traits = MoveKind.SPLIT, {Trait.BACKWARDS: 2}
    assert prices.cost(kind, traits, ("top",)) == cost_of(kind, traits) + 1.5
    assert prices.cost(kind, {}, ("large",)) == kind.cost
    assert prices.cost(MoveKind.OMEGA, traits, ("top",)) == cost_of(MoveKind.OMEGA, traits)
    assert prices.toll(kind, {}, ()) == LEAST_TOLL


def test_rows_with_one_price_are_still_two_rows():
    assert Trait.USERS.cost == Trait.MANY_LEMMAS.cost
    assert Trait.USERS is not Trait.MANY_LEMMAS


@pytest.mark.parametrize("table", [MoveKind, Trait])
def test_each_row_prices_some_move(table):
    files = Path(provers.__file__).parent.rglob("*.py")
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    assert set(table.__members__) == set(re.findall(rf"\b{table.__name__}\.([A-Z_]+)", source))
