"""The constants that each theorem of a module mentions, read without decoding any expression."""

from __future__ import annotations

import re
import struct
from pathlib import Path

from canonical_server.lean.library.regions import Heap

Theorems = list[tuple[str, list[list[str]]]]
"""A name, and lists of constants, each with its head first: those of the statement (whose head is
that of its conclusion), and of each side of the conclusion that a term could match."""

GENERATED = re.compile(
    r"(^|\.)(_|inst[A-Z]|proof_\d|match_\d|eq_\d|eq_def$|eq_unfold$|inj(Eq)?$|sizeOf_spec$|congr_simp$"
    r"|induct|fun_cases|below|brecOn|ctorIdx|noConfusion)"
)
"""Names that Lean makes up, or that nobody would write in a proof."""

_AXIOM, _THEOREM = 0, 2
_BVAR, _CONST, _APP, _LAM, _PI, _LET, _MDATA, _PROJ = 0, 4, 5, 6, 7, 8, 10, 11
_CHILDREN = {_APP: (1, 2), _LAM: (2, 3), _PI: (2, 3), _LET: (3, 4), _MDATA: (2,), _PROJ: (3,)}
_OBJECT = struct.Struct("<5Q")


def index_theorems(path: Path) -> Theorems:
    """A `module` exports its theorems as axioms, so those are listed too."""
    heap = Heap([path])
    base, data = heap.image()
    read = _OBJECT.unpack_from
    bits: dict[int, int] = {}
    masks: dict[int, int] = {}

    def mask(address: int) -> int:
        words = read(data, address - base)
        tag, found = words[0] >> 56, 0
        if tag == _CONST:
            found = 1 << bits.setdefault(words[1], len(bits))
        for at in _CHILDREN.get(tag, ()):
            child = words[at]
            if not base <= child < address:
                raise heap.damaged()
            found |= masks[child] if child in masks else mask(child)
        masks[address] = found
        return found

    statements = []
    try:
        for info in heap.array(heap.fields(heap.root, 3)[2]):
            if heap.tag(info) in (_AXIOM, _THEOREM):
                raw, _, type_ = heap.fields(heap.fields(heap.fields(info, 1)[0], 1)[0], 3)
                if not GENERATED.search(name := heap.name(raw)):
                    parts = [(type_, _head(heap, _conclusion(heap, type_))), *_sides(heap, type_)]
                    statements.append((name, [(head, mask(part)) for part, head in parts]))
    except struct.error:
        raise heap.damaged() from None
    symbols = [heap.name(address) for address in bits]
    return [
        (name, [[head, *_members(found, symbols)] for head, found in parts])
        for name, parts in statements
    ]


def _members(mask: int, symbols: list[str]) -> list[str]:
    found = []
    while mask:
        top = mask.bit_length() - 1
        found.append(symbols[top])
        mask ^= 1 << top
    return found


def _conclusion(heap: Heap, e: int) -> int:
    inward = {_PI: 3, _LET: 4, _MDATA: 2}
    while (tag := heap.tag(e)) in inward:
        e = heap.fields(e, inward[tag])[-1]
    return e


def _head(heap: Heap, e: int) -> str:
    inward = {_MDATA: 2, _APP: 1}
    while (tag := heap.tag(e)) in inward:
        e = heap.fields(e, inward[tag])[-1]
    return heap.name(heap.fields(e, 1)[0]) if tag == _CONST else ""


def _sides(heap: Heap, statement: int) -> list[tuple[int, str]]:
    """Both sides of an equation, or else the whole conclusion; with their heads."""
    e = _conclusion(heap, statement)
    head = _head(heap, e)
    if heap.tag(e) == _APP and head in ("Eq", "Iff", "Not"):
        function, last = heap.fields(e, 2)
        if head == "Not":
            return [(last, _head(heap, last))]
        if heap.tag(function) == _APP:
            first = heap.fields(function, 2)[1]
            left = (e, head) if heap.tag(first) == _BVAR else (first, _head(heap, first))
            return [left] if heap.tag(last) == _BVAR else [left, (last, _head(heap, last))]
    return [(e, head)]
