"""The search over proof states, through the command line."""

import re
import shutil

import pytest

from canonical_server.writing.quality import warts
from tests.support.lean import CASES, complaints

pytestmark = pytest.mark.toolchain


@pytest.fixture
def prove(full, tmp_path):
    def run(text, *flags, timeout=30):
        file = tmp_path / "Goals.lean"
        file.write_text(text)
        return full.run("prove", file, "--json", "--timeout", timeout, *flags).by_decl

    return run


@pytest.mark.parametrize("name", ["Automation.lean", "Longer.lean"])
def test_each_kind_of_step_gives_a_tidy_proof(full, tmp_path, name):
    file = shutil.copy(CASES / name, tmp_path / name)
    ran = full.run("prove", file, "--json", "--write", "--timeout", 60)
    assert ran.status == 0, ran.out
    assert complaints(file.read_text(), full=True) == []
    texts = [record["suggestions"][0] for record in ran.records]
    assert [text for text in texts if warts(text) or "native_decide" in text] == []
    assert max(len(line) for line in file.read_text().splitlines()) <= 100


def test_hypotheses_and_definitions_that_need_care(full, tmp_path):
    file = shutil.copy(CASES / "Careful.lean", tmp_path / "Careful.lean")
    ran = full.run("prove", file, "--json", "--write", "--timeout", 60)
    assert ran.status == 0, ran.out
    assert complaints(file.read_text(), full=True) == []


def test_choice_and_tactics_can_be_forbidden(prove):
    goal = "theorem {} (p : Prop) (h : ¬¬p) : p := sorry -- canonical {}\n"
    cases = {"free": "30", "constructive": "1 -classical []", "plain": "1 -tactics []"}
    records = prove("".join(goal.format(*case) for case in cases.items()))
    assert {name: bool(record["suggestions"]) for name, record in records.items()} == {
        "free": True,
        "constructive": False,
        "plain": False,
    }


def test_no_tactic_uses_a_theorem_that_rests_on_sorry_unless_it_is_allowed(prove):
    records = prove(
        "opaque f : Nat → Nat\n"
        "@[simp, grind =] theorem unproved (n : Nat) : f n = n := sorry -- canonical 0.1\n"
        "theorem hidden (n : Nat) : f (f n) = n := by simp\n"
        "theorem strict : f (f 3) = 3 := sorry -- canonical 1\n"
        "theorem lenient : f (f 4) = 4 := sorry -- canonical +admitted\n"
    )
    assert records["strict"]["suggestions"] == []
    assert records["lenient"]["admitted"] == ["unproved"]


def test_a_solved_hole_serves_the_later_ones(prove):
    records = prove(
        "def double : Nat → Nat | 0 => 0 | n + 1 => double n + 2\n"
        "theorem double_eq (n : Nat) : double n = 2 * n := sorry\n"
        "attribute [irreducible] double\n"
        "theorem again (n : Nat) : double (double n) = 2 * (2 * n) :=\n"
        "  sorry -- canonical -tactics\n",
        "--workers",
        1,
    )
    assert records["again"]["admitted"] == ["double_eq"]


def test_the_files_own_axioms_are_premises_and_are_named(prove):
    records = prove(
        "opaque Safe : Nat → Prop\naxiom start : Safe 1\naxiom next : ∀ n, Safe n → Safe (n + 3)\n"
        "axiom idle : Safe 0\ntheorem seven : Safe 7 := sorry\n"
    )
    assert records["seven"]["axioms"] == ["next", "start"]


def test_a_hole_sees_leans_state_at_that_hole(prove):
    records = prove(
        "def secret : Nat := 5\n"
        "theorem before : secret = 5 := by\n  sorry -- canonical -tactics []\n"
        "attribute [irreducible] secret\n"
        "theorem sealed : secret + 0 = 5 := sorry -- canonical 0.5 -tactics []\n"
        "unseal secret in\ntheorem unsealed : 5 = secret := sorry -- canonical -tactics []\n"
    )
    assert records["before"]["suggestions"] == ["rfl"]
    assert records["unsealed"]["suggestions"] == ["rfl"]
    assert records["sealed"]["status"] in ("timeout", "exhausted")


def test_a_failure_offers_an_outline_that_is_not_written(full, tmp_path):
    text = (
        "opaque hard : Nat → Prop\n"
        "def claim : List Nat → Prop | [] => True | x :: l => hard x ∧ claim l\n"
        "theorem t (l : List Nat) : claim l := by\n  sorry\n"
    )
    (file := tmp_path / "Outline.lean").write_text(text)
    ran = full.run("prove", file, "--json", "--write", "--timeout", 4)
    (record,) = ran.records
    assert (ran.status, record["suggestions"], file.read_text()) == (1, [], text)
    assert re.search(r"\| (nil|case1) => (?!sorry)", record["outline"])
    (complaint,) = complaints(text.replace("sorry", record["outline"]), full=True)
    assert "sorry" in complaint
    assert len(record["open_goals"]) == record["outline"].count("sorry")
    assert all(re.search(r"⊢ .*\b(claim|hard)\b", goal) for goal in record["open_goals"])


def test_a_failure_names_the_definition_that_has_an_error(prove):
    record = prove(
        "def filled (n : Nat) : Array Nat := Array.noSuchFunction n\n"
        "def size (n : Nat) : Nat := (filled n).size\n"
        "theorem t (n : Nat) : size n = n := sorry -- canonical 0.5\n"
    )["t"]
    assert record["message"].endswith("first mend the error or fill the `sorry` in `filled`")


def test_words_are_compared_by_their_bits_and_a_term_is_inducted_on(prove):
    records = prove(
        "theorem bits (a b : UInt32) : (a &&& b) ||| (a &&& ~~~b) = a := sorry\n"
        "def dots : List Char → Nat | [] => 0 | c :: r => (if c = '.' then 1 else 0) + dots r\n"
        "theorem term (s : String) : dots s.toList ≤ s.toList.length := sorry\n",
        *("--without", "lemmas"),
    )
    assert "toBitVec_inj" in records["bits"]["suggestions"][0]
    assert "induction s.toList" in records["term"]["suggestions"][0]


def test_by_goes_on_the_line_of_the_statement(full, tmp_path):
    (file := tmp_path / "Layout.lean").write_bytes(
        "\ufefftheorem t (x y : Nat) (h : 2 * x = 2 * y + 1) : False :=\r\n  sorry\r\n".encode()
    )
    assert full.run("prove", file, "--write", "--timeout", 30).status == 0
    assert file.read_bytes().endswith(b": False := by\r\n  omega\r\n")


def test_a_theorem_with_an_attribute_is_not_yet_a_lemma_at_its_own_hole(prove):
    goal = "@[simp, grind =] theorem {0} (l : List Nat) : ({1} :: l).reverse.length = l.length + 1"
    records = prove(
        f"{goal.format('term', 1)} := sorry -- canonical []\n"
        f"{goal.format('tactic', 2)} := by\n  sorry -- canonical []\n"
    )
    assert records["term"]["suggestions"] == ["by simp"]
    assert records["tactic"]["suggestions"] == ["simp"]


def test_the_proof_of_a_similar_theorem_is_carried_over(prove):
    family = (
        "opaque {0} : Nat → Nat\naxiom {0}_law (n k : Nat) (h : k = 977) : {0} (n + 0 * k) = k\n"
        "theorem {0}_positive (n : Nat) : 0 < {0} n := by\n"
    )
    proof = "  have := {0}_law n (900 + 77) rfl\n  grind\n"
    text = (
        (family + proof).format("left")
        + family.format("right")
        + "  sorry -- canonical (polish := 0)\n"
    )
    record = prove(text)["right_positive"]
    assert record["strategies"] == ["precedents"]
    assert record["suggestions"] == [proof.format("right").strip()]
    unlearned = prove(text.replace("(polish := 0)", "1 -learned"))["right_positive"]
    assert "precedents" not in unlearned.get("strategies", [])
