"""Instances of weak classes, in goals about strong ones, with many other classes in the way."""

from canonical_server.kernel.expr import call, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.instances import Synthesizer
from tests.support.goals import opened
from tests.support.lean import CASES

BASES = ("CommMagma", "MulOneClass", "InvolutiveInv")


def test_instances_are_found_across_a_deep_hierarchy(bare, folder):
    theory, first, goals = (CASES / "Hierarchy.lean").read_text().partition("example")
    others = (f"class {c}{n} (α : Type) extends {c} α\n" for c in BASES for n in range(25))
    (file := folder / "Case.lean").write_text(theory + "".join(others) + first + goals)
    found = []
    with opened(bare, file, "example") as holes:
        for hole in holes:
            goal = hole.problem.goal
            synthesizer = Synthesizer(Kernel(goal.env), goal.context)
            carrier = unapply(goal.target)[1][0]
            found.append([c for c in BASES if synthesizer.synthesize(call(c, carrier))])
    assert found == [list(BASES), list(BASES), ["CommMagma", "MulOneClass"]]
