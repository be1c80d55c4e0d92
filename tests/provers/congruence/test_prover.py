"""The reasoner alone, on goals from real Lean, which then checks each proof."""

import random
from itertools import islice

import pytest

from canonical_server.provers.congruence.prover import reason
from canonical_server.writing.rendering import render
from tests.support.goals import opened

THEORY = """
axiom T : Type
axiom op : T → T → T
axiom f : T → T
axiom assoc (a b c : T) : Eq (op a (op b c)) (op (op a b) c)
axiom comm (a b : T) : Eq (op a b) (op b a)
axiom R : T → T → Prop
axiom chain (a b c : T) : R a b → R b c → R a c
def double : Nat → Nat | .zero => .zero | .succ n => (double n).succ.succ
def onto : Nat → Nat → Nat | .zero, acc => acc | .succ n, acc => onto n acc.succ
inductive Le (n : Nat) : Nat → Prop | refl : Le n n | step {m} : Le n m → Le n m.succ
"""


@pytest.fixture
def verdicts(bare, source):
    def run(goals):
        found = []
        text = THEORY + "".join(
            f"example {goal} := sorry -- canonical {hints}\n" for goal, hints in goals
        )
        with opened(bare, source(text)) as holes:
            for hole in holes:
                goal, premises = hole.problem.goal, hole.problem.premises
                proof = next(filter(None, islice(reason(goal, premises), 400)), None)
                assert proof is None or hole.hole.accepts(render(goal, proof)[-1].term)
                found.append(proof is not None)
        return found

    return run


def test_each_kind_of_step(verdicts):
    goals = [
        ("(a : T) (h : Eq (f (f (f a))) a) (k : Eq (f (f a)) a) : Eq (f a) a", ""),
        ("(a b c d : T) (h : R a b) (k : And (R b c) (R c d)) : R a d", "[chain]"),
        ("(a : T) (h : Exists fun b : T => And (Eq a b) (R b b)) : Exists fun c : T => R c a", ""),
        ("(a b : T) (h : Or (Eq a b) (Eq b a)) : Eq (f a) (f b)", ""),
        ("(n m : Nat) : Eq (double n) (double m) → Eq n m", ""),
        ("(n acc : Nat) : Eq (onto n acc.succ) (onto n acc).succ", ""),
        ("(a b c : Nat) (h : Le a b) (k : Le b c) : Le a c", ""),
        ("(n : Nat) (h : Le n.succ .zero) : False", ""),
        ("(A B : Prop) : Iff (And A B) (And B A)", ""),
    ]
    assert verdicts(goals) == [True] * len(goals)


def test_sums_are_equal_exactly_if_their_operands_are(verdicts):
    rng = random.Random(0)

    def nest(operands):
        cut = rng.randrange(1, len(operands)) if len(operands) > 1 else 0
        return f"(op {nest(operands[:cut])} {nest(operands[cut:])})" if cut else operands[0]

    goals, expected = [], []
    for trial in range(12):
        left = rng.choices(["a", "b", "c", "(f a)"], k=rng.randint(3, 9) if trial % 4 else 3)
        right = rng.sample(left, len(left)) if trial % 4 else [*left[1:], "d"]
        goals.append((f"(a b c d : T) : Eq {nest(left)} {nest(right)}", "[assoc, comm]"))
        expected.append(trial % 4 != 0)
    assert verdicts(goals) == expected
