"""What a search says when its time has run out."""

import pytest

from canonical_server.pipeline.outcomes import Outcome
from canonical_server.provers.interface import Headway
from protocol_schemas.options import Options


@pytest.mark.parametrize(
    ("told", "said"),
    [
        ([(1.0, Headway(9, 2)), (4.0, Headway(30, 3))], "30 goals and proved 3 of them, the last"),
        ([(1.0, Headway(9, 2)), (4.0, Headway(30, 2))], "none after 1.0 s, so more time is less"),
        ([(1.0, Headway(9, 2)), (4.0, Headway(5, 1))], "9 goals and proved 2 of them, none after"),
        ([(4.0, Headway(9, 2, is_spent=True))], "has no move left"),
        ([], "Allow more with `-- canonical 20`"),
    ],
)
def test_a_timeout_says_how_far_the_search_got(told, said):
    outcome = Outcome()
    for elapsed, headway in told:
        outcome.note_headway(headway, elapsed)
    outcome.conclude(Options(), ended=False, is_complete=False)
    assert outcome.message.startswith("time ran out after 5 s")
    assert said in outcome.message
