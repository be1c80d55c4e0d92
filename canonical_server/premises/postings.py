# cython: language_level=3, annotation_typing=False, wraparound=False
"""The loops over a whole library, on flat arrays. The package's build compiles this file with
the types of `postings.pxd`.

Lists are stored end to end, the `n`th from `ends[n]` to `ends[n + 1]`. A lemma has three lists of
features: its statement's, and those of its two sides. A key's bucket is `key >> 2`, masked.
"""

from __future__ import annotations

import heapq
from collections.abc import MutableSequence, Sequence

from canonical_server.lean.library.scanning import KIND, LOOSE_SYMBOL

MARKS = 1 << 20
"""The size of an array that marks keys, each at its remainder."""

_KIND, _LOOSE_SYMBOL, _MARKS = KIND, LOOSE_SYMBOL, MARKS

Words = Sequence[int]
Output = MutableSequence[int]


def invert(keys: Words, ends: Words, stride: int, starts: Output, owners: Output) -> int:
    """List, by bucket, the owners of every `stride`th list of keys; the later owner first."""
    mask = len(starts) - 2
    for owner in range((len(ends) - 1) // stride):
        for at in range(ends[owner * stride], ends[owner * stride + 1]):
            starts[keys[at] >> 2 & mask] += keys[at] != 0
    total = 0
    for bucket in range(len(starts)):
        total += starts[bucket]
        starts[bucket] = total
    for owner in range((len(ends) - 1) // stride):
        for at in range(ends[owner * stride], ends[owner * stride + 1]):
            if keys[at]:
                bucket = keys[at] >> 2 & mask
                starts[bucket] -= 1
                owners[starts[bucket]] = owner
    return total


def add_up(
    features: Words, ends: Words, weights: Sequence[float], totals: MutableSequence[float]
) -> int:
    """The weight of each statement."""
    mask = len(weights) - 1
    for lemma in range(len(totals)):
        total = 0.0
        for at in range(ends[3 * lemma], ends[3 * lemma + 1]):
            total += weights[features[at] >> 2 & mask]
        totals[lemma] = total
    return 0


def resolve_uses(hashes: Words, slots: Output, uses: Output, ends: Output, counts: Output) -> int:
    """Put the numbers of lemmas in place of their hashes, and drop every other constant."""
    mask = len(slots) - 1
    for lemma in range(len(hashes)):
        slot = hashes[lemma] & mask
        while slots[slot]:
            slot = slot + 1 & mask
        slots[slot] = lemma + 1
    first = kept = 0
    for lemma in range(len(hashes)):
        for at in range(first, ends[lemma + 1]):
            key = uses[at]
            slot = key & mask
            while slots[slot] and hashes[slots[slot] - 1] % 0x100000000 != key:
                slot = slot + 1 & mask
            if slots[slot]:
                uses[kept] = slots[slot] - 1
                counts[uses[kept]] += 1
                kept += 1
        first = ends[lemma + 1]
        ends[lemma + 1] = kept
    return kept


def accumulate(owners: Words, weight: float, shared: MutableSequence[float]) -> int:
    for at in range(len(owners)):
        shared[owners[at]] += weight
    return 0


def _are_marked(keys: Words, first: int, last: int, marks: Words, kinds: int, but: int) -> bool:
    """The keys of the kinds up to `kinds`, but for one."""
    for at in range(first, last):
        if keys[at] & _KIND <= kinds and keys[at] != but and not marks[keys[at] % _MARKS]:
            return False
    return True


def best(
    shared: Sequence[float],
    totals: Sequence[float],
    features: Words,
    ends: Words,
    marks: Words,
    foreign_cost: float,
    side: int,
    count: int,
) -> list[tuple[float, int]]:
    """The lemmas with the most weight shared, for the weight that is not.

    With `side` 1 or 2, only those whose side has no feature but marked ones.
    """
    found: list[tuple[float, int]] = []
    floor = 0.0
    for lemma in range(len(shared) - 1, -1, -1):
        common, total = shared[lemma], totals[lemma]
        score = common * common / (common + foreign_cost * max(total - common, 0.0) + 1.0)
        if score <= floor:
            continue
        at = 3 * lemma + side
        if side and ends[at] == ends[at + 1]:
            continue
        if side and not _are_marked(features, ends[at], ends[at + 1], marks, _KIND, 0):
            continue
        heapq.heappush(found, (score, lemma))
        if len(found) > count:
            floor = heapq.heappop(found)[0]
    return sorted(found, reverse=True)


def derive(heads: Words, rules: Words, ends: Words, marks: Output) -> int:
    """Mark each class that has an instance whose other constants are all marked."""
    grown = True
    while grown:
        grown = False
        for rule in range(len(heads)):
            head = heads[rule]
            if not marks[head % _MARKS]:
                if _are_marked(rules, ends[rule], ends[rule + 1], marks, _LOOSE_SYMBOL, head):
                    marks[head % _MARKS] = 1
                    grown = True
    return 0
