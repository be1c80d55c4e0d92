"""The helper as native code, and interpreted where that cannot be had."""

from contextlib import closing
from dataclasses import replace

import pytest

from canonical_server.lean.session import helper_build
from canonical_server.lean.session.helper_build import compiled_helper
from canonical_server.lean.session.live import LiveSession
from tests.support.goals import opened

pytestmark = pytest.mark.toolchain


@pytest.fixture
def hole(full, tmp_path):
    file = tmp_path / "Built.lean"
    file.write_text("example (l : List Nat) : l ++ [] = l := by sorry\n")
    with opened(full, file) as holes:
        yield next(holes).hole


def test_native_code_and_the_interpreter_give_the_same_goals(full, hole):
    setup = hole.session.setup
    helper = compiled_helper(setup, full.home / "helper")
    if not helper.is_native:
        pytest.skip("the `leanc` of this toolchain does not work")
    goals = []
    for one in (helper, replace(helper, is_native=False)):
        with closing(LiveSession(setup, hole.session.file, hole.session.library, one)) as session:
            state = session.state_at(hole.outline, hole.hole, ())
            step = state.states.run(state.roots[0], "induction l", 60)
            goals.append([state.states.pretty(case) for case in step.states])
    assert goals[0] == goals[1]
    assert len(goals[0]) == 2


@pytest.mark.parametrize("code", ["this is not C", "int has_no_helper;"])
def test_code_that_does_not_compile_or_load_is_not_used(hole, tmp_path, code):
    (tmp_path / "Server.c").write_text(code)
    assert not helper_build._link(hole.session.setup, tmp_path, tmp_path)


def test_a_toolchain_without_leanc_links_nothing(hole, tmp_path):
    setup = hole.session.setup
    toolchain = replace(setup.toolchain, library=tmp_path / "lib" / "lean")
    assert not helper_build._link(replace(setup, toolchain=toolchain), tmp_path, tmp_path)
