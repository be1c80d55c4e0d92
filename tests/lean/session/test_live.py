"""The helper, on real Lean."""

import pytest

from canonical_server.lean.session import helper_build
from canonical_server.lean.session.interface import TOO_SLOW
from canonical_server.lean.session.states import Failure, Step
from canonical_server.lean.source.text import Edit
from tests.support.goals import opened

pytestmark = pytest.mark.toolchain


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "Live.lean").write_text(text)
        return tmp_path / "Live.lean"

    return write


def test_steps_name_their_variables_and_are_remembered(full, file):
    text = '#eval IO.println "noise"\nexample (l : List Nat) : l ++ [] = l := by sorry\n'
    with opened(full, file(text)) as holes:
        problem = next(holes).problem
        states = problem.states
        step = states.run(problem.root, "induction l", 60)
        assert [(s.tag, s.fresh) for s in step.states] == [("nil", ()), ("cons", ("n", "xs", "ih"))]
        assert [h.name for h in states.view(step.states[1]).hypotheses] == ["ih"]
        assert states.run(step.states[0], "rfl", 60).states == ()
        assert isinstance(states.run(step.states[1], "omega", 60), Failure)
        assert states.run(problem.root, "induction l", 60) is step


def test_an_endless_step_is_interrupted_and_the_session_goes_on(full, file):
    text = "set_option maxHeartbeats 0\nexample : True := by sorry\n"
    with opened(full, file(text)) as holes:
        problem = next(holes).problem
        endless = problem.states.run(problem.root, "repeat skip", 0.2)
        assert isinstance(endless, Failure)
        assert isinstance(problem.states.run(problem.root, "trivial", 60), Step)


def test_an_endless_check_is_refused_and_the_session_goes_on(full, file):
    text = "set_option maxHeartbeats 0\nexample : True := sorry\n"
    with opened(full, file(text)) as holes:
        opening = next(holes).hole
        hole = opening.hole
        edits = [Edit(hole.start, hole.end, "by repeat skip")]
        (error,) = opening.session.judge(opening.outline, hole, edits, 0.2).errors
        assert error.message == TOO_SLOW
        assert opening.accepts("trivial")


def test_a_text_that_would_take_in_what_follows_is_rejected(full, file):
    with opened(full, file("example : True := sorry\n-- kept\ndef next := 1\n")) as holes:
        hole = next(holes).hole
        assert hole.accepts("trivial")
        assert not hole.accepts("trivial def other := 2")


def test_a_lean_that_cannot_compile_the_helper_goes_on_without_it(
    full, file, tmp_path, monkeypatch
):
    (broken := tmp_path / "helper" / "CanonicalHelper").mkdir(parents=True)
    (broken / "Terms.lean").write_text("def gone := Lean.noSuchFunction\n")
    monkeypatch.setattr(helper_build, "SOURCES", broken.parent)
    monkeypatch.setattr(helper_build, "_source_digest", lambda: "broken")
    with opened(full, file("example (p : Prop) (h : p) : p := by sorry\n")) as holes:
        goal = next(holes)
        assert goal.problem.states is None
        assert "does not compile" in goal.hole.file.remark
        assert goal.hole.accepts("h")
