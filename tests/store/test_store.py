import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

from canonical_server.store.database import FORMAT, Store
from tests.support.lean import ROOT
from tests.support.product import eventually

WRITER = """
import sys, itertools, pathlib
from canonical_server.store.database import Store
store = Store(pathlib.Path(sys.argv[1]))
for n in range(int(sys.argv[3])):
    store.put(sys.argv[2], str(n), [n] * 50)
"""


def writer(path, kind, count):
    return subprocess.Popen([sys.executable, "-c", WRITER, path, kind, str(count)], cwd=ROOT)


def test_format_1_opens_whole(tmp_path):
    """The file is kept as the first release wrote it."""
    with closing(sqlite3.connect(tmp_path / "store")) as database:
        database.executescript((ROOT / "tests" / "cases" / "store-1.sql").read_text())
    store = Store(tmp_path / "store")
    assert store.get("outcome", "key") == {
        "proofs": [["rfl", True, []]],
        "timeout": 5.0,
        "ended": False,
    }
    assert not store.warning


def test_its_size_is_bounded_and_the_oldest_go_first(tmp_path):
    store = Store(tmp_path / "store", max_bytes=200_000)
    for n in range(600):
        store.put("kind", str(n), os.urandom(1000).hex())
    assert store.get("kind", "0") is None
    assert store.get("kind", "599") is not None
    store.close()
    assert (tmp_path / "store").stat().st_size <= 200_000


def test_several_processes_write_at_once(tmp_path):
    writers = [writer(tmp_path / "store", kind, 200) for kind in "abc"]
    assert [process.wait(60) for process in writers] == [0, 0, 0]
    store = Store(tmp_path / "store")
    assert all(store.get(kind, str(n)) == [n] * 50 for kind in "abc" for n in range(200))


def test_a_writer_that_is_killed_damages_nothing(tmp_path):
    store = Store(tmp_path / "store")
    process = writer(tmp_path / "store", "a", 10**7)
    eventually(lambda: store.get("a", "300"))
    process.send_signal(signal.SIGKILL)
    process.wait()
    store.close()
    reopened = Store(tmp_path / "store")
    assert (reopened.get("a", "300"), reopened.warning) == ([300] * 50, "")


def test_a_damaged_store_is_set_aside(tmp_path):
    (tmp_path / "store").write_bytes(b"rubbish" * 1000)
    store = Store(tmp_path / "store")
    store.put("kind", "key", 1)
    assert store.get("kind", "key") == 1
    assert "set aside" in store.warning
    (aside,) = tmp_path.glob("store.damaged-*")
    assert aside.read_bytes() == b"rubbish" * 1000


def test_a_newer_store_is_left_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "store")) as database:
        database.executescript(f"CREATE TABLE future (x); PRAGMA user_version = {FORMAT + 1}")
    before = (tmp_path / "store").read_bytes()
    store = Store(tmp_path / "store")
    store.put("kind", "key", 1)
    store.close()
    assert "newer" in store.warning
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_proofs_and_translations_outlive_the_daemon(alone, source):
    file = source("theorem t (n : Nat) : Eq (Nat.add 0 n) n := sorry")
    first = alone.run("prove", file, "--json", "--timeout", 60).records[0]
    alone.run("stop")
    assert alone.run("prove", file, "--json").records[0]["suggestions"] == first["suggestions"]
    assert (alone.status()["searches"], alone.status()["cache_misses"]) == (0, 0)


def test_a_stored_proof_is_checked_again(alone, source):
    """The two goals are the same problem, with another name for one variable."""
    template = "theorem t (A : Prop) (h₁' : A) : A := sorry"
    assert alone.run("prove", source(template), "--json").records[0]["suggestions"] == ["h₁'"]
    renamed = source(template.replace("h₁'", "h₂'"))
    assert alone.run("prove", renamed, "--json").records[0]["suggestions"] == ["h₂'"]
