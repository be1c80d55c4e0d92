"""The lemmas that restate a goal in the terms for which Lean's library and automation know most."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from canonical_server.kernel.literals import WORDS

Table = Mapping[tuple[str, ...], tuple[str, ...]]
"""Each row applies where all of its constants are in sight. A lemma may begin with an arrow."""

OF_ITERATORS: Table = {
    ("Std.Iter.fold",): ("← Std.Iter.foldl_toList", "← List.sum_eq_foldl"),
    ("Std.Iter.length",): ("← Std.Iter.length_toList_eq_length",),
    ("Std.Iter.any",): ("← Std.Iter.any_toList",),
    ("Std.Iter.all",): ("← Std.Iter.all_toList",),
}
"""They turn a consumer of an iterator into a function of its list."""
OF_ARRAYS: Table = {
    ("Array.foldl",): ("← Array.foldl_toList",),
    ("Array.sum",): ("← Array.sum_toList",),
    ("Array.count",): ("← Array.count_toList",),
    ("Array.countP",): ("← Array.countP_toList",),
    ("Array.map",): ("← Array.toList_inj", "Array.toList_map"),
    ("Array.filter",): ("← Array.toList_inj", "Array.toList_filter"),
    ("Array.reverse",): ("← Array.toList_inj", "Array.toList_reverse"),
}
"""They make lists of arrays."""
ON_BITS = [f"{word}.{name}" for word in WORDS for name in ("xor", "land", "lor")]
TO_BITS: Table = {
    **{(word,): (f"← {word}.toBitVec_inj",) for word in WORDS},
    **{(function,): (function,) for function in ON_BITS},
}
"""They compare machine words by their bits, which `grind` does not."""


def lemmas_for(table: Table, in_sight: Collection[str]) -> list[str]:
    rows = (lemmas for needed, lemmas in table.items() if all(name in in_sight for name in needed))
    return list(dict.fromkeys(lemma for lemmas in rows for lemma in lemmas))
