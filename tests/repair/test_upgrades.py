"""What an upgrade of a library breaks, and the small edits that mend it."""

import difflib
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.lean import CASES, EXAMPLES, HEADER


def changed_lines(old, new):
    lines = difflib.ndiff(old.splitlines(), new.splitlines())
    return [line[0] + line[2:].strip() for line in lines if line[0] in "+-"]


def repair(product, folder, *flags):
    return product.run("repair", "--timeout", 120, *flags, cwd=folder)


@pytest.fixture
def upgraded(tmp_path):
    shutil.copy(CASES / "upgrade" / "Library.lean", tmp_path)
    return tmp_path


@pytest.fixture
def project(tmp_path):
    """Writes modules for the bare runtime."""
    shutil.copy(EXAMPLES / "Basics.lean", tmp_path)

    def write(name, body, *imports):
        (file := tmp_path / name).parent.mkdir(exist_ok=True)
        more = "".join(f"import {module}\n" for module in imports)
        file.write_text(HEADER.replace("noncomputable", f"{more}noncomputable") + body)
        return file

    return write


@pytest.mark.toolchain
def test_each_kind_is_mended_in_a_line(full, upgraded):
    old = (CASES / "upgrade" / "Old.lean").read_text()
    (file := upgraded / "Old.lean").write_text(old)
    ran = repair(full, upgraded, "--write", "--json")
    assert [r["decl"] for r in ran.records if r["status"] != "solved"] == ["data"]
    added = [line[1:] for line in changed_lines(old, file.read_text()) if line[0] == "+"]
    assert added == [
        "rw [twice_eq_add]",
        "theorem renamed_again (n : Nat) : n + n = twice n := (twice_eq_add n).symm",
        "theorem implicit (n : Nat) : n ≤ twice n := le_twice",
        "theorem turned (l : List Nat) : size (l.map (· + 1)) = size l := (size_map _ l).symm",
        "exact (size_map twice l).symm",
        "rw [size_append]",
        "exact le_twice",
        "omega",
        "cases b <;> simp <;> exact le_twice",
        "is_small := by decide",
        "measure_pos _ := Nat.lt_of_lt_of_le Nat.one_pos le_twice",
        "measure_pos := by simp",
    ]
    assert "1 left, unknown name: Old.lean:" in ran.err
    assert "errors remain in 1 of 2 (Old.lean)" in ran.err


@pytest.mark.toolchain
def test_what_changes_more_than_a_proof_needs_a_flag_and_the_same_meaning(full, upgraded):
    text = """import Library

/-- Now in the library. -/
@[simp] theorem twice_zero : twice 0 = 0 := by decide

theorem twice_one : twice 2 = 4 := rfl
theorem same (n : Nat) : double n = n + n := rfl
theorem other : thrice 0 = 0 := rfl
theorem used : size [] + 0 = 0 := size_empty
"""
    (file := upgraded / "Old.lean").write_text(text)
    plain = repair(full, upgraded)
    assert (plain.status, plain.out) == (1, "")
    ran = repair(full, upgraded, "--statements", "--deprecations")
    assert [line for line in ran.out.splitlines() if line.startswith("#")] == [
        "# Deprecated names in proofs (--deprecations).",
        "# Changes beyond proofs (--statements).",
    ]
    assert "says something else" in ran.err
    subprocess.run(["git", "init", "-q"], cwd=upgraded, check=True)
    subprocess.run(["git", "apply", "-"], input=ran.raw, cwd=upgraded, check=True)
    assert file.read_text() == (
        "import Library\n\ntheorem twice_one' : twice 2 = 4 := rfl\n"
        "theorem same (n : Nat) : twice n = n + n := rfl\ntheorem other : thrice 0 = 0 := rfl\n"
        "theorem used : size [] + 0 = 0 := size_nil\n"
    )


@pytest.mark.toolchain
def test_a_tactic_whose_import_is_gone_and_the_project_then_builds(full, tmp_path):
    (tmp_path / "lakefile.toml").write_text(
        'name = "p"\ndefaultTargets = ["P"]\n[[lean_lib]]\nname = "P"\nglobs = ["P.+"]\n'
    )
    (tmp_path / "P").mkdir()
    (tmp_path / "P" / "Tactic.lean").write_text('macro "finish" : tactic => `(tactic| omega)\n')
    body = "theorem t (n : Nat) : n < n + 1 := by\n  finish\n"
    (file := tmp_path / "P" / "Use.lean").write_text(body)
    ran = repair(full, tmp_path, "--write")
    assert (ran.status, file.read_text()) == (0, f"import P.Tactic\n{body}")
    assert "the project builds" in ran.err
    lake = shutil.which("lake", path=Path(full.variables["CANONICAL_LEAN"]).parent)
    subprocess.run([lake, "build"], cwd=tmp_path, check=True)


def test_modules_that_moved_or_were_split_and_a_name_whose_import_is_gone(bare, project, tmp_path):
    project("Lib/Place.lean", "theorem moved : True := True.intro\n")
    project("Split/One.lean", "theorem one : True := True.intro\n")
    project("Split/Two.lean", "theorem two : True := True.intro\n")
    project("Lib/Far.lean", "theorem far : True := True.intro\n")
    body = "theorem t : And True (And True True) := ⟨moved, one, two⟩\ntheorem u : True := far\n"
    file = project("Use.lean", f"{body}theorem v : True := gone\n", "Lib.Old.Place", "Split")
    ran = repair(bare, tmp_path, "--write", "--json")
    assert ran.status == 0, ran.err
    imports = "Lib.Place", "Split.One", "Split.Two", "Lib.Far"
    right = project("Right.lean", f"{body}theorem v : True := True.intro\n", *imports)
    assert file.read_text() == right.read_text()
    assert [(r["kind"], r["line"]) for r in ran.records] == [
        *(("import", line) for line in (3, 4, 4)),
        ("failure", 8),
    ]
    assert "each of these files compiles" in ran.err


@pytest.mark.toolchain
def test_a_notation_whose_name_has_lost_its_import(full, tmp_path):
    (tmp_path / "Near.lean").write_text("def near := 0\n")
    (tmp_path / "Far.lean").write_text("def far := 1\n")
    body = 'notation "one" => _root_.far\ntheorem t : one = one := rfl\n'
    (file := tmp_path / "Use.lean").write_text(f"import Near\n{body}")
    assert repair(full, tmp_path, "--write").status == 0
    assert file.read_text() == f"import Near\nimport Far\n{body}"


def test_fields_and_proofs_within_data(bare, source, folder):
    file = source(
        "structure Pair where\n  value : Nat\n  is_same : Eq value value\n"
        "def renamed : Pair where\n  value := .zero\n  same := Eq.refl\n"
        "def added : Pair where\n  value := .zero\n"
        "theorem same_ {n : Nat} : Eq n n := Eq.refl\n"
        "def inner (n : Nat) : Pair := ⟨n, same_ n⟩\n"
        "def data (n : Nat) : Pair := ⟨Nat.succ n n, same_⟩\n"
    )
    old = file.read_text()
    assert repair(bare, folder, "--write").status == 1
    changed = changed_lines(old, file.read_text())
    assert changed.pop(2).startswith("+is_same := ")
    assert changed == [
        "-same := Eq.refl",
        "+is_same := Eq.refl",
        "-def inner (n : Nat) : Pair := ⟨n, same_ n⟩",
        "+def inner (n : Nat) : Pair := ⟨n, same_⟩",
    ]


def test_a_theorem_that_the_run_proves_serves_the_files_above(bare, project, tmp_path):
    opaque = "inductive Even : Nat → Prop\n  | zero : Even .zero\n"
    opaque += "  | step {n} : Even n → Even n.succ.succ\ndef Good (n : Nat) : Prop := Even n\n"
    low = "theorem two : Good Nat.zero.succ.succ := sorry\nattribute [irreducible] Good\n"
    project("Low.lean", opaque + low)
    project("High.lean", "theorem uses : Good Nat.zero.succ.succ := sorry\n", "Low")
    records = repair(bare, tmp_path, "--json").by_decl
    assert records["uses"]["suggestions"] == ["two"]


def test_braces_in_a_sarif_message_are_doubled(bare, source, folder):
    source("theorem «{0}» : True := gone\n")
    repair(bare, folder, "--sarif", "log.sarif")
    (result,) = json.loads((folder / "log.sarif").read_text())["runs"][0]["results"]
    assert result["message"]["text"].startswith("«{{0}}»: ")


def test_a_statement_that_has_become_false_is_called_so(bare, source, folder):
    source("theorem same (n m : Nat) : Eq n m := Eq.refl\n")
    ran = repair(bare, folder, "--json")
    assert "the statement is false: " in ran.by_decl["same"]["message"]
    assert "1 left, false: " in ran.err


@pytest.mark.toolchain
def test_cases_that_were_renamed_or_have_gone_and_instances_that_are_new(full, tmp_path):
    (tmp_path / "Lib.lean").write_text(
        "inductive Chain : Nat → Prop | start : Chain 0 | step_on {n} : Chain n → Chain (n + 2)\n"
        "opaque Good : (Nat → Nat → Prop) → Prop\n"
        "class Symmetric (r : Nat → Nat → Prop) : Prop where symm : ∀ a b, r a b → r b a\n"
        "axiom good {r} [Symmetric r] : Good r\n"
        "opaque Fine : Nat → Prop\naxiom fine {n} : n < 5 → Fine n\n"
    )
    (tmp_path / "Notation.lean").write_text('notation "ℕ" => Nat\n')
    old = (
        "import Lib\nset_option autoImplicit false\n"
        "theorem even {n : ℕ} (h : Chain n) : n % 2 = 0 := by\n"
        "  induction h with\n  | start => rfl\n  | step _ ih => omega\n"
        "theorem symmetric : Good (fun a b => a + b = 3) := by\n  exact good\n"
        "theorem fewer (n : Nat) (h : n < 4) : Fine n := by\n"
        "  apply fine\n  · exact Nat.zero_le n\n  · omega\n"
    )
    (file := tmp_path / "Old.lean").write_text(old)
    ran = repair(full, tmp_path, "--write")
    assert ran.status == 0, ran.err
    assert changed_lines(old, file.read_text()) == [
        "+import Notation",
        "-| step _ ih => omega",
        "+| step_on _ ih => omega",
        "+have : Symmetric fun a b => a + b = 3 := ⟨by grind⟩",
        "-· exact Nat.zero_le n",
    ]


@pytest.mark.toolchain
def test_a_command_without_a_token_is_reported_by_its_cause(full, tmp_path):
    text = "/-! Old. -/\r\rtheorem t (l : List Nat) : l = l := by\r  have := foo\r  rfl\r\n"
    (tmp_path / "Old.lean").write_bytes(text.encode())
    ran = repair(full, tmp_path, "--json")
    assert any("carriage returns" in record["message"] for record in ran.records)


def test_the_report_says_which_error_outside_of_a_proof_to_mend_first(bare, project, tmp_path):
    project("Low.lean", "inductive Low.Gone : missing\n")
    project("Middle.lean", "theorem t : Low.Gone → True := fun _ => True.intro\n", "Low")
    project("High.lean", "theorem u : Low.Gone → True := t\n", "Middle")
    project("Apart.lean", "inductive Other : missing\n")
    advice = [line for line in repair(bare, tmp_path).err.splitlines() if " first: " in line]
    assert len(advice) == 1
    assert advice[0].startswith("mend Low.lean:")
    assert advice[0].endswith("2 of those left are in its importers")


@pytest.mark.toolchain
def test_a_program_gets_the_module_of_lean_that_its_opened_name_is_in(full, tmp_path):
    old = "import Lean.Expr\nopen Lean Elab Command\ndef run := @elabCommand\n"
    (file := tmp_path / "Meta.lean").write_text(old)
    assert full.run("repair", "--write", cwd=tmp_path).status == 0
    assert changed_lines(old, file.read_text()) == ["+import Lean.Elab.Command"]
