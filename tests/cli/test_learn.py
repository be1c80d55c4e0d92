"""Recording a project's proofs. tests/repair/test_from_states.py has repair use the record."""

import pytest

from tests.support.product import Product


@pytest.fixture
def fresh(alone, full):
    """A daemon that has learnt nothing, with the helper that is compiled already."""
    for name in ("helper", "indexes"):
        (full.home / name).mkdir(exist_ok=True)
        (alone.home / name).symlink_to(full.home / name)
    return Product(alone.home, full.variables)


@pytest.mark.toolchain
def test_only_what_has_changed_is_learnt_again_and_an_error_teaches_nothing(fresh, tmp_path):
    def counts(text):
        (tmp_path / "Own.lean").write_bytes(text.encode())
        (record,) = fresh.run("learn", tmp_path / "Own.lean", "--json").records
        return record["proofs"], record["new"], record["failing"], record["steps"]

    assert "no proofs yet" in fresh.run("doctor", tmp_path).out
    text = "theorem é (a b : Nat) : a + b + 0 = b + a := by\n  rw [Nat.add_zero]\n  omega\n"
    assert counts("\ufeff" + text.replace("\n", "\r\n")) == (1, 1, 0, 2)
    assert counts(text) == (1, 0, 0, 2)
    more = "theorem t : True := trivial\ntheorem f : False := by simp"
    assert counts(text + more) == (2, 1, 1, 2)
    assert "the past of 2 declarations" in fresh.run("doctor", tmp_path).out


def test_a_lean_without_tactics_says_that_it_cannot_learn(bare, source):
    ran = bare.run("learn", source("theorem t : True := True.intro\n"))
    ran.fails_with("nothing can be learnt", "no tactics")


def test_a_folder_without_sources_is_refused(bare, tmp_path):
    bare.run("learn", tmp_path).fails_with("no .lean file")
