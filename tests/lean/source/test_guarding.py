import pytest

from canonical_server.lean.project.setup import Setup
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.source.guarding import filling_fault, keeping_comments, mending_fault
from canonical_server.lean.source.proofs import bodies
from canonical_server.lean.source.text import Edit, Lines, apply_edits
from canonical_server.pipeline.parsing import Parser
from tests.support.lean import HEADER, bare_variables, basics_olean

TEXT = f"""{HEADER}/-- 𝓝 "quoted" -/
theorem «a b» (A : Prop) (h : A) : A :=
  id -- why
    «h»
/-! Heading -/
/-- Doc. -/
add_decl_doc «a b»
open Nat in theorem cases_ : ∀ n : Nat, True
  | .zero => True.intro
  | _ => inner
where inner : True := True.intro
mutual
  theorem one : True := two
  theorem two : True := True.intro
end
theorem cut : True := (fun x => ,
  skipped words
unknown_command x
"""


@pytest.fixture
async def parsed(tmp_path):
    toolchain = await Toolchains().find(tmp_path, bare_variables())
    setup = Setup(toolchain, tmp_path, "Case", (basics_olean().parent,))
    return Parser(tmp_path / "Case.lean", setup).outline


def replacing(old, new, text=TEXT):
    return Edit(at := text.index(old), at + len(old), new)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
async def test_lean_gives_the_extent_of_each_command_and_proof(parsed, newline):
    outline = await parsed(text := TEXT.replace("\n", newline))
    labels = [[heading.label for heading in command.headings] for command in outline.commands]
    assert labels == [[], ["«a b»"], [], [], ["cases_"], ["one", "two"], ["cut"]]
    values = [body.value for command in outline.commands for body in bodies(outline, command)]
    assert [text[start:end].replace(newline, "\n") for start, end in values] == [
        "id -- why\n    «h»",
        "| .zero => True.intro\n  | _ => inner",
        "two",
        "True.intro",
        "(fun x => ,\n  skipped words",
    ]
    assert [node.text for node in outline.syntax[1].walk() if node.text][-2:] == ["id", "«h»"]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("«h»", "(id h)", ""),
        ("«h»\n/-! Heading -/", "h", "inside one proof"),
        ("(h : A)", "(h g : A)", "inside one proof"),
        ("«h»", "h\ntheorem more : True := True.intro", "commands or statements"),
        ("«h»", "h /-", "commands or statements"),
        ("id -- why\n    «h»", "h", "lose a comment"),
    ],
)
async def test_a_mended_proof_leaves_the_rest_as_it_was(parsed, old, new, fault):
    edits = [replacing(old, new)]
    found = mending_fault(await parsed(TEXT), await parsed(apply_edits(TEXT, edits)), edits)
    assert fault in found
    assert bool(found) == bool(fault)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("sorry", 'fun x => ⟨x, "--"⟩', ""),
        (" sorry", " by\n  rfl", ""),
        ("sorry\ndef", "x", "more than the `sorry`"),
        ("sorry", "x -- y", "comment"),
        ("sorry", "x /- y", "comment"),
        ("sorry", 'x "y', "string"),
        ("sorry", "x\ntheorem t : P := y", "command"),
        ("sorry", "x) (y", "bracket"),
    ],
)
def test_a_filled_hole_cannot_reach_the_text_around_it(old, new, fault):
    text = "example : P := sorry\ndef d := 1"
    found = filling_fault(text, [replacing(old, new, text)])
    assert fault in found
    assert bool(found) == bool(fault)


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("t :=\n  f -- a\n    x -- b\n", "t :=\n  -- a\n  y -- b\n"),
        ("t := f /- a -/ x\n", "t := y\n  /- a -/\n"),
        ("t := (f -- a\r\n x)", "t := (-- a\r\n      y)"),
    ],
)
def test_comments_stay_beside_the_new_proof(text, result):
    edit = keeping_comments(Lines(text), Edit(text.index("f"), text.index("x") + 1, "y"))
    assert apply_edits(text, [edit]) == result
