import pytest

from canonical_server.lean.errors import SetupError
from canonical_server.mcp.statements import as_declaration, scratch_file


@pytest.mark.parametrize(
    ("statement", "declaration"),
    [
        ("∀ n : Nat, n = n", "example : ∀ n : Nat, n = n := sorry"),
        ("(1 : Nat) = 1 -- why not", "example : (1 : Nat) = 1 := sorry"),
        ("{α} [C α] (a : α) : a = a", "example {α} [C α] (a : α) : a = a := sorry"),
        ("let x := 1; x = 1", "example : let x := 1; x = 1 := sorry"),
        ("theorem t : P", "theorem t : P := sorry"),
        ("theorem t : P := by\n", "theorem t : P := sorry"),
        ("theorem t : P := by\n  intro n\n  sorry", "theorem t : P := by\n  intro n\n  sorry"),
        ("def f := 1\ntheorem t : f = 1", "def f := 1\ntheorem t : f = 1 := sorry"),
    ],
)
def test_each_way_to_write_a_statement(statement, declaration):
    assert as_declaration(statement) == declaration + "\n"


@pytest.mark.parametrize(
    ("statement", "imports", "cause"),
    [
        (" -- nothing", [], "empty"),
        ("import A\ntheorem t : P", [], "`imports`"),
        ("theorem t : P := rfl", [], "has a proof"),
        ("f sorry = 1", [], "itself has a `sorry`"),
        ("P", ["A\n#eval 1"], "not the name of a module"),
    ],
)
def test_what_is_no_statement_is_refused(statement, imports, cause):
    with pytest.raises(SetupError, match=cause):
        scratch_file(statement, imports, "", prelude=False)
