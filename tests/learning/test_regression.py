"""Fitting, on searches whose true rates are known."""

import json
import random

from benchmarks.regression import fitted, gain
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.learning.pricing import CORRECTIONS, Prices


def searches(rng, count):
    """`omega` and `rfl` are priced alike, but on an inequality only `omega` is much use."""
    for _ in range(count):
        efforts = []
        for _ in range(12):
            kind, shape = rng.choice(["OMEGA", "RFL"]), rng.choice(["equation", "inequality"])
            proves = rng.random() < (0.3 if (kind == "OMEGA") == (shape == "inequality") else 0.02)
            effort = {"move": [kind, {}, [shape]], "way": [], "seconds": 0.01, "elapsed": 0}
            efforts.append(effort | {"leads_on": False, "proves": proves, "is_needed": proves})
        yield {"tolls": [["SPLIT", {}, []]], "efforts": efforts}


def test_the_move_that_serves_a_goal_becomes_the_cheaper_there():
    rng = random.Random(26)
    corrections = fitted(list(searches(rng, 400)), {})
    cost = Prices(corrections).cost
    for shape, better, worse in (
        ("inequality", MoveKind.OMEGA, MoveKind.RFL),
        ("equation", MoveKind.RFL, MoveKind.OMEGA),
    ):
        assert cost(better, {}, (shape,)) + 0.5 < cost(worse, {}, (shape,))
    assert gain(list(searches(rng, 100)), corrections, {}) > 1.2


def test_a_refit_keeps_what_its_searches_say_nothing_of_and_moves_the_rest_a_little():
    prior = {"cost GRIND": 0.4, "cost leaf.omega, inequality": 0.5}
    corrections = fitted(list(searches(random.Random(26), 400)), prior)
    assert corrections["cost GRIND"] == 0.4
    assert 0.25 < corrections["cost leaf.omega, inequality"] < 0.5


def test_each_shipped_correction_is_named_for_rows_that_exist():
    rows = {*MoveKind.__members__, *Trait.__members__}
    for name in json.loads(CORRECTIONS.read_text(encoding="utf-8")):
        side, _, parts = name.partition(" ")
        assert side in ("cost", "toll")
        assert all(part in rows for part in parts.split(", ") if part.isupper()), name
