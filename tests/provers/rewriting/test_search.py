"""The simplifier alone, on goals from real Lean, which then checks each way to write the proof."""

import random
from itertools import islice

import pytest

from canonical_server.provers.rewriting.search import simplify
from canonical_server.writing.rendering import render
from tests.support.goals import opened

THEORY = """
set_option genInjectivity false
set_option genCtorIdx false
set_option genSizeOf false
theorem Eq.mpr {p q : Prop} (h : Eq p q) (b : q) : p := h ▸ b
theorem Eq.mp {p q : Prop} (h : Eq p q) (a : p) : q := h ▸ a
inductive Word | nil | cons (n : Nat) (w : Word)
def join : Word → Word → Word | .nil, v => v | .cons n w, v => .cons n (join w v)
def turn : Word → Word | .nil => .nil | .cons n w => join (turn w) (.cons n .nil)
theorem cons_eq (n : Nat) {v w : Word} (h : Eq v w) : Eq (Word.cons n v) (.cons n w) := h ▸ .refl
theorem join_nil : ∀ w, Eq (join w .nil) w
  | .nil => .refl
  | .cons n w => cons_eq n (join_nil w)
theorem join_assoc : ∀ u v w, Eq (join (join u v) w) (join u (join v w))
  | .nil, _, _ => .refl
  | .cons n u, v, w => cons_eq n (join_assoc u v w)
theorem tainted (w : Word) : Eq (turn w) w := sorry
"""


@pytest.fixture
def proofs():
    """For each `example`, the first text that Lean accepts. It must also accept the plainest."""

    def run(product, file, pauses):
        found = []
        with opened(product, file, "example") as holes:
            for hole in holes:
                goal, selector = hole.problem.goal, hole.problem.selector
                lemmas = selector.for_rewriting(goal, selector.pick(goal, 48))
                proof = next(filter(None, islice(simplify(goal, lemmas), pauses)), None)
                renderings = render(goal, proof) if proof else ()
                accepted = [r for r in renderings if hole.hole.accepts(r.term)]
                assert proof is None or accepted[-1].source.count("simp") == 0
                found.append(" ".join(accepted[0].term.split()) if accepted else None)
        return found

    return run


def examples(*goals):
    return "".join(f"example {goal} := sorry\n" for goal in goals)


def test_induction_with_lemmas_that_nobody_named(proofs, bare, source):
    text = THEORY + examples(
        "(u v : Word) : Eq (turn (join u v)) (join (turn v) (turn u))",
        "(w : Word) : Eq (turn w) w",
    )
    distributes, false = proofs(bare, source(text), 3000)
    assert "join_assoc" in distributes
    assert false is None, "the one lemma that gives it rests on `sorry`"


def test_words_are_equal_exactly_if_their_letters_are(proofs, bare, source):
    rng = random.Random(0)

    def nest(letters):
        cut = rng.randrange(1, len(letters)) if len(letters) > 1 else 0
        return f"(join {nest(letters[:cut])} {nest(letters[cut:])})" if cut else letters[0]

    goals, expected = [], []
    for trial in range(8):
        left = rng.sample("uvwx", 4)
        right = left if trial % 4 else left[::-1]
        goals.append(f"(u v w x : Word) : Eq {nest([*left, 'Word.nil'])} {nest(right)}")
        expected.append(left == right)
    found = proofs(bare, source(THEORY + examples(*goals)), 1500)
    assert [proof is not None for proof in found] == expected


@pytest.mark.toolchain
def test_the_standard_library(proofs, full, tmp_path):
    file = tmp_path / "Library.lean"
    text = examples(
        "(f : Nat → Nat) (l m : List Nat) : (l.map f ++ m).reverse.length = m.length + l.length",
        "(l : List Nat) (h : 0 < (l ++ []).length) : (l ++ [])[0] = l[0]'(by simpa using h)",
        "(a b : Nat) (h : a < b) : (if a + 0 < b then a else b) = a",
        "(l : List Nat) : l.map (fun x => 0 + x * 1) = l",
        "(a b : UInt8) : (a + b).toNat = (b.toNat + a.toNat) % 2 ^ 8",
        "(a b c : Nat) : (a + 1) * (c + b) = c + a * b + (b + c * a)",
    )
    file.write_text(text, encoding="utf-8")
    found = proofs(full, file, 3000)
    assert all(proof.startswith("by simp only [") for proof in found), found
    assert "List.length_reverse" in found[0]
