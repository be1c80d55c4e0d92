"""The Lake package, compiled and run against a live daemon."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from protocol_schemas.framing import frame
from tests.support.lean import CASES, ROOT, complaints, full_toolchain
from tests.support.product import eventually

pytestmark = pytest.mark.toolchain

SERVER = Path(sys.executable).with_name("canonical-server")
EASY = "import CanonicalClient\nexample : True := by canonical\n"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    package = tmp_path_factory.mktemp("tactic") / "lean_client"
    shutil.copytree(ROOT / "lean_client", package, ignore=shutil.ignore_patterns(".lake"))
    subprocess.run([Path(full_toolchain()).with_name("lake"), "build"], cwd=package, check=True)
    return package / ".lake" / "build" / "lib" / "lean"


@pytest.fixture
def env(full, built):
    return full.env | {"LEAN_PATH": str(built), "CANONICAL_SERVER": str(SERVER)}


def elaborate(text, env):
    command = [full_toolchain(), "--stdin", "--json"]
    done = subprocess.run(command, input=text, env=env, capture_output=True, text=True, check=False)
    messages = [json.loads(line) for line in done.stdout.splitlines()]
    return [m["data"] for m in messages if m["severity"] == "error"], messages


def with_tactic(text):
    called = re.sub(r"sorry -- canonical ", "by canonical 30 ", text)
    return "import CanonicalClient\n" + called


def test_its_own_cases(env):
    assert elaborate((CASES / "Tactic.lean").read_text(), env)[0] == []


def test_in_a_module(env):
    assert elaborate("module\n" + EASY, env)[0] == []


def test_the_papers_examples(env):
    text = with_tactic((CASES / "Paper.lean").read_text()).replace(
        "\ndef append", "\nnoncomputable def append"
    )
    assert elaborate(text, env)[0] == []


def test_the_addition_world_and_its_suggestions_pasted_in(env):
    game = (ROOT / "benchmarks" / "lean" / "Game.lean").read_text()
    world = "namespace Game\n" + game.partition("World: add -/")[2].partition("/-!")[0]
    errors, messages = elaborate(with_tactic(world), env)
    offered = [
        m["data"].partition("[apply]")[2].strip() for m in messages if "Try this" in m["data"]
    ]
    assert (errors, len(offered)) == ([], 5)
    pasted = re.sub(r"sorry --.*", lambda _: f"by {offered.pop(0)}", world)
    assert complaints(pasted, full=True) == []


def test_no_daemon_is_a_clear_error(env, tmp_path):
    (missing,) = elaborate(EASY, env | {"CANONICAL_SERVER": str(tmp_path / "gone")})[0]
    assert "CANONICAL_SERVER" in missing
    (tmp_path / "file").touch()
    (unusable,) = elaborate(EASY, env | {"CANONICAL_HOME": str(tmp_path / "file")})[0]
    assert "no daemon" in unusable


def test_a_protocol_mismatch_is_a_clear_error(env, tmp_path):
    (script := tmp_path / "newer").write_text(
        f"#!{sys.executable}\nimport subprocess, sys\n"
        f"relay = subprocess.Popen([{str(SERVER)!r}, 'relay'], stdin=subprocess.PIPE, text=True)\n"
        "print(input().replace('\"protocol\":1', '\"protocol\":2'), file=relay.stdin, flush=True)\n"
        "relay.wait()\n"
    )
    script.chmod(0o755)
    (error,) = elaborate(EASY, env | {"CANONICAL_SERVER": str(script)})[0]
    assert "protocol 2" in error


def test_an_edit_interrupts_the_tactic_and_cancels_its_search(env, full, tmp_path):
    endless = (
        "import CanonicalClient\nopaque p : Nat → Prop\n"
        "example (n : Nat) (h : ∀ k, p (k + 1) → p k) : p n := by canonical 600 []\n"
    )
    document = {"uri": (tmp_path / "A.lean").as_uri(), "version": 1}
    lean = subprocess.Popen(
        [full_toolchain(), "--worker"],
        env=env | {"LAKE": str(tmp_path / "none")},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
    )

    def send(**message):
        lean.stdin.write(frame({"jsonrpc": "2.0", **message}))
        lean.stdin.flush()

    with lean:
        try:
            send(id=0, method="initialize", params={"capabilities": {}})
            send(
                method="textDocument/didOpen",
                params={"textDocument": document | {"languageId": "lean4", "text": endless}},
            )
            eventually(lambda: full.status().get("requests_active") == 1)
            change = [{"text": "import CanonicalClient\n"}]
            send(
                method="textDocument/didChange",
                params={"textDocument": document | {"version": 2}, "contentChanges": change},
            )
            eventually(lambda: full.status()["requests_active"] == 0)
        finally:
            lean.kill()
