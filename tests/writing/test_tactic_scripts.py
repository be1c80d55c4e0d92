"""Scripts as a person would write them, and what a reviewer minds in one."""

from dataclasses import replace

import pytest

from canonical_server.lean.session.states import ProofState
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic
from canonical_server.writing.quality import fragile_steps
from canonical_server.writing.tactic_scripts import render_script


def step(head, *cases, fresh="", form=Form.PLAIN):
    """`fresh` has the names that the step before brought."""
    state = ProofState(0, 0, tuple(fresh.split()), "", 1, False)
    return Script(
        state, head if isinstance(head, Tactic) else replace(Tactic.read(head), form=form), cases
    )


def written(script):
    return render_script(script)[0].tactic


def opening(last):
    obtain = Tactic("obtain", "h", pattern="⟨_, _⟩", form=Form.PATTERN)
    taken = step(obtain, step(Tactic("subst", "e"), step(last), fresh="x e"), fresh="h")
    return step("intros", step("intro", taken, fresh="n", form=Form.INTRO), form=Form.INTRO)


def test_introductions_and_what_takes_them_apart_are_one_step():
    assert written(opening("exact f x")) == "rintro n ⟨x, rfl⟩\nexact f x"


def test_a_hypothesis_that_is_used_later_keeps_its_name():
    assert written(opening("exact f x h")) == "intro n h\nobtain ⟨x, rfl⟩ := h\nexact f x h"


def test_equal_branches_are_merged():
    branch = step("intro", step("simp_all", fresh="h"), form=Form.INTRO)
    assert written(step("constructor", branch, branch)) == "constructor <;> intro h <;> simp_all"


def test_a_step_of_several_lines_keeps_its_alignment():
    text = "cases h with\n| a =>\n  simp\n  rfl\n| b =>\n  constructor\n  · simp\n    rfl\n  · rfl"
    assert written(step(text)) == text


def test_a_branch_of_another_proof_gets_one_bullet_or_none():
    branch = step("· have h : p :=\n    f x\n  exact g h")
    assert written(branch) == "have h : p :=\n  f x\nexact g h"
    both = "constructor\n· have h : p :=\n    f x\n  exact g h\n· rfl"
    assert written(step("constructor", branch, step("rfl"))) == both


@pytest.mark.parametrize(
    ("script", "count"),
    [
        ("simp_all\napply f", 1),
        ("simp [a,\n  b]\nexact h", 1),
        ("simp only [a]\nexact h", 0),
        ("simp\nomega", 0),
        ("constructor\n· simp\n· exact h", 0),
        ("constructor\n· simp\n  exact h\n· rfl", 1),
        ("cases h with\n| a =>\n  simp\n| b => exact h", 0),
    ],
)
def test_a_flexible_simp_before_a_rigid_step_is_minded(script, count):
    assert fragile_steps(script) == count


@pytest.mark.parametrize("length", range(70, 100, 3))
def test_no_line_breaks_among_the_names_after_at(length):
    tactic = Tactic("simp", lemmas=("a" * length,), only=True, location="first second ⊢")
    assert "at first second ⊢" in written(step(tactic, step("rfl")))


def test_a_step_of_several_lines_keeps_them_whatever_brackets_they_leave_open():
    text = "exact (do\n    first\n    second).run"
    assert written(step(text, step("rfl"))) == f"{text}\nrfl"
