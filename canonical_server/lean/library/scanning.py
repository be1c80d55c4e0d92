# cython: language_level=3, annotation_typing=False, wraparound=False
"""What a statement mentions and what a proof uses, read from a module's words as they lie.

The package's build compiles this file with the types of `scanning.pxd`. Every index is checked,
so a damaged module raises `IndexError`.

A feature is a key of 32 bits, of which the last two say its kind.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable

SYMBOL, LOOSE_SYMBOL, PAIR, CONCLUSION = range(4)
"""A loose symbol is one that a term may lack, and still match a pattern that has it."""
KIND = 3
INSTANCE = 1 << 32
"""Marks the key of an instance. Instances are spelt in too many ways to be features."""
MAX_FEATURES = 400

_BVAR, _CONST, _APP, _LAM, _PI, _LET, _LIT, _MDATA, _PROJ = 0, 4, 5, 6, 7, 8, 9, 10, 11
_STRING_NAME, _UNDERSCORE, _SIMP = 1, ord("_"), int.from_bytes(b"_simp_", "little")
_INSTANCE, _SLOTS = INSTANCE, 2048


def pair_key(parent: int, child: int, position: int) -> int:
    """Of one constant that has another at the head of an argument, counted from the last."""
    mixed = (parent & 0xFFFFFFFF) * 0x2F0B4C47 + (child & 0xFFFFFFFF) * (0x1B873593 + 2 * position)
    return mixed >> 20 & 0xFFFFFFFC | 2


def numeral_key(head: int, value: int) -> int:
    return head ^ min(value + 1, 4) << 8


def conclusion_key(head: int) -> int:
    return head & 0xFFFFFFFF | 3


class Scanner:
    """`describe` gives the key of the name at an address; `meanings` holds its answers by hash.
    `logic` has the hashes of `Eq`, `Iff` and `Not`, and the key of `OfNat.ofNat`."""

    def __init__(
        self,
        base: int,
        image: bytearray,
        describe: Callable[[int], int],
        meanings: dict[int, int],
        logic: tuple[int, ...],
    ) -> None:
        self._base, self._words = base, memoryview(image).cast("Q")
        self._describe, self._meanings = describe, meanings
        self._eq, self._iff, self._not, self._of_nat = logic
        self._helpers: dict[int, int] = {}
        # An expression takes three words or more, so half its place is still its own.
        self._visits = array("I", [0]) * (len(self._words) // 2 + 1)
        self._stack = array("I", [0]) * (1 << 14)
        self._slot_visits, self._slot_keys = array("I", [0]) * _SLOTS, array("I", [0]) * _SLOTS
        self._described = array("Q", [0]) * (2 * _SLOTS)
        self._found = found = array("I", [0]) * MAX_FEATURES
        self._found_bytes = memoryview(found)
        self._visit = self._top = self._count = 0

    def _index(self, address: int) -> int:
        if address < self._base or address & 7:
            raise IndexError(address)
        return (address - self._base) >> 3

    def _child(self, at: int, field: int) -> int:
        """It was written before its parent, so there is no cycle."""
        child = self._index(self._words[at + field])
        if child >= at:
            raise IndexError(child)
        return child

    def _tag(self, at: int) -> int:
        return self._words[at] >> 56

    def _bare(self, at: int) -> int:
        while self._tag(at) == _MDATA:
            at = self._child(at, 2)
        return at

    def _begin(self, root: int) -> int:
        self._visit += 1
        self._top = self._count = 0
        return self._push(root)

    def _push(self, at: int) -> int:
        """What lies deeper than the stack is left out."""
        if self._visits[at >> 1] != self._visit and self._top < len(self._stack):
            self._visits[at >> 1] = self._visit
            self._stack[self._top] = at
            self._top += 1
        return 0

    def _emit(self, key: int) -> int:
        slot = (key >> 2) % _SLOTS
        while self._slot_visits[slot] == self._visit:
            if self._slot_keys[slot] == key:
                return 0
            slot = (slot + 1) % _SLOTS
        if self._count < len(self._found):
            self._slot_visits[slot] = self._visit
            self._slot_keys[slot] = self._found[self._count] = key
            self._count += 1
        return 0

    def _take(self) -> bytes:
        return self._found_bytes[: self._count].tobytes()

    def declaration(self, address: int) -> tuple[int, int, int, int, int]:
        """Its kind, the address and hash of its name, its type, and the field after those."""
        info = self._index(address)
        value = self._child(info, 1)
        common = self._child(value, 1)
        name = self._child(common, 1)
        words = self._words[common + 1], self._words[name + 3], self._words[common + 3]
        return self._tag(info), words[0], words[1], words[2], self._words[value + 2]

    def _meaning(self, at: int) -> int:
        """The key of the constant that an expression applies, or 0."""
        while self._tag(at) == _APP:
            at = self._bare(self._child(at, 1))
        if self._tag(at) != _CONST:
            return 0
        name = self._child(at, 1)
        digest = self._words[name + 3]
        slot = 2 * (digest % _SLOTS)
        if self._described[slot] != digest:
            if digest not in self._meanings:
                self._meanings[digest] = self._describe(self._words[at + 1])
            self._described[slot], self._described[slot + 1] = digest, self._meanings[digest]
        return self._described[slot + 1]

    def _child_key(self, at: int) -> int:
        """As `_meaning`, but the first few numerals differ."""
        head = self._meaning(at)
        if head == self._of_nat and self._tag(at) == _APP and self._tag(self._child(at, 1)) == _APP:
            value = self._child(self._child(at, 1), 2)
            if self._tag(value) == _LIT:
                word = self._words[self._child(value, 1) + 1]
                return numeral_key(head, word >> 1 if word & 1 else 3)
        return head

    def _features(self, root: int) -> int:
        self._begin(root)
        while self._top:
            self._top -= 1
            at = self._bare(self._stack[self._top])
            tag = self._tag(at)
            if tag in (_APP, _CONST):
                head, position = self._meaning(at), 0
                if head:
                    self._emit(head & 0xFFFFFFFF)
                while self._tag(at) == _APP:
                    argument = self._bare(self._child(at, 2))
                    child = self._child_key(argument)
                    if not child & _INSTANCE:
                        self._push(argument)
                        if head and child:
                            self._emit(pair_key(head, child, min(position, 2)))
                    at, position = self._bare(self._child(at, 1)), position + 1
                if not head:
                    self._push(at)
            elif tag in (_LAM, _PI, _LET):
                self._push(self._child(at, 2))
                self._push(self._child(at, 3))
                if tag == _LET:
                    self._push(self._child(at, 4))
            elif tag == _PROJ:
                self._push(self._child(at, 3))
        return 0

    def _conclusion(self, at: int) -> int:
        while True:
            at = self._bare(at)
            tag = self._tag(at)
            if tag not in (_PI, _LET):
                return at
            at = self._child(at, 3 if tag == _PI else 4)

    def _relation(self, at: int) -> int:
        """The hash of the constant applied. Synonyms share a key, but not this."""
        while self._tag(at) == _APP:
            at = self._bare(self._child(at, 1))
        return self._words[self._child(at, 1) + 3] if self._tag(at) == _CONST else 0

    def _side(self, at: int) -> tuple[int, bytes]:
        head = self._meaning(at)
        if not head:
            return 0, b""
        self._features(at)
        return head & 0xFFFFFFFF, self._take()

    def statement(self, address: int) -> tuple[tuple[int, bytes], ...]:
        """The head and the features of a statement, and of the two sides that a term could match.
        Where the conclusion is no equation, it is the first side."""
        root = self._index(address)
        conclusion = self._conclusion(root)
        head = self._meaning(conclusion)
        self._features(root)
        self._emit(conclusion_key(head))
        whole, nothing = (head & 0xFFFFFFFF, self._take()), (0, b"")
        if self._tag(conclusion) == _APP:
            function = self._child(conclusion, 1)
            right = self._bare(self._child(conclusion, 2))
            relation = self._relation(conclusion)
            if relation == self._not:
                return whole, self._side(right), nothing
            if relation in (self._eq, self._iff) and self._tag(function) == _APP:
                left = self._bare(self._child(function, 2))
                left = conclusion if self._tag(left) == _BVAR else left
                return whole, self._side(left), self._side(right)
        return whole, self._side(conclusion), nothing

    def needs_itself(self, address: int) -> bool:
        """Whether an instance asks for another of its own class."""
        at = self._bare(self._index(address))
        head = self._meaning(self._conclusion(at))
        while self._tag(at) == _PI:
            if self._meaning(self._conclusion(self._child(at, 2))) == head:
                return True
            at = self._bare(self._child(at, 3))
        return False

    def add_helper(self, digest: int, proof: int) -> None:
        """A theorem that Lean made for another: what it uses counts as used by that."""
        self._helpers[digest] = proof

    def uses(self, address: int, budget: int) -> bytes:
        """32 bits of the hash of each constant in a proof, as far as `budget` nodes of it go."""
        self._begin(self._index(address))
        steps = 0
        while self._top and steps < budget:
            self._top, steps = self._top - 1, steps + 1
            at = self._stack[self._top]
            tag = self._words[at] >> 56
            if tag == _APP:
                self._push(self._child(at, 2))
                self._push(self._child(at, 1))
            elif tag == _CONST:
                self._use(at)
            elif tag in (_LAM, _PROJ, _LET):
                self._push(self._child(at, 3))
                if tag == _LET:
                    self._push(self._child(at, 4))
            elif tag == _MDATA:
                self._push(self._child(at, 2))
        return self._take()

    def _use(self, at: int) -> int:
        name = self._child(at, 1)
        digest = self._words[name + 3]
        start = self._words[self._child(name, 2) + 4] if self._tag(name) == _STRING_NAME else 0
        if start & 0xFF == _UNDERSCORE:
            if digest in self._helpers:
                return self._push(self._index(self._helpers[digest]))
            # `simp` uses `h._simp_1`, the form of `h` as an equation.
            if start & 0xFFFFFFFFFFFF == _SIMP and not self._words[name + 1] & 1:
                digest = self._words[self._child(name, 1) + 3]
        return self._emit(digest & 0xFFFFFFFF)
