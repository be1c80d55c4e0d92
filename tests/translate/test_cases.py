"""Whole files through the daemon. Lean then checks the written file without the product."""

import re
import shutil

import pytest

from tests.support.lean import CASES, EXAMPLES, ROOT, complaints


def prove_all(product, original, folder, full=False):
    file = shutil.copy(original, folder)
    ran = product.run("prove", file, "--json", "--write", "--timeout", 30)
    assert [(r["decl"], r["message"]) for r in ran.records if r["status"] != "solved"] == []
    assert ran.status == 0, ran.err
    before, after = original.read_text("utf-8"), (folder / original.name).read_text("utf-8")
    assert len(ran.records) == len(re.findall(r"(?<!`)\bsorry\b", before))
    assert complaints(after, full) == []
    return ran.by_decl, after


def test_the_demo(bare, folder):
    prove_all(bare, EXAMPLES / "Demo.lean", folder)


def test_the_theory(bare, folder):
    records, _ = prove_all(bare, CASES / "Theory.lean", folder)
    assert "f_eq" in records["selected"]["suggestions"][0]
    assert records["twoOnOneLine"]["suggestions"] in (["a"], ["b"])


def test_goals_with_no_proof(bare, folder):
    file = shutil.copy(CASES / "Unprovable.lean", folder)
    ran = bare.run("prove", file, "--json", "--timeout", 1)
    assert ran.status == 1
    assert len(ran.records) == 8
    for record in ran.records:
        assert record["status"] in ("timeout", "exhausted"), record
        assert "ran out" in record["message"]
        assert "canonical [" in record["message"]
        assert "rejected" not in record["message"]


@pytest.mark.parametrize("name", ["nothing", "noElement", "peirce"])
def test_a_search_space_that_is_finite_runs_out(bare, folder, name):
    file = shutil.copy(CASES / "Unprovable.lean", folder)
    ran = bare.run("prove", file, "--json", "--only", name, "--timeout", 60)
    assert [record["status"] for record in ran.records] == ["exhausted"]


@pytest.mark.toolchain
def test_the_papers_examples(full, tmp_path):
    records, _ = prove_all(full, CASES / "Paper.lean", tmp_path, full=True)
    assert len(set(records["Paper.endomorphisms"]["suggestions"])) == 5
    assert any("one" in text for text in records["Paper.endomorphisms"]["suggestions"])


@pytest.mark.toolchain
def test_the_standard_library(full, tmp_path):
    _, after = prove_all(full, CASES / "Standard.lean", tmp_path, full=True)
    assert "\ndef byCases" in after
    assert re.search(r"= t.size := by\n  (fun_)?induction \w+ <;> grind \[.*\]\n\n", after)
    assert "private def mapVec" in after


@pytest.mark.toolchain
@pytest.mark.parametrize("name", ["Game.lean", "Structures.lean"])
def test_the_benchmarks_files_are_read(full, name):
    ran = full.run("prove", ROOT / "benchmarks" / "lean" / name, "--json", "--timeout", 0.05)
    assert {record["status"] for record in ran.records} <= {"solved", "timeout", "exhausted"}
    assert len(ran.records) >= 30
