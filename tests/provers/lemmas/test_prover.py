"""Invented lemmas through the front door. Lean checks the file that is written."""

import pytest

from tests.support.lean import complaints

pytestmark = pytest.mark.toolchain

TEXT = """\
def total : List Nat → Nat | [] => 0 | x :: xs => x + total xs
def totalFrom : List Nat → Nat → Nat | [], a => a | x :: xs, a => totalFrom xs (a + x)
theorem totalFrom_zero (l : List Nat) : totalFrom l 0 = total l := sorry

inductive N | z | s (n : N)
def add : N → N → N | .z, m => m | .s n, m => .s (add n m)
def mul : N → N → N | .z, _ => .z | .s n, m => add m (mul n m)
theorem mul_comm : ∀ a b, mul a b = mul b a := by
  sorry
"""


def test_the_lemmas_are_stated_by_name_and_lean_accepts_them(full, tmp_path):
    file = tmp_path / "Invented.lean"
    file.write_text(TEXT, encoding="utf-8")
    # The prover of loops would race for the fold.
    flags = "--json", "--write", "--timeout", 120, "--without", "loops"
    records = full.run("prove", file, *flags).by_decl
    assert records["totalFrom_zero"]["suggestions"][0].count("have totalFrom_eq (") == 1
    assert "have mul_s (" in records["mul_comm"]["suggestions"][0]
    assert complaints(file.read_text(encoding="utf-8"), full=True) == []
