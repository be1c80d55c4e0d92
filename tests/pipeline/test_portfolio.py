"""Which stages a goal gets."""

from dataclasses import replace

from canonical_server.pipeline.portfolio import stages
from canonical_server.pipeline.subjects import GoalProfile
from protocol_schemas.options import Options

GOAL = GoalProfile(Options(), False, True, True, True, True, True, "", "", "", "", False)


def starts(may_run_tactics=True, goal=GOAL, **options):
    found = stages(replace(goal, options=Options(**options)), may_run_tactics)
    return {stage.name: stage.start for stage in reversed(found)}


def test_tactics_join_at_once_and_hold_the_others_back():
    beside, alone = starts(), starts(may_run_tactics=False)
    assert sorted(beside, key=beside.get)[:2] == ["refinement", "tactics"]
    assert {"tactics", "lemmas"}.isdisjoint(alone)
    assert beside["congruence"] > alone["congruence"]


def test_the_name_of_a_prover_that_is_gone_changes_nothing():
    assert starts(without=["rewriting"]) == starts()


def test_a_short_timeout_shrinks_every_start_and_a_long_one_none():
    assert starts(timeout=2.5) == {name: start / 2 for name, start in starts().items()}
    assert starts(timeout=60) == starts()


def test_a_name_leaves_out_the_stages_below_it_and_may_be_of_none():
    assert [name for name in starts(without=["refinement"]) if "refinement" in name] == []
    assert starts(without=["refine"]) == starts()


def test_data_gets_no_tactic_search_and_no_tests():
    found = starts(goal=replace(GOAL, is_proposition=False))
    assert "side_conditions" in found
    assert {"tactics", "lemmas", "refutation"}.isdisjoint(found)


def test_an_abstract_goal_is_tested_with_or_without_tactics():
    abstract = replace(GOAL, is_abstract=True)
    assert "refutation" in starts(goal=abstract)
    assert "refutation" in starts(may_run_tactics=False, goal=abstract)
