"""Counterexamples to statements that real Lean elaborated. Lean then checks each refutation."""

import random

import pytest

from canonical_server.evaluation import testing
from canonical_server.evaluation.faults import Trial
from canonical_server.evaluation.sampling import Sampler
from canonical_server.evaluation.testing import Tester as GoalTester
from canonical_server.evaluation.testing import find_counterexample
from canonical_server.provers.refutation.certifying import Certifier
from tests.support import lean
from tests.support.statements import statements

SECONDS = 60


@pytest.fixture(scope="module")
def bare_goals(tmp_path_factory):
    return statements(lean.CASES / "FalseBare.lean", tmp_path_factory.mktemp("false"))


def refuted(goals):
    found = {name: find_counterexample(goal, SECONDS) for name, goal in goals.items()}
    return {name: example for name, example in found.items() if example is not None}


def rejections(text, goals, examples, full=False):
    for name, example in examples.items():
        text += (
            f"example : Not (type_of% @{name}) := {Certifier(goals[name], example).refutation()}\n"
        )
    return [line for line in lean.complaints(text, full) if "error" in line]


def test_just_the_false_statements_are_refuted_and_lean_agrees(bare_goals):
    examples = refuted(bare_goals)
    assert list(examples) == [name for name in bare_goals if name.startswith("false_")]
    del examples["false_odd"]  # Without tactics we cannot show Lean that there is no derivation.
    text = (lean.CASES / "FalseBare.lean").read_text(encoding="utf-8")
    assert rejections(text, bare_goals, examples) == []


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("false_turn", "u := .cons 0 (.cons 1 .nil)"),
        ("false_converse", "p := False, q := True"),
        ("false_even", "n := 2"),
        ("false_large", "n := 37"),
        ("false_vector", "n := 1, v := .cons 1 .nil"),
    ],
)
def test_a_counterexample_is_a_smallest_one(bare_goals, name, values):
    assert str(find_counterexample(bare_goals[name], SECONDS)) == values


def test_what_cannot_be_run_passes_no_test(bare_goals):
    def passed(name):
        with Trial():
            tester = GoalTester(bare_goals[name], presume=True)
            assert tester.run(SECONDS, 100) is None
            return tester.passed
        return 0

    assert passed("true_mirror") >= 8
    assert passed("true_opaque") == 0


def test_a_presumed_hypothesis_makes_it_uncertain(bare_goals):
    assert not find_counterexample(bare_goals["true_vacuous"], SECONDS, presume=True).is_certain


def test_a_fault_of_ours_is_logged_and_kept(bare_goals, monkeypatch, caplog):
    tester = testing.Tester(bare_goals["false_turn"])
    monkeypatch.setattr(Sampler, "sample", lambda *_: None + 1)
    assert tester.run(SECONDS, tests=5) is None
    assert isinstance(tester.trial.fault, TypeError)
    assert caplog.text.count("evaluation failed") == 1


def test_words_are_refuted_exactly_if_their_letters_differ(tmp_path):
    rng = random.Random(0)

    def word(letters):
        if len(letters) == 1:
            return letters[0]
        cut = rng.randrange(1, len(letters))
        left, right = word(letters[:cut]), word(letters[cut:])
        return rng.choice([f"(join {left} {right})", f"(turn (join (turn {right}) (turn {left})))"])

    text = (lean.CASES / "FalseBare.lean").read_text(encoding="utf-8").partition("theorem ")[0]
    expected = []
    for trial in range(30):
        left = rng.choices("uvw", k=4)
        right = left if trial % 2 else rng.sample(left, 4)
        text += f"theorem t{trial} (u v w : Seq Nat) : Eq {word(left)} {word(right)} := sorry\n"
        expected += [f"t{trial}"] * (left != right)
    (file := tmp_path / "Words.lean").write_text(text, encoding="utf-8")
    goals = statements(file, tmp_path)
    examples = refuted(goals)
    assert list(examples) == expected
    assert rejections(text, goals, examples) == []


@pytest.mark.toolchain
def test_the_standard_librarys_types_and_functions(tmp_path):
    goals = statements(lean.CASES / "False.lean", tmp_path, full=True)
    assert list(refuted(goals)) == [name for name in goals if name.startswith("false_")]
