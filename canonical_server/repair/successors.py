"""What a name that is gone has likely become."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from canonical_server.kernel import names

MIN_SIMILARITY = 0.55
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+")


def similar(gone: str, existing: Iterable[str], limit: int) -> list[str]:
    """Renaming mostly moves a lemma to a namespace, or changes or reorders a word of its name."""
    stem = names.last(gone)
    words = _words(stem)
    needles = [*words, *map(str.capitalize, words), stem[:4]]
    spelling = SequenceMatcher(b=stem, autojunk=False)
    scored = []
    for name in existing:
        own = name.rpartition(".")[2]
        if not any(needle in own for needle in needles):
            continue
        theirs = _words(own)
        shared = 2 * len(words & theirs) / (len(words) + len(theirs) or 1)
        spelling.set_seq1(own)
        if max(shared, spelling.quick_ratio()) >= MIN_SIMILARITY:
            letters = spelling.ratio()
            near = 0.1 * (f".{names.parent(name)}".endswith(f".{names.parent(gone)}"))
            if max(shared, letters) >= MIN_SIMILARITY:
                scored.append((-(shared + letters) / 2 - near, name))
    return [name for _, name in sorted(scored)[:limit]]


def _words(name: str) -> set[str]:
    return {word.lower() for word in _WORD.findall(name)}
