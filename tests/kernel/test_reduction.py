"""On declarations that real Lean compiled."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from canonical_server.kernel.expr import PROP, Const, FVar, Lit, Proj, call
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.instances import Synthesizer
from canonical_server.kernel.reduction import TooComplex
from canonical_server.kernel.unification import Unifier, is_def_eq
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module
from tests.support.lean import basics_olean

NAT = Const("Nat")
N = FVar("n", NAT)


@pytest.fixture(scope="module")
def kernel():
    library = Library([Module(basics_olean(), private=True)])
    return Kernel(FileEnvironment(library, Locals(lambda _: None)))


def successors(e, count):
    return successors(call("Nat.succ", e), count - 1) if count else e


@given(st.integers(0, 6), st.integers(0, 6))
def test_recursive_definitions_compute(kernel, a, b):
    kernel.renew()
    assert is_def_eq(kernel, call("Nat.add", successors(N, a), Lit(b)), successors(N, a + b))
    assert not is_def_eq(kernel, call("Nat.add", N, Lit(b)), successors(N, b + 1))


def test_a_proposition_is_not_taken_for_data(kernel):
    p = FVar("p", PROP)
    assert not Unifier(kernel, [p]).unify(p, NAT)
    assert Unifier(kernel, [p]).unify(p, Const("True"))


def test_work_past_the_budget_is_refused_unless_it_is_optional(kernel):
    short = Kernel(kernel.env, max_steps=64)
    long = call("Nat.add", N, successors(N, 1)), call("Nat.add", successors(N, 40), Lit(40))
    with short.hurried(60):
        assert is_def_eq(short, long[1], successors(N, 80)) is None, "it cannot get this far"
    assert short.whnf(long[0]).fn == Const("Nat.succ")
    with pytest.raises(TooComplex):
        is_def_eq(short, long[1], successors(N, 80))


def test_a_call_that_is_stuck_stays_folded(kernel):
    stuck = call("Nat.add", Lit(0), N)
    assert kernel.whnf(stuck) == stuck
    assert kernel.blocker(stuck) == N


def test_large_literals_are_not_unary(kernel):
    assert kernel.whnf(call("Nat.add", Lit(10**40), Lit(10**40))) == Lit(2 * 10**40)


def test_eta_and_proof_irrelevance(kernel):
    pair = FVar("p", call("Prod", NAT, NAT))
    rebuilt = call("Prod.mk", NAT, NAT, Proj("Prod", 0, pair), Proj("Prod", 1, pair))
    assert is_def_eq(kernel, pair, rebuilt)
    statement = FVar("P", PROP)
    assert is_def_eq(kernel, FVar("h", statement), FVar("k", statement))
    assert not is_def_eq(kernel, N, FVar("m", NAT))


def test_unification_has_an_occurs_check(kernel):
    unknown = FVar("u", NAT)
    assert not Unifier(kernel, [unknown]).unify(unknown, call("Nat.succ", unknown))
    unifier = Unifier(kernel, [unknown])
    assert unifier.unify(call("Nat.succ", unknown), Lit(5))
    assert unifier.resolve(unknown) == Lit(4)


def test_instances_are_found(kernel):
    synthesizer = Synthesizer(kernel, [])
    assert synthesizer.synthesize(call("OfNat", NAT, Lit(2))) == call("instOfNatNat", Lit(2))
    assert synthesizer.synthesize(call("OfNat", Const("Bool"), Lit(2))) is None
