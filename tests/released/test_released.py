"""Nothing that was released breaks. The data here was recorded from the release, d24f542."""

import contextlib
import json
import sqlite3
from pathlib import Path

import pytest

from protocol_schemas.base import ErrorCode, Message
from protocol_schemas.client import RpcError
from protocol_schemas.methods import Method
from tests.released.surface import REQUIRED, surface
from tests.support.lean import EXAMPLES

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())
SWAP = "theorem swap (A B : Prop) (h : And A B) : And B A := sorry\n"

HOLE = {"file": str, "line": int, "column": int, "decl": str, "status": str, "seconds": float}
HOLE |= {"suggestions": list, "message": str}
SOLUTION = {"status": str, "seconds": float, "attempts": int, "nodes": int, "terms": list}
SOLUTION |= {"message": str}


def still_holds(old, new):
    """A function may gain parameters that have defaults, after those that it had. A field
    may gain values, but for `status`."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return old == new
    if "enum" in old and "solved" not in old["enum"]:
        return {*old["enum"]} <= {*new.get("enum", ())} and old == new | {"enum": old["enum"]}
    if "items" in old.keys() & new:
        return still_holds(old["items"], new["items"]) and old == new | {"items": old["items"]}
    if "parameters" not in old.keys() & new:
        return old == new
    count = len(old["parameters"])
    kept, added = new["parameters"][:count], new["parameters"][count:]
    is_optional = all(default != REQUIRED for _, _, default in added)
    return old["async"] == new["async"] and kept == old["parameters"] and is_optional


def test_names_signatures_flags_fields_and_methods():
    now = surface()
    changed = {
        name: (old, now.get(name, "gone"))
        for name, old in RELEASED.items()
        if name not in now or not still_holds(old, now[name])
    }
    assert changed == {}


@pytest.mark.parametrize(
    ("parameters", "holds"),
    [
        ([("a", REQUIRED), ("b", 1), ("c", None)], True),
        ([("a", REQUIRED), ("b", 1), ("c", REQUIRED)], False),
        ([("a", REQUIRED), ("c", None), ("b", 1)], False),
        ([("a", REQUIRED), ("b", 2)], False),
        ([("a", REQUIRED)], False),
    ],
)
def test_which_changes_of_a_signature_count_as_breaks(parameters, holds):
    def signature(pairs):
        return {"async": False, "parameters": [[name, "", default] for name, default in pairs]}

    assert still_holds(signature([("a", REQUIRED), ("b", 1)]), signature(parameters)) == holds


def test_records(bare, source):
    def types(record, released):
        return {name: type(record.get(name)) for name in released}

    file = source(SWAP)
    for command in ("prove", "repair"):
        (record,) = bare.run(command, file, "--json", "--timeout", 60).records
        assert types(record, HOLE) == HOLE
        assert [record[name] for name in ("line", "column", "decl", "status", "suggestions")] == [
            *(4, 53, "swap", "solved"),
            ["⟨h.right, h.left⟩"],
        ]
    (record,) = bare.run("solve", EXAMPLES / "transitivity.json", "--json").records
    assert types(record, SOLUTION) == SOLUTION
    prefix = "protocol_schemas.service.DaemonStatus."
    fields = {name.removeprefix(prefix) for name in RELEASED if name.startswith(prefix)}
    assert {"running", "worker_pids", *fields} <= bare.status().keys()


async def test_the_daemon_serves_every_method(bare):
    """With no parameters most are refused, but not as unknown. Every other test ends by `stop`."""
    names = [name[4:] for name, its in RELEASED.items() if name.startswith("rpc ") and its[1]]
    names.remove("canonical/stop")
    unknown = []
    async with await bare.client() as client:
        for name in [*names, "canonical/never"]:
            try:
                await client.request(Method(name, Message, Message, ""), Message())
            except RpcError as error:
                unknown += [name] if error.code != ErrorCode.INVALID_PARAMS else []
    assert unknown == ["canonical/never"]


def test_its_store_is_used_and_keeps_its_entries(alone, source):
    def entries():
        with contextlib.closing(sqlite3.connect(store)) as database:
            version = database.execute("PRAGMA user_version").fetchone()
            return version, set(database.execute("SELECT kind, key FROM entries"))

    store = alone.home / "store.sqlite"
    with contextlib.closing(sqlite3.connect(store)) as database:
        database.executescript((HERE / "store.sql").read_text())
    version, before = entries()
    ran = alone.run("prove", source(SWAP + "example : True := sorry\n"), "--timeout", 60)
    assert (ran.status, ran.err, alone.status()["store"]) == (0, "", str(store))
    alone.run("stop")
    assert entries()[0] == version == (1,)
    assert entries()[1] > before
