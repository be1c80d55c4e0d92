import json
import stat
from pathlib import Path

import pytest

from canonical_server import __version__
from canonical_server.engine.codec import problem_from_json, problem_to_json, term_from_json
from tests.support.checker import check
from tests.support.problems import EMPTY, ENDLESS, INDUCTION, TRIVIAL, problem


@pytest.fixture
def saved(tmp_path):
    def save(value, encoding="utf-8"):
        text = value if isinstance(value, str) else json.dumps(value, indent=1)
        (path := tmp_path / "problem.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_solve(bare, saved, encoding):
    ran = bare.run("solve", saved(INDUCTION, encoding), "--json", "--count", 2, "--timeout", 60)
    (record,) = ran.records
    assert (ran.status, record["status"], len(record["terms"])) == (0, "solved", 2)
    assert record["attempts"] >= record["nodes"] > 0
    for term in record["terms"]:
        check(problem_from_json(INDUCTION), term_from_json(term))


def test_solve_says_what_ran_out(bare, saved):
    empty = bare.run("solve", saved(EMPTY))
    assert (empty.status, "search space ran out" in empty.out) == (1, True)
    endless = bare.run("solve", saved(ENDLESS), "--timeout", 0.2)
    assert (endless.status, "time ran out" in endless.out) == (1, True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{nope", "invalid JSON"),
        ("[]", "one JSON object"),
        ("{}", "codomain"),
        ("[" * 200_000, "limit"),
        (problem_to_json(problem("A", "Gone")), "unbound name `Gone`"),
    ],
    ids=["syntax", "array", "key", "nesting", "unbound"],
)
def test_solve_refuses_bad_input(bare, saved, content, cause):
    bare.run("solve", saved(content)).fails_with(cause)


def test_solve_names_a_missing_file(bare, tmp_path):
    bare.run("solve", tmp_path / "gone.json").fails_with("gone.json", "no such file")


def test_the_daemons_life(alone, saved):
    assert alone.run("status").status == 1
    alone.home.chmod(0o755)
    assert alone.run("solve", saved(TRIVIAL)).status == 0
    assert alone.status()["requests_served"] == 1
    assert stat.S_IMODE(alone.home.stat().st_mode) == 0o700
    assert stat.S_IMODE((alone.home / "daemon.sock").stat().st_mode) == 0o600
    alone.run("serve").fails_with("already running")
    assert alone.run("stop").out == "stopped\n"
    assert alone.status() == {"running": False}
    assert alone.run("stop").status == 0


def test_a_state_folder_too_deep_for_a_socket(alone, saved):
    home = str(alone.home / ("long" * 30))
    try:
        assert alone.run("solve", saved(TRIVIAL), CANONICAL_HOME=home).status == 0
    finally:
        alone.run("stop", CANONICAL_HOME=home)


def test_version_and_completion(bare):
    assert bare.run("--version").out == f"canonical-server {__version__}\n"
    words = {"COMP_WORDS": "canonical-server re", "COMP_CWORD": "1"}
    assert bare.run(_CANONICAL_SERVER_COMPLETE="complete_bash", **words).out.split() == ["repair"]


def test_doctor(alone, tmp_path):
    healthy = alone.run("doctor", tmp_path)
    assert healthy.status == 0
    assert "no standard library" in healthy.out
    (alone.home / "store.sqlite").write_bytes(b"rubbish" * 100)
    sick = alone.run("doctor", tmp_path, CANONICAL_LEAN="gone")
    assert sick.status == 2
    assert "PROBLEM  Lean: CANONICAL_LEAN" in sick.out
    assert "PROBLEM  store" in sick.out


@pytest.mark.toolchain
def test_doctor_says_whether_tactics_work(full, tmp_path):
    has_leanc = Path(full.variables["CANONICAL_LEAN"]).with_name("leanc").exists()
    remark = "" if has_leanc else "; files open slower, as `leanc` does not work"
    assert f"ok       tactics: they work{remark}\n" in full.run("doctor", tmp_path).out
    (verdict,) = (path for path in full.home.glob("helper/*/verdict") if not path.read_text())
    verdict.write_text("the helper does not compile with this Lean")
    try:
        sick = full.run("doctor", tmp_path)
    finally:
        verdict.write_text("")
    assert sick.status == 2
    assert "PROBLEM  tactics: they do not work" in sick.out
    assert "does not compile with this Lean" in sick.out
