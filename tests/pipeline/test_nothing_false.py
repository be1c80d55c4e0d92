"""What we say can be acted on: through the command line, with Lean as the judge."""

import random
import re
import shutil
from pathlib import Path

import pytest

from tests.support.lean import CASES, complaints

SOUND = CASES / "sound"
toolchain = pytest.mark.toolchain


@pytest.fixture
def case(tmp_path):
    return lambda name: Path(shutil.copy(SOUND / f"{name}.lean", tmp_path))


def fill(product, file, timeout=30):
    """Every hole is solved, and Lean accepts the file that is written."""
    ran = product.run("prove", file, "--json", "--write", "--timeout", timeout)
    assert ran.status == 0, ran.out + ran.err
    assert complaints(file.read_text(), full="CANONICAL_LEAN" in product.variables) == []
    assert " \n" not in file.read_text()
    return ran


def refuted(ran):
    return [record["decl"] for record in ran.records if "is false" in record["message"]]


@toolchain
@pytest.mark.parametrize(("name", "holes"), [("NeverFalse", 4), ("FailingLemma", 1)])
def test_a_true_statement_is_not_refuted(full, case, name, holes):
    ran = full.run("prove", case(name), "--json", "--timeout", 3)
    assert len([record for record in ran.records if record["status"] != "error"]) == holes
    assert refuted(ran) == []


@toolchain
def test_a_hypothesis_that_holds_only_of_small_values_refutes_nothing(full, tmp_path):
    rng, text = random.Random(23), "universe u\n"
    for number in range(8):
        bound = rng.randrange(300, 5000)
        absurd = rng.choice(
            [
                f"∀ n : Nat, n % {bound} = n",
                f"∀ n : Nat, n < {bound}",
                f"¬ ∃ n : Nat, n * n = {bound * bound}",
                f"∀ l : List Nat, l.length ≠ {bound}",
                f"∀ i : Int, min i {bound} = i",
            ]
        )
        sort = rng.choice(["Type", "Type u", "Type _", "Sort u", "Type (u + 1)"])
        claim = rng.choice(["a = b", "k = 0", "False"])
        binders = f"{{α : {sort}}} (a b : α) (k : Nat)"
        text += f"theorem absurd{number} {binders} (h : {absurd}) : {claim} := sorry\n"
    text += "theorem wrong {α : Type u} (a b : α) (h : ∀ n : Nat, n < n + 1) : a = b := sorry\n"
    (file := tmp_path / "Absurd.lean").write_text(text)
    ran = full.run("prove", file, "--json", "--timeout", 2)
    assert [r["decl"] for r in ran.records if r["status"] == "error"] == []
    assert refuted(ran) == ["wrong"]


@toolchain
def test_counterexamples_that_people_forget(full, case):
    file = case("Counterexamples")
    expected = {
        name: values for values, name in re.findall(r"-- (.*)\ntheorem (\w+)", file.read_text())
    }
    records = full.run("prove", file, "--json", "--timeout", 30).by_decl
    assert records.keys() == expected.keys()
    for name, values in expected.items():
        assert records[name].get("counterexample", "").startswith(values), records[name]
    assert records["no_variables"]["message"] == "the goal is false"


def test_without_the_helper_no_hypothesis_and_no_sorry_confirms_a_counterexample(bare, source):
    file = source(
        "def shaky (n : Nat) : Nat := (fun (_ : False) => n) sorry\n"
        "theorem on_sorry (n : Nat) : Eq (shaky n) 0 := sorry\n"
        "theorem plain {α : Type u} (a b : α) : Eq a b := sorry\n"
    )
    assert set(refuted(bare.run("prove", file, "--json", "--timeout", 3))) == {"shaky", "plain"}


@toolchain
def test_no_declaration_gains_an_argument(full, case):
    assert len(fill(full, case("Signatures")).records) == 5


@toolchain
def test_a_hole_that_needs_a_section_variable_says_so_and_is_not_false(full, tmp_path):
    text = "variable (n : Nat) (big : 1 < n)\ndef one : Fin n := ⟨1, sorry⟩\n"
    (file := tmp_path / "Needs.lean").write_text(text)
    ran = full.run("prove", file, "--json", "--write", "--timeout", 2)
    assert (ran.status, file.read_text(), refuted(ran)) == (1, text, [])
    assert "went without big" in ran.records[0]["message"]


SECTION = """variable (A B : Prop) (a : A) (both : And A B)
structure Box (P : Prop) : Type where
  proof : P
"""


def test_without_the_helper_no_declaration_gains_an_argument(bare, source):
    text = SECTION + "def boxed (p : And A A) : Box A := ⟨sorry⟩\n"
    file = source(text + "example (p : And True True) : Box True := boxed True p\n")
    fill(bare, file)


def test_a_repair_gains_just_the_variables_that_the_old_proof_named(bare, source, folder):
    text = SECTION + "theorem first {P Q : Prop} (h : And P Q) : P := h.1\n"
    text += "def named : Box A := ⟨firs both⟩\n"
    text += "def unnamed (p : And A A) : Box A := ⟨p⟩\n"
    file = source(text)
    assert bare.run("repair", "--timeout", 30, "--write", cwd=folder).status == 0
    uses = "example (h : And True True) : Box True := named True True h\n"
    uses += "example (h : And True True) : Box True := unnamed True h\n"
    assert complaints(file.read_text() + uses) == []


@toolchain
def test_every_hole_is_seen_and_filled(full, case):
    file = case("Holes")
    assert len(fill(full, file).records) == 9
    assert "exact by" not in file.read_text()
    assert "(by omega)," not in file.read_text()


@toolchain
@pytest.mark.parametrize("flags", [(), ("--write",)])
def test_a_sorry_that_is_no_hole_is_reported(full, case, flags):
    ran = full.run("prove", case("Hidden"), "--json", "--timeout", 30, *flags)
    assert ran.status == 1
    assert {(r["decl"], r["line"], r["status"]) for r in ran.records} == {
        ("stopped", 2, "error"),
        ("by_a_macro", 8, "error"),
        ("by_the_axiom", 10, "error"),
        ("fillable", 12, "solved"),
    }


@toolchain
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("\x1b[32mtheorem\x1b[0m a : 1 = 1 := sorry\n\ntheorem b : 1 = 1 := rfl\n", 1),
        ("theorem b : 1 = 1 := rfl\n\nlemma a : 1 = 1 := sorry\n", 3),
        ("theorem a (n\xa0: Nat) : n = n := by\n  sorry\n", 1),
        ("#check Nat\ntheorm a : 1 = 1 := by\n  sorry\n", 2),
        ("theorm a : 1 = 1 := by\n  sorry\n", 1),
    ],
)
def test_a_sorry_that_lean_skips_is_reported_with_the_syntax_error(full, tmp_path, text, line):
    (file := tmp_path / "Skipped.lean").write_text(text)
    ran = full.run("prove", file, "--json")
    assert (ran.status, [record["status"] for record in ran.records]) == (1, ["error"])
    assert f"skips this `sorry` after an error on line {line}: " in ran.records[0]["message"]


def test_without_the_helper_a_sorry_that_is_no_hole_is_reported(bare, source):
    ran = bare.run("prove", source("theorem hidden : False := sorryAx _ Bool.false\n"), "--json")
    assert (ran.status, [r["decl"] for r in ran.records]) == (1, ["hidden"])


@toolchain
def test_holes_that_depend_on_each_other_are_filled_together(full, case):
    assert len(fill(full, case("Coupled")).records) == 14


@toolchain
@pytest.mark.parametrize("proof", ["sorry", "by omega"])
def test_no_data_is_written_without_the_proofs_about_it(full, tmp_path, proof):
    text = f"theorem none : ∃ n : Nat, 2 * n = 51 := ⟨sorry, {proof}⟩\n"
    (file := tmp_path / "None.lean").write_text(text)
    ran = full.run("prove", file, "--json", "--write", "--timeout", 2)
    assert (ran.status, file.read_text(), refuted(ran)) == (1, text, [])
    assert [record["suggestions"] for record in ran.records] == [[]] * text.count("sorry")


def test_without_the_helper_a_witness_is_written_only_with_its_proof(bare, source):
    found = "theorem found (a b : Nat) : Exists fun n => Eq (Nat.succ n) b.succ := ⟨sorry, sorry⟩\n"
    none = "theorem none : Exists fun n => Eq (Nat.succ n) n := ⟨sorry, sorry⟩\n"
    file = source(found + none)
    assert bare.run("prove", file, "--write", "--timeout", 3).status == 1
    assert file.read_text().endswith(none)
    assert complaints(file.read_text().removesuffix(none)) == []


@toolchain
def test_a_function_terminates_by_whichever_measure_serves(full, case):
    file = case("Measures")
    assert len(fill(full, file).records) == 4
    assert "termination_by" not in file.read_text()


@toolchain
def test_only_a_measure_of_the_users_can_make_a_goal_false(full, tmp_path):
    function = "def {} (n : Nat) : Nat := if n = 5 then 0 else {} (n + 1)\n{}decreasing_by sorry\n"
    text = function.format("guessed", "guessed", "")
    text += function.format("named", "named", "termination_by n\n")
    (file := tmp_path / "Endless.lean").write_text(text)
    assert refuted(full.run("prove", file, "--json", "--timeout", 3)) == ["named"]


@toolchain
def test_no_proof_rests_on_a_theorem_that_fails_unless_its_record_says_so(full, case):
    file = case("Unsound")
    strict = full.run("prove", file, "--json", "--timeout", 2).by_decl
    assert [name for name, record in strict.items() if record["suggestions"]] == []
    file.write_text(file.read_text().replace(":= sorry", ":= sorry -- canonical +admitted"))
    lenient = full.run("prove", file, "--json", "--timeout", 30).by_decl
    assert {name: lenient[name].get("admitted") for name in lenient if "from" in name} == {
        "from_a_failure": ["fails"],
        "from_stop": ["stopped"],
        "from_afar": ["far"],
    }


@toolchain
def test_no_proof_rests_on_the_compiler(full, tmp_path):
    text = "opaque P : Prop\naxiom unlock : 2 + 2 = 4 → P\n"
    text += "theorem native : P ∧ 3 < 5 := ⟨unlock rfl, by decide +native⟩\n"
    text += "theorem user : 3 < 5 ∧ P := sorry\n#print axioms user\n"
    (file := tmp_path / "Native.lean").write_text(text)
    (record,) = fill(full, file).records
    assert record["axioms"] == ["unlock"]
    assert "native" not in record["suggestions"][0]


@toolchain
def test_mutual_theorems_call_each_other(full, case):
    records = fill(full, case("Mutual")).by_decl
    assert records["Tree.copy_eq"]["admitted"] == ["Forest.copy_eq"]


@toolchain
def test_short_terms_give_way_to_what_people_write(full, case):
    texts = {name: r["suggestions"][0] for name, r in fill(full, case("Tidy")).by_decl.items()}
    assert texts["unfolds"] in ("rfl", "by rfl")
    assert texts["sum"] == "(by get_elem_tactic)"
    assert re.fullmatch(r"by (simp|grind)\b.*", texts["last"])
