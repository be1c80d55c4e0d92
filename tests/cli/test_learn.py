"""Learning from a project's proofs, through the front door."""

import pytest

from tests.support.product import Product, eventually

# Only the project's own tactic knows the lemma: it is private, and so out of an importer's sight.
BASE = """\
opaque Safe : Nat → Prop
private axiom always (n : Nat) : Safe n
macro "be_safe" : tactic => `(tactic| exact always _)
"""
PROOF = """\
theorem both (a b : Nat) (h : a < b) : a ≠ b ∧ Safe (a + b) := by
  refine ⟨by omega, ?_⟩
  be_safe
"""
HOLE = "theorem wanted (xs : List Nat) : Safe xs.length := sorry"


@pytest.fixture
def fresh(alone, full):
    """A daemon that has learnt nothing, with the helper that is compiled already."""
    for name in ("helper", "indexes"):
        (full.home / name).mkdir(exist_ok=True)
        (alone.home / name).symlink_to(full.home / name)
    return Product(alone.home, full.variables)


def project(folder, **files):
    for name, text in {"Base": BASE, **files}.items():
        (folder / f"{name}.lean").write_text(text, encoding="utf-8")


def proof(product, file, seconds=60):
    (record,) = product.run("prove", file, "--json", "--timeout", seconds).records
    return record["suggestions"]


@pytest.mark.toolchain
def test_the_projects_own_tactic_is_learnt_from_an_import(fresh, tmp_path):
    project(
        tmp_path, Used=f"import Base\n{PROOF}", Off=f"import Used\n{HOLE} -- canonical -learned"
    )
    project(tmp_path, Wanting=f"import Used\n{HOLE}", Apart=f"import Base\n{HOLE}")
    assert "no proofs yet" in fresh.run("doctor", tmp_path).out
    assert fresh.run("learn", tmp_path).status == 0
    assert "the steps of 1 declaration," in fresh.run("doctor", tmp_path).out
    assert proof(fresh, tmp_path / "Off.lean", 2) == []
    assert proof(fresh, tmp_path / "Apart.lean", 2) == []
    assert proof(fresh, tmp_path / "Wanting.lean") == ["by be_safe"]


@pytest.mark.toolchain
def test_a_twin_does_not_learn_from_its_original(fresh, tmp_path):
    original = HOLE.replace("wanted", "original").replace("sorry", "by be_safe")
    project(tmp_path, Twin=f"import Base\n{HOLE}\n{original}")
    assert fresh.run("learn", tmp_path / "Twin.lean", "--json").records[0]["steps"] == 1
    assert proof(fresh, tmp_path / "Twin.lean", 2) == []


@pytest.mark.toolchain
def test_only_what_has_changed_is_learnt_again_and_an_error_teaches_nothing(fresh, tmp_path):
    def counts(text):
        (tmp_path / "Own.lean").write_bytes(text.encode())
        (record,) = fresh.run("learn", tmp_path / "Own.lean", "--json").records
        return record["proofs"], record["new"], record["failing"], record["steps"]

    text = "theorem é (a b : Nat) : a + b + 0 = b + a := by\n  rw [Nat.add_zero, Nat.add_comm]\n"
    assert counts("\ufeff" + text.replace("\n", "\r\n")) == (1, 1, 0, 3)
    assert counts(text) == (1, 0, 0, 3)
    assert counts(f"{text}theorem t : True := trivial\ntheorem f : False := by simp") == (
        2,
        1,
        1,
        4,
    )


@pytest.mark.toolchain
def test_the_daemon_learns_when_it_is_idle(fresh, tmp_path):
    project(tmp_path, Used=f"import Base\n{PROOF}", Wanting=f"import Used\n{HOLE}")
    assert proof(fresh, tmp_path / "Wanting.lean", 1) == []
    eventually(lambda: not fresh.status()["files_to_learn"])
    assert proof(fresh, tmp_path / "Wanting.lean") == ["by be_safe"]


def test_a_lean_without_tactics_says_that_it_cannot_learn(bare, source):
    ran = bare.run("learn", source("theorem t : True := True.intro\n"))
    ran.fails_with("nothing can be learnt", "no tactics")


def test_a_folder_without_sources_is_refused(bare, tmp_path):
    bare.run("learn", tmp_path).fails_with("no .lean file")
