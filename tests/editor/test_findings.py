"""What a search finds beside a first proof: a better one, a counterexample, an outline, a lemma."""

import pytest
from lsprotocol import types

from tests.support.editing import editor_on
from tests.support.lean import HEADER, complaints
from tests.support.product import until

FALSE = "theorem wrong (n : Nat) : Eq n Nat.zero := sorry\n"
OPEN = """opaque Hard : Nat → Prop
theorem partly (a b : Nat) : a + b = b + a ∧ Hard a := by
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
SCANS = """def largest (a : Array Nat) : Nat := go 0 0
where go (i best : Nat) : Nat := if i < a.size then go (i + 1) (max best a[i]!) else best

theorem le_largest (a : Array Nat) : ∀ k, k < a.size → a[k]! ≤ largest a := by
  sorry
"""


@pytest.fixture(scope="module")
def warm(full, tmp_path_factory):
    """A toolchain's first goal also pays for compiling the helper."""
    (file := tmp_path_factory.mktemp("warm") / "First.lean").write_text("example : True := sorry")
    assert full.run("prove", file, "--timeout", 60).status == 0
    return full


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
@pytest.mark.parametrize("is_typing", [False, True])
async def test_a_better_proof_replaces_the_first_unless_that_was_edited(warm, folder, is_typing):
    # Each has its own goal, since the store would give the better proof at once.
    # `+synth` gives the engine a head start, so its induction comes before Lean's `omega`.
    goal = "n = 0 + n" if is_typing else "0 + n = n"
    text = f"example (n : Nat) : {goal} := by\n  sorry -- canonical +synth []\n"
    async with editor_on(warm, folder, text, polish=30) as session:

        def insert_and_type(edit):
            session.applied.append(session.edited(edit))
            session.change(session.applied[-1])
            session.change(session.text.replace(":= by", ":= by -- mine"))

        if is_typing:
            session.on_edit = insert_and_type
        final = await session.invoke((await session.actions())["Suggest proof"])
        first, *later = session.applied
        if is_typing:
            assert (later, final) == ([], first.replace(":= by", ":= by -- mine"))
        else:
            assert later == [final]
            assert len(final) < len(first)
        assert complaints(final, full=True) == []


@pytest.mark.toolchain
async def test_an_outline_is_offered_and_never_inserted_unasked(warm, folder):
    async with editor_on(warm, folder, OPEN, timeout=15) as session:
        assert await session.invoke((await session.actions())["Suggest proof"]) == OPEN
        assert "outline" in session.said
        outlined = await session.invoke(await session.action("Outline: "))
        assert outlined != OPEN
        (warning,) = complaints(outlined, full=True)
        assert "sorry" in warning


@pytest.mark.toolchain
async def test_an_invented_lemma_is_lifted(warm, folder):
    text = ACCUMULATES.replace("\n", "\r\n")
    async with editor_on(warm, folder, text, timeout=60) as session:
        proved = await session.invoke((await session.actions())["Suggest proof"])
        assert "have " in proved
        lifted = await session.invoke(await session.action("Lift `", at="totalFrom_zero"))
        above, _, theorem = lifted.partition("/-- The loop")
        assert ("theorem " in above, "have " in theorem) == (True, False)
        assert lifted.count("\n") == lifted.count("\r\n")
        assert complaints(lifted, full=True) == []


@pytest.mark.toolchain
async def test_an_invariant_is_lifted_with_the_inputs_that_it_speaks_of(warm, folder):
    async with editor_on(warm, folder, SCANS, timeout=60) as session:
        await session.invoke((await session.actions())["Suggest proof"])
        lifted = await session.invoke(await session.action("Lift `", at="le_largest"))
        assert "theorem go_spec {a : Array Nat} " in lifted
        assert complaints(lifted, full=True) == []


@pytest.mark.toolchain
async def test_a_hint_offers_the_proof_with_its_lemma_above(warm, folder):
    async with editor_on(warm, folder, ACCUMULATES, timeout=60, background=True) as session:
        lifted = await session.invoke(await session.action("Prove with `"))
        assert lifted.count("theorem ") == 2
        assert complaints(lifted, full=True) == []
