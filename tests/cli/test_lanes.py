"""Which files run at once, and in what order they report."""

import asyncio
from pathlib import Path

import pytest

from canonical_server.cli.lanes import FileWork, in_lanes
from canonical_server.cli.output import Output
from canonical_server.lean.source.outline import Outline

HOLE = "example : True := sorry\n"


async def run(texts, lanes):
    """The most files that ran at once. Each is slower than the next."""
    running, most = set(), 0

    def work(at, name, text):
        async def search(output):
            nonlocal most
            running.add(name)
            most = max(most, len(running))
            output.line(f"{name} begins")
            for _ in range(20 * (len(texts) - at)):
                await asyncio.sleep(0)
            running.remove(name)
            output.line(f"{name} ends")
            return at

        return FileWork(Path("Lib", f"{name}.lean"), Outline(text), search)

    every = [work(at, name, text) for at, (name, text) in enumerate(texts.items())]
    assert await in_lanes(every, lanes, Output()) == list(range(len(texts)))
    return most


@pytest.mark.parametrize(
    ("texts", "lanes", "most"),
    [
        ({"A": HOLE, "B": HOLE, "C": ""}, 2, 2),
        ({"A": HOLE, "B": HOLE, "C": ""}, 1, 1),
        ({"A": HOLE * 2, "B": HOLE * 2}, 2, 1),
        ({"A": HOLE, "B": "import Lib.A\n" + HOLE}, 2, 1),
        ({"A": HOLE, "B": "import Other.A\n" + HOLE}, 2, 2),
    ],
)
async def test_files_fill_the_lanes_and_report_in_order(texts, lanes, most, capfd):
    assert await run(texts, lanes) == most
    expected = [f"{name} {event}" for name in texts for event in ("begins", "ends")]
    assert capfd.readouterr().out.splitlines() == expected
