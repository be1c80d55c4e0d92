"""What `--statements` changes in a command apart from its proof, and the stopgaps."""

import pytest

from canonical_server.repair.stopgaps import ranked, sets_one
from canonical_server.repair.successors import similar
from tests.repair.test_upgrades import changed_lines
from tests.support.lean import complaints


def repair(product, folder, *flags, timeout=60):
    return product.run("repair", "--write", "--timeout", timeout, *flags, cwd=folder)


@pytest.mark.toolchain
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_options_and_namespaces_that_are_gone_and_what_cannot_be_compiled(full, tmp_path, newline):
    old = (
        "open Nat Gone List\n"
        "set_option gone.option true\n"
        "open Lost in -- why\n"
        "theorem first (n : Nat) : n < succ n := Nat.lt_succ_slf n\n"
        "set_option lost.option false in\n"
        "/-- Any. -/\n"
        "private def any : Nat := Classical.choice ⟨1⟩\n"
    ).replace("\n", newline)
    (file := tmp_path / "Old.lean").write_bytes(old.encode())
    assert repair(full, tmp_path, timeout=1).status == 1
    assert file.read_bytes() == old.encode()
    assert repair(full, tmp_path, "--statements").status == 0
    assert file.read_bytes().decode() == (
        "open Nat List\n"
        "-- why\n"
        "theorem first (n : Nat) : n < succ n := lt_succ_self n\n"
        "/-- Any. -/\n"
        "private noncomputable def any : Nat := Classical.choice ⟨1⟩\n"
    ).replace("\n", newline)


@pytest.mark.toolchain
def test_a_namespace_stays_if_a_name_of_it_would_become_a_variable(full, tmp_path):
    old = "open Gone\ntheorem bounded (n : Nat) (h : n < limit) : n ≤ limit := by omega\n"
    (file := tmp_path / "Old.lean").write_text(old)
    assert repair(full, tmp_path, "--statements", timeout=1).status == 1
    assert file.read_text() == old


@pytest.mark.toolchain
def test_a_theorem_whose_name_is_taken_gets_another_and_so_do_its_uses(full, tmp_path):
    (tmp_path / "Lib.lean").write_text("theorem taken : 1 = 1 := rfl\ndef value := 1\n")
    own = (
        "import Lib\n"
        "inductive Good : Nat → Prop | one : Good 1\n"
        "theorem taken : Good 1 := .one\n"
        "theorem again : Good 1 ∧ True := ⟨taken, trivial⟩\n"
        "def value := 2\n"
    )
    use = "import Own\ntheorem above : True ∧ Good 1 := ⟨trivial, taken⟩\n"
    (tmp_path / "Own.lean").write_text(own)
    (tmp_path / "Use.lean").write_text(use)
    ran = repair(full, tmp_path, "--statements", "--json")
    assert [r["decl"] for r in ran.records if r["status"] != "solved"] == ["value"]
    assert (tmp_path / "Own.lean").read_text() == own.replace("taken", "taken'")
    assert (tmp_path / "Use.lean").read_text() == use.replace("taken", "taken'")


@pytest.mark.toolchain
def test_a_stopgap_keeps_the_old_proof_where_an_edit_leads_astray(full, tmp_path):
    old = (
        "def Key := Nat deriving BEq\n"
        "opaque Near : Key → Key → Prop\n"
        "axiom near_self (k : Key) : Near k k\n"
        "theorem near_or_not (j k : Key) : Near j k ∨ (j == k) = false := by\n"
        "  cases h : j == k\n"
        "  · exact .inr rfl\n"
        "  · simp at h\n    subst h\n    exact .inl (near_self j)\n"
    )
    (file := tmp_path / "Key.lean").write_text(old)
    ran = repair(full, tmp_path, timeout=10)
    assert (ran.status, "stopgap: Key.lean:5 near_or_not" in ran.err) == (0, True)
    setting = "+set_option backward.isDefEq.respectTransparency false in"
    assert changed_lines(old, file.read_text()) == [setting]


@pytest.mark.toolchain
def test_a_stopgap_before_a_command_serves_its_statement(full, tmp_path):
    old = (
        "-- Deep.\ntheorem deep : (by exact " + "id (" * 400 + "True" + ")" * 401 + " := trivial\n"
    )
    (file := tmp_path / "Deep.lean").write_text(old)
    ran = repair(full, tmp_path, "--statements")
    assert (ran.status, "stopgap: Deep.lean:2 deep" in ran.err) == (0, True)
    assert changed_lines(old, file.read_text()) == ["+set_option maxRecDepth 4096 in"]


@pytest.mark.toolchain
def test_a_stopgap_for_the_file_is_set_once(full, tmp_path):
    old = (
        "module\n\n/-! Numbers. -/\n\npublic section\nprivate def secret := 1\n"
        "theorem one : secret = secret := rfl\ntheorem two : secret ≤ secret := Nat.le_refl _\n"
    ).replace("public section\n", "public section\nset_option autoImplicit false\n")
    (file := tmp_path / "Secret.lean").write_text(old)
    ran = repair(full, tmp_path, "--statements", "--json")
    assert [(r["kind"], r["status"]) for r in ran.records] == [("command", "solved")]
    setting = "set_option backward.privateInPublic true"
    assert file.read_text() == old.replace("-/\n", f"-/\n\n{setting}\n")


@pytest.mark.toolchain
def test_what_a_stopgap_for_the_file_leaves_is_edited(full, tmp_path):
    old = (
        "module\n\n/-! Numbers. -/\n\nprivate def secret := 1\n"
        "@[expose] public def pair : Nat ×' 0 < 1 := ⟨secret, Nat.lt_succ_slf 0⟩\n"
    )
    (file := tmp_path / "Secret.lean").write_text(old)
    assert repair(full, tmp_path, "--statements", timeout=10).status == 0
    new = old.replace("-/\n", "-/\n\nset_option backward.privateInPublic true\n")
    assert file.read_text() == new.replace("_slf", "_self")


@pytest.mark.toolchain
def test_an_argument_that_became_an_instance_and_fields_that_were_exchanged(full, tmp_path):
    library = (
        "opaque Hard : Nat → Prop\n"
        "class Known (n : Nat) : Prop where out : Hard n\n"
        "axiom next {n : Nat} [Known n] (m : Nat) : Hard (n + m)\n"
        "structure Bounds (n : Nat) where\n  width : Nat\n  both : n ≤ n + 1 ∧ 0 ≤ n\n"
    )
    old = (
        "import Lib\n"
        "theorem up (n : Nat) (h : Hard n ∧ True) : Hard (n + 2) := next h.1 2\n"
        "def bounds (n : Nat) : Bounds n where\n"
        "  width := 3\n  upper := Nat.le_succ n\n  lower := Nat.zero_le n\n"
    )
    (tmp_path / "Lib.lean").write_text(library)
    (file := tmp_path / "Use.lean").write_text(old)
    assert repair(full, tmp_path).status == 0
    mended = file.read_text()
    assert "@next _ ⟨h.1⟩ 2" in mended
    assert "width := 3" in mended
    assert complaints(library + mended.removeprefix("import Lib\n"), full=True) == []


@pytest.mark.toolchain
def test_a_failure_is_not_also_reported_as_a_sorry(full, tmp_path):
    (tmp_path / "Twice.lean").write_text(
        "opaque Hard : Prop\n"
        "def data : Nat := gone\n"
        "theorem hard : Hard ∧ Hard := ⟨gone, by stop trivial⟩\n"
    )
    ran = repair(full, tmp_path, "--json", timeout=1)
    assert [(r["decl"], r["kind"]) for r in ran.records] == [
        ("data", "failure"),
        ("hard", "failure"),
    ]


def test_options_about_the_failing_words_are_tried_early():
    ways = [
        "backward.do.legacy true",
        "backward.grind.inferPattern true",
        "backward.isDefEq.respectTransparency false",
    ]
    assert ranked(ways, "intro h; grind [done]") == [ways[2], ways[1], ways[0]]
    ways = ["backward.do.legacy true", "backward.rfl.anyTransparency true"]
    assert ranked(ways, "not type-correct under the `implicit` transparency level") == ways[::-1]


def test_options_that_only_report_are_no_stopgaps():
    kept = "backward.grind.inferPattern true"
    ways = ["backward.grind.checkPatterns true", kept, "backward.privateInPublic.warn false"]
    assert ranked(ways, "grind") == [kept]


@pytest.mark.parametrize(
    ("old", "new", "is_stopgap"),
    [
        ("by grind", "by set_option backward.split false in grind", True),
        (
            "set_option backward.split false in simp",
            "set_option backward.split false in rfl",
            False,
        ),
        ("by grind", "by exact backward.step", False),
    ],
)
def test_a_mend_is_a_stopgap_by_its_text_whoever_found_it(old, new, is_stopgap):
    assert sets_one(old, new) is is_stopgap


def test_a_word_of_a_name_may_have_become_its_namespace():
    existing = ["Hom.finite_of_surjective", "IsFiniteMonoid.of_injective", "List.of_injective"]
    assert similar("Hom.isFiniteMonoid_of_injective", existing, 1) == [existing[1]]


@pytest.mark.toolchain
def test_attributes_that_are_gone_and_a_binder_that_needs_a_type(full, tmp_path):
    old = (
        "variable {α : Type} {a b c : α}\n"
        "inductive Path (r : α → α → Prop) (a : α) : α → Prop\n"
        "  | refl : Path r a a\n"
        "  | tail {b c} : Path r a b → r b c → Path r a c\n"
        "@[simp, gone] theorem first : Path r a a := .refl\n"
        "@[gone, simp] theorem second : 1 = 1 := rfl\n"
        "/-- Doc. -/\n@[gone 3]\n-- why\ntheorem third : 2 = 2 := rfl\n"
        "attribute [gone] first\n"
    )
    (file := tmp_path / "Old.lean").write_text(old)
    assert repair(full, tmp_path, "--statements").status == 0
    new = old.replace("{b c}", "{b c : _}").replace(", gone", "").replace("gone, ", "")
    assert file.read_text() == new.replace("@[gone 3]\n", "").replace(
        "attribute [gone] first\n", ""
    )


@pytest.mark.toolchain
def test_what_only_fails_with_the_proofs_above_skipped_is_no_failure(full, tmp_path):
    old = (
        "def one : Fin 2 := ⟨1, Nat.lt_succ_slf 1⟩\n"
        "def two : Fin 3 := ⟨2, by omega⟩\n"
        "/-- info: 3 -/\n#guard_msgs in #eval one.val + two.val\n"
    )
    (tmp_path / "Run.lean").write_text(old)
    ran = repair(full, tmp_path, "--json")
    assert (ran.status, [record["decl"] for record in ran.records]) == (0, ["one"])


@pytest.mark.toolchain
def test_unfolding_a_broken_definition_hides_an_error_and_mends_nothing(full, tmp_path):
    old = (
        "opaque Hard : Nat → Prop\ndef data : Nat := gone\n"
        "theorem hard : Hard (data + 1) := by simp\nexample : Hard (data + 2) := by simp\n"
        "theorem hidden : Hard (data + 3) := by grind [data]\n"
    )
    (file := tmp_path / "Hidden.lean").write_text(old)
    ran = repair(full, tmp_path, "--json", timeout=2)
    assert file.read_text() == old
    assert [record["kind"] for record in ran.records] == ["failure", "failure", "failure", "sorry"]


def test_without_the_helper_a_hidden_error_mends_nothing_either(bare, source, folder):
    file = source("def Broken : Prop := gone\ntheorem wrong : Broken := True.intro\n")
    old = file.read_text()
    ran = repair(bare, folder, "--json", timeout=5)
    assert (file.read_text(), [r["decl"] for r in ran.records]) == (old, ["Broken", "wrong"])


@pytest.mark.toolchain
def test_failures_in_a_row_below_a_broken_definition_get_a_short_try(full, tmp_path):
    proofs = "".join(f"theorem t{n} : Hard (data + {n}) := by simp\n" for n in range(3))
    old = f"opaque Hard : Nat → Prop\ndef data : Nat := gone\n{proofs}"
    (tmp_path / "Row.lean").write_text(old)
    ran = repair(full, tmp_path, "--json", timeout=1)
    hurried = [
        r["decl"] for r in ran.records if "may follow from the error on line 2" in r["message"]
    ]
    assert (len(ran.records), hurried) == (4, ["t2"])


@pytest.mark.toolchain
def test_a_sorry_behind_a_step_that_is_mended_is_reported(full, tmp_path):
    old = (
        "opaque Hard : Nat → Prop\naxiom next (n : Nat) : Hard n → Hard (n + 1)\n"
        "theorem hard : Hard 1 := by\n  apply nextt\n  sorry\n"
    )
    (file := tmp_path / "Behind.lean").write_text(old)
    ran = repair(full, tmp_path, "--json")
    assert file.read_text() == old.replace("nextt", "next")
    assert (ran.status, [record["kind"] for record in ran.records]) == (1, ["failure", "sorry"])
