"""The goals that the probe reads are Lean's own, with the attributes that hold at each hole."""

from dataclasses import replace

import pytest

from canonical_server.kernel.expr import Pi
from canonical_server.lean.library.imports import Libraries
from canonical_server.lean.project.setup import plain_setup
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.session.probing import has_tactics, run_probe
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from tests.support import lean


async def goals_of(text, folder, variables):
    toolchain = await Toolchains().find(folder, variables)
    setup = plain_setup(toolchain, folder / "Case.lean", folder)
    if toolchain.library is None:
        setup = replace(setup, search_path=(lean.basics_olean().parent,))
    outline = Outline(text)
    library = Libraries().load(setup.search_path, outline.header)
    holes, olean = find_holes(outline), folder / "probe.olean"
    probe = await run_probe(setup, library, outline, holes, olean, has_tactics(library))
    return {hole.label: site.goals[0] for hole, site in probe.read().items()}


async def test_a_hole_sees_the_attributes_in_force_there(tmp_path):
    text = (lean.CASES / "Attributes.lean").read_text()
    goals = await goals_of(text, tmp_path, lean.bare_variables())
    assert len(goals) == 10
    for name, goal in goals.items():
        state, instance = name.removeprefix("Inner.").split("_")[:2]
        assert goal.env["flip"].is_irreducible == (state == "shut"), name
        found = [n.removeprefix("Inner.") for n in goal.env.instances("Marked")]
        assert found == [instance] * (instance != "none"), name


@pytest.mark.toolchain
async def test_simp_sets_and_seals_are_those_at_the_hole(tmp_path):
    text = """def f (n : Nat) : Nat := n
theorem f_eq (n : Nat) : f n = n := rfl
theorem before : True := by sorry
section
@[local simp] theorem f_zero : f 0 = 0 := rfl
seal f
theorem inside : True := by sorry
end
attribute [simp] f_eq
attribute [irreducible] f
unseal f in
theorem after : True := by sorry
"""
    goals = await goals_of(text, tmp_path, {"CANONICAL_LEAN": lean.full_toolchain()})
    seen = {name: (set(g.env.own.simp), g.env["f"].is_irreducible) for name, g in goals.items()}
    assert seen == {
        "before": (set(), False),
        "inside": ({"f_zero"}, True),
        "after": ({"f_eq"}, False),
    }


async def test_only_the_targets_own_binders_are_in_the_target(tmp_path):
    text = """class C (α : Type) where c : α
theorem given {α : Type} [C α] : True := sorry
theorem asked : ∀ {α : Type} [C α], True := sorry
theorem both {α : Type} [C α] : ∀ [C Nat], True := sorry
"""
    goals = await goals_of(lean.HEADER + text, tmp_path, lean.bare_variables())
    shapes = {name: (len(g.context), isinstance(g.target, Pi)) for name, g in goals.items()}
    assert shapes == {"given": (2, False), "asked": (0, True), "both": (2, True)}


def test_a_law_of_a_class_that_extends_another(bare, source):
    file = source("""class Mag (α : Type) where op : α → α → α
class Pointed (α : Type) where one : α
class Mon (α : Type) extends Mag α, Pointed α where op_one : ∀ a : α, Eq (op a one) a
class Grp (α : Type) extends Mon α where
  inv : α → α
  op_inv : ∀ a : α, Eq (op a (inv a)) one
theorem unit {α : Type} [Mon α] : Exists fun e : α => ∀ a, Eq (Mag.op a e) a := sorry
theorem inverse {α : Type} [Grp α] : ∀ a : α, Exists fun b => Eq (Mag.op a b) Pointed.one :=
  sorry -- canonical [Grp.op_inv]
""")
    assert bare.run("prove", file, "--write", "--timeout", 60).status == 0
    assert not lean.complaints(file.read_text())


def test_warnings_as_errors_hide_no_goal(bare, source):
    file = source("set_option warningAsError true\ntheorem t (p : Prop) (h : p) : p := sorry\n")
    assert bare.run("prove", file, "--json", "--timeout", 60).records[0]["suggestions"] == ["h"]


def test_an_example_in_a_public_section_sees_what_is_private(bare, tmp_path):
    basics = (lean.EXAMPLES / "Basics.lean").read_text()
    public = basics.replace("noncomputable section", "@[expose] public noncomputable section")
    (tmp_path / "Base.lean").write_text("module\n" + public)
    (file := tmp_path / "Case.lean").write_text(
        "module\nprelude\nimport Base\npublic section\n"
        "example (p : Prop) (h : p) : And p p := sorry\n"
    )
    (record,) = bare.run("prove", file, "--json", "--timeout", 60).records
    assert record["suggestions"] == ["⟨h, h⟩"]
