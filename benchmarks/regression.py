"""The corrections under which prices best predict proofs for each second spent.

It is a Poisson regression. An effort ends in the proof at a rate that falls exponentially with its
cost and the tolls on its way. Whether it proves its own subgoal is a second, commoner event, which
bears on costs alone. Each stretch of a search has a base rate, and each goal or subgoal an ease of
its own, so that prices learn only what tells one move from the others there.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize, sparse, special

from benchmarks.efforts import Record
from canonical_server.learning.prices import MoveKind, Trait, cost_of, toll_of
from canonical_server.learning.pricing import LEAST_TOLL, of_move, of_trait

SLOPE = 1.2
"""One unit of cost divides the rate by e to this power."""
SPREAD_OF_ROW, SPREAD_OF_PAIR = 0.3, 0.12
"""How far a correction is expected to be from zero: that of one name, and that of two."""
SPREAD_OF_KNOWN = 0.25
"""The share of that for one that an earlier fit has found."""
OVERHEAD_SECONDS, FOLLOW_UP_SECONDS = 0.002, 0.03
"""Added to every effort, and to one that leaves more to do."""
WEIGHT_OF_SUBGOALS = 0.5
STRETCHES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)
SHARPNESS = 8
"""Of the smooth curve that stands for the floor under a toll."""
SAMENESS = 2.0
"""The shape of the gamma distribution of eases. The higher, the more alike goals are."""
ROUNDS, TINY = 12, 1e-12
NEGLIGIBLE = 0.1
"""A change of less than this share of its spread is left out."""


class Data:
    """`columns` numbers the names of the corrections."""

    def __init__(self, records: Sequence[Record], columns: dict[str, int]) -> None:
        efforts = [effort for record in records for effort in record["efforts"]]
        tolls = [toll for record in records for toll in record["tolls"]]
        self.costs, self.listed_costs = _matrix("cost", [e["move"] for e in efforts], columns)
        self.tolls, self.listed_tolls = _matrix("toll", tolls, columns)
        ways, first = [], 0
        for record in records:
            ways += [[first + at for at in effort["way"]] for effort in record["efforts"]]
            first += len(record["tolls"])
        self.ways = _rows([dict.fromkeys(way, 1.0) for way in ways], len(tolls))

        def column(key: str) -> np.ndarray:
            return np.array([effort[key] for effort in efforts], dtype=float)

        self.seconds = column("seconds") + OVERHEAD_SECONDS + FOLLOW_UP_SECONDS * column("leads_on")
        self.goal = np.repeat(np.arange(len(records)), [len(r["efforts"]) for r in records])
        places: dict[tuple[int, ...], int] = {}
        keys = ((goal, *way[:1]) for goal, way in zip(self.goal, ways, strict=True))
        self.subgoal = np.array([places.setdefault(key, len(places)) for key in keys])
        self.stretch = np.searchsorted(STRETCHES, column("elapsed"))
        self.is_needed, self.proves = column("is_needed"), column("proves")

    def _loss(
        self, events: np.ndarray, prices: np.ndarray, group: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """With its gradient by each price. Base rates and eases are found in turn."""
        exposure, seen = self.seconds * np.exp(-SLOPE * prices), np.bincount(group, events)
        ease = np.ones(len(seen))
        for _ in range(ROUNDS):
            spent = np.bincount(self.stretch, exposure * ease[group])
            base = np.bincount(self.stretch, events) / np.maximum(spent, TINY)
            usual = base[self.stretch] * exposure
            ease = (seen + SAMENESS) / (np.bincount(group, usual) + SAMENESS)
        expected = usual * ease[group]
        loss = expected.sum() - events @ np.log(np.maximum(expected, TINY))
        return loss + SAMENESS * (ease - np.log(ease)).sum(), SLOPE * (events - expected)

    def loss(self, weights: np.ndarray, of_subgoals: float) -> tuple[float, np.ndarray]:
        costs = self.listed_costs + self.costs @ weights[: self.costs.shape[1]]
        raw = self.listed_tolls + self.tolls @ weights[: self.tolls.shape[1]]
        above = SHARPNESS * (raw - LEAST_TOLL)
        tolls = LEAST_TOLL + np.logaddexp(0, above) / SHARPNESS
        whole, by_price = self._loss(self.is_needed, costs + self.ways @ tolls, self.goal)
        own, by_cost = self._loss(self.proves, costs, self.subgoal)
        gradient = np.zeros_like(weights)
        gradient[: self.costs.shape[1]] += self.costs.T @ (by_price + of_subgoals * by_cost)
        by_toll = (self.ways.T @ by_price) * special.expit(above)
        gradient[: self.tolls.shape[1]] += self.tolls.T @ by_toll
        return whole + of_subgoals * own, gradient


def _rows(rows: Sequence[Mapping[int, float]], width: int) -> sparse.csr_array:
    values = [value for row in rows for value in row.values()]
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array(
        (values, [at for row in rows for at in row], starts), (len(rows), width)
    )


def _matrix(
    side: str, described: Sequence[Sequence], columns: dict[str, int]
) -> tuple[sparse.csr_array, np.ndarray]:
    """How often each correction applies to each move, and the table's own prices."""
    rows, listed = [], []
    for name, counts, setting in described:
        kind, traits = MoveKind[name], {Trait[trait]: n for trait, n in counts.items()}
        row = dict.fromkeys(of_move(kind, setting), 1.0)
        row |= {key: n for trait, n in traits.items() for key in of_trait(kind, trait)}
        rows.append({columns.setdefault(f"{side} {k}", len(columns)): n for k, n in row.items()})
        listed.append((cost_of if side == "cost" else toll_of)(kind, traits))
    return _rows(rows, len(columns)), np.array(listed)


def fitted(records: Sequence[Record], prior: Mapping[str, float]) -> dict[str, float]:
    """Each correction is expected near its `prior`, which is zero for a name that it lacks."""
    columns: dict[str, int] = {}
    data = Data(records, columns)
    spread = np.array([SPREAD_OF_PAIR if ", " in name else SPREAD_OF_ROW for name in columns])
    centre = np.array([prior.get(name, 0.0) for name in columns])
    spread[centre != 0] *= SPREAD_OF_KNOWN
    for matrix in (data.costs, data.tolls):
        # A rank counts up to twenty, so each of its units must weigh less.
        mean = abs(matrix).sum(axis=0) / np.maximum((matrix != 0).sum(axis=0), 1)
        spread[: len(mean)] /= np.maximum(mean, 1)

    def penalized(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        loss, gradient = data.loss(centre + scaled * spread, WEIGHT_OF_SUBGOALS)
        return loss + scaled @ scaled / 2, gradient * spread + scaled

    found = optimize.minimize(
        penalized, np.zeros(len(columns)), jac=True, method="L-BFGS-B", tol=1e-6
    )
    moved = zip(columns, centre + found.x * spread, abs(found.x) >= NEGLIGIBLE, strict=True)
    changes = {name: round(float(weight), 3) for name, weight, has_moved in moved if has_moved}
    return dict(sorted({**prior, **changes}.items()))


def gain(
    records: Sequence[Record], corrections: Mapping[str, float], prior: Mapping[str, float]
) -> float:
    """How many times likelier they make a step of these proofs than the `prior`, on average."""
    columns: dict[str, int] = {}
    data = Data(records, columns)
    before, after = (
        data.loss(np.array([given.get(name, 0.0) for name in columns]), 0)[0]
        for given in (prior, corrections)
    )
    return float(np.exp((before - after) / max(data.is_needed.sum(), 1)))
