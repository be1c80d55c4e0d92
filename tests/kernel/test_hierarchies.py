"""Lemmas about weak classes, in goals about strong ones, with many other classes in the way."""

from itertools import islice

from canonical_server.provers.rewriting.search import simplify
from canonical_server.writing.rendering import render
from tests.support.goals import opened
from tests.support.lean import CASES

BASES = ("CommMagma", "MulOneClass", "InvolutiveInv")


def test_rewriting_crosses_a_deep_hierarchy(bare, folder):
    theory, first, goals = (CASES / "Hierarchy.lean").read_text().partition("example")
    others = (f"class {c}{n} (α : Type) extends {c} α\n" for c in BASES for n in range(25))
    (file := folder / "Case.lean").write_text(theory + "".join(others) + first + goals)
    proved = []
    with opened(bare, file, "example") as holes:
        for hole in holes:
            goal, selector = hole.problem.goal, hole.problem.selector
            lemmas = selector.for_rewriting(goal, selector.pick(goal, 48))
            proof = next(filter(None, islice(simplify(goal, lemmas), 3000)), None)
            renderings = render(goal, proof) if proof else ()
            proved.append(any(hole.hole.accepts(rendering.term) for rendering in renderings))
    assert proved == [True] * 3
