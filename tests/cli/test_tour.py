"""The README shows what the tour prints."""

import re
import shutil

import pytest

from tests.support.lean import EXAMPLES, ROOT

pytestmark = pytest.mark.toolchain
README = (ROOT / "README.md").read_text("utf-8")


def substance(output):
    """Of each hole: how it ends, and the lemmas that its proof states. Tactics vary with timing."""
    _, *parts = re.split(r"(?m)^Tour/\w+\.lean:\d+:\d+: (\w+): ", output)
    ends = (re.match(r"solved|exhausted: .*", said)[0] for said in parts[1::2])
    lemmas = (re.findall(r"have (\w+)", said.partition("```")[0]) for said in parts[1::2])
    return dict(zip(parts[::2], zip(ends, lemmas, strict=True), strict=True))


def test_the_readme_shows_the_tour(full, tmp_path):
    tour = shutil.copytree(EXAMPLES / "tour", tmp_path / "tour")
    proved = full.run("prove", "Tour/Holes.lean", "--timeout", 120, cwd=tour)
    repaired = full.run("repair", "Tour/Broken.lean", "--timeout", 120, cwd=tour)
    assert substance(proved.out) == substance(README)
    assert len(substance(README)) == 4
    changed = [line for line in repaired.out.splitlines() if re.match(r"[+-] ", line)]
    assert changed == re.findall(r"(?m)^[+-]  have .*", README)
    assert len(changed) == 2
