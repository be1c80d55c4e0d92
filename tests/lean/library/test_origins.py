"""What a name is, Lean says. Its spelling says nothing."""

import pytest

from tests.support.goals import opened

DECLARATIONS = """inductive Tree | leaf | node (l r : Tree)
def Tree.toNat : Tree → Nat | .leaf => 0 | .node l _ => Nat.succ l.toNat
theorem below_max : Eq Tree.leaf Tree.leaf := Eq.refl _
theorem Tree.inductive_step (t : Tree) : Eq t t := Eq.refl _
class Sized (α : Type) where size : Nat
instance sizeOfTrees : Sized Tree := ⟨0⟩
def installed : Nat := 0
theorem goal : Eq Tree.leaf.toNat 0 := sorry
"""
WRITTEN = ["below_max", "Tree.inductive_step", "Tree.toNat", "Tree.node"]
GENERATED = ["Tree.casesOn", "Tree.below", "Tree.brecOn", "Tree.toNat.match_1"]


def check(env):
    assert [name for name in (*WRITTEN, *GENERATED) if name not in env] == []
    assert [name for name in (*WRITTEN, *GENERATED) if env.is_written(name)] == WRITTEN
    candidates = ("Tree.toNat", "installed", "sizeOfTrees", "instOfNatNat")
    assert list(filter(env.is_instance, candidates)) == ["sizeOfTrees", "instOfNatNat"]


def test_without_the_helper(bare, source):
    off = "".join(f"set_option gen{it} false\n" for it in ("Injectivity", "CtorIdx", "SizeOf"))
    with opened(bare, source(off + DECLARATIONS.replace("Eq.refl _", "Eq.refl"))) as goals:
        check(next(goals).problem.goal.env)


@pytest.mark.toolchain
@pytest.mark.parametrize("is_imported", [False, True])
def test_with_the_helper(full, tmp_path, is_imported):
    above, _, goal = DECLARATIONS.rpartition("theorem")
    (tmp_path / "Above.lean").write_text(f"module\n@[expose] public section\n{above}")
    (file := tmp_path / "Goal.lean").write_text(
        ("module\nimport Above\n" if is_imported else above) + f"theorem{goal}"
    )
    with opened(full, file) as goals:
        problem = next(goals).problem
        check(problem.goal.env)
        assert problem.goal.env.is_users("Tree.toNat")
        assert not problem.goal.env.is_users("Int.toNat")
        assert "below_max" in problem.with_picks(48)
