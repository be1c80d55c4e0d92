"""How a step's earlier failures change its price."""

from dataclasses import replace

from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.provers.tactics.moves import Move
from canonical_server.provers.tactics.track_record import TrackRecord
from canonical_server.steps.tactics import Tactic
from tests.support.graphs import state

APPLY = Move(MoveKind.APPLY_LEMMA, Tactic("apply", "lemma"))
OMEGA = Move(MoveKind.OMEGA, Tactic("omega"))


def goal(key, target):
    return replace(state(key), target_key=target)


def test_any_step_is_dearer_on_a_target_where_it_has_failed():
    record = TrackRecord()
    record.note_ending(goal(0, target=7), OMEGA, has_worked=False)
    assert record.traits(goal(1, target=7), OMEGA)[Trait.FAILED_ON_TARGET] == 1
    assert Trait.FAILED_ON_TARGET not in record.traits(goal(2, target=8), OMEGA)
    assert Trait.FAILED_ON_TARGET not in record.traits(goal(1, target=7), APPLY)


def test_a_lemma_is_dearer_everywhere_until_it_has_worked_once():
    record = TrackRecord()
    for key in range(3):
        record.note_ending(goal(key, target=key), APPLY, has_worked=False)
        record.note_ending(goal(key, target=key), OMEGA, has_worked=False)
    assert record.traits(goal(5, target=5), APPLY)[Trait.FAILED_ELSEWHERE] == 2
    assert Trait.FAILED_ELSEWHERE not in record.traits(goal(5, target=5), OMEGA)
    record.note_ending(goal(4, target=4), APPLY, has_worked=True)
    assert Trait.FAILED_ELSEWHERE not in record.traits(goal(5, target=5), APPLY)
