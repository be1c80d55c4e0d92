"""Invariants through the front door. Lean checks the file that is written."""

import shutil
import subprocess

import pytest

from tests.support.lean import ROOT, complaints, full_toolchain

pytestmark = pytest.mark.toolchain

COUNTING = """\
def count (a : Array Nat) (i n : Nat) : Nat := if i < a.size then count a (i + 1) (n + a[i]!) else n
"""


def filled(full, folder, name):
    """Every hole of that case is solved, and Lean accepts the file that is written."""
    file = shutil.copy(ROOT / "tests/cases" / name, folder / name)
    ran = full.run("prove", file, "--json", "--write", "--timeout", 120)
    assert ran.status == 0, ran.out
    assert complaints(file.read_text(encoding="utf-8"), full=True) == []
    return ran


def needs_proofs_of(folder, module, theorem):
    (file := folder / "Probe.lean").write_text(f"import {module}\n#print axioms {theorem}\n")
    if "sorryAx" in subprocess.check_output([full_toolchain(), file], text=True):
        pytest.skip(f"this toolchain's `{module}` was built without its proofs")


def test_each_shape_of_loop_is_proved(full, tmp_path):
    ran = filled(full, tmp_path, "Loops.lean")
    records = ran.by_decl
    assert {records[name]["prover"] for name in ("by_index", "with_early_exit")} == {"loops"}
    assert "have scaled_spec (i acc : Nat)" in records["by_index"]["suggestions"][0]


def test_indices_that_mirror_each_other_and_options_as_state(full, tmp_path):
    ran = filled(full, tmp_path, "Indices.lean")
    assert "generalize" in ran.by_decl["prepared_input"]["suggestions"][0]


def test_a_conjunct_gets_its_invariant_although_the_other_has_none(full, tmp_path):
    text = (
        "def peaks (l : List Int) : List Int × Int :=\n"
        "  l.foldl (fun (out, run) x => (max x (run + x) :: out, max x (run + x))) ([], 0)\n"
        "theorem t (l : List Int) : (peaks l).1.length = l.length ∧ ∀ v ∈ (peaks l).1,\n"
        "    v ∈ (List.range l.length).flatMap fun i =>\n"
        "      (List.range l.length).map fun n => ((l.drop i).take (n + 1)).sum := sorry\n"
    )
    (file := tmp_path / "Parts.lean").write_text(text, encoding="utf-8")
    (record,) = full.run("prove", file, "--json", "--timeout", 15).records
    assert "have loop_spec" in record["outline"]
    (goal,) = record["open_goals"]
    assert "flatMap" in goal.rpartition("⊢")[2]


def test_sets_and_maps_get_invariants(full, tmp_path):
    needs_proofs_of(tmp_path, "Std.Data.HashSet", "Std.HashSet.mem_insert")
    ran = filled(full, tmp_path, "Tables.lean")
    assert "∀ e, e ∈ t ↔ e ∈ done" in ran.by_decl["hasDup_iff"]["suggestions"][0]


def test_a_sort_gets_lemmas_about_its_contents_and_order(full, tmp_path):
    file = shutil.copy(ROOT / "tests/cases/Sorting.lean", tmp_path / "Sorting.lean")
    (record,) = full.run("prove", file, "--json", "--write", "--timeout", 120).records
    (proof,) = record["suggestions"]
    assert "have place_perm" in proof
    assert "have place_pairwise" in proof
    assert complaints(file.read_text(encoding="utf-8"), full=True) == []


def test_an_accumulator_gets_an_equation_with_no_premise(full, tmp_path):
    (file := tmp_path / "Power.lean").write_text(
        "def times (b : Nat) : Nat → Nat → Nat | 0, m => m | n + 1, m => times b n (m * b)\n"
        "theorem t (b e : Nat) : times b e 1 = b ^ e := sorry\n",
        encoding="utf-8",
    )
    (record,) = full.run("prove", file, "--json", "--timeout", 120, "--without", "lemmas").records
    assert "(n m : Nat) : times b n m = m * b ^ n := by" in record["suggestions"][0]


def test_a_wrong_loop_gets_a_counterexample(full, tmp_path):
    file = tmp_path / "Wrong.lean"
    text = COUNTING + "theorem t (a : Array Nat) : count a 1 0 = a.toList.sum := sorry"
    file.write_text(text, encoding="utf-8")
    (record,) = full.run("prove", file, "--json", "--timeout", 120).records
    assert (record["counterexample"], record["suggestions"]) == ("a := #[1]", [])


def test_an_invariant_whose_proof_is_not_finished_is_stated_in_the_outline(full, tmp_path):
    # It is true, but rests on a theorem of Fermat's that no tactic knows.
    claim = "∀ x y : Nat, 0 < x → 0 < y → x ^ 3 + y ^ 3 ≠ a.toList.sum ^ 3"
    goal = f"theorem t (a : Array Nat) : count a 0 0 = a.toList.sum ∧ {claim} := sorry"
    file = tmp_path / "Open.lean"
    file.write_text(COUNTING + goal, encoding="utf-8")
    (record,) = full.run("prove", file, "--json", "--timeout", 20).records
    assert record["status"] == "timeout"
    assert "have count_spec" in record["outline"]
    assert any("^ 3" in goal.rpartition("⊢")[2] for goal in record["open_goals"])


def test_mvcgen_gets_its_invariants(full, tmp_path):
    needs_proofs_of(tmp_path, "Std.Do", "Std.Do.Triple.iff")
    file = shutil.copy(ROOT / "tests/cases/Mvcgen.lean", tmp_path / "Mvcgen.lean")
    ran = full.run("prove", file, "--json", "--write", "--timeout", 120)
    assert ran.status == 0, ran.out
    proofs = {name: record["suggestions"][0] for name, record in ran.by_decl.items()}
    assert proofs["asked"] == "⇓⟨xs, acc⟩ => ⌜acc = xs.prefix.sum⌝"
    piped = [record["suggestions"][0] for record in ran.records if record["decl"] == "piped"]
    assert piped == [
        "⇓⟨xs, acc⟩ => ⌜acc.sum = 2 * xs.prefix.sum⌝",
        "⇓⟨xs, acc⟩ => ⌜acc = xs.prefix.sum⌝",
    ]
    assert all("mvcgen" in proofs[name] for name in ("whole", "stateful"))
    assert complaints(file.read_text(encoding="utf-8"), full=True) == []
