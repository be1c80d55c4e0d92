"""The steps of finished proofs, from the helper's syntax trees."""

import asyncio

import pytest

from canonical_server.lean.session.tracing import traced_commands
from canonical_server.lean.source.syntax import Offsets, read_trees
from canonical_server.lean.source.written import proof_in
from tests.support.goals import opened

pytestmark = pytest.mark.toolchain

PROOFS = [
    (
        ":= by\n  cases n -- why 𝓝\n\n  · skip\n    rfl\n  · rfl",
        ("cases n", "· skip\n  rfl", "· rfl"),
        ("rfl", "rfl", "skip", "cases n"),
    ),
    (":= id\n    (Eq.refl n)", ("exact id (Eq.refl n)",), ("exact id (Eq.refl n)",)),
    (":= by classical\n  skip\n  rfl", ("classical\n  skip\n  rfl",), ("rfl", "skip")),
    (
        ":= by skip; cases n <;> exact id (by rfl)",
        ("skip", "cases n <;> exact id (by rfl)"),
        ("rfl", "cases n <;> exact id (by rfl)", "skip"),
    ),
    (
        ":= by\n  induction n with\n  | zero => rfl\n  | succ => simp [Nat.add_comm,\n      id]",
        ("induction n with\n| zero => rfl\n| succ => simp [Nat.add_comm,\n    id]",),
        ("simp [Nat.add_comm, id]", "rfl"),
    ),
    (":= by rfl\ntermination_by n", (), ("rfl",)),
    ("∨ ∀ k : Nat, k = k := .inr fun\n  | _ => by rfl", ("exact .inr fun\n  | _ => by rfl",), None),
]


def shape(tree):
    return [(node.kind, node.start, node.end) for node in tree.walk()], tree.is_cut_short


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_proof_is_read_as_tactics(full, tmp_path, newline):
    theorems = (f"theorem t{at} (n : Nat) : n = n {row[0]}\n" for at, row in enumerate(PROOFS))
    text = "".join([*theorems, "example : True := sorry\ndef cut := (1 +\n"]).replace("\n", newline)
    (file := tmp_path / "Case.lean").write_bytes(text.encode())
    with opened(full, file) as holes:
        hole = next(holes).hole
        trees = read_trees(hole.session.trees(hole.outline, (0, len(text))), Offsets(text))
        for tree, (_, script, steps) in zip(trees[:-2], PROOFS, strict=True):
            proof = proof_in(hole.outline, tree)
            assert proof.script == script
            assert steps is None or proof.steps == steps
        traced = asyncio.run(traced_commands(hole.session.setup, text))
    assert list(map(shape, trees)) == list(map(shape, read_trees(traced, Offsets(text))))
    assert trees[-1].is_cut_short
