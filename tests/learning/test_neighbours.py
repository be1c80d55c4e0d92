"""Finding the recorded steps whose goals are nearest, and which of them a hole may see."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from canonical_server.lean.library.imports import Library
from canonical_server.lean.source.outline import Outline
from canonical_server.learning.archive import OF_COMMAND, FileArchive, finished_commands
from canonical_server.learning.neighbours import Experience, StepIndex, columns_of
from canonical_server.learning.recorded import Example, Mention, RecordedStep, Role
from canonical_server.store.database import Store

FEATURES = st.frozensets(st.integers(1, 400).map(lambda n: 4 * n), min_size=1, max_size=12)
TEXT = """\
theorem first : True := by
  trivial -- easy
def data : Nat := 1
theorem hole : True := sorry
theorem last : True := by constructor
"""


def example(text, target, hypotheses=()):
    return Example(sorted(target), sorted(hypotheses), RecordedStep(text, True, [], []))


def index_of(*parts):
    return StepIndex.in_memory([columns_of(part) for part in parts])


@given(st.lists(st.tuples(FEATURES, FEATURES), min_size=1, max_size=30), st.data())
def test_a_recorded_goal_is_its_own_nearest(goals, data):
    goals = [(target, frozenset(f + 4000 for f in more)) for target, more in goals]
    examples = [example(str(number), *goal) for number, goal in enumerate(goals)]
    cut, wanted = data.draw(st.integers(0, len(goals))), data.draw(st.sampled_from(goals))
    found = Experience(index_of(examples[:cut], examples[cut:])).nearest(*wanted, 5)
    assert goals[int(found[0].step.text)] == wanted
    assert found[0].nearness == pytest.approx(1)
    assert [one.nearness for one in found] == sorted((one.nearness for one in found), reverse=True)


def test_a_rare_feature_counts_for_more_than_a_common_one():
    common = [example("common", {4, 100 + 4 * n}) for n in range(20)]
    experience = Experience(imported=index_of([example("rare", {8, 12}), *common]))
    nearest = experience.nearest(frozenset({4, 8}), frozenset(), 1)[0]
    assert (nearest.step.text, nearest.is_of_file) == ("rare", False)


def test_a_step_comes_back_whole():
    step = RecordedStep("rw [«é»] at h₁", False, [Role("h₁", True, [4])], [Mention("«é»", "A.é")])
    assert index_of([Example([4], [], step)]).step(0) == step


def keys(text):
    return [key for _, key in finished_commands(Outline(text))]


def test_only_finished_proofs_have_keys_and_layout_does_not_change_them():
    assert len(keys(TEXT)) == 2
    assert keys(TEXT.replace("\n", "\r\n").replace("easy", "plain").rstrip()) == keys(TEXT)
    assert keys("/-- A docstring. -/\n@[simp] " + TEXT) == keys(TEXT)
    changed = keys(TEXT.replace("constructor", "trivial"))
    assert (changed[0] == keys(TEXT)[0], changed[1] == keys(TEXT)[1]) == (True, False)


def seen_at(store, word):
    experience = FileArchive(Outline(TEXT), Library(), store).experience(TEXT.index(word))
    return [one.step.text for one in experience.nearest(frozenset({4}), frozenset(), 9)]


def test_a_hole_sees_only_the_steps_above_it(tmp_path):
    store = Store(tmp_path / "store.sqlite")
    for key, text in zip(keys(TEXT), ("above", "below"), strict=True):
        store.put(OF_COMMAND, key, [example(text, {4})])
    assert seen_at(store, "theorem hole") == ["above"]
    assert seen_at(store, "theorem first") == []


@pytest.mark.parametrize("damaged", [7, [[1]], [[["x"], [], []]], [[[-1], [], []]], [[[4], [], 3]]])
def test_a_damaged_entry_only_loses_its_steps(tmp_path, damaged):
    store = Store(tmp_path / "store.sqlite")
    store.put(OF_COMMAND, keys(TEXT)[0], damaged)
    assert seen_at(store, "theorem hole") == []
