"""The search, alone and in a team, on graphs of states."""

import mmap
import random
import time
from dataclasses import replace
from itertools import cycle

import pytest

from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.learning.pricing import Prices
from canonical_server.premises.allowance import Allowance
from canonical_server.provers.tactics import track_record
from canonical_server.provers.tactics.following import followed_moves
from canonical_server.provers.tactics.moves import Family, Move
from canonical_server.provers.tactics.outlining import outline
from canonical_server.provers.tactics.prover import suspect_steps
from canonical_server.provers.tactics.search import TacticSearch
from canonical_server.provers.tactics.teamwork import Team
from canonical_server.steps.running import StepRunner
from canonical_server.steps.tactics import Tactic
from tests.support.graphs import Graph, edge, finish, state

MOVES = [
    Move(MoveKind.OMEGA, Tactic("omega")),
    Move(MoveKind.SAFE, Tactic("intros"), is_safe=True),
    Move(MoveKind.GRIND, Tactic("grind")),
    Move(MoveKind.CONJUNCTS, Tactic("constructor")),
    Move(MoveKind.SPLIT, Tactic("split")),
    Move(MoveKind.INDUCTION_THAT_UNBLOCKS, Tactic("induction")),
    Move(MoveKind.DISJUNCT, Tactic("left"), may_lose=True),
]


@pytest.fixture(autouse=True)
def no_time_is_wasted(monkeypatch):
    """A pause of the machine would change the prices."""
    monkeypatch.setattr(track_record, "WASTED_SECONDS", float("inf"))


class SameMoves:
    def __init__(self, false=(), at_root=(), without=()):
        self.top, self._false, self._at_root = set(), false, at_root
        self._without = without

    def is_wanted(self, name):
        return name not in self._without

    def setting(self, _state):
        return ()

    def first_moves(self, at):
        others = [move for move in MOVES[::-1] if not move.is_safe]
        own = [] if at.key else self._at_root
        return [*own, MOVES[1], Family(MoveKind.LIST_LEAVES, lambda: others)]

    def note_origin(self, _state, _move, _case):
        pass

    def is_false(self, at):
        return at.key in self._false

    def usable(self, tactic):
        return tactic

    def learns_from(self, _tactic, _message):
        return False


def searching(graph, team=None, corrections=(), **advice):
    runner, prices = StepRunner(graph, Allowance()), Prices(dict(corrections))
    return TacticSearch(runner, SameMoves(**advice), team, prices)


def deepening(search):
    for budget in search.budgets():
        if script := (yield from search.prove(state(0), budget)):
            return script
    return None


def proof(graph, **settings):
    script = finish(deepening(searching(graph, **settings)))
    return script and [str(step.tactic) for step in script.steps()]


def test_the_cheapest_proof_is_found_and_no_dearer_move_is_run():
    graph = Graph({(0, "split"): [1], (1, "omega"): [], (0, "left"): []})
    assert proof(graph) == ["split", "omega"]
    assert (0, "left") not in graph.ran


def test_a_split_into_too_few_cases_is_dropped():
    split = Move(MoveKind.FUNCTION_CASES, Tactic("fun_cases"), min_cases=2)
    edges = {(1, "omega"): [], (2, "omega"): []}
    assert proof(Graph(edges | {(0, "fun_cases"): [1]}), at_root=[split]) is None
    assert proof(Graph(edges | {(0, "fun_cases"): [1, 2]}), at_root=[split]) is not None


def test_a_correction_changes_the_order():
    edges = {(0, "split"): [1], (1, "omega"): [], (0, "left"): []}
    assert proof(Graph(edges), corrections={"cost DISJUNCT": -1.25}) == ["left"]
    assert proof(Graph(edges), corrections={"cost after split": 2}) == ["left"]


def test_the_last_open_case_goes_before_a_branch_that_has_closed_none():
    edges = {(0, "constructor"): [1, 2], (0, "split"): [3, 4], (3, "omega"): []}
    edges |= {(key, "left"): [] for key in (1, 2, 4)}
    assert proof(Graph(edges)) == ["split", "omega", "left"]


def test_what_proved_one_case_is_tried_first_on_the_next():
    graph = Graph({(0, "split"): [1, 2], (1, "left"): [], (2, "left"): []})
    assert proof(graph) == ["split", "left", "left"]
    assert [text for key, text in graph.ran if key == 2] == ["intros", "left"]
    graph = Graph({(0, "split"): [1, 2], (1, "left"): [], (2, "left"): []})
    assert proof(graph, without={"repeating"}) is not None
    assert (2, "omega") in graph.ran


def test_a_precedent_is_followed_and_the_search_goes_on_where_it_fails():
    followed = list(followed_moves([("first", "second", "third")]))
    edges = {(0, "first"): [1], (1, "second"): [2], (2, "omega"): []}
    assert proof(Graph(edges), at_root=followed) == ["first", "second", "omega"]
    edges = {(0, "first"): [1], (1, "second"): [2, 3], (1, "second\nthird"): []}
    assert proof(Graph(edges), at_root=followed) == ["first", "second\nthird"]


def test_a_case_waits_for_a_hopeless_one_and_is_closed_late():
    graph = Graph({(0, "induction"): [1, 2], (2, "omega"): []})
    search = searching(graph)
    assert finish(deepening(search)) is None
    assert graph.ran.index((1, "left")) < graph.ran.index((2, "omega"))
    steps = outline(search.subgoals[0], state(0)).script.steps()
    assert [str(step.tactic) for step in steps] == ["induction", "sorry", "omega"]


def test_no_other_move_follows_a_safe_one():
    edges = {(0, "intros"): [1], (0, "split"): []}
    assert proof(Graph(edges)) is None
    assert proof(Graph(edges), corrections={"cost LIST_LEAVES": -2, "cost SPLIT": -2}) is None


def test_a_closer_that_leaves_goals_leads_nowhere():
    assert proof(Graph({(0, "grind"): [1], (1, "omega"): []})) is None


def test_a_subgoal_that_is_false_is_not_searched():
    graph = Graph({(0, "left"): [1], (1, "omega"): []})
    assert proof(graph, false={1}) is None
    assert proof(graph) == ["left", "omega"]


def test_a_step_that_rests_on_a_sorry_is_no_step():
    graph = Graph({(0, "omega"): edge(admitted=["open"]), (0, "split"): []})
    assert proof(graph) == ["split"]


def test_a_slow_step_on_a_subgoal_is_put_off_and_not_lost():
    edges = {(0, "split"): [1], (1, "grind"): edge(seconds=0.2)}
    assert proof(Graph(edges)) == ["split", "grind"]
    assert proof(Graph(edges | {(0, "induction"): [2], (2, "omega"): []})) == ["induction", "omega"]


@pytest.mark.parametrize(
    ("takes", "left", "is_proved"), [(0.9, 600, True), (0.9, 5, False), (1.1, 600, False)]
)
def test_a_slow_closer_of_the_goal_gets_more_time_if_plenty_is_left(takes, left, is_proved):
    graph, adviser = Graph({(0, "grind"): edge(seconds=takes)}), SameMoves()
    adviser.top.add(0)
    runner = StepRunner(graph, Allowance(), lambda: time.monotonic() + left)
    search = TacticSearch(runner, adviser, Team(mmap.mmap(-1, 1 << 16)), Prices({}))
    assert (finish(deepening(search)) is not None) == is_proved


def test_an_outline_prefers_an_induction_and_keeps_what_is_closed():
    edges = {(0, "split"): [1, 2], (0, "induction"): [1, 3], (1, "omega"): []}
    search = searching(Graph(edges))
    assert finish(deepening(search)) is None
    steps = outline(search.subgoals[0], state(0)).script.steps()
    assert [str(step.tactic) for step in steps] == ["induction", "omega", "sorry"]


@pytest.mark.parametrize(
    ("kind", "traits"),
    [(MoveKind.INDUCTION, {}), (MoveKind.INDUCTION_THAT_UNBLOCKS, {Trait.TOO_SPECIAL: 1})],
)
def test_an_induction_that_cannot_work_is_no_outline(kind, traits):
    graph = Graph({(0, "induction n"): [1, 2], (1, "omega"): []})
    search = searching(graph, at_root=[Move(kind, Tactic("induction", "n"), traits)])
    assert finish(deepening(search)) is None
    assert search.subgoals[1].proof is not None
    assert outline(search.subgoals[0], state(0)).share == 0


def random_edges(rng, size=14):
    """With cycles, and with no path longer than a budget can pay for."""
    edges = {}
    for key in range(size):
        if key and rng.random() < 0.2:
            edges[key, rng.choice(["omega", "grind"])] = []
        for text in ("constructor", "split"):
            if rng.random() < 0.7:
                edges[key, text] = rng.sample(range(size), rng.randint(1, 2))
    return edges


def is_provable(edges):
    proved = set()
    while more := {key for (key, _), cases in edges.items() if proved.issuperset(cases)} - proved:
        proved |= more
    return 0 in proved


def together(edges, rng):
    """Two workers take turns of random length. The first to end has the last word."""
    board, graphs = mmap.mmap(-1, 1 << 16), [Graph(edges), Graph(edges)]
    for work in cycle([deepening(searching(graph, Team(board))) for graph in graphs]):
        try:
            for _ in range(rng.randint(1, 4)):
                next(work)
        except StopIteration as end:
            return end.value, graphs
    raise AssertionError


@pytest.mark.parametrize("workers", [1, 2])
def test_just_the_provable_goals_are_proved(workers):
    rng, verdicts = random.Random(24), []
    for _ in range(150):
        edges = random_edges(rng)
        if workers == 1:
            script = finish(deepening(searching(Graph(edges))))
        else:
            script = together(edges, rng)[0]
        verdicts.append(script is not None)
        assert verdicts[-1] == is_provable(edges)
        for step in script.steps() if script else ():
            assert edges[step.state.key, str(step.tactic)] == [c.state.key for c in step.cases]
    assert 30 < sum(verdicts) < 120


def test_two_workers_divide_the_steps_that_fail():
    edges = {(key, "constructor"): [2 * key + 1] for key in range(31)}
    edges |= {(key, "split"): [2 * key + 2] for key in range(31)}
    edges[62, "grind"] = []
    alone = Graph(edges)
    assert proof(alone) == [*["split"] * 5, "grind"]
    script, graphs = together(edges, random.Random(0))
    assert script is not None
    failed = [{step for step in graph.ran if step not in edges} for graph in graphs]
    assert {text for _, text in failed[0] & failed[1]} <= {"intros"}
    assert max(graph.steps for graph in graphs) < 0.7 * alone.steps


def test_a_second_worker_begins_below_another_first_move():
    edges = {(0, "split"): [1], (0, "left"): [2], (2, "omega"): []}
    board, first, second = mmap.mmap(-1, 1 << 16), Graph(edges), Graph(edges)
    work = deepening(searching(first, Team(board)))
    while (0, "split") not in first.ran:
        next(work)
    cheaper = {"cost DISJUNCT": -0.375}
    assert proof(second, team=Team(board), corrections=cheaper) == ["left", "omega"]
    assert (0, "split") not in second.ran


def test_after_a_refused_proof_the_search_finds_another():
    graph = Graph(
        {(0, "constructor"): [1, 2], (1, "omega"): [], (2, "grind"): [], (2, "split"): [1]}
    )
    runner, closers = StepRunner(graph, Allowance()), []
    for _ in range(2):
        search = TacticSearch(runner, SameMoves(), prices=Prices({"cost SPLIT": 0.25}))
        proof = finish(search.prove(state(0), [*search.budgets()][-1]))
        closers.append([str(step.tactic) for step in proof.steps() if not step.cases])
        runner = replace(runner, banned=suspect_steps(proof))
    assert closers == [["omega", "grind"], ["omega", "omega"]]
