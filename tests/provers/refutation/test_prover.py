"""False goals through the front door: Lean confirms each counterexample at its hole."""

import shutil

import pytest

from tests.support.lean import CASES


def test_a_false_goal_ends_with_its_values(bare, source):
    file = source("theorem off (n : Nat) : Eq (Nat.add n n) n := sorry\n")
    ran = bare.run("prove", file, "--json", "--timeout", 60)
    assert ran.status == 1
    assert [(r["status"], r["counterexample"]) for r in ran.records] == [("exhausted", "n := 1")]


def test_values_that_lean_does_not_confirm_are_not_shown(bare, source):
    # The hypothesis is false, but holds of every number that is tried.
    file = source("theorem far (n : Nat) (h : ∀ m, Not (Eq m 500)) : Eq n 0 := sorry\n")
    (record,) = bare.run("prove", file, "--json", "--timeout", 1).records
    assert record.get("counterexample") is None


@pytest.mark.toolchain
def test_the_standard_library(full, tmp_path):
    file = shutil.copy(CASES / "False.lean", tmp_path)
    names = ["false_reverse", "false_third", "false_index", "false_count", "false_halvings"]
    records = {}
    for name in names:
        records |= full.run("prove", file, "--json", "--timeout", 60, "--only", name).by_decl
    assert all(records[name]["counterexample"] for name in names)
    assert records["false_halvings"]["counterexample"] == "n := 8"


@pytest.mark.toolchain
def test_a_step_that_goes_wrong_in_a_true_theorem(full, tmp_path):
    file = tmp_path / "Step.lean"
    text = "example : ∀ n : Nat, n = 0 ∨ 0 < n := by\n  intro _\n  left\n  sorry\n"
    file.write_text(text, encoding="utf-8")
    (record,) = full.run("prove", file, "--json", "--timeout", 60).records
    assert record["counterexample"].endswith("✝ := 1")
    assert "an earlier step went wrong" in record["message"]
