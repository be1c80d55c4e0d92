import pytest

from canonical_server.repair.causes import cause_of


@pytest.mark.parametrize("before", ["", "Lean's error was: "])
@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("Function expected at\n  f\n\nNote: Expected a function because …", "type mismatch"),
        ("expected token", "syntax or unknown tactic"),
        ("unsolved goals\n⊢ False", "goals left"),
        ("`simp` made no progress", "step not needed"),
        ("Unknown identifier `gone`", "unknown name"),
        ("Fields missing: `x`", "structure field"),
    ],
)
def test_an_error_has_the_same_class_in_a_report(before, message, cause):
    assert cause_of(before + message) == cause
