"""The texts that lift a lemma. tests/editor/test_findings.py has Lean judge such texts."""

import asyncio

import pytest

from canonical_server.lean.project.setup import plain_setup
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.source.tokens import spaced
from canonical_server.pipeline.parsing import Parser
from canonical_server.writing.lifting import haves, liftings

pytestmark = pytest.mark.toolchain

THEOREM = """def f := 1

-- About reversal.
/-- Twice. -/
private theorem twice {α β : Type} [Inhabited α] [Inhabited β] (xs : List α) : P xs := by
  have aux : ∀ (xs ys : List α), Q xs ys := by
    intro xs
    induction xs <;> simp
  simp [aux]"""
LIFTED = """def f := 1

private theorem aux {α : Type} [Inhabited α] : ∀ (xs ys : List α), Q xs ys := by
  intro xs
  induction xs <;> simp

-- About reversal.
/-- Twice. -/
private theorem twice {α β : Type} [Inhabited α] [Inhabited β] (xs : List α) : P xs := by
  simp [aux]"""


@pytest.fixture
def stated(tmp_path):
    async def parsed(text):
        file, toolchain = tmp_path / "Lifting.lean", await Toolchains().find(tmp_path, None)
        return await Parser(file, plain_setup(toolchain, file, tmp_path)).outline(text)

    def read(text):
        outline = asyncio.run(parsed(text))
        return [(outline, c, have) for c in outline.commands for have in haves(outline, c)]

    return read


@pytest.fixture
def texts(stated):
    return lambda text: [lifted.text for one in stated(text) for lifted in liftings(*one)]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_lemma_takes_its_types_along_and_goes_above_the_comments(texts, newline):
    tidy, with_context = texts(THEOREM.replace("\n", newline))[:2]
    assert tidy == LIFTED.replace("\n", newline)
    assert with_context == tidy.replace("  simp [aux]", f"  have := @aux{newline}  simp [aux]")


def test_a_name_that_the_file_uses_is_avoided(texts):
    assert texts(THEOREM + "\ndef aux := 2")[0] == LIFTED.replace("aux", "twice_aux")


def test_the_theorems_variables_become_parameters_and_last_its_hypotheses_too(texts):
    text = (
        "theorem t {α : Type} (xs ys : List α) (h : R xs) (n : Nat) : P xs := by\n"
        "  have aux (zs : List α) : Q xs zs := by grind\n  exact aux _"
    )
    tidy, _, with_hypotheses = texts(text)[:3]
    assert tidy.startswith("theorem aux {α : Type} {xs : List α} (zs : List α) : Q xs zs := by")
    assert with_hypotheses.startswith("theorem aux {α : Type} {xs : List α} {h : R xs} (zs")
    assert "  have aux := aux (α := α) (xs := xs) (h := h)\n  exact aux _" in with_hypotheses


def test_a_lemma_ends_where_lean_says_whatever_its_layout(stated):
    text = "example : P := by\n  have a : A := x; have h := y\n  have b (n) : B n := (y\n  z)\n  z"
    found = [spaced(have.tokens) for _, _, have in stated(text)]
    assert found == ["have a : A := x", "have b ( n ) : B n := ( y z )"]
