"""Shortening a script, on graphs of states."""

from canonical_server.premises.allowance import Allowance
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic
from canonical_server.writing.shortening import Shortener
from tests.support.graphs import Graph, edge, finish, state


def step(key, text, *cases):
    return Script(state(key), Tactic.read(text), cases)


def shortened(script, edges, seconds=60):
    result = finish(Shortener(Graph(edges), Allowance(), seconds).shorten(script))
    return [str(step.tactic) for step in result.steps()]


def test_lemmas_that_do_nothing_are_dropped():
    edges = {(0, text): edge(used=["A.b"]) for text in ("simp [a, b, c]", "simp [b]")}
    assert shortened(step(0, "simp [a, b, c]"), edges) == ["simp [b]"]


def test_a_lemma_that_leaves_no_trace_is_kept_if_it_is_needed():
    edges = {(0, "simp [f, b]"): [], (0, "simp [f]"): []}
    assert shortened(step(0, "simp [f, b]"), edges) == ["simp [f]"]


def test_a_needless_step_is_dropped():
    script = step(0, "constructor", step(1, "omega"))
    assert shortened(script, {(0, "omega"): []}) == ["omega"]
    assert shortened(script, {(0, "omega"): edge(admitted=["open"])}) == ["constructor", "omega"]
    assert shortened(script, {(0, "omega"): []}, seconds=0) == ["constructor", "omega"]


def test_of_several_facts_only_those_that_serve_are_kept():
    facts = [Tactic("have", term, label=f"h{at}") for at, term in enumerate("abc")]
    script = Script(state(0), Tactic.sequence(*facts), (step(1, "omega"),))
    edges = {
        (0, "have h0 := a\nhave h1 := b"): [2],
        (0, "have h1 := b"): [3],
        (0, "have h0 := a"): [4],
    }
    edges |= {(2, "omega"): [], (3, "omega"): []}
    assert shortened(script, edges) == ["have h1 := b", "omega"]


def test_cases_get_the_same_tactic_where_one_does_for_all():
    script = step(0, "induction n", step(1, "rfl"), step(2, "omega"))
    edges = {(1, "omega"): [], (2, "omega"): [], (1, "rfl"): []}
    assert shortened(script, edges) == ["induction n", "omega", "omega"]


def test_a_simp_in_the_middle_says_what_it_uses_even_when_time_is_up():
    edges = {
        (0, "simp?"): edge(1, said="Try this:\n simp only [b,\n a]"),
        (0, "simp only [a, b]"): [1],
    }
    script = step(0, "simp", step(1, "exact h"))
    assert shortened(script, edges, seconds=0) == ["simp only [a, b]", "exact h"]


def test_an_induction_is_dropped_if_the_tactic_of_its_cases_does_without():
    script = Script(state(0), Tactic("induction", "n"), (step(1, "rfl"), step(2, "omega")))
    edges = {(1, "omega"): [], (2, "omega"): []}
    assert shortened(script, edges | {(0, "omega"): []}) == ["omega"]
    assert shortened(script, edges) == ["induction n", "omega", "omega"]


def test_a_simp_only_loses_the_lemmas_that_it_does_not_use():
    listed = Tactic("simp", lemmas=("a", "b"), only=True, location="h")
    edges = {
        (0, "simp? only [a, b] at h"): edge(1, said="Try this:\n simp only [b] at h"),
        (0, "simp only [b] at h"): [1],
    }
    script = Script(state(0), listed, (step(1, "exact h"),))
    assert shortened(script, edges, seconds=0) == ["simp only [b] at h", "exact h"]
