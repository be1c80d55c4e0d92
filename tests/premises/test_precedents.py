"""Carrying a proof from one theorem over to a similar one."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from canonical_server.kernel.expr import Const, FVar
from canonical_server.kernel.goal import Goal
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from canonical_server.premises.precedents import adapted, renamed, renaming_between

WORDS = st.text("abAB12_.'≤α", min_size=1, max_size=12)


@pytest.mark.parametrize(
    ("old", "new", "word", "right"),
    [
        ("U8.toU16_le (a : U8)", "U16.toU32_le (a : U16)", "U8.toNat_toU16", "U16.toNat_toU32"),
        ("min_left (a b : T)", "max_left (a b : T)", "Tree.toMin_min", "Tree.toMax_max"),
        ("Int8.neg (a : Int8)", "ISize.neg (a : ISize)", "Int8.add_comm", "ISize.add_comm"),
        ("t (a : T) : a = a + a", "t (a : T) : a = a + b", "a", "a"),
    ],
)
def test_what_differs_between_statements_is_renamed(old, new, word, right):
    assert renamed(word, renaming_between(old, new)) == right


@given(st.lists(WORDS, max_size=8).map(" ".join), WORDS)
def test_equal_statements_rename_nothing(statement, word):
    assert renamed(word, renaming_between(statement, statement)) == word


def test_a_variable_of_the_goal_is_not_renamed_to_what_is_none():
    goal = Goal(
        FileEnvironment(Library(), Locals({}.get, ())),
        tuple(FVar(name, Const("T")) for name in "xyz"),
        Const("P"),
    )
    assert adapted("f x y", {("x",): "size", ("y",): "z"}, goal) == "f x z"
