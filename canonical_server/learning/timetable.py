"""When each stage of the portfolio joins the race on a goal, and its share of the workers."""

from __future__ import annotations

from enum import Enum
from math import inf as NEVER
from typing import NamedTuple

USUAL_TIMEOUT = 5.0
"""The table is for this timeout or a longer one. A shorter one shrinks every start."""
LEADING_SHARE = 0.68
"""While a stage that leads is running, no other joins unless those have had this of the time."""
WEIGHT_BESIDE_TACTICS = 0.5
"""Of a stage that builds terms."""
AFTER_FIRST_INVARIANTS = 1 / 6
"""The share of its weight with which the stage `loops` goes on, once its own tries fail."""
BESIDE_USERS_LEMMA = 1 / 12
"""The same from its start, where the user has proved something of the loop already."""
LATE_FOR_SYNTHESIS, LATE_FOR_SENT_GOAL = 0.5, 0.15
"""Seconds by which the stages that run tactics are put off: where the user has asked for the
engine's `synth`, and where the goal came as data, so that Lean has yet to read its file."""
START_IN_CASE = 2.5
"""Of a stage that never joins tactics, for such a goal: Lean may turn out unable to run them."""


class Company(Enum):
    """What else there is to try on a goal. Its value is a column of the table."""

    BARE = 0
    LIBRARY = 1
    """No tactics are searched. Translating a library's definitions is slow."""
    TACTICS = 2
    """Most goals end with Lean's automation at once. Each other stage begins by translating the
    goal, whatever its weight, so they join far apart."""
    ABSTRACT = 3
    """Tactics are searched, and the goal's operations come through a hierarchy of classes, which
    takes about a second to translate."""


class Slot(NamedTuple):
    name: str
    """For the record, and for the option `without`."""
    weight: float
    starts: tuple[float, float, float, float]
    """Seconds into the search, in each company. It is sooner if every earlier stage has ended."""


# fmt: off
#                                                 weight    bare  library tactics abstract
AS_ASKED =         Slot("refinement",               1.0,   (0,     0,      0,      0.8))
OPENINGS =         Slot("refinement.openings",      0.6,   (0.03,  0.03,   3.5,    5.0))
FEW_SELECTED =     Slot("refinement.selected",      0.7,   (0.1,   0.1,    NEVER,  NEVER))
NAMED_SIMP =       Slot("refinement.simp",          0.4,   (0.15,  0.15,   NEVER,  NEVER))
SYNTHESIS =        Slot("refinement.synth",         0.3,   (0.2,   0.6,    6.0,    7.0))
SELECTED_SIMP =    Slot("refinement.simp",          0.5,   (0.25,  0.75,   NEVER,  NEVER))
COMPLETE =         Slot("refinement.plain",         0.3,   (0.3,   0.9,    7.0,    8.0))
MANY_SELECTED =    Slot("refinement.selected",      0.5,   (0.4,   1.2,    NEVER,  NEVER))
PI =               Slot("refinement.pi",            0.2,   (0.6,   1.8,    9.2,    10.2))
COMPLETE_LISTING = Slot("refinement.plain",         0.3,   (1.0,   3.0,    NEVER,  NEVER))
NAMED_CONGRUENCE = Slot("congruence",               1.0,   (0.05,  0.05,   5.0,    6.0))
FEW_CONGRUENCE =   Slot("congruence",               3.0,   (0.12,  0.12,   NEVER,  NEVER))
MANY_CONGRUENCE =  Slot("congruence",               2.0,   (0.3,   0.9,    NEVER,  NEVER))
TACTICS =          Slot("tactics",                 12.0,   (NEVER, NEVER,  0.01,   0.01))
LEMMAS =           Slot("lemmas",                   8.0,   (NEVER, NEVER,  0.7,    NEVER))
LOOPS =            Slot("loops",                   72.0,   (NEVER, NEVER,  0.1,    NEVER))
SIDE_CONDITIONS =  Slot("side_conditions",          1.0,   (0.5,   0.5,    NEVER,  NEVER))
QUICK_TESTS =      Slot("refutation",              12.0,   (0.1,   0.1,    0.25,   NEVER))
LONG_TESTS =       Slot("refutation",               2.0,   (0.8,   0.8,    0.8,    NEVER))
ABSTRACT_TESTS =   Slot("refutation",               2.0,   (4.0,   4.0,    NEVER,  4.0))
# fmt: on
