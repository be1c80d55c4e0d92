"""The engine as a move, with the moves that use lemmas in other ways left out."""

import shutil

import pytest

from canonical_server.provers.tactics.prover import Tactics
from canonical_server.steps.scripts import Script
from canonical_server.writing.tactic_scripts import render_script
from tests.support.goals import opened
from tests.support.lean import CASES

pytestmark = pytest.mark.toolchain
OTHERS = [f"tactics.lemmas.{way}" for way in ("apply", "forward", "grind", "simp", "unfolded")]


def test_the_engine_composes_lemmas_on_subgoals(full, tmp_path):
    shutil.copy(CASES / "Relations.lean", file := tmp_path / "Relations.lean")
    found = []
    with opened(full, file) as holes:
        for hole in holes:
            problem = hole.problem
            problem.options = problem.options.model_copy(update={"without": OTHERS})
            scripts = (one for one in Tactics().search(problem) if isinstance(one, Script))
            script = next(one for one in scripts if one.is_closed)
            assert hole.check(render_script(script), script.whole_basis)
            found.append(any(step.strategy == "terms" for step in script.steps()))
    assert found == [True] * 7
