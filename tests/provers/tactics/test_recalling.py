"""Adapting a recorded step to another goal."""

from canonical_server.kernel.expr import Const, FVar, call
from canonical_server.lean.session.finished import Local
from canonical_server.learning.recorded import Role
from canonical_server.learning.traces import GoalTrace, Tracer
from canonical_server.provers.tactics.recalling import cast_roles, respelt


def goal(left, right, even, odd):
    """`even : Even left, odd : Odd right ⊢ Below left right`, with the right one declared first."""
    a, b = FVar(left, Const("Nat")), FVar(right, Const("Nat"))
    proofs = FVar(even, call("Even", a)), FVar(odd, call("Odd", b))
    context = [Local(v, v.name, v.type, v in proofs) for v in (b, a, *proofs)]
    return GoalTrace(Tracer(()), call("Below", a, b), context)


def roles(trace, *names):
    return [Role(name, trace.named[name].is_proof, sorted(trace.role(name))) for name in names]


def test_a_variable_is_known_by_its_role_and_not_by_its_name():
    recorded = roles(goal("m", "n", "h", "k"), "m", "h", "k")
    chosen, _ = cast_roles(recorded, goal("n", "m", "k", "h"))
    assert chosen == {"m": "n", "h": "k", "k": "h"}


def test_a_step_is_dropped_if_nothing_can_take_one_of_its_roles():
    assert cast_roles([Role("h", True, [4, 8])], goal("m", "n", "h", "k")) is None


def test_names_are_exchanged_at_once_and_keep_their_fields():
    spellings = {"h": "k", "k": "h", "le_iff": "Nat.le_iff"}
    text = 'exact le_iff.mp h.symm (k h₁) .h "h"'
    assert respelt(text, spellings) == 'exact Nat.le_iff.mp k.symm (h h₁) .h "h"'
