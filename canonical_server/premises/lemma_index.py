"""All the lemmas of a library, in tables that the workers share. Lemmas are known by number."""

from __future__ import annotations

import logging
import math
from array import array
from collections.abc import Collection, Iterable
from functools import cache, cached_property
from itertools import accumulate
from operator import sub
from typing import Any
from weakref import WeakKeyDictionary

from canonical_server.lean.library.cache import Columns, Tables
from canonical_server.lean.library.imports import Library
from canonical_server.premises import postings
from canonical_server.premises.features import Statement
from canonical_server.premises.summaries import FORMAT, IS_COMPILED, UNCOMPILED, Summarizer

BUCKETS_PER_LEMMA = 8
MIN_BUCKETS = 1 << 14

log = logging.getLogger(__name__)
_INDEXES: WeakKeyDictionary[Library, LemmaIndex] = WeakKeyDictionary()


def rarity(count: int, among: int) -> float:
    """The weight of a feature that `count` statements have."""
    return math.log((among + 2) / (count + 1)) + 0.1


def _zeros(kind: str, size: int) -> array[Any]:
    return array(kind, [0]) * size


def _merge(summaries: list[Tables]) -> Columns:
    if summaries and not IS_COMPILED:
        log.warning(UNCOMPILED)

    def joined(name: str, kind: str = "I") -> array[int]:
        column = array(kind)
        for summary in summaries:
            column.frombytes(summary[name].cast("B"))
        return column

    def ends(name: str) -> array[int]:
        return array("I", accumulate(joined(f"{name}_sizes"), initial=0))

    hashes, heads = joined("hashes", "Q"), joined("heads")
    size = len(hashes)
    buckets = max(1 << (size * BUCKETS_PER_LEMMA).bit_length() >> 1, MIN_BUCKETS)
    is_simp, is_deprecated = (
        bytes(map(set(joined(mark, "Q")).__contains__, hashes)) for mark in ("simp", "deprecated")
    )

    features, feature_ends = joined("features"), ends("feature")
    starts, owners = _zeros("I", buckets + 1), _zeros("I", sum(joined("feature_sizes")[::3]))
    postings.invert(features, feature_ends, 3, starts, owners)
    weigh = cache(lambda count: rarity(count, size))
    weights, totals = array("f", map(weigh, map(sub, starts[1:], starts))), _zeros("f", size)
    postings.add_up(features, feature_ends, weights, totals)

    uses, use_ends, use_counts = joined("uses"), ends("use"), _zeros("I", size)
    del uses[postings.resolve_uses(hashes, _zeros("I", buckets), uses, use_ends, use_counts) :]
    return {
        "names": joined("names", "B"),
        "name_ends": ends("name"),
        "is_simp": is_simp,
        "is_deprecated": is_deprecated,
        "heads": heads,
        "features": features,
        "feature_ends": feature_ends,
        "starts": starts,
        "owners": owners,
        "totals": totals,
        "uses": uses,
        "use_ends": use_ends,
        "use_counts": use_counts,
        "rule_heads": joined("rule_heads"),
        "rules": joined("rules"),
        "rule_ends": ends("rule"),
    }


class LemmaIndex:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.is_simp, self.is_deprecated = tables["is_simp"], tables["is_deprecated"]
        self.use_counts = tables["use_counts"]
        """How many proofs use each lemma."""
        self._mask = len(tables["starts"]) - 2

    @staticmethod
    def of(library: Library) -> LemmaIndex:
        """This is slow when the library's modules are first met."""
        if library not in _INDEXES:
            tables = library.cache.combined(
                "indexing the imports' lemmas",
                library.modules,
                lambda module: f"lemmas {FORMAT} {module.digest}",
                Summarizer(lambda: library.instance_names),
                _merge,
            )
            _INDEXES[library] = LemmaIndex(tables)
        return _INDEXES[library]

    def __len__(self) -> int:
        return len(self.is_simp)

    def _list(self, table: str, number: int) -> memoryview:
        ends = self._tables[f"{table[:-1]}_ends"]
        return self._tables[table][ends[number] : ends[number + 1]]

    def name(self, lemma: int) -> str:
        return str(self._list("names", lemma), "utf-8")

    def names(self) -> list[str]:
        """Of those that are not deprecated."""
        return [self.name(lemma) for lemma in range(len(self)) if not self.is_deprecated[lemma]]

    def statement(self, lemma: int) -> Statement:
        parts = (self._list("features", 3 * lemma + part).tolist() for part in range(3))
        return Statement(self._tables["heads"][3 * lemma], *parts)

    def uses(self, lemma: int) -> list[int]:
        return self._list("uses", lemma).tolist()

    def _having(self, feature: int) -> memoryview:
        bucket, starts = feature >> 2 & self._mask, self._tables["starts"]
        return self._tables["owners"][starts[bucket] : starts[bucket + 1]]

    def count(self, feature: int) -> int:
        """How many statements have it, or a feature of the same bucket."""
        bucket, starts = feature >> 2 & self._mask, self._tables["starts"]
        return starts[bucket + 1] - starts[bucket]

    def overlap(self, features: Collection[int]) -> Overlap:
        shared = _zeros("f", len(self))
        for feature in sorted(features):
            owners = self._having(feature)
            postings.accumulate(owners, rarity(len(owners), len(self)), shared)
        return Overlap(self._tables, shared, _marks(features))

    @cached_property
    def classes(self) -> frozenset[int]:
        """The keys of those that have an instance."""
        return frozenset(self._tables["rule_heads"])

    def available_classes(self, features: Iterable[int]) -> frozenset[int]:
        """Those that may have an instance, given these constants and classes, at some type."""
        marks, tables = _marks(features), self._tables
        postings.derive(tables["rule_heads"], tables["rules"], tables["rule_ends"], marks)
        return frozenset(key for key in self.classes if marks[key % postings.MARKS])


def _marks(features: Iterable[int]) -> bytearray:
    marks = bytearray(postings.MARKS)
    for feature in features:
        marks[feature % postings.MARKS] = 1
    return marks


class Overlap:
    """How much of a goal's features each lemma has."""

    def __init__(self, tables: Tables, shared: array[float], marks: bytearray) -> None:
        self._arrays = shared, tables["totals"], tables["features"], tables["feature_ends"], marks

    def best(self, count: int, foreign_cost: float, side: int = 0) -> list[tuple[float, int]]:
        """With `side` 1 or 2, of the lemmas whose left or right side is all in the goal."""
        return postings.best(*self._arrays, foreign_cost, side, count)
