"""The MCP server, driven by the SDK's own client."""

import asyncio
import contextlib
import json
import os

import pytest
from mcp import Client, StdioServerParameters, types

from canonical_server.lean.source.text import Edit, Lines, apply_edits
from canonical_server.mcp import tools
from canonical_server.mcp.roots import Roots
from protocol_schemas.base import Params
from protocol_schemas.methods import STATUS
from protocol_schemas.options import Options
from tests.support.lean import HEADER, complaints
from tests.support.product import COMMAND, until

SWAP = "/- 𝓝 -/ theorem swap (A B : Prop) (h : And A B) : And B A := sorry\n"
PAIR = "theorem pair (A B : Prop) (a : A) (b : B) : And A B :=\n  ⟨sorry, sorry⟩\n"
BROKEN = "theorem broken (A B : Prop) (h : And A B) : And B A := ⟨h.2, h.2⟩\n"
ENDLESS = "axiom P : Nat → Prop\naxiom down (n : Nat) : P n.succ → P n\n"
ENDLESS += "theorem endless : P Nat.zero := sorry -- canonical (workers := 1) [down]\n"


class Agent:
    def __init__(self, client):
        self.client = client

    async def call(self, tool, progress=None, **arguments):
        result = await self.client.call_tool(tool, arguments, progress_callback=progress)
        assert not result.is_error, result.content
        assert json.loads(result.content[0].text) == result.structured_content
        return result.structured_content

    async def refusal(self, tool, **arguments):
        result = await self.client.call_tool(tool, arguments)
        assert result.is_error, result
        return result.content[0].text


@contextlib.asynccontextmanager
async def agent_in(product, folder, *flags, **settings):
    arguments = [*COMMAND[1:], "mcp", *map(str, flags)]
    server = StdioServerParameters(command=COMMAND[0], args=arguments, env=product.env, cwd=folder)
    async with Client(server, **settings) as client:
        yield Agent(client)


def edited(text, holes, field="edits"):
    lines = Lines(text)
    edits = [
        Edit(
            lines.offset(edit["line"] - 1, edit["column"] - 1),
            lines.offset(edit["end_line"] - 1, edit["end_column"] - 1),
            edit["new_text"],
        )
        for hole in holes
        for edit in hole[field]
    ]
    return apply_edits(text, edits)


async def test_prove_gives_checked_edits_and_writes_only_when_asked(bare, folder):
    text = (HEADER + SWAP + PAIR + BROKEN).replace("\n", "\r\n")
    file = folder / "Fall ü.lean"
    file.write_bytes(saved := ("\ufeff" + text).encode())
    async with agent_in(bare, folder) as agent:
        tools = (await agent.client.list_tools()).tools
        assert [tool.name for tool in tools] == ["prove", "repair", "prove_statement"]
        assert {"file_path", "line", "column"} <= set(tools[0].input_schema["properties"])
        assert all(tool.output_schema and tool.description for tool in tools)

        whole = await agent.call("prove", file_path=file.name)
        assert [hole["declaration"] for hole in whole["holes"]] == ["swap", "pair", "pair"]
        assert (whole["file_path"], whole["written"]) == (file.name, False)
        mended = await agent.call("prove", file_path=str(file), declaration="broken")
        assert complaints(edited(text, whole["holes"] + mended["holes"])) == []
        assert file.read_bytes() == saved

        second = await agent.call("prove", file_path=file.name, line=6, column=12, write=True)
        edit = {"line": 6, "column": 11, "end_line": 6, "end_column": 16, "new_text": "b"}
        assert second["holes"] == [
            {"status": "solved", "declaration": "pair", "line": 6, "column": 11, "edits": [edit]}
        ]
        assert second["written"]
        assert file.read_bytes() == saved.replace(b", sorry", b", b")


async def test_repair_mends_a_folder(bare, source, folder):
    file, fine = source(BROKEN), source("example : True := True.intro\n", "Fine.lean")
    before = file.read_text()
    async with agent_in(bare, folder) as agent:
        report = await agent.call("repair")
        assert report["summary"].startswith("1 of 1 repaired, in 2 files. With the changes")
        assert [each["file_path"] for each in report["files"]] == [file.name]
        assert file.read_text() == before
        assert (await agent.call("repair", file_path=file.name, write=True))["files"][0]["written"]
        assert file.read_text() == edited(before, report["files"][0]["holes"])
        assert complaints(file.read_text()) == []
        untouched = await agent.call("prove", file_path=fine.name, line=4, write=True)
        assert (untouched["holes"], untouched["written"]) == ([], False)


async def test_a_statement_needs_no_file(bare, folder):
    async with agent_in(bare, folder) as agent:
        statement = "(A B : Prop) (h : Both A B) : Both B A"
        preamble = "def Both (A B : Prop) : Prop := And A B"
        asked = {"statement": statement, "imports": ["Basics"]}
        report = await agent.call("prove_statement", **asked, preamble=preamble)
        assert report["status"] == "solved"
        assert report["proof"].startswith(f"example {statement} :=")
        assert complaints(f"{HEADER}{preamble}\n{report['proof']}\n") == []

        unknown = await agent.call("prove_statement", statement="And.nope 1", imports=["Basics"])
        assert (unknown["status"], "proof" in unknown) == ("error", False)
        assert "nope" in unknown["message"]
        bad = preamble.replace("And A B", "Nat.zero")
        assert "preamble" in await agent.refusal("prove_statement", **asked, preamble=bad)
        assert "Gone" in await agent.refusal("prove_statement", statement="True", imports=["Gone"])
    assert list(folder.iterdir()) == []


async def test_bad_arguments_are_refused_by_name(bare, source, folder):
    source(SWAP)
    (folder / "notes.txt").write_text("sorry")
    async with agent_in(bare, folder) as agent:
        for arguments, cause in [
            ({"file_path": "Missing.lean"}, "no such file"),
            ({"file_path": "notes.txt"}, "not a .lean file"),
            ({"line": 99}, "no line 99"),
            ({"line": 0}, "line"),
            ({"line": 2}, "`sorry` on line 4"),
            ({"column": 3}, "needs a `line`"),
            ({"declaration": "other"}, "`other`"),
            ({"timeout": -1}, "timeout"),
        ]:
            assert cause in await agent.refusal("prove", **{"file_path": "Case.lean"} | arguments)


@pytest.mark.parametrize("mode", ["legacy", "auto"])
async def test_paths_stay_inside_the_clients_roots(bare, source, folder, mode):
    outside, inside = source(SWAP), folder / "in side"
    inside.mkdir()
    (inside / "Link.lean").symlink_to(outside)
    (inside / "Own.lean").write_text(HEADER)

    async def roots(_context):
        return types.ListRootsResult(roots=[types.Root(uri=inside.as_uri())])

    async with agent_in(bare, folder, mode=mode, list_roots_callback=roots) as agent:
        assert (await agent.call("prove", file_path="Own.lean"))["holes"] == []
        for tool, arguments in [
            ("prove", {"file_path": str(outside), "write": True}),
            ("prove", {"file_path": "../Case.lean", "write": True}),
            ("prove", {"file_path": "Link.lean", "write": True}),
            ("repair", {"write": True}),
            ("prove_statement", {"statement": "True", "project": ".."}),
        ]:
            assert "outside of the roots" in await agent.refusal(tool, **arguments)
    assert "sorry" in outside.read_text()


def test_a_root_must_be_a_folder(bare, folder):
    bare.run("mcp", "--root", folder / "gone").fails_with("gone", "not a folder")


async def test_progress_grows_and_cancelling_ends_the_search(bare, source, folder):
    file = source(SWAP + ENDLESS)
    before, seen = file.read_text(), []

    async def progress(done, total, message):
        seen.append((done, total, message))

    async with agent_in(bare, "/", "--root", folder) as agent, await bare.client() as daemon:

        async def is_busy():
            return (await daemon.request(STATUS, Params())).requests_active > 0

        async def is_idle():
            return not await is_busy()

        call = asyncio.create_task(
            agent.call("prove", progress, file_path=file.name, timeout=600, write=True)
        )
        await until(lambda: call.done() or any(total == 2 for _, total, _ in seen))
        assert await is_busy()
        call.cancel()
        await until(is_idle)
        assert "no line" in await agent.refusal("prove", file_path=file.name, line=99)
    numbers = [done for done, _, _ in seen]
    assert numbers == sorted(set(numbers))
    assert numbers[0] >= 0
    assert file.read_text() == before


async def test_a_false_statement_gets_its_counterexample(bare, source, folder):
    statement = "(n : Nat) : Eq n Nat.zero"
    file = source(f"theorem wrong {statement} := sorry\n")
    async with agent_in(bare, folder) as agent:
        (hole,) = (await agent.call("prove", file_path=file.name, timeout=60))["holes"]
        alone = await agent.call(
            "prove_statement", statement=statement, imports=["Basics"], timeout=60
        )
    for report in (hole, alone):
        assert (report["status"], report["counterexample"][:4]) == ("exhausted", "n :=")


@pytest.mark.toolchain
async def test_an_outline_is_given_and_never_written(full, folder):
    preamble = "opaque Hard : Nat → Prop\n"
    statement = "theorem t (a b : Nat) : a + b = b + a ∧ Hard a"
    (file := folder / "Open.lean").write_text(text := f"{preamble}{statement} := by\n  sorry\n")
    async with agent_in(full, folder) as agent:
        report = await agent.call("prove", file_path=file.name, write=True, timeout=15)
        alone = await agent.call(
            "prove_statement", statement=statement, preamble=preamble, timeout=15
        )
    assert (report["written"], file.read_text()) == (False, text)
    assert report["holes"][0]["open_goals"] == alone["open_goals"]
    assert [goal.rpartition("⊢ ")[2] for goal in alone["open_goals"]] == ["Hard a"]
    for outlined in (edited(text, report["holes"], "outline"), preamble + alone["outline"]):
        (warning,) = complaints(outlined, full=True)
        assert "sorry" in warning


async def test_no_tool_that_runs_lean_calls_itself_read_only(bare, folder):
    async with agent_in(bare, folder) as agent:
        listed = (await agent.client.list_tools()).tools
    assert [tool.annotations.read_only_hint for tool in listed] == [False] * 3


@pytest.mark.parametrize(("budget", "grace"), [(8, 600), (600, -592)])
async def test_a_call_with_no_budget_ends_and_gives_what_it_has(
    bare, source, folder, monkeypatch, budget, grace
):
    """By its own budget, or else by giving up on the daemon."""
    file = source(SWAP + ENDLESS.replace("canonical (", "canonical 3000 ("))
    assert bare.run("prove", file, "--only", "swap").status == 0
    for name in set(os.environ) - set(bare.env):
        monkeypatch.delenv(name)
    for name, value in bare.env.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(tools, "DEFAULT_BUDGET", budget)
    monkeypatch.setattr(tools, "GRACE", grace)
    call = tools.Call(Roots.choose([folder], []), Options(timeout=1), lambda *_: None)
    report = await call.prove(str(file), None, None, None, None, False)
    statuses = {hole.declaration: hole.status for hole in report.holes}
    assert statuses.pop("swap") == "solved"
    assert statuses == ({"endless": "timeout"} if grace > 0 else {})
    assert ("time ran out" in report.message) == (grace < 0)
