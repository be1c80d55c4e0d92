"""Recorded steps in flat tables, and the search for those whose goals are nearest to a goal."""

from __future__ import annotations

import heapq
import json
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from canonical_server.lean.library.cache import Columns, Tables
from canonical_server.learning.recorded import RecordedStep
from canonical_server.learning.traces import Features
from canonical_server.premises import postings
from canonical_server.premises.lemma_index import rarity

BUCKETS_PER_STEP, MIN_BUCKETS = 4, 1 << 15
MAX_POSTINGS, MAX_OF_ONE = 5000, 400
"""Entries that a lookup reads in one index: in all, and of one feature. The rarest features and the
latest steps go first, so its time does not grow with the index."""
COMPARED = 80
"""So many of each index's steps, those that share most features, are compared exactly."""
OF_HYPOTHESES = 0.3
"""The share of the hypotheses in how near two goals are."""


class Neighbour(NamedTuple):
    nearness: float
    """From 0 to 1."""
    step: RecordedStep
    is_of_file: bool


def columns_of(examples: Iterable[Sequence[Any]]) -> Columns:
    features, sizes, targets = array("I"), array("I"), array("I")
    texts = []
    for target, hypotheses, step in examples:
        features.extend([*target, *hypotheses])
        sizes.append(len(target) + len(hypotheses))
        targets.append(len(target))
        texts.append(json.dumps(RecordedStep.from_json(step), separators=(",", ":")).encode())
    return {
        "features": features,
        "sizes": sizes,
        "target_sizes": targets,
        "texts": b"".join(texts),
        "text_sizes": array("I", map(len, texts)),
    }


def merged(parts: Sequence[Mapping[str, Any]]) -> Columns:
    """The index of the steps in these columns."""

    def joined(name: str) -> array[int]:
        return array("I", b"".join(part[name] for part in parts))

    features, sizes = joined("features"), joined("sizes")
    ends = array("I", accumulate(sizes, initial=0))
    buckets = max(1 << (len(sizes) * BUCKETS_PER_STEP).bit_length(), MIN_BUCKETS)
    starts, owners = array("I", [0]) * (buckets + 1), array("I", [0]) * len(features)
    postings.invert(features, ends, 1, starts, owners)
    return {
        "features": features,
        "ends": ends,
        "target_sizes": joined("target_sizes"),
        "starts": starts,
        "owners": owners,
        "texts": b"".join(part["texts"] for part in parts),
        "text_ends": array("Q", accumulate(joined("text_sizes"), initial=0)),
    }


class StepIndex:
    def __init__(self, tables: Tables) -> None:
        self._tables, self._starts = tables, tables["starts"]
        self._mask = len(self._starts) - 2

    @staticmethod
    def in_memory(parts: Sequence[Columns]) -> StepIndex:
        return StepIndex({name: memoryview(column) for name, column in merged(parts).items()})

    def __len__(self) -> int:
        return len(self._tables["target_sizes"])

    def count(self, feature: int) -> int:
        bucket = feature >> 2 & self._mask
        return self._starts[bucket + 1] - self._starts[bucket]

    def candidates(self, features: Iterable[int]) -> list[int]:
        shared, left = Counter[int](), MAX_POSTINGS
        for count, feature in sorted((self.count(feature), feature) for feature in features):
            first, taken = self._starts[feature >> 2 & self._mask], min(count, MAX_OF_ONE, left)
            shared.update(self._tables["owners"][first : first + taken])
            left -= taken
        return [number for number, _ in shared.most_common(COMPARED)]

    def features(self, number: int) -> tuple[memoryview, memoryview]:
        """Of its target, and of its hypotheses."""
        ends, tables = self._tables["ends"], self._tables
        middle = ends[number] + tables["target_sizes"][number]
        return tables["features"][ends[number] : middle], tables["features"][
            middle : ends[number + 1]
        ]

    def step(self, number: int) -> RecordedStep:
        ends = self._tables["text_ends"]
        text = self._tables["texts"][ends[number] : ends[number + 1]]
        return RecordedStep.from_json(json.loads(bytes(text)))


class _Weights(dict[int, float]):
    def __init__(self, indexes: Sequence[StepIndex]) -> None:
        self._indexes, self._size = indexes, sum(map(len, indexes))

    def __missing__(self, feature: int) -> float:
        count = sum(index.count(feature) for index in self._indexes)
        weight = self[feature] = rarity(min(count, self._size), self._size)
        return weight

    def overlap(self, own: Features, total: float, other: Iterable[int]) -> float:
        """The weight of what both have, over that of what either has."""
        shared = sum(map(self.__getitem__, own.intersection(other)))
        either = total + sum(map(self.__getitem__, other)) - shared
        return shared / either if either else 1.0


class Experience:
    """The steps that one hole can see: those above it in its file, and those of its imports."""

    def __init__(self, of_file: StepIndex | None = None, imported: StepIndex | None = None) -> None:
        self._of_file = of_file
        self._indexes = [index for index in (of_file, imported) if index]
        self._weights = _Weights(self._indexes)

    def __bool__(self) -> bool:
        return bool(self._indexes)

    def nearest(self, target: Features, hypotheses: Features, count: int) -> list[Neighbour]:
        weights, found = self._weights, []
        of_target, of_hypotheses = (sum(map(weights.__getitem__, f)) for f in (target, hypotheses))
        for place, index in enumerate(self._indexes):
            for number in index.candidates(target | hypotheses):
                other_target, other_hypotheses = index.features(number)
                nearness = (1 - OF_HYPOTHESES) * weights.overlap(target, of_target, other_target)
                nearness += OF_HYPOTHESES * weights.overlap(
                    hypotheses, of_hypotheses, other_hypotheses
                )
                found.append((nearness, -place, number))
        best = (
            (n, self._indexes[-place], number) for n, place, number in heapq.nlargest(count, found)
        )
        return [
            Neighbour(n, index.step(number), index is self._of_file) for n, index, number in best
        ]
