"""The texts that lift a lemma. tests/editor/test_findings.py has Lean judge such texts."""

import pytest

from canonical_server.editor.lifting import haves, liftings
from canonical_server.lean.source.outline import Outline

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


def texts(text):
    outline = Outline(text)
    command = next(c for c in outline.commands if haves(outline, c.start, c.end))
    (have,) = haves(outline, command.start, command.end)
    return [lifted.text for lifted in liftings(outline, command, have)]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_lemma_takes_its_types_along_and_goes_above_the_comments(newline):
    tidy, with_context = texts(THEOREM.replace("\n", newline))[:2]
    assert tidy == LIFTED.replace("\n", newline)
    assert with_context == tidy.replace("  simp [aux]", f"  have := @aux{newline}  simp [aux]")


def test_a_name_that_the_file_uses_is_avoided():
    assert texts(THEOREM + "\ndef aux := 2")[0] == LIFTED.replace("aux", "twice_aux")


def test_a_statement_about_the_theorems_variables_is_not_lifted():
    assert texts(THEOREM.replace("(xs ys :", "(ys :")) == []


def test_only_the_first_steps_lead():
    text = "by\n  have a : A := x\n  have b (n) : B n := by\n    y\n  z\n  have c : C := x\n  z"
    found = haves(Outline(text), 0, len(text), leading=True)
    assert [have.claim for have in found] == ["a : A", "b ( n ) : B n"]
