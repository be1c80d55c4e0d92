"""A generated library of any size, as `.olean` files that we can read and Lean cannot.

Its statements are random equations, and its proofs random terms that prove nothing. A few modules
are laid out once; the rest are copies of those with other names in them.
"""

from __future__ import annotations

import random
import struct
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.lean.library.regions import FORMAT, name_hash

FUNCTIONS, INSTANCES, THEOREMS = 8, 4, 38
"""In each module: 50 declarations, as in the average one of Mathlib."""
MENTIONED, USED, IMPORTS = 60, 150, 4
STATEMENT_DEPTH, PROOF_LEAVES = 3, 300
LAYOUTS = 12
EXTENSIONS = 200

_BASE, _START, _NOTHING, _SLOT = 1 << 40, 96, 1, 16
_AXIOMS = "_private.Lean.Util.CollectAxioms.0.Lean.exportedAxiomsExt"
_RANGES = "Lean.declRangeExt"


class _Writer:
    def __init__(self) -> None:
        self.data = bytearray(_START)

    def object(self, tag: int, *fields: int, scalars: bytes = b"") -> int:
        address = _BASE + len(self.data)
        self.data += struct.pack(f"<6xBB{len(fields)}Q", len(fields), tag, *fields)
        self.data += scalars + bytes(-len(scalars) % 8)
        return address

    def array(self, items: list[int]) -> int:
        return self.object(
            246, scalars=struct.pack(f"<{len(items) + 2}Q", *[len(items)] * 2, *items)
        )

    def name(self, name: str) -> int:
        if not name:
            return _NOTHING
        prefix, last = self.name(names.parent(name)), names.components(name)[-1]
        digest = struct.pack("<Q", name_hash(name))
        if isinstance(last, int):
            return self.object(2, prefix, 2 * last + 1, scalars=digest)
        text = last.encode() + b"\0"
        string = self.object(
            249, scalars=struct.pack("<3Q", *[len(text)] * 3) + text.ljust(_SLOT, b"\0")
        )
        return self.object(1, prefix, string, scalars=digest)

    def expr(self, tag: int, *fields: int) -> int:
        return self.object(tag, *fields, scalars=bytes(9 if tag == 7 else 8))

    def constant(self, name: int) -> int:
        return self.expr(4, name, _NOTHING)

    def apply(self, function: int, *args: int) -> int:
        for arg in args:
            function = self.expr(5, function, arg)
        return function

    def arrows(self, domains: list[int], result: int) -> int:
        for domain in reversed(domains):
            result = self.expr(7, self.name("x"), domain, result)
        return result

    def declare(self, name: int, type_: int, proof: int | None = None) -> int:
        common = self.object(0, name, _NOTHING, type_)
        if proof is None:
            return self.object(3, self.object(0, common, type_, _NOTHING))
        return self.object(2, self.object(0, common, proof, _NOTHING))

    def finish(self, imports: list[int], declared: dict[int, int], entries: dict[str, int]) -> None:
        pairs = [self.object(0, self.name(name), array) for name, array in entries.items()]
        header = [self.object(0, name, scalars=b"\0\1\0") for name in imports]
        arrays = map(self.array, (header, [*declared], [*declared.values()], [], pairs))
        root = self.object(0, *arrays, scalars=b"\0")
        struct.pack_into("<5sBB73xQQ", self.data, 0, b"olean", FORMAT, 1, _BASE, root)


def _bottom() -> bytes:
    out = _Writer()
    carrier, equal, class_ = map(out.name, ("T", "Eq", "C"))
    prop, sort = (out.expr(3, level) for level in (_NOTHING, out.object(1, _NOTHING)))
    t = out.constant(carrier)
    types = {carrier: sort, class_: sort, equal: out.arrows([sort, t, t], prop)}
    out.finish([], {name: out.declare(name, type_) for name, type_ in types.items()}, {})
    return bytes(out.data)


class _Layout(_Writer):
    def __init__(self, rng: random.Random) -> None:
        super().__init__()
        counts = FUNCTIONS, INSTANCES, THEOREMS, MENTIONED, USED, IMPORTS
        self.slots = [[self.name("slot") for _ in range(count)] for count in counts]
        functions, instances, theorems, mentioned, used, imports = self.slots
        t, equal, class_ = (self.constant(self.name(name)) for name in ("T", "Eq", "C"))
        heads = [self.constant(name) for name in (*functions, *mentioned)]
        lemmas = [self.constant(name) for name in used]
        variables = [self.expr(0, 2 * index + 1) for index in range(3)]

        def term(pool: list[int], depth: int) -> int:
            if not depth:
                return rng.choice(variables)
            below = (term(pool, max(depth - rng.choice((1, 1, 2)), 0)) for _ in range(2))
            return self.apply(rng.choice(pool), *below)

        def proof(pool: list[int], leaves: int) -> int:
            if leaves == 1:
                return rng.choice(pool)
            left = rng.randrange(1, leaves)
            return self.apply(proof(pool, left), proof(pool, leaves - left))

        declared = {name: self.declare(name, self.arrows([t, t], t)) for name in functions}
        declared |= {name: self.declare(name, class_) for name in instances}
        for name in theorems:
            pool = rng.sample(heads, 12)
            sides = [term(pool, STATEMENT_DEPTH) for _ in range(2)]
            statement = self.arrows([t] * 3, self.apply(equal, t, *sides))
            body = proof([*pool, *rng.sample(lemmas, 15)], PROOF_LEAVES)
            declared[name] = self.declare(name, statement, body)
        none, keys = self.array([]), self.array([self.object(4, self.name("C"), 1)])
        origins = [self.object(0, name, scalars=b"\1\0") for name in theorems[::3]]
        simp = [self.object(0, self.object(0, *[none] * 4, origin)) for origin in origins]
        found = [self.object(0, keys, t, 2001, self.object(1, name)) for name in instances]
        self.axioms = {name: self.object(0, name, none) for name in declared}
        entries = {f"extension{number}": none for number in range(EXTENSIONS)}
        for extension, listed in (("simp", simp), ("instance", found)):
            scoped = [self.object(0, entry) for entry in listed]
            entries[f"Lean.Meta.{extension}Extension"] = self.array(scoped)
        # Only what has a place in the source is a lemma. All of these begin at 1:0.
        ranges = self.object(0, self.object(0, self.object(0, 3, 1)))
        entries[_RANGES] = self.array([self.object(0, name, ranges) for name in declared])
        entries[_AXIOMS] = self.sorted_axioms = self.array([*self.axioms.values()])
        self.finish(imports, declared, entries)

    def named(self, given: list[list[str]], hashes: dict[str, int]) -> bytearray:
        """A copy with these names in its slots."""
        data, order = self.data.copy(), {}
        for slots, spellings in zip(self.slots, given, strict=True):
            for slot, name in zip(slots, spellings, strict=True):
                order[slot] = hashes.get(name) or hashes.setdefault(name, name_hash(name))
                text = slot - _BASE - _SLOT - 24
                struct.pack_into(f"<Q16x{_SLOT}s", data, text, len(name) + 1, name.encode())
                struct.pack_into("<Q", data, slot - _BASE + 24, order[slot])
        entries = [self.axioms[name] for name in sorted(self.axioms, key=order.__getitem__)]
        struct.pack_into(f"<{len(entries)}Q", data, self.sorted_axioms - _BASE + 24, *entries)
        return data


def generate(folder: Path, modules: int, seed: int = 0) -> str:
    """The name of the last module, which imports every other."""
    rng, hashes = random.Random(seed), dict[str, int]()
    layouts = [_Layout(rng) for _ in range(min(LAYOUTS, modules))]
    (folder / "M0.olean").write_bytes(_bottom())
    for number in range(1, modules + 1):

        def earlier(stem: str, each: int, count: int, number: int = number) -> list[str]:
            """Half are from the first modules, by Zipf's law, and half from the last."""
            steps = [int((number * each) ** rng.random()) - 1 for _ in range(count)]
            places = [s if at % 2 else number * each - 1 - s for at, s in enumerate(steps)]
            return [f"{stem}{place // each + 1}_{place % each}" for place in places]

        own = (("f", FUNCTIONS), ("i", INSTANCES), ("t", THEOREMS))
        given = [[f"{stem}{number}_{at}" for at in range(count)] for stem, count in own]
        given += [earlier("f", FUNCTIONS, MENTIONED), earlier("t", THEOREMS, USED)]
        given.append([f"M{number - 1}", *(f"M{rng.randrange(number)}" for _ in range(IMPORTS - 1))])
        (folder / f"M{number}.olean").write_bytes(rng.choice(layouts).named(given, hashes))
    return f"M{modules}"
