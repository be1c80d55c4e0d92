"""Plans and conjectures for statements that real Lean elaborated."""

import pytest

from canonical_server.provers.lemmas.conjecturing import Explorer
from canonical_server.provers.lemmas.inventing import Inventor
from canonical_server.provers.lemmas.plans import needed
from canonical_server.provers.lemmas.remembering import Notebook
from canonical_server.provers.lemmas.stating import title
from canonical_server.provers.lemmas.terms import variables
from canonical_server.provers.lemmas.trials import Trials
from canonical_server.store.database import Store
from tests.support import lean
from tests.support.statements import statements


@pytest.fixture(scope="module")
def goals(tmp_path_factory):
    return statements(lean.CASES / "Invented.lean", tmp_path_factory.mktemp("invented"))


def lemmas(inventor, recalled=()):
    return needed(next(filter(None, inventor.plans(recalled))))


def shape(clause):
    own = variables(*clause.terms)
    for number, variable in enumerate(own):
        variable.name = "abcdef"[number]
    return repr(clause)


@pytest.mark.parametrize(
    ("name", "lemma"),
    [
        ("repeated", "(size (join a (cons b nil))) = (s (size a))"),
        ("accumulator", "(onto a b) = (join (turn a) b)"),
        ("condition", "(rising b) = true → (rising (place a b)) = true"),
        ("theory", "(mul a (s b)) = (add a (mul a b))"),
    ],
)
def test_the_lemma_that_a_person_would_state_is_found(goals, name, lemma):
    assert lemma in [shape(found.clause) for found in lemmas(Inventor(goals[name]))]


def test_no_lemma_is_stated_in_vain(goals):
    assert lemmas(Inventor(goals["easy"])) == []
    assert [title(found.clause) for found in lemmas(Inventor(goals["repeated"]))] == [
        "size_join_cons"
    ]


def test_a_false_goal_gets_no_search(goals):
    assert list(Inventor(goals["wrong"]).plans()) == []


def test_conjectures_hold_of_other_values_and_none_repeats(goals):
    inventor = Inventor(goals["accumulator"])
    explorer = Explorer(inventor.trials, inventor.planner.rules, inventor.words)
    found = list(filter(None, explorer.up_to(5)))
    shapes = [shape(clause) for clause in found]
    assert "(turn (turn a)) = a" in shapes
    assert "(turn (turn (turn a))) = (turn a)" not in shapes
    assert len(set(shapes)) == len(shapes)
    assert all(Trials(inventor.reader, seed=1).passes(clause) for clause in found)


def test_kept_lemmas_spare_another_goal_the_search(goals, tmp_path):
    store, first, second = Store(tmp_path / "store"), *(Inventor(goals["theory"]) for _ in "ab")
    for lemma in lemmas(first):
        Notebook(store, first.reader).keep(lemma.clause)
    assert lemmas(second, Notebook(store, second.reader).recall(second.words))
    assert second.planner.cases < first.planner.cases / 2
    store.close()
