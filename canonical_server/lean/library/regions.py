"""Lean's objects as an `.olean` file holds them: a heap image, read in place."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.mapping import map_file

FORMAT = 2
_HEADER = struct.Struct("<5sBB33s40sQQ")
_WORD = struct.Struct("<Q")
_ARRAY, _STRING, _BIGNUM = 246, 249, 250
_MAX_GAP = 1 << 20
"""Between the parts of a module, which Lean lays out one after another."""
_MASK = (1 << 64) - 1
_MURMUR = 0xC6A4A7935BD1E995


def _layout(words: int) -> struct.Struct:
    return struct.Struct(f"<{words}Q")


_FEW_WORDS = [_layout(words) for words in range(16)]


class Heap:
    """The parts of one module. A value is a word: odd for a scalar, else an object's address."""

    def __init__(self, paths: Sequence[Path | str]) -> None:
        self.path = paths[0]
        self._parts: list[tuple[int, int, memoryview]] = []
        self._names: dict[int, str] = {1: ""}
        for path in paths:
            self._map(path)

    def _map(self, path: Path | str) -> None:
        try:
            data = map_file(path)
            magic, version, flags, lean, _, base, first = _HEADER.unpack_from(data)
        except OSError as error:
            raise SetupError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, struct.error):
            raise self.damaged() from None
        if magic != b"olean":
            raise self.damaged()
        if version != FORMAT:
            made_by = lean.rstrip(b"\0").decode("ascii", "replace")
            raise SetupError(
                f"{path} has format {version} (Lean {made_by}) and this version reads format "
                f"{FORMAT}; upgrade canonical-server, or run `elan override set` with another Lean"
            )
        self._limb = 8 if flags & 1 else 4
        self._parts.append((base, base + len(data), data))
        # Older versions of Lean put the root's address last.
        is_first = self._parts[0][0] <= first < base + len(data)
        self.root: int = first if is_first else _WORD.unpack_from(data, -8)[0]

    def image(self) -> tuple[int, bytearray]:
        """An address and the bytes from there, padded so that an object's words can be overread."""
        first, last = self._parts[0][0], self._parts[-1][1]
        in_order = all(a[1] <= b[0] <= a[1] + _MAX_GAP for a, b in pairwise(self._parts))
        if not in_order:
            raise self.damaged()
        image = bytearray((last - first + 71) // 8 * 8)
        for start, end, data in self._parts:
            memoryview(image)[start - first : end - first] = data
        return first, image

    def damaged(self) -> SetupError:
        return SetupError(f"{self.path} is damaged; delete it and run `lake build`")

    def _bytes(self, address: int, size: int) -> memoryview:
        for start, end, data in self._parts:
            if start <= address and address + size <= end:
                return data[address - start : address - start + size]
        raise self.damaged()

    def _words(self, address: int, count: int) -> tuple[int, ...]:
        for start, end, data in self._parts:
            if start <= address <= end - 8 * count:
                layout = _FEW_WORDS[count] if count < len(_FEW_WORDS) else _layout(count)
                return layout.unpack_from(data, address - start)
        raise self.damaged()

    def tag(self, value: int) -> int:
        return value >> 1 if value & 1 else self._bytes(value, 8)[7]

    def fields(self, value: int, count: int) -> tuple[int, ...]:
        """The first fields of a constructor. They were written before it, so there is no cycle."""
        words = self._words(value, count + 1)
        if (words[0] >> 48) & 255 < count:
            raise self.damaged()
        found = words[1:]
        for field in found:
            if field >= value and not field & 1:
                raise self.damaged()
        return found

    def flag(self, value: int, offset: int = 0) -> int:
        """A byte of the unboxed fields, which follow the others."""
        return self._bytes(value + 8 + 8 * self._bytes(value, 8)[6] + offset, 1)[0]

    def array(self, value: int) -> tuple[int, ...]:
        header, size = self._words(value, 2)
        if header >> 56 != _ARRAY:
            raise self.damaged()
        return self._words(value + 24, size)

    def item(self, array: int, index: int) -> int:
        header, size = self._words(array, 2)
        if header >> 56 != _ARRAY or index >= size:
            raise self.damaged()
        return self._words(array + 24 + 8 * index, 1)[0]

    def items(self, value: int) -> list[int]:
        """The members of a `List`."""
        found = []
        while not value & 1:
            head, value = self.fields(value, 2)
            found.append(head)
        return found

    def string(self, value: int) -> str:
        header, size = self._words(value, 2)
        if header >> 56 != _STRING or not size:
            raise self.damaged()
        return str(self._bytes(value + 32, size - 1), "utf-8", "replace")

    def natural(self, value: int) -> int:
        if value & 1:
            return value >> 1
        header, second, limbs = self._words(value, 3)
        if header >> 56 != _BIGNUM:
            raise self.damaged()
        count = second >> 32
        if self._limb == 4:
            count, limbs = limbs, self._words(value + 24, 1)[0]
        return int.from_bytes(self._bytes(limbs, count * self._limb), "little")

    def name(self, value: int) -> str:
        if value not in self._names:
            prefix, part = self.fields(value, 2)
            spelt = names.spell(self.string(part) if self.tag(value) == 1 else self.natural(part))
            self._names[value] = names.qualify(self.name(prefix), spelt)
        return self._names[value]

    def name_hash(self, value: int) -> int:
        return self._words(value + 24, 1)[0]

    def name_hashes(self, values: Sequence[int]) -> list[int]:
        """The hash that Lean stored in each name: far cheaper than the name."""
        return self.column(values, 2)

    def column(self, values: Sequence[int], index: int) -> list[int]:
        """The same field of many objects; 0 for what is no object."""
        read = _WORD.unpack_from
        found = [0] * len(values)
        lowest, highest = min(values, default=0), max(values, default=0)
        for start, end, data in self._parts:
            if lowest < end and start <= highest:
                shift, last = start - 8 - 8 * index, end - 16 - 8 * index
                found = [
                    read(data, value - shift)[0] if start <= value <= last else known
                    for value, known in zip(values, found, strict=True)
                ]
        return found


@lru_cache(maxsize=1 << 14)
def name_hash(name: str) -> int:
    """Lean's `Name.hash`."""
    result = 1723
    for part in names.components(name):
        if isinstance(part, str):
            word = _murmur(part.encode("utf-8", "replace"))
        else:
            word = part if part <= _MASK else 17
        word = word * _MURMUR & _MASK
        result = (result ^ word ^ word >> 47 ^ _MURMUR) * _MURMUR & _MASK
    return result


def _murmur(data: bytes) -> int:
    """MurmurHash64A with Lean's seed."""
    state = 11 ^ len(data) * _MURMUR & _MASK
    for at in range(0, len(data), 8):
        word = int.from_bytes(data[at : at + 8], "little")
        if at + 8 <= len(data):
            word = word * _MURMUR & _MASK
            word = (word ^ word >> 47) * _MURMUR & _MASK
        state = (state ^ word) * _MURMUR & _MASK
    state = (state ^ state >> 47) * _MURMUR & _MASK
    return state ^ state >> 47
