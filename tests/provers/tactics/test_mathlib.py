"""In a Lake project that requires Mathlib by path."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from canonical_server.writing.quality import warts

MATHLIB = os.environ.get("CANONICAL_TEST_MATHLIB")
GOALS = """import Mathlib.Data.Real.Basic
import Mathlib.Tactic.Positivity

variable {M α : Type*} [CommMonoid M] [Lattice α]

@[to_additive turn_sum]
lemma turn_product (a b c : M) : a * b * c = c * a * b := by sorry

@[to_dual meet_below]
lemma join_above (a b c : α) : a ≤ c ⊔ (b ⊔ a) := sorry

lemma above_zero {x y : ℝ} (h : 0 < x) : 0 < x ^ 5 + 2 * x / (y ^ 2 + 1) := by sorry

lemma by_a_field (a b : α) (h : a ≤ b) (k : b ≤ a) : a = b := sorry -- canonical -tactics

irreducible_def twice (n : ℕ) : ℕ := n + n

lemma twice_even (n : ℕ) : twice n % 2 = 0 := by sorry
"""

pytestmark = [
    pytest.mark.toolchain,
    pytest.mark.skipif(not MATHLIB, reason="needs a built Mathlib, in CANONICAL_TEST_MATHLIB"),
]


def test_its_idioms_and_tactics(full, tmp_path):
    path, packages = (json.dumps(str(p)) for p in (MATHLIB, Path(MATHLIB, ".lake", "packages")))
    (tmp_path / "lakefile.toml").write_text(
        f'name = "user"\npackagesDir = {packages}\ndefaultTargets = ["User"]\n'
        f'[[require]]\nname = "mathlib"\npath = {path}\n[[lean_lib]]\nname = "User"\n'
    )
    (file := tmp_path / "User.lean").write_text(GOALS)
    lake = shutil.which("lake", path=Path(full.variables["CANONICAL_LEAN"]).parent)
    subprocess.run([lake, "build"], cwd=tmp_path, check=True, capture_output=True)
    ran = full.run("prove", file, "--json", "--write", "--timeout", 60)
    assert ran.status == 0, ran.out
    texts = {name: record["suggestions"][0] for name, record in ran.by_decl.items()}
    assert not any(map(warts, texts.values())), texts
    assert "positivity" in texts["above_zero"]
    assert "PartialOrder." not in texts["by_a_field"]
    subprocess.run([lake, "build", "--wfail"], cwd=tmp_path, check=True, capture_output=True)
