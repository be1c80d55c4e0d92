"""A step's text."""

import pytest

from canonical_server.steps.tactics import VERBATIM, Tactic


@pytest.mark.parametrize(
    ("tactic", "text"),
    [
        (Tactic("simp", only=True, location="*"), "simp only [] at *"),
        (Tactic("rw", lemmas=("← h", "f x")), "rw [← h, f x]"),
        (Tactic("cases", "f x", label="h"), "cases h : f x"),
        (Tactic("have", "f x"), "have := f x"),
        (Tactic("obtain", "h", pattern="⟨_, _⟩"), "obtain ⟨_, _⟩ := h"),
        (Tactic("rcases", "h", pattern="_ | _"), "rcases h with _ | _"),
        (
            Tactic("induction", "l", principle="f.induct", generalizing=("a", "b")),
            "induction l using f.induct generalizing a b",
        ),
        (Tactic("apply", "f", then=Tactic("assumption")), "apply f <;> assumption"),
        (Tactic.sequence(Tactic("cases", "a"), Tactic("cases", "b")), "cases a\ncases b"),
    ],
)
def test_a_step_is_printed_as_lean_reads_it(tactic, text):
    assert str(tactic) == text


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("simp [a, ← b]", "simp"),
        ("exact f (g x)", "exact"),
        ("omega", "omega"),
        ("simp only [a] at h", VERBATIM),
        ("apply f <;> simp", VERBATIM),
        ("cases h with\n| a => rfl", VERBATIM),
    ],
)
def test_somebodys_step_keeps_its_text(text, kind):
    assert (Tactic.read(text).kind, str(Tactic.read(text))) == (kind, text)
