"""The warm process that checks whole texts, on real Lean."""

import asyncio
import contextlib

import psutil
import pytest

from canonical_server.lean.project.compiling import compile_text
from canonical_server.lean.project.setup import plain_setup
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.session.server import LeanServer
from tests.support import lean
from tests.support.product import until

MANY_ERRORS = "prelude\n" + "".join(f"def d{n} : Type := missing\n" for n in range(120))
ENDLESS = """partial def spin (n : Nat) : Nat := if n = 0 then 0 else spin (n % 7 + 1)
#eval spin 1
"""


@contextlib.asynccontextmanager
async def serving(folder, variables):
    setup = plain_setup(await Toolchains().find(folder, variables), folder / "Case.lean", folder)
    server = LeanServer(setup, folder / "Case.lean")
    try:
        yield setup, server
    finally:
        await server.close()


async def test_lean_does_not_stop_at_its_hundredth_error(tmp_path):
    async with serving(tmp_path, lean.bare_variables()) as (setup, server):
        assert len(await compile_text(setup, MANY_ERRORS, tmp_path / "Case.olean")) == 120
        assert len(await server.errors(MANY_ERRORS)) == 120


async def test_a_text_that_lean_has_finished_is_not_sent_again(tmp_path):
    async with serving(tmp_path, lean.bare_variables()) as (_, server):
        errors = await server.errors(MANY_ERRORS)
        sent = server._version
        assert await server.errors(MANY_ERRORS) == errors
        assert await server.admissions(MANY_ERRORS) == []
        assert server._version == sent
        assert await server.errors("prelude\n") == []
        await server.close()
        assert await server.errors(MANY_ERRORS) == errors


@pytest.mark.toolchain
async def test_a_check_that_nobody_waits_for_ends_in_lean_too(tmp_path):
    async with serving(tmp_path, {"CANONICAL_LEAN": lean.full_toolchain()}) as (_, server):
        assert await server.errors("def fine := 1\n") == []
        living = (p for p in psutil.Process().children() if p.status() != psutil.STATUS_ZOMBIE)
        (process,) = [p for p in living if "--worker" in p.cmdline()]
        before = process.cpu_times().user
        check = asyncio.ensure_future(server.errors(ENDLESS))
        await until(lambda: process.cpu_times().user > before + 2)
        check.cancel()
        await until(lambda: not server.is_running)
        assert len(await server.errors("def wrong : Nat := true\n")) == 1
