"""What a search finds beside a first proof: a better one, a counterexample, an outline, a lemma."""

import pytest
from lsprotocol import types

from tests.support.editing import editor_on
from tests.support.lean import HEADER, complaints
from tests.support.product import until

FALSE = "theorem wrong (n : Nat) : Eq n Nat.zero := sorry\n"
OPEN = """opaque Hard : Nat → Prop
theorem partly (l : List Nat) : l.reverse.length = l.length ∧ Hard l.length := by
  sorry
"""
ACCUMULATES = """def total : List Nat → Nat
  | [] => 0
  | n :: rest => n + total rest

def totalFrom : List Nat → Nat → Nat
  | [], sum => sum
  | n :: rest, sum => totalFrom rest (sum + n)

/-- The loop is right. -/
theorem totalFrom_zero (l : List Nat) : totalFrom l 0 = total l := by
  sorry
"""


@pytest.mark.parametrize("background", [False, True])
async def test_a_counterexample_is_a_diagnostic_until_the_statement_changes(
    bare, folder, background
):
    async with editor_on(bare, folder, HEADER + FALSE, background=background) as session:
        if not background:
            await session.invoke((await session.actions())["Suggest proof"])
            assert "false: n := " in session.said
        (mark,) = await until(lambda: session.marks)
        assert (mark.severity, mark.range.start.line) == (types.DiagnosticSeverity.Warning, 3)
        assert "false: n := " in mark.message
        assert session.applied == []
        session.change(HEADER + FALSE + "-- below\n")
        await session.actions()
        assert [each.message for each in session.marks] == [mark.message]
        session.change(HEADER + FALSE.replace("Nat.zero", "n"))
        await session.actions()
        assert session.marks == []


@pytest.mark.toolchain
async def test_an_outline_is_offered_and_never_inserted_unasked(full, folder):
    async with editor_on(full, folder, OPEN, timeout=5) as session:
        assert await session.invoke((await session.actions())["Suggest proof"]) == OPEN
        assert "outline" in session.said
        outlined = await session.invoke(await session.action("Outline: "))
        assert outlined != OPEN
        (warning,) = complaints(outlined, full=True)
        assert "sorry" in warning


@pytest.mark.toolchain
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
async def test_an_invented_lemma_is_lifted(full, folder, newline):
    text = ACCUMULATES.replace("\n", newline)
    async with editor_on(full, folder, text, timeout=60) as session:
        proved = await session.invoke((await session.actions())["Suggest proof"])
        assert "have " in proved
        lifted = await session.invoke(await session.action("Lift `", at="totalFrom_zero"))
        above, _, theorem = lifted.partition("/-- The loop")
        assert ("theorem " in above, "have " in theorem) == (True, False)
        assert lifted.count("\n") == lifted.count(newline)
        assert complaints(lifted, full=True) == []


@pytest.mark.toolchain
async def test_a_hint_offers_the_proof_with_its_lemma_above(full, folder):
    async with editor_on(full, folder, ACCUMULATES, timeout=60, background=True) as session:
        lifted = await session.invoke(await session.action("Prove with `"))
        assert lifted.count("theorem ") == 2
        assert complaints(lifted, full=True) == []
