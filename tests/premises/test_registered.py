"""A premise selector that the project registers with Lean."""

import pytest

from canonical_server.premises.registered import suggested_lemmas
from tests.support.goals import opened

pytestmark = pytest.mark.toolchain

LEANS_OWN = "import Lean.LibrarySuggestions.Default\n"
SELECTOR = """\
theorem Deep.«odd one» : True := trivial
set_library_suggestions fun _ _ =>
  pure #[{ name := ``Deep.«odd one», score := 0.5 }, { name := ``Nat.mul_comm, score := 0.25 }]
"""
HOLE = "open Deep in\nexample : 1 < 2 := by sorry\n"


def suggested(full, file, text):
    file.write_text(text, encoding="utf-8")
    with opened(full, file) as holes:
        problem = next(holes).problem
        return suggested_lemmas(problem.states, problem.root, problem.goal), problem.states.steps


def test_the_selector_of_the_file_or_of_an_import_is_asked(full, tmp_path, monkeypatch):
    monkeypatch.setattr("canonical_server.premises.registered.SELECTING_SECONDS", 60)
    (tmp_path / "Selecting.lean").write_text(LEANS_OWN + SELECTOR, encoding="utf-8")
    for start in (LEANS_OWN + SELECTOR, "import Selecting\n"):
        lemmas, _ = suggested(full, tmp_path / "Case.lean", start + HOLE)
        assert lemmas == ["Deep.«odd one»", "Nat.mul_comm"]


def test_leans_own_selector_is_not_asked(full, tmp_path):
    text = f"{LEANS_OWN}example : 1 < 2 := by sorry\n"
    assert suggested(full, tmp_path / "Case.lean", text) == ([], 0)
