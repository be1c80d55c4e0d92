import json
import shutil
import subprocess

import pytest

from tests.support.lean import EXAMPLES, HEADER, complaints

BROKEN = """theorem and_flip {A B : Prop} (h : And A B) : And B A := ⟨h.2, h.1⟩
theorem renamed (A B : Prop) (h : And A B) : And B A := and_flipped h
theorem step (A B : Prop) (a : A) (b : B) : And A (Or B B) :=
  ⟨id a, .inr (b b)⟩
theorem whole (A B : Prop) : And A B → A
  | ⟨_, _, c⟩ => c
theorem open_ (A : Prop) : A → A := sorry
"""


def repair(product, folder, *flags):
    return product.run("repair", "--timeout", 60, *flags, cwd=folder)


def test_makes_the_smallest_change(bare, source, folder):
    file = source(BROKEN)
    assert repair(bare, folder, "--write").status == 0
    mended = file.read_text()
    assert complaints(mended) == []
    assert ":= and_flip h\n" in mended
    assert "⟨id a, .inr b⟩" in mended


@pytest.mark.parametrize("name", ["Case.lean", "with space é.lean"])
def test_prints_a_patch_that_git_applies(bare, folder, name):
    text = "\ufeff" + (HEADER + BROKEN).rstrip().replace("\n", "\r\n").replace(
        "theorem step", "/-\x0c\u2028-/ theorem step"
    )
    (file := folder / name).write_bytes(text.encode())
    ran = repair(bare, folder)
    assert (ran.status, file.read_bytes()) == (0, text.encode())
    subprocess.run(["git", "init", "-q"], cwd=folder, check=True)
    subprocess.run(
        ["git", "apply", "--whitespace=nowarn", "-"], input=ran.raw, cwd=folder, check=True
    )
    patched = file.read_bytes().decode()
    assert patched.startswith("\ufeffprelude\r\n")
    assert patched.count("\n") == patched.count("\r\n")
    assert not patched.endswith("\n")
    assert complaints(patched) == []


def test_a_mended_module_lets_those_above_it_be_tried(bare, tmp_path):
    shutil.copy(EXAMPLES / "Basics.lean", tmp_path)
    (tmp_path / "Z.lean").write_text(HEADER + "theorem low (A : Prop) : A → A := gone\n")
    (tmp_path / "A.lean").write_text("prelude\nimport Z\ntheorem high : True → True := low\n")
    ran = repair(bare, tmp_path, "--json")
    assert [(r["file"], r["status"]) for r in ran.records] == [
        ("Z.lean", "solved"),
        ("A.lean", "solved"),
    ]


def test_statements_and_data_are_left_alone_and_hide_nothing(bare, source, folder):
    body = "theorem statement : Gone.x := True.intro\n"
    body += "def data : Nat := gone\ndef todo : Bool := sorry\n"
    file = source(body + "theorem fine : True := gone\n")
    (folder / "Import.lean").write_text("prelude\nimport Missing\n")
    ran = repair(bare, folder, "--json", "--write")
    records = ran.by_decl
    assert ran.status == 1
    assert "not repairable" in records["statement"]["message"]
    assert "`Missing`" in records[""]["message"]
    assert "data" in records["data"]["message"]
    assert records["todo"]["status"] == "error"
    assert file.read_text() == f"{HEADER}{body}theorem fine : True := True.intro\n"
    asked = repair(bare, folder, "--json", "--definitions").by_decl
    assert asked["data"]["status"] == asked["todo"]["status"] == "solved"


def test_sarif_fixes_and_the_summary(bare, source, folder):
    file = source("/- 𝓝 -/ theorem «a|b» : True := gone\ntheorem no : False := gone\n")
    ran = bare.run("repair", "--sarif", "log.sarif", "--summary", "summary.md", cwd=folder)
    log = json.loads((folder / "log.sarif").read_text())
    fixed, left = log["runs"][0]["results"]
    assert (ran.status, log["version"], "fixes" in left) == (1, "2.1.0", False)
    (change,) = fixed["fixes"][0]["artifactChanges"]
    (replacement,) = change["replacements"]
    region = replacement["deletedRegion"]
    line = file.read_text().split("\n")[region["startLine"] - 1].encode("utf-16-le")
    assert (
        line[2 * region["startColumn"] - 2 : 2 * region["endColumn"] - 2].decode("utf-16-le")
        == "gone"
    )
    assert (change["artifactLocation"]["uri"], replacement["insertedContent"]["text"]) == (
        "Case.lean",
        "True.intro",
    )
    summary = (folder / "summary.md").read_text()
    assert "1 of 2 repaired" in summary
    assert {row.count("|") for row in summary.splitlines() if row.startswith("|")} == {5}


def test_minimize(bare, source, folder):
    file = source(
        "theorem long (A : Prop) (a : A) : A := (And.intro a a).left\n"
        "theorem short (A : Prop) (a : A) : A := a\n"
    )
    assert repair(bare, folder).out == ""
    assert repair(bare, folder, "--minimize", "--write").status == 0
    assert file.read_text().count(": A := a\n") == 2


def test_a_second_run_does_no_search_even_for_what_failed(alone, source, folder):
    # A counterexample would be found and checked again, but `Basics` has no strings to test with.
    source(BROKEN + "theorem false_ (s : String) (n : Nat) : Eq n.succ n := gone\n")
    first = alone.run("repair", "--timeout", 2, cwd=folder)
    assert alone.status()["searches"] > 0
    alone.run("stop")
    second = alone.run("repair", "--timeout", 2, cwd=folder)
    assert (second.status, second.raw) == (1, first.raw)
    assert alone.status()["searches"] == 0


def test_the_budget_ends_the_run(bare, source, folder):
    # Testing cannot refute it, as `Basics` has no strings.
    source("theorem false_ (s : String) (n : Nat) : Eq n.succ n := sorry\n")
    ran = bare.run("repair", "--json", "--timeout", 3000, "--budget", 2, cwd=folder)
    assert (ran.status, ran.records[0]["status"]) == (1, "timeout")


def test_bad_usage(bare, source, folder):
    bare.run("repair", folder).fails_with("no .lean file")
    source(BROKEN)
    bare.run("repair", folder, "--sarif", folder / "gone" / "log").fails_with(
        "folder does not exist"
    )
