"""`repair` on a generated project after seeded changes, or on library files broken the same way."""

from __future__ import annotations

import argparse
import asyncio
import json
import random
import re
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.breakage import generate
from benchmarks.harness import COMMAND, fresh_daemon, table
from canonical_server.lean.project.setup import lean_files
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit, apply_edits
from protocol_schemas import methods
from protocol_schemas.base import Params
from protocol_schemas.client import Client

HEADER = ["run", "broken", "repaired", "searches", "seconds", "daemon's MB, by quarter"]


def statements(folder: Path) -> list[str]:
    found = []
    for outline in (Outline(file.read_text("utf-8")) for file in lean_files(folder)):
        for command in outline.commands:
            body = command.headings and body_start(outline, command.headings[0], command.end)
            found.append(outline.text[command.start : body.start if body else command.end].strip())
    return found


async def repair(client: Client, folder: Path, name: str, *flags: str) -> list[object]:
    before, started = await client.request(methods.STATUS, Params()), time.monotonic()
    stated = statements(folder)
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.DEVNULL}
    process = await asyncio.create_subprocess_exec(
        *COMMAND, "repair", "--json", *flags, cwd=folder, **pipes
    )
    output, sizes = asyncio.create_task(process.communicate()), []
    while not output.done():
        await asyncio.wait([output], timeout=1)
        sizes.append(psutil.Process(before.pid).memory_info())
    # Without the pages of mapped `.olean` files, which come and go.
    own = [(size.rss - getattr(size, "shared", 0)) >> 20 for size in sizes]
    records = [json.loads(line) for line in output.result()[0].splitlines()]
    seconds, after = time.monotonic() - started, await client.request(methods.STATUS, Params())
    assert statements(folder) == stated, "a statement changed"
    for record in records:
        if record["status"] != "solved":
            print("left:", record["file"], record["decl"], record["message"][:150])
    repaired = sum(record["status"] == "solved" for record in records)
    return [
        name,
        len(records),
        repaired,
        after.searches - before.searches,
        f"{seconds:.0f}",
        ", ".join(str(own[(len(own) - 1) * quarter // 4]) for quarter in range(1, 5)),
    ]


def break_file(text: str, rng: random.Random, changes: int) -> str:
    """Rename or remove lemmas that later proofs name, flip their equations, or swap two binders."""
    outline, edits = Outline(text), []
    candidates = []
    for command in outline.commands:
        heading = command.headings[0] if command.headings else None
        if (
            heading
            and heading.keyword.text == "theorem"
            and (body := body_start(outline, heading, command.end))
        ):
            name = outline.between(heading.keyword.end, command.end)[0]
            later = (
                token.text.rpartition(".")[2] for token in outline.between(command.end, len(text))
            )
            if name.text in later and "@[" not in text[command.start : name.start]:
                candidates.append((command, name, body))
    for command, name, body in rng.sample(candidates, min(changes, len(candidates))):
        statement = text[name.end : body.start]
        sides = re.fullmatch(r"(.*[)}] : )([^=:→↔∀]*) = ([^=:→↔]*?)\s*", statement, re.DOTALL)
        binders = re.search(r"\((\w+) (\w+)( \w+)* :", statement)
        kinds = [
            "rename",
            "remove",
            *["flip"] * bool(sides and body.text == ":="),
            *["swap"] * bool(binders and body.text == ":="),
        ]
        match rng.choice(kinds):
            case "rename":
                edits.append(Edit(name.end, name.end, "_law"))
            case "remove":
                edits.append(Edit(command.start, command.end, ""))
            case "flip":
                flipped = f"{sides[1]}{sides[3]} = {sides[2]} := Eq.symm <|"
                edits.append(Edit(name.end, body.end, flipped))
            case "swap":
                at = name.end + binders.start(1)
                edits.append(Edit(at, name.end + binders.end(2), f"{binders[2]} {binders[1]}"))
    return apply_edits(text, edits)


async def library(arguments: argparse.Namespace) -> list[list[object]]:
    rows = []
    for file in arguments.files:
        with TemporaryDirectory() as name:
            text = break_file(
                file.read_text("utf-8"), random.Random(arguments.seed), arguments.changes
            )
            Path(name, "Changed.lean").write_text(text, "utf-8")  # noqa: ASYNC240
            async with fresh_daemon() as client:
                rows.append(await repair(client, Path(name), "/".join(file.parts[-3:]), "--write"))
    return rows


async def generated(arguments: argparse.Namespace) -> list[list[object]]:
    rows = []
    for pairs in (arguments.pairs // 10, arguments.pairs):
        with TemporaryDirectory() as name:
            generate(folder := Path(name), pairs, arguments.seed)
            async with fresh_daemon() as client:
                rows.append(await repair(client, folder, f"{10 * pairs} proofs"))
                rows.append(await repair(client, folder, "the same again", "--write"))
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, help="library files to break; they are copied"
    )
    parser.add_argument("--pairs", type=int, default=10, help="of modules, with ten proofs each")
    parser.add_argument("--changes", type=int, default=6, help="for each library file")
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    print(table(HEADER, asyncio.run(library(given) if given.files else generated(given))))
