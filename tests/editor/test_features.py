"""The language server, driven by pytest-lsp's client."""

import functools

import pytest
from lsprotocol import types

from tests.support.editing import editor_on
from tests.support.lean import HEADER, complaints
from tests.support.product import until

SWAP = "/- 𝓝𝓝 -/ theorem swap (A B : Prop) (h : And A B) : And B A := sorry\n"
ENDLESS = "axiom P : Nat → Prop\naxiom down (n : Nat) : P n.succ → P n\n"
ENDLESS += "theorem endless : P Nat.zero := sorry -- canonical (workers := 1) [down]\n"
COMMANDS = ["Suggest proof", "Refine with…", "Suggest proofs for all holes"]


@pytest.fixture
def editing(bare, folder):
    return functools.partial(editor_on, bare, folder)


async def start_searching(session):
    """The command is answered while its search, which never ends, goes on."""
    await session.start((await session.actions())["Suggest proof"])
    await until(lambda: any(report.kind == "report" for report in session.reports))


@pytest.mark.parametrize(
    ("offered", "chosen", "literals"),
    [
        (["utf-8", "utf-16", "utf-32"], "utf-16", True),
        (["utf-8"], "utf-8", False),
        (["utf-32"], "utf-32", True),
    ],
)
async def test_suggest_proof(editing, offered, chosen, literals):
    text = (HEADER + SWAP).replace("\n", "\r\n")
    async with editing(text, offered, literals) as session:
        assert session.encoding == chosen
        assert await session.actions(at="import") == {}
        actions = await session.actions()
        assert list(actions) == COMMANDS
        assert await session.invoke(actions["Suggest proof"]) == text.replace(
            "sorry", "⟨h.right, h.left⟩"
        )
        assert (session.reports[0].cancellable, session.said, session.marks) == (True, "", [])


async def test_inhabitants_are_listed_and_streamed(editing):
    async with editing(HEADER + "def b : Bool := sorry\n", count=2, background=True) as session:
        await session.action("Bool.false")
        await session.action("Bool.true")
        actions, partial = await session.actions(), []
        session.client.protocol.fm.features[types.PROGRESS] = lambda params: partial.extend(
            params.value
        )
        assert await session.actions(partial_result_token="token") == {}
        assert [action["title"] for action in partial] == list(actions)
        assert await session.invoke(actions["Bool.true"]) == HEADER + "def b : Bool := Bool.true\n"


async def test_a_stale_action_gives_no_edit(editing):
    async with editing(HEADER + SWAP) as session:
        action = (await session.actions())["Suggest proof"]
        session.change(HEADER + "\n" + SWAP)
        await session.start(action)
        await until(lambda: "changed" in session.said)
        assert session.applied == []


async def test_an_edit_that_typing_overtakes_is_sent_again(editing):
    async with editing(HEADER + SWAP) as session:

        def type_first(_edit):
            session.on_edit = lambda _: True
            session.change(HEADER + "-- above\n" + SWAP)
            return False

        session.on_edit = type_first
        text = await session.invoke((await session.actions())["Suggest proof"])
        assert text == HEADER + "-- above\n" + SWAP.replace("sorry", "⟨h.right, h.left⟩")


async def test_only_typing_in_the_declaration_cancels_its_search(editing):
    async with editing(HEADER + ENDLESS) as session:
        await start_searching(session)
        session.change(HEADER + "-- above\n" + ENDLESS)
        await session.start((await session.actions())["Suggest proof"])
        await until(lambda: "under way" in session.said)
        session.change(session.text.replace("P Nat.zero", "P Nat.zero.succ"))
        await until(lambda: session.ended)
        assert "cancelled" in session.said


async def test_the_cancel_button(editing):
    async with editing(HEADER + ENDLESS) as session:
        await start_searching(session)
        (token,) = session.client.progress_reports
        session.client.window_work_done_progress_cancel(types.WorkDoneProgressCancelParams(token))
        await until(lambda: session.ended)
        assert (session.applied, session.said) == ([], "")


async def test_a_failure_says_why(editing):
    async with editing(HEADER + ENDLESS, timeout=0.2) as session:
        assert await session.invoke((await session.actions())["Suggest proof"]) == HEADER + ENDLESS
        assert "time ran out" in session.said
        session.client.workspace_did_change_configuration(
            types.DidChangeConfigurationParams({"canonical": {"count": 0}})
        )
        await until(lambda: "bad setting count" in session.said)


async def test_a_failing_proof_is_found_and_mended(editing):
    async with editing(HEADER + SWAP.replace("sorry", "⟨h.2, h.2⟩")) as session:
        mended = await session.invoke(await session.action("Suggest proof", at="⟨"))
        assert mended.startswith(HEADER + SWAP.replace("sorry\n", "⟨h.2, "))
        assert complaints(mended) == []


async def test_all_holes(editing):
    async with editing(HEADER + SWAP + "example : True := sorry\n") as session:
        filled = await session.invoke((await session.actions())["Suggest proofs for all holes"])
        assert complaints(filled) == []


async def test_background_hints_last_while_the_text_above_does(editing):
    async with editing(HEADER + SWAP, background=True) as session:
        (hint,) = await until(lambda: session.marks)
        assert (hint.severity, hint.message) == (
            types.DiagnosticSeverity.Hint,
            "Proof found: ⟨h.right, h.left⟩",
        )
        session.change(HEADER + SWAP + "\nexample : True := sorry\n")
        assert "⟨h.right, h.left⟩" in await session.actions()
        await until(lambda: len(session.marks) == 2)
        session.change(HEADER + "\n" + SWAP)
        assert list(await session.actions()) == COMMANDS
        assert session.marks == []
        (moved,) = await until(lambda: session.marks)
        assert moved.range.start.line == hint.range.start.line + 1


async def test_refine_lists_the_heads_that_fit(editing):
    text = (
        HEADER
        + "example (A B C : Prop) (f : C → And A B) (c : C) (o : Or A B) : And A B := sorry\n"
    )
    async with editing(text) as session:
        assert await session.invoke((await session.actions())["Refine with…"]) == text.replace(
            "sorry", "⟨sorry, sorry⟩"
        )
        assert [choice.partition(":")[0] for choice in session.choices] == [
            "f",
            "And.intro",
            "Or.rec on o",
        ]
