"""How likely a lemma is to help with a goal. Policy only.

Candidates are the lemmas that state much the same as the goal, those with a side that the goal
shows, and those that the proofs of the most similar theorems use. That last is all the learning
there is: it is done on the user's own imports, as they are indexed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from operator import mul
from typing import NamedTuple

from canonical_server.lean.library.scanning import KIND, PAIR
from canonical_server.premises.features import Statement, symbol_key
from canonical_server.premises.lemma_index import LemmaIndex, rarity

NEIGHBOURS = 64
"""The theorems whose proofs vote."""
VOTED, ALIKE, MATCHING = 160, 100, 70
"""Candidates by votes, by their statements, and by each of their sides."""
OWN, RECENT = 160, 16
"""The same of the file's own lemmas, and the last few of them whatever they state."""


class Signals(NamedTuple):
    fit: float
    """The share of the lemma's statement that the goal has."""
    coverage: float
    """The share of the goal that the lemma has."""
    size: float
    foreign: float
    """The weight of the constants that the goal lacks."""
    lacks_class: float
    left: float
    """The share of its left side that the goal has."""
    whole_left: float
    """If that is all of it, how much it is."""
    right: float
    whole_right: float
    same_conclusion: float
    namespace: float
    """It is in the namespace of one of the goal's constants."""
    votes: float
    popularity: float
    ubiquity: float
    """What is in a great many proofs was put there by tactics."""
    simp: float
    own: float
    recency: float


WEIGHTS = Signals(
    fit=0.2,
    coverage=3.9,
    size=0.9,
    foreign=-0.5,
    lacks_class=-0.3,
    left=0.4,
    whole_left=0.4,
    right=-0.1,
    whole_right=0.2,
    same_conclusion=0.6,
    namespace=0.2,
    votes=0.5,
    popularity=0.4,
    ubiquity=-2.6,
    simp=-0.3,
    own=-0.1,
    recency=0.6,
)
"""Rounded from a softmax regression; docs/projects.md says on what."""
AFFINITY_WEIGHT = 1.2


@dataclass(frozen=True, slots=True)
class OwnLemma:
    name: str
    statement: Statement
    is_simp: bool


class ScoredLemma(NamedTuple):
    name: str
    signals: Signals

    @property
    def score(self) -> float:
        return float(sum(map(mul, WEIGHTS, self.signals)))


class Corpus:
    """The lemmas at one place: those of the imports, and the file's own in its order."""

    def __init__(self, index: LemmaIndex, own: Sequence[OwnLemma]) -> None:
        self.index, self.own = index, own
        self._having: defaultdict[int, list[int]] = defaultdict(list)
        for number, lemma in enumerate(own):
            for feature in lemma.statement.features:
                self._having[feature].append(number)
        self._weight = cache(self._rarity)
        self._totals = [self.weigh(lemma.statement.features) for lemma in own]

    def _rarity(self, feature: int) -> float:
        count = self.index.count(feature) + len(self._having.get(feature, ()))
        return rarity(count, len(self.index) + len(self.own))

    def weigh(self, features: Iterable[int]) -> float:
        return math.fsum(map(self._weight, features))

    def nearest(self, features: set[int], known: set[int], count: int) -> Collection[int]:
        """Of the own lemmas, so many by their statements and so many by their sides."""
        if len(self.own) <= count:
            return range(len(self.own))
        shared = [0.0] * len(self.own)
        for feature in sorted(features):
            weight = self._weight(feature)
            for number in self._having.get(feature, ()):
                shared[number] += weight
        alike = [3 * part - whole for part, whole in zip(shared, self._totals, strict=True)]
        ranked = sorted(range(len(self.own)), key=alike.__getitem__, reverse=True)

        def matches(number: int) -> bool:
            _, _, left, right = self.own[number].statement
            return any(side and known.issuperset(side) for side in (left, right))

        matching = islice(filter(matches, ranked[count:]), count // 2)
        return sorted({*ranked[:count], *matching, *range(len(self.own))[-RECENT:]})


class Query:
    """`classes` are those of which the goal may have an instance."""

    def __init__(
        self, corpus: Corpus, features: set[int], head: int, classes: Collection[int]
    ) -> None:
        self._corpus, self._index, self._sum = corpus, corpus.index, corpus.weigh
        self._features, self._head = features, head
        self._known = features.union(classes)
        self._whole = self._sum(features) + 1

    def candidates(self, breadth: float = 1.0) -> list[ScoredLemma]:
        """The likeliest first. No imported one is deprecated. With less `breadth`, it looks at
        that share of the usual number."""
        index, overlap = self._index, self._index.overlap(self._features)
        voted, alike, matching, own = (round(n * breadth) for n in (VOTED, ALIKE, MATCHING, OWN))
        votes: defaultdict[int, float] = defaultdict(float)
        for score, neighbour in overlap.best(NEIGHBOURS, foreign_cost=1.0):
            used = index.uses(neighbour)
            vote = (score / self._whole) ** 2 / math.sqrt(len(used) + 4)
            for lemma in used:
                votes[lemma] += vote
        numbers = set(sorted(votes, key=lambda lemma: -votes[lemma])[:voted])
        numbers.update(lemma for _, lemma in overlap.best(alike, foreign_cost=4.0))
        for side in (1, 2):
            numbers.update(lemma for _, lemma in overlap.best(matching, 4.0, side))
        found = [
            self._imported(lemma, votes[lemma])
            for lemma in sorted(numbers, reverse=True)
            if not index.is_deprecated[lemma]
        ]
        nearest = self._corpus.nearest(self._features, self._known, own)
        return sorted([*map(self._own, nearest), *found], key=lambda candidate: -candidate.score)

    def _own(self, number: int) -> ScoredLemma:
        lemma, age = self._corpus.own[number], len(self._corpus.own) - number
        recency = (1 + age) ** -0.5
        return self._candidate(lemma.name, lemma.statement, 0, 0, lemma.is_simp, True, recency)

    def _imported(self, lemma: int, votes: float) -> ScoredLemma:
        index = self._index
        name, statement, uses = index.name(lemma), index.statement(lemma), index.use_counts[lemma]
        recency = (50 + len(index) - lemma) ** -0.5
        return self._candidate(name, statement, votes, uses, index.is_simp[lemma], False, recency)

    def _candidate(
        self,
        name: str,
        statement: Statement,
        votes: float,
        uses: int,
        is_simp: int,
        is_own: bool,
        recency: float,
    ) -> ScoredLemma:
        absent = set(statement.features) - self._known
        shared, missing = (
            self._sum(self._features.intersection(statement.features)),
            self._sum(absent),
        )
        signals = Signals(
            (shared + 0.5) / (shared + missing + 0.5),
            shared / self._whole,
            math.log1p(shared + missing),
            math.log1p(self._sum([feature for feature in absent if feature & KIND < PAIR])),
            not absent.isdisjoint(self._index.classes),
            *self._side(statement.left),
            *self._side(statement.right),
            statement.head == self._head,
            symbol_key(name.rpartition(".")[0]) in self._features,
            math.log1p(100 * votes),
            math.log1p(uses),
            min(math.sqrt(uses / (len(self._index) + 100)), 0.3),
            is_simp,
            is_own,
            math.log(recency),
        )
        return ScoredLemma(name, signals)

    def _side(self, features: Collection[int]) -> tuple[float, float]:
        whole = self._sum(features)
        if self._known.issuperset(features):
            return bool(features), math.log1p(whole)
        return self._sum(self._known.intersection(features)) / whole, 0.0
