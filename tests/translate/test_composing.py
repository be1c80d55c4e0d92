"""Terms that the engine finds over skeletons, which real Lean then checks."""

import random
from itertools import pairwise

import pytest

from canonical_server.engine.search import Search
from canonical_server.kernel.inference import Kernel
from canonical_server.translate.composing import Composition, Fact, reachable
from canonical_server.translate.skeletons import Eraser
from tests.support.goals import opened

THEORY = """
class Magma (α : Type) where op : α → α → α
axiom R {α : Type} : α → α → Prop
axiom Good {α : Type} : α → Prop
axiom R.symm {α : Type} {a b : α} : R a b → R b a
axiom R.trans {α : Type} {a b c : α} : R a b → R b c → R a c
axiom good_iff {α : Type} (a : α) {b : α} : R a b → Iff (Good a) (Good b)
axiom both {α : Type} [Magma α] {a b : α} : Good (Magma.op a b) → And (Good a) (Good b)
def Above {α : Type} [Magma α] (a b : α) : Prop := Exists fun c : α => R a (Magma.op b c)
def Keeps {α : Type} (a b : α) : Prop := ∀ {c : α}, R c a → R c b
"""
LEMMAS = {"R.symm": "symm", "R.trans": "trans", "good_iff": "", "both": ""}
SECONDS = 60


@pytest.fixture
def composed(bare, source):
    def term(goal):
        kernel = Kernel(goal.env)
        eraser = Eraser(kernel)
        variables = {eraser.declare(v): v.name for v in goal.context}
        proofs = [v for v in goal.context if kernel.is_proof(v)]
        facts = [Fact(rule, h.name, is_local=True) for h in proofs for rule in eraser.uses(h.type)]
        for name, field in LEMMAS.items():
            facts += [Fact(rule, name, field=field) for rule in eraser.uses(goal.env[name].type)]
        facts += [Fact(rule) for name in ("Above", "Keeps") for rule in eraser.unfoldings(name)]
        wanted = eraser.wanted(goal.target)
        composition = Composition(wanted, reachable(facts, wanted), variables)
        answer = Search(composition.problem).run(SECONDS)
        return answer and composition.text(answer, str, lambda at: f"k{at}")

    def run(goals):
        start = "example {α : Type} [Magma α] (a b c d : α)"
        text = THEORY + "".join(f"{start} {goal} := sorry\n" for goal in goals)
        with opened(bare, source(text)) as holes:
            found = [(hole.hole, term(hole.problem.goal)) for hole in holes]
            assert [text for hole, text in found if text and not hole.accepts(text)] == []
        return [text for _, text in found]

    return run


def test_each_way_to_use_and_to_prove_a_statement(composed):
    goals = {
        "(h : R a b) : R b a": "h.symm",
        "(h : Good (Magma.op a b)) : And (Good b) (Good a)": None,
        "(h : R a b) : Good b → Good a": None,
        "(h : R (Magma.op b c) a) : Above a b": None,
        "(h : R a b) : Keeps a b": None,
        "(h : Keeps a b) (k : R c a) : R b c": None,
    }
    texts = composed(goals)
    assert all(texts)
    assert [goals[goal] or text for goal, text in zip(goals, texts, strict=True)] == texts


def test_a_goal_that_no_fact_concludes_has_no_term(composed):
    assert composed(["(h : R a b) : False"]) == [None]


def test_any_path_of_hypotheses_is_found(composed):
    rng, goals = random.Random(0), []
    for _ in range(6):
        path = rng.sample("abcd", rng.randint(2, 4))
        links = [" ".join(rng.sample(pair, 2)) for pair in pairwise(path)]
        rng.shuffle(links)
        hypotheses = " ".join(f"(h{at} : R {link})" for at, link in enumerate(links))
        goals.append(f"{hypotheses} : R {path[0]} {path[-1]}")
    assert all(composed(goals))
