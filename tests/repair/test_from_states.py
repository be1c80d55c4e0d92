"""Repair from the goals at a failing step, the last resorts, and what the past gives."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.repair.test_upgrades import changed_lines
from tests.support.lean import CASES, complaints

pytestmark = pytest.mark.toolchain


def repair(product, folder, *flags, timeout=60):
    return product.run("repair", "--timeout", timeout, *flags, cwd=folder)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_bridge_leads_back_to_the_old_proof(full, tmp_path, newline):
    old = (CASES / "upgrade" / "Bridges.lean").read_text()
    (file := tmp_path / "Bridges.lean").write_bytes(old.replace("\n", newline).encode())
    assert repair(full, tmp_path, "--write").status == 0
    mended = file.read_bytes().decode()
    assert mended.count("\n") == mended.count(newline)
    assert complaints(mended, full=True) == []
    assert changed_lines(old, mended) == [
        "+simp only [wrapped]",
        "+rfl",
        "+rfl",
        "-case h.left => exact hp",
        "+case left => exact hp",
        "-case h.right => exact hq",
        "+case right => exact hq",
    ]


def test_a_bridge_unfolds_the_notation_for_a_field_that_is_being_defined(full, tmp_path):
    old = (
        "class Repeats (α : Type) extends SMul Nat α where\n"
        "  once (a : α) : (1 : Nat) • a = a\n"
        "instance : Repeats (List Nat) where\n"
        "  smul n l := (List.replicate n l).flatten\n"
        "  once l := by\n"
        "    rw [List.replicate_one, List.flatten_singleton]\n"
    )
    (file := tmp_path / "Repeats.lean").write_text(old)
    assert repair(full, tmp_path, "--write").status == 0
    assert changed_lines(old, file.read_text()) == ["+simp only [HSMul.hSMul, SMul.smul]"]


def test_admit_keeps_what_runs_and_the_old_step(full, tmp_path):
    old = (
        "opaque Hard : Nat → Prop\n"
        "theorem both (n : Nat) : Hard n ∧ n + 0 = n ∧ Hard 0 := by\n"
        "  refine ⟨?_, ?_, ?_⟩\n"
        "  · apply vanished -- why\n    exact n\n"
        "  · simp\n"
        "  · exact vanished 0\n"
        "def data : Nat := vanished\n"
    )
    (file := tmp_path / "Hard.lean").write_text(old)
    assert repair(full, tmp_path, "--write", timeout=1).status == 1
    assert file.read_text() == old
    ran = repair(full, tmp_path, "--write", "--admit", timeout=1)
    assert ran.status == 1
    assert "admitted: Hard.lean:4 both" in ran.err
    mended = file.read_text()
    for kept in ("refine ⟨?_, ?_, ?_⟩", "· simp\n", "-- why", "apply vanished", "Nat := vanished"):
        assert kept in mended
    assert mended.count("sorry /- ") == 2
    assert len([line for line in complaints(mended, full=True) if "error" in line]) == 1


def test_one_definition_that_no_longer_unfolds_is_mended_once(full, tmp_path):
    proofs = "".join(
        f"theorem t{n} : Nonempty (Inhabited (Fin {n + 1} × Count)) := ⟨inferInstance⟩\n"
        for n in range(3)
    )
    (file := tmp_path / "Count.lean").write_text(f"/-- A number. -/\ndef Count := Nat\n{proofs}")
    ran = repair(full, tmp_path, "--write", "--statements", "--json")
    assert [(r["kind"], r["decl"]) for r in ran.records] == [("transparency", "Count")]
    assert file.read_text() == f"/-- A number. -/\n@[reducible] def Count := Nat\n{proofs}"


def test_one_instance_that_is_no_longer_found_is_given_once(full, tmp_path):
    (tmp_path / "Lib.lean").write_text("def Count := Nat\n")
    proofs = "".join(f"theorem t{n} : Nonempty Count := ⟨default⟩\n" for n in range(3))
    (file := tmp_path / "Use.lean").write_text(f"import Lib\n{proofs}")
    assert repair(full, tmp_path, "--write", "--statements").status == 0
    added = "instance : Inhabited Count := by unfold Count; infer_instance"
    assert file.read_text() == f"import Lib\n\n{added}\n{proofs}"


def test_an_old_goal_is_a_stepping_stone(full, tmp_path):
    library = (
        "opaque Good : Nat → Prop\ndef step (n : Nat) : Nat := {}\n"
        "axiom good (n : Nat) : Good (n * n + 2 * n)\n"
    )
    (tmp_path / "Lib.lean").write_text(library.format("n * n + 2 * n"))
    old = "import Lib\ntheorem t (n : Nat) : Good (step n) := by\n  unfold step\n  exact good n\n"
    (file := tmp_path / "Use.lean").write_text(old)
    assert full.run("learn", file).status == 0
    (tmp_path / "Lib.lean").write_text(library.format("n * (2 + n)"))
    assert repair(full, tmp_path, "--write").status == 0
    assert changed_lines(old, file.read_text()) == ["+suffices Good (n * n + 2 * n) by grind"]


def test_what_is_gone_is_found_again_by_what_it_was(full, tmp_path):
    library = (
        "opaque Good : Nat → Prop\ndef {weight} (n : Nat) : Nat := n + 7\n"
        "axiom {lemma} (n : Nat) : Good ({weight} n)\n"
        "axiom goodness_step (n : Nat) : Good n → Good (n + 1)\n"
        "def weigh (n : Nat) : Nat := n + 8\n"
    )
    (tmp_path / "Lib.lean").write_text(library.format(weight="weight", lemma="goodness"))
    old = (
        "import Lib\ntheorem seven : weight 0 = 7 := by decide\n"
        "theorem next (n : Nat) (h : Good n) : Good (n + 1) := by exact goodness_step n h\n"
    )
    (file := tmp_path / "Use.lean").write_text(old)
    assert full.run("learn", file).status == 0
    renamed = library.format(weight="weightOf", lemma="goodness")
    (tmp_path / "Lib.lean").write_text(renamed.replace("goodness_step", "Up.closed"))
    ran = repair(full, tmp_path, "--write", "--statements", "--json")
    assert ran.status == 0, ran.out
    assert file.read_text() == old.replace("weight", "weightOf").replace(
        "goodness_step", "Up.closed"
    )
    assert "prover" not in ran.by_decl["next"]


def test_types_and_more_general_theorems_that_the_imports_now_have(full, tmp_path):
    (tmp_path / "Lib.lean").write_text(
        "structure Point where\n  x : Nat\n  y : Nat\nstructure Size where\n  width : Nat\n"
        "theorem nil_le {α} (l : List α) : 0 ≤ l.length := Nat.zero_le _\n"
    )
    (tmp_path / "Before.lean").write_text(
        'module\npublic import Init\ndeprecated_module (since := "2026-01-01")\n'
    )
    kept = "structure Size where\n  width : Int\n"
    (file := tmp_path / "Use.lean").write_text(
        "import Lib\nimport Before\nstructure Point where\n  x : Nat\n  y : Nat\n"
        f"theorem nil_le (l : List Nat) : 0 ≤ l.length := by simp\n{kept}"
    )
    ran = repair(full, tmp_path, "--write", "--statements", "--deprecations")
    assert file.read_text() == f"import Lib\n{kept}", ran.err
    assert "is more general" in ran.err


def test_a_duplicate_with_a_quoted_name_goes_and_a_stronger_one_stays(full, tmp_path):
    quoted = "theorem Box.«forall» (n : Nat) : n ≤ n + 1 := Nat.le_succ n\n"
    (tmp_path / "Lib.lean").write_text(f"{quoted}theorem Box.«exists» : 0 < 1 := by decide\n")
    stronger = "theorem Box.«exists» (n : Nat) : n < n + 1 := Nat.lt_succ_self n\n"
    (file := tmp_path / "Use.lean").write_text(f"import Lib\n{quoted}{stronger}")
    assert repair(full, tmp_path, "--write", "--statements", timeout=1).status == 1
    assert file.read_text() == f"import Lib\n{stronger}"


def test_a_definition_that_is_no_longer_exposed(full, tmp_path):
    (tmp_path / "Lib.lean").write_text("module\npublic def seven : Nat := 7\n")
    body = "theorem is_seven : seven = 7 := Eq.refl 7\n"
    (file := tmp_path / "Use.lean").write_text(f"module\nimport Lib\n{body}")
    assert repair(full, tmp_path, "--write").status == 0
    assert file.read_text() == f"module\nimport Lib\nimport all Lib\n{body}"


def test_what_can_be_no_instance_keeps_its_name(full, tmp_path):
    text = "{} same (n : Nat) : n = n := rfl\n{} seven : Nat := 7\nexample : seven = 7 := same 7\n"
    (file := tmp_path / "Old.lean").write_text(text.format("instance", "instance"))
    assert "`--statements` makes it" in repair(full, tmp_path).err
    assert repair(full, tmp_path, "--write", "--statements").status == 0
    assert file.read_text() == text.format("theorem", "def")


def test_tactics_at_the_margin_are_indented_or_else_reported(full, tmp_path):
    first = "theorem first : True := by exact trivia\n"
    margin = "theorem {} (p : Prop) : p → p := by\nintro h -- why\n\nexact {}\n"
    left = margin.format("left", "gone")
    (file := tmp_path / "Old.lean").write_text(first + margin.format("fine", "h") + left)
    records = repair(full, tmp_path, "--write", "--json").by_decl
    assert [records[name]["status"] for name in ("first", "fine", "left")] == [
        *("solved", "solved", "error")
    ]
    assert file.read_text().endswith(f"by\n  intro h -- why\n\n  exact h\n{left}")


class TestTheVerdict:
    @pytest.fixture
    def project(self, full, tmp_path):
        lake = shutil.which("lake", path=Path(full.variables["CANONICAL_LEAN"]).parent)

        def write(files, options=""):
            (tmp_path / "lakefile.toml").write_text(
                f'name = "p"\ndefaultTargets = ["P"]\n{options}[[lean_lib]]\nname = "P"\n'
            )
            for name, text in files.items():
                (tmp_path / name).parent.mkdir(exist_ok=True)
                (tmp_path / name).write_text(text)
            return lambda: (
                subprocess.run(
                    [lake, "build"], cwd=tmp_path, capture_output=True, check=False
                ).returncode
                == 0
            )

        return write

    @pytest.mark.parametrize(
        ("files", "options", "builds"),
        [
            ({"P.lean": "import P.A", "P/A.lean": "theorem t : True := gone"}, "", True),
            ({"P.lean": "import P.A", "P/A.lean": "def n : Nat := gone"}, "", False),
            ({"P.lean": "", "P/Unused.lean": "def n : Nat := gone"}, "", True),
            ({"P.lean": "def f (n : Nat) := 0"}, "[leanOptions]\nwarningAsError = true\n", False),
        ],
    )
    def test_agrees_with_lake(self, full, project, tmp_path, files, options, builds):
        lake_builds = project(files, options)
        ran = repair(full, tmp_path, "--write")
        assert ("the project builds" in ran.err, lake_builds()) == (builds, builds), ran.err
        assert ("`warningAsError` line 1" in ran.err) == bool(options)

    def test_what_lake_has_built_is_not_compiled_again(self, full, project, tmp_path):
        marking = f'#eval IO.FS.writeFile "{tmp_path / "mark"}" ""\ntheorem low : True := trivial'
        lake_builds = project(
            {"P.lean": "import P.A\ntheorem t : True := low", "P/A.lean": marking}
        )
        assert lake_builds()
        (tmp_path / "mark").unlink()
        assert "As it is, the project builds" in repair(full, tmp_path).err
        project({"P.lean": "import P.A\ntheorem t : True := lov"})
        assert repair(full, tmp_path, "--write").status == 0
        assert not (tmp_path / "mark").exists()
        assert lake_builds()

    def test_a_broken_set_up_is_said_once(self, full, project, tmp_path):
        required = '[[require]]\nname = "gone"\ngit = "/nowhere"\n'
        project({"P.lean": "import P.A", "P/A.lean": "import Gone"}, required)
        repair(full, tmp_path).fails_with("not been fetched", "lake build")


def test_the_laws_of_a_synonym_are_derived_once(full, tmp_path):
    (tmp_path / "Lib.lean").write_text("def Key := Nat deriving BEq\n")
    proofs = "".join(
        f"theorem t{n} (k : Key) (ks : List Key) : (k :: ks).contains k := by simp\n"
        for n in range(3)
    )
    (file := tmp_path / "Use.lean").write_text(f"import Lib\n{proofs}")
    assert repair(full, tmp_path, "--write", "--statements").status == 0
    assert file.read_text() == f"import Lib\n\nderiving instance LawfulBEq for Key\n{proofs}"


def test_the_tactic_for_all_cases_is_edited_by_itself(full, tmp_path):
    old = (
        "def count : List α → Nat | [] => 0 | _ :: xs => count xs + 1\n"
        "theorem count_eq (xs : List α) : count xs = xs.length := by\n"
        "  induction xs with grind\n"
    )
    (file := tmp_path / "Count.lean").write_text(old)
    assert repair(full, tmp_path, "--write").status == 0
    assert file.read_text() == old.replace("with grind", "with grind +locals")


def test_the_right_edit_is_waited_for_if_the_rest_of_the_proof_is_slow(full, tmp_path):
    old = (
        "opaque Hard : Nat → Prop\naxiom hard_one : Hard 1\n"
        "theorem slow : Hard 1 ∧ True := by\n"
        "  refine ⟨hard_onee, ?_⟩\n  sleep 2000\n  trivial\n"
    )
    (file := tmp_path / "Slow.lean").write_text(old)
    assert repair(full, tmp_path, "--write", timeout=2).status == 0
    assert file.read_text() == old.replace("hard_onee", "hard_one")


def test_a_def_that_is_a_theorem_and_implicit_arguments_in_another_order(full, tmp_path):
    (tmp_path / "Lib.lean").write_text(
        "def Onto {α β : Type} (f : α → β) : Prop := ∀ b, ∃ a, f a = b\n"
        "def minus (a b : Nat) : Nat := a - b\n"
        "theorem same (n : Nat) : n + 0 = n := rfl\ntheorem taken : 1 = 1 := rfl\n"
    )
    onto = "def Onto {β α : Type} (f : α → β) : Prop := ∀ b, ∃ a, f a = b\n"
    same = "def same (n : Nat) : n + 0 = n := by simp\n"
    stays = "def minus (b a : Nat) : Nat := a - b\ndef taken (a : α) : [a] ≠ [] := nofun\n"
    (file := tmp_path / "Use.lean").write_text(f"import Lib\n{onto}{same}{stays}")
    assert repair(full, tmp_path, "--write", "--statements").status == 1
    assert file.read_text() == f"import Lib\n{stays}".replace("taken", "taken'")


def test_what_no_longer_computes_and_instances_without_an_expected_type(full, tmp_path):
    old = (
        "def bits (n : Nat) : Nat := if h : n = 0 then 0 else bits (n / 2) + 1\n"
        "decreasing_by omega\n"
        "theorem few : bits 1000 < 11 := by decide\ntheorem ten : bits 1000 = 10 := rfl\n"
        "class Both (α : Type) extends Add α, Mul α\n"
        "instance : Both Nat := { inferInstanceAs (Add Nat), inferInstanceAs (Mul Nat) with }\n"
    )
    (file := tmp_path / "Bits.lean").write_text(old)
    assert repair(full, tmp_path, "--write").status == 0
    new = old.replace("decide", "decide +kernel").replace("rfl", "by with_unfolding_all rfl")
    assert file.read_text() == new.replace("inferInstanceAs (", "(inferInstance : ")


def test_hypotheses_without_a_name_that_come_in_another_order(full, tmp_path):
    old = (
        "opaque P : Nat → Prop\n"
        "inductive Both : Prop | of : P 1 → P 0 → P 2 → Both\n"
        "theorem both (h : Both) : P 1 ∧ P 2 := by\n"
        "  cases h\n  case of one two => exact ⟨one, two⟩\n"
        "theorem first (h : Both) : P 1 ∨ False := by\n"
        "  cases h\n  rename_i one _\n  exact .inl one\n"
    )
    (file := tmp_path / "Both.lean").write_text(old)
    assert repair(full, tmp_path, "--write").status == 0
    assert file.read_text() == old.replace("of one two", "of one _ two").replace(
        "one _\n", "one _ _\n"
    )
