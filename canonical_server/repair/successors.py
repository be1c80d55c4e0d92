"""What a name that is gone has likely become."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from canonical_server.kernel import names

MIN_SIMILARITY = 0.55
SAME_NAMESPACE = 0.1
"""Is added to the likeness of two names, which is at most 1."""
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+")


def similar(gone: str, existing: Iterable[str], limit: int) -> list[str]:
    """Renaming mostly moves a lemma to a namespace, or changes or reorders a word of its name."""
    stem = names.last(gone)
    words = _words(stem)
    needles = [*words, *map(str.capitalize, words), stem[:4]]
    spelling = SequenceMatcher(b=stem, autojunk=False)

    def likeness(other: str) -> float:
        theirs = _words(other)
        shared = 2 * len(words & theirs) / (len(words) + len(theirs) or 1)
        spelling.set_seq1(other)
        if max(shared, spelling.quick_ratio()) < MIN_SIMILARITY:
            return 0.0
        letters = spelling.ratio()
        return (shared + letters) / 2 if max(shared, letters) >= MIN_SIMILARITY else 0.0

    scored = []
    for name in existing:
        own = name.rpartition(".")[2]
        if not any(needle in own for needle in needles):
            continue
        # A word of the old name may have become its namespace.
        if score := max(likeness(own), likeness("_".join(name.split(".")[-2:]))):
            if f".{names.parent(name)}".endswith(f".{names.parent(gone)}"):
                score += SAME_NAMESPACE
            scored.append((-score, name))
    return [name for _, name in sorted(scored)[:limit]]


def _words(name: str) -> set[str]:
    return {word.lower() for word in _WORD.findall(name)}
