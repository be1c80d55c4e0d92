"""One module's lemmas as tables: what each states, and what its proof uses."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Container

from canonical_server.kernel import names
from canonical_server.lean.library import scanning
from canonical_server.lean.library.cache import Columns
from canonical_server.lean.library.olean import Module
from canonical_server.lean.library.regions import Heap, name_hash
from canonical_server.lean.library.scanning import INSTANCE, Scanner
from canonical_server.premises import postings
from canonical_server.premises.features import key_from, symbol_key

FORMAT = 2
"""It changes whenever the same module would get another summary."""
PROOF_BUDGET = 3000
"""Nodes read of one proof. A longer one is mostly what some procedure wrote."""

IS_COMPILED = not any(str(module.__file__).endswith(".py") for module in (scanning, postings))
UNCOMPILED = "the indexer is not compiled, so it is many times slower; run `pip install` again"

_AXIOM, _THEOREM = 0, 2


class Summarizer:
    def __init__(self, instances: Callable[[], Container[str]]) -> None:
        self._instances = instances
        self._meanings: dict[int, int] = {}
        self._logic = (*map(name_hash, ("Eq", "Iff", "Not")), symbol_key("OfNat.ofNat"))

    def __call__(self, module: Module) -> Columns:
        module = module.apart(private=True)
        heap = module.heap
        try:
            columns = self._scan(heap, heap.array(module.constants), module.written)
        except IndexError:
            raise heap.damaged() from None
        marks = {"simp": list(module.marked_simp()), "deprecated": module.marked_deprecated()}
        return {**columns, **{key: array("Q", heap.name_hashes(v)) for key, v in marks.items()}}

    def _scan(self, heap: Heap, constants: tuple[int, ...], written: Container[int]) -> Columns:
        instances = self._instances()

        def describe(address: int) -> int:
            name = heap.name(address)
            return key_from(name, heap.name_hash(address)) | INSTANCE * (name in instances)

        scanner = Scanner(*heap.image(), describe, self._meanings, self._logic)
        lemmas = []
        rule_heads, rule_sizes, rules = (array("I") for _ in range(3))
        for kind, address, digest, type_, proof in map(scanner.declaration, constants):
            name = heap.name(address)
            if name in instances:
                if not scanner.needs_itself(type_):
                    head, found = scanner.statement(type_)[0]
                    rule_heads.append(head)
                    rule_sizes.append(len(found) // 4)
                    rules.frombytes(found)
            elif kind in (_AXIOM, _THEOREM) and digest in written and names.is_public(name):
                lemmas.append((name.encode(), digest, type_, proof if kind == _THEOREM else 0))
            elif kind == _THEOREM:
                scanner.add_helper(digest, proof)

        heads, sizes, features, use_sizes, uses = (array("I") for _ in range(5))
        for _, _, type_, proof in lemmas:
            for head, found in scanner.statement(type_):
                heads.append(head)
                sizes.append(len(found) // 4)
                features.frombytes(found)
            used = scanner.uses(proof, PROOF_BUDGET) if proof else b""
            use_sizes.append(len(used) // 4)
            uses.frombytes(used)
        return {
            "names": b"".join(lemma[0] for lemma in lemmas),
            "name_sizes": array("I", [len(lemma[0]) for lemma in lemmas]),
            "hashes": array("Q", [lemma[1] for lemma in lemmas]),
            "heads": heads,
            "features": features,
            "feature_sizes": sizes,
            "uses": uses,
            "use_sizes": use_sizes,
            "rule_heads": rule_heads,
            "rules": rules,
            "rule_sizes": rule_sizes,
        }
