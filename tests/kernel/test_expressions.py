import subprocess
import sys

from hypothesis import given
from hypothesis import strategies as st

from canonical_server.kernel import levels, names
from canonical_server.kernel.expr import PROP, Const, FVar, Lam, Lit, Pi, apply
from canonical_server.kernel.substitution import (
    abstract,
    beta,
    free_variables,
    instantiate,
    lambdas,
    loose_variables,
    substitute,
)

X, Y = FVar("x", PROP), FVar("y", PROP)
exprs = st.recursive(
    st.sampled_from([X, Y, Const("c"), Lit(3), PROP]),
    lambda inner: st.one_of(
        st.builds(apply, st.sampled_from([X, Const("f")]), inner, inner),
        st.builds(lambda t, b: Pi("y", t, abstract(b, [Y])), inner, inner),
        st.builds(lambda t, b: Lam("y", t, abstract(b, [Y])), inner, inner),
    ),
)
parts = st.one_of(st.integers(0, 99), st.text(st.characters(exclude_characters="«»"), min_size=1))


@given(exprs)
def test_instantiating_undoes_abstracting(e):
    closed = abstract(e, [X, Y])
    assert not free_variables(closed)
    assert instantiate(closed, [X, Y]) == e


@given(exprs)
def test_the_loose_variables_are_those_that_were_abstracted(e):
    expected = {index for index, variable in enumerate([Y, X]) if variable in free_variables(e)}
    assert loose_variables(abstract(e, [X, Y])) == expected


@given(exprs)
def test_beta_is_substitution(e):
    assert beta(lambdas([X], e), [Const("g")]) == substitute(e, {X: Const("g")})


@given(st.lists(parts, max_size=5))
def test_names_round_trip(components):
    assert names.components(names.join(components)) == components


def test_private_and_hygienic_names():
    assert names.user_name(names.private_name("A.«b c»", "N.f")) == "N.f"
    assert names.is_inaccessible(names.join(["h", "_@", "M", "_hyg", 3]))
    assert names.erase_macro_scopes(names.join(["h", "_@", "M", "_hyg", 3])) == "h"


def test_a_function_into_prop_is_a_proposition_and_a_parameter_is_not():
    u = levels.Param("u")
    assert levels.is_prop(levels.Max(u, levels.ZERO, impredicative=True)) is True
    assert levels.is_prop(levels.Max(u, levels.ZERO)) is False
    assert levels.is_prop(levels.Max(levels.UNKNOWN, levels.ZERO)) is None


def test_hashes_are_the_same_in_another_process():
    code = "from canonical_server.kernel.expr import *; print(call('f', Lit('s'), PROP).hash)"
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert int(other.stdout) == apply(Const("f"), Lit("s"), PROP).hash
