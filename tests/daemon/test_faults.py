"""Each fault ends in a result or a clear error, and leaves no process behind."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from canonical_server.lean.project.toolchain import bundled_runtime
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Params
from protocol_schemas.client import RpcError
from protocol_schemas.framing import frame
from protocol_schemas.problems import SolveParams
from tests.support.problems import ENDLESS, INDUCTION, TRIVIAL
from tests.support.processes import are_gone, lean_servers
from tests.support.product import COMMAND, eventually, until

EASY = "example (A : Prop) (a : A) : A := sorry"
FOREVER = SolveParams(problem=ENDLESS, timeout=600)


async def status(client):
    return await client.request(methods.STATUS, Params())


async def active(client, count):
    async def reached():
        return (await status(client)).requests_active == count

    await until(reached)


async def test_workers_killed_mid_search_are_replaced(alone):
    async with await alone.client() as client:
        search = asyncio.create_task(
            client.request(methods.SOLVE, SolveParams(problem=ENDLESS, timeout=2))
        )
        await active(client, 1)
        killed = (await status(client)).worker_pids
        os.kill(killed[0], signal.SIGKILL)
        assert (await search).status == "timeout"

        async def is_replaced():
            return killed[0] not in (await status(client)).worker_pids

        await until(is_replaced)
        assert (
            await client.request(methods.SOLVE, SolveParams(problem=INDUCTION, timeout=60))
        ).terms


async def test_a_worker_out_of_memory_is_replaced(alone):
    with alone.serving("--workers", 1):
        async with await alone.client() as client:
            await client.request(methods.SOLVE, SolveParams(problem=TRIVIAL, timeout=60))
            worker = psutil.Process((await status(client)).worker_pids[0])
            worker.rlimit(psutil.RLIMIT_AS, (1 << 20, 1 << 20))
            assert (
                await client.request(methods.SOLVE, SolveParams(problem=INDUCTION, timeout=60))
            ).terms
            assert (await status(client)).worker_pids != [worker.pid]


async def test_a_client_that_vanishes_cancels_its_search(alone):
    async with await alone.client() as watcher:
        with alone.connect() as vanishing:
            params = FOREVER.model_dump()
            vanishing.sendall(
                frame({"jsonrpc": "2.0", "id": 1, "method": "canonical/solve", "params": params})
            )
            await active(watcher, 1)
        await active(watcher, 0)


async def test_clients_that_stall_or_never_read_disturb_nobody(alone):
    with alone.connect() as stalled, alone.connect() as deaf:
        stalled.sendall(b"Content-Length: 100\r\n\r\n{")
        for number in range(3000):
            deaf.sendall(frame({"jsonrpc": "2.0", "id": number, "method": "canonical/status"}))
        async with await alone.client() as client:
            assert (
                await client.request(methods.SOLVE, SolveParams(problem=TRIVIAL, timeout=60))
            ).terms


async def test_lean_killed_between_requests_is_started_again(alone, source):
    file = source(EASY)
    async with await alone.client() as client:
        await alone.prove(client, file)
        servers = lean_servers((await status(client)).pid)
        assert servers
        for lean in servers:
            lean.kill()
        assert (await alone.prove(client, file)).holes[0].status == "solved"


@pytest.fixture
def wrapped_lean(tmp_path):
    """Real Lean behind a script that misbehaves when it gets a certain argument."""

    def wrap(argument, misdeed):
        script = tmp_path / "lean"
        script.write_text(
            f"#!{sys.executable}\nimport os, sys, time\n"
            f"if {argument!r} in sys.argv:\n    {misdeed}\n"
            f"command = {list(bundled_runtime())!r}\nos.execv(command[0], command + sys.argv[1:])\n"
        )
        script.chmod(0o755)
        return str(script)

    return wrap


@pytest.mark.parametrize(
    ("argument", "misdeed", "cause"),
    [
        ("--json", "os.abort()", "Lean failed"),
        ("--worker", "os.abort()", "crashed twice"),
        ("--worker", "print('rubbish'); sys.exit()", "crashed twice"),
        ("--json", "time.sleep(600)", "did not finish"),
        ("--worker", "time.sleep(600)", "did not finish"),
    ],
)
def test_lean_misbehaving(alone, source, wrapped_lean, argument, misdeed, cause):
    lean = wrapped_lean(argument, misdeed)
    patience = {"CANONICAL_LEAN_SECONDS": "8"} if "sleep" in misdeed else {}
    alone.run("prove", source(EASY), CANONICAL_LEAN=lean, **patience).fails_with(cause)
    children = psutil.Process(alone.status()["pid"]).children(recursive=True)
    alone.run("stop")
    eventually(lambda: are_gone(children))


@pytest.mark.parametrize("argument", ["--json", "--worker"])
def test_a_lean_that_outgrows_its_memory_is_ended(alone, source, wrapped_lean, argument):
    lean = wrapped_lean(argument, "held = b'x' * (700 << 20); time.sleep(600)")
    settings = {"CANONICAL_LEAN": lean, "CANONICAL_WORKER_MB": "600"}
    alone.run("prove", source(EASY), **settings).fails_with("CANONICAL_WORKER_MB")
    children = psutil.Process(alone.status()["pid"]).children(recursive=True)
    alone.run("stop")
    eventually(lambda: are_gone(children))


def test_rubbish_among_leans_messages_is_skipped(alone, source, wrapped_lean):
    lean = wrapped_lean("--json", "print('rubbish\\n[1]\\n{}', flush=True)")
    assert alone.run("prove", source(EASY), CANONICAL_LEAN=lean).status == 0


async def test_an_import_that_changes_is_read_again(bare, folder, source):
    base = folder / "Base.lean"
    (file := folder / "User.lean").write_text(
        "prelude\nimport Base\nexample : P := sorry -- canonical [p]"
    )
    basics = (folder.parent / "Basics.lean").read_text()
    async with await bare.client() as client:
        base.write_text(basics + "axiom P : Prop\naxiom p : P\n")
        assert (await bare.prove(client, file)).holes[0].suggestions[0].text == "p"
        base.write_text(basics + "axiom P : Prop\naxiom p : True → P\n")
        assert (await bare.prove(client, file)).holes[0].suggestions[0].text == "p True.intro"


async def test_a_killed_daemon_leaves_no_process_and_its_socket_is_taken_over(alone, source):
    async with await alone.client() as client:
        await alone.prove(client, source(EASY))
        search = asyncio.create_task(client.request(methods.SOLVE, FOREVER))
        await active(client, 1)
        daemon = psutil.Process((await status(client)).pid)
        children = daemon.children(recursive=True)
        daemon.kill()
        with pytest.raises(ConnectionError):
            await search
    await until(lambda: are_gone(children))
    assert os.path.exists(alone.socket)  # noqa: ASYNC240
    async with await alone.client() as client:
        assert (await status(client)).pid != daemon.pid


def test_ten_clients_start_one_daemon(alone, tmp_path):
    (file := tmp_path / "p.json").write_text(json.dumps(TRIVIAL))
    command = [*COMMAND, "solve", file, "--timeout", "60"]
    clients = [
        subprocess.Popen(command, env=alone.env, stdout=subprocess.DEVNULL) for _ in range(10)
    ]
    assert [client.wait(120) for client in clients] == [0] * 10
    assert alone.status()["requests_served"] == 10


def test_an_idle_daemon_gives_up_lean_and_then_exits(alone, source, monkeypatch):
    monkeypatch.setenv("CANONICAL_IDLE", "3")
    # While a client is connected it stays, however slowly the next command starts.
    with alone.connect():
        daemon = psutil.Process(alone.status()["pid"])
        assert alone.run("prove", source(EASY)).status == 0
        eventually(lambda: not lean_servers(daemon.pid))
        family = [daemon, *daemon.children()]
    eventually(lambda: are_gone(family))
    with socket.socket(socket.AF_UNIX) as probe, pytest.raises(FileNotFoundError):
        probe.connect(alone.socket)


async def test_sigterm_lets_requests_finish_and_takes_no_more(alone):
    with alone.serving() as daemon:
        async with await alone.client() as client:
            search = asyncio.create_task(
                client.request(methods.SOLVE, SolveParams(problem=ENDLESS, timeout=3))
            )
            await active(client, 1)
            daemon.terminate()

            async def is_draining():
                return (await status(client)).draining

            await until(is_draining)
            with pytest.raises(RpcError) as refusal:
                await client.request(methods.SOLVE, FOREVER)
            assert refusal.value.code == ErrorCode.BUSY
            assert (await search).status == "timeout"
        assert daemon.wait(60) == 0
    assert {"time", "level", "event", "seconds"} <= next(
        e for e in alone.log() if "ending" in e
    ).keys()


async def test_a_full_disk_is_a_clear_error_and_then_passes(alone, source):
    async with await alone.client() as client:
        file = source(EASY)
        await alone.prove(client, file)
        # No file of the daemon's may grow any more.
        daemon = psutil.Process((await status(client)).pid)
        daemon.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        unstored = await alone.prove(client, source("example : True := sorry"))
        assert unstored.holes[0].status == "solved"
        # Nor any of its workers'.
        family = [daemon, *daemon.children()]
        for process in family:
            process.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        with pytest.raises(RpcError, match="too large"):
            await alone.prove(client, source("example : And True True := sorry"))
        for process in family:
            process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
        assert (await alone.prove(client, file)).holes[0].status == "solved"
