"""The one table of what moves cost. A move names its kind and its traits, and their prices add.

A cost is roughly the logarithm of the time that a move takes, over its chance. A toll is added to
the cost of every move on its subgoals. `pricing.py` adds what was fitted to searches.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum

from canonical_server.steps.running import BRIEF, GLANCE, LONG, USUAL

PRECEDENTS = "precedents"
"""The strategy of the steps that come from the file's own proofs."""
LOOPS = "loops"
"""That of the steps of a proof by an invariant."""
REPEATING = "repeating"
"""That of the steps that have served in a neighbouring case."""
NOTATION = "notation"
"""That of the steps that name the function behind a notation."""
SIBLINGS = "siblings"
"""That of the calls between the theorems of a `mutual` block."""


class _Row(Enum):
    """Rows with equal prices stay different rows."""

    def __new__(cls, *_price: object) -> _Row:
        row = object.__new__(cls)
        row._value_ = len(cls.__members__)
        return row

    # That of `Enum` is written in Python, and pricing hashes rows all the time.
    __hash__ = object.__hash__


class MoveKind(_Row):
    """Its strategy, as the option `without` names it; its cost; its toll; the seconds that it may
    take. One without a toll must close the goal."""

    def __init__(
        self, strategy: str, cost: float, toll: float | None = None, seconds: float = BRIEF
    ) -> None:
        self.strategy, self.cost, self.toll, self.seconds = strategy, cost, toll, seconds

    # Listing a family of moves. One of lemmas also has the trait of their source.
    LIST_LEAVES = "listing.leaves", 0
    LIST_STRUCTURE = "listing.structure", 0.25
    LIST_LAYERS = "listing.layers", 0.75
    LIST_NOTATION = "listing.notation", 1
    LIST_NAMED = "listing.lemmas", 0
    LIST_USERS = "listing.lemmas", 0
    LIST_SELECTED = "listing.selected", 0
    LIST_FACTS = "listing.facts", 0.5
    LIST_UNFOLDED = "listing.unfolded", 1
    LIST_REWRITES = "listing.rewrites", 0.75
    LIST_PRECEDENTS = "listing.precedents", 0.5
    LIST_BORROWED = "listing.borrowed", 0.5
    COMPOSE = "terms", 1.25
    COMPOSE_PATIENTLY = "terms", 2.5
    COMPOSE_AT_LENGTH = "terms", 4

    # Lean's automation. A second, patient try comes later.
    OBVIOUS = "leaf.basic", 0
    ASSUMPTION = "leaf.basic", 0.5, None, GLANCE
    AC_RFL = "leaf.basic", 1.5
    RFL = "leaf.rfl", 0, None, GLANCE
    RFL_PATIENTLY = "leaf.rfl", 1.5, None, USUAL
    TRUE_UNFOLDED = "leaf.basic", 0
    FALSE_UNFOLDED = "leaf.contradiction", 0.125, None, GLANCE
    REFLEXIVITY = "leaf.rfl", 0.125, None, GLANCE
    CONTRADICTION = "leaf.contradiction", 0, None, GLANCE
    OMEGA = "leaf.omega", 0
    BV_OMEGA = "leaf.omega", 1.25
    DECIDE = "leaf.decide", 0
    DECIDE_PATIENTLY = "leaf.decide", 3, None, LONG
    SIMP = "leaf.simp", 0, 0.375, USUAL
    SIMP_UNFOLDING = "leaf.simp", 0, 0.875, USUAL
    SIMP_UNFOLDING_BARE = "leaf.simp", 0, 0.75, USUAL
    SIMP_UNFOLDING_STATED = "leaf.simp", 0.75, 0.75, USUAL
    SIMP_TARGET_UNFOLDING = "leaf.simp", 1.25, 0.75
    SIMP_KEEPING_FOLDED = "leaf.simp", 0.75, 0.75, USUAL
    SIMP_TARGET = "leaf.simp", 1, 0.75
    SIMP_THROUGH_LISTS = "leaf.simp", -0.25, 0, LONG / 2
    SIMP_ARRAYS_TO_LISTS = "leaf.restating", 0.5, 0.5, USUAL
    SIMP_WORDS = "leaf.restating", 1, 0.5, USUAL
    SIMP_BEHIND_NOTATION = NOTATION, -0.5, 0.25, USUAL
    SIMP_UNFOLDING_LIBRARY = "leaf.unfolding", 1.5, 1
    SIMP_UNFOLDING_ONE = "leaf.unfolding", 1, 0.75
    NORM_CAST = "leaf.casts", 1.25, 1.25
    GRIND = "leaf.grind", 0.5
    GRIND_UNFOLDING_STATED = "leaf.grind", 1.5
    GRIND_PLAIN_AT_TOP = "leaf.grind", 1.25, None, LONG / 2
    GRIND_UNFOLDING_ALL = "leaf.grind", 1.75, None, USUAL
    GRIND_PLAIN = "leaf.grind", 2.5, None, USUAL
    GRIND_PATIENTLY = "leaf.grind", 4.5, None, LONG
    GRIND_UNFOLDING_LIBRARY = "leaf.unfolding", 2, None, USUAL
    LIBRARY_TACTIC = "leaf.library", 0, None, USUAL
    LIBRARY_TACTIC_PATIENTLY = "leaf.library", 2.5, None, LONG
    DATA = "data", 0, 0

    # Logic, and the target's own rules.
    SAFE = "logic", -8, 0
    """It goes first, whatever is fitted."""
    CONJUNCTS = "logic", 0.75, 0.25
    HIDDEN_CONNECTIVE = "logic", 1, 0.25
    HIDDEN_PAIR = "logic", 0.25, 0.125
    DISJUNCTION = "logic", 1, 0.5
    DISJUNCT = "logic", 1.5, 0.75
    INSTANTIATION = "logic", 0.5, 0.375
    USERS_LAWS = "logic", 1, 1
    LIBRARY_LAWS = "logic", 1.5, 1
    EXCLUDED_MIDDLE = "logic", 2.5, 1
    FUNEXT = "ext", 0.75, 0.25
    EXT = "ext", 1.25, 0.5
    EXT_OF_LISTS = "ext", 2.5, 0.5
    CONGRUENCE = "congr", 1.5, 0.75
    CONGRUENCE_AFTER_INDUCTION = "congr", -0.25, 0
    CONSTRUCTOR = "constructors", 1, 0.25
    WITNESS_THAT_CLOSES = "witnesses", 0.5
    WITNESS_LEFT_OPEN = "witnesses", 1.25, 0.5
    WITNESS = "witnesses", 1, 0.75
    WITNESS_CONSTRUCTOR = "witnesses", 1.5, 0.75
    WITNESS_CALL = "witnesses", 1.75, 0.75

    # Case splits.
    INVERT_EQUATION = "inversion", 1, 0.25
    INVERT_LOOP = "inversion", 2, 1.5
    INVERT_STRUCTURE = "inversion", 0.5, 0.25
    INVERT_TO_ONE_CASE = "inversion", 0.25, 0.25
    INVERT_AT_CONSTRUCTOR = "inversion", 0.75, 0.5
    INVERT = "inversion", 1, 1
    INVERT_RECURSIVE = "inversion", 2, 2
    CASES_THAT_UNBLOCK = "cases", 0.625, 0.25
    CASES_ON_STRUCTURE = "cases", 1.125, 0.5
    CASES = "cases", 1.125, 1
    CASES_ON_EXPONENT = "cases", 1.5, 1
    CASES_ON_NUMBER = "cases", 3, 1
    CASES_ON_RECURSIVE = "cases", 0.875, 0.375
    CASES_ON_WRAPPERS = "cases", 1.25, 0.875
    CASES_ON_QUOTIENTS = "cases", 0.5, 0.125
    SPLIT = "split", 0.5, 0.25
    SPLIT_HYPOTHESIS = "split", 0.875, 0.375
    SPLIT_ON_TRUTH_VALUE = "split", 1.25, 0.25
    SPLIT_ON_ZERO = "split", 1.5, 0.75
    SPLIT_ON_CALL = "split", 1.5, 1
    SPLIT_ON_RECURSIVE_CALL = "split", 2.5, 1
    UNFOLD_STATEMENT = "unfolding", 1.25, 0.625
    UNFOLD_LIBRARY_STATEMENT = "unfolding", 2, 1
    UNFOLD_BRANCHES = "unfolding", 1.5, 0.625
    SUBSTITUTE_LETS = "unfolding", 0.75, 0.25
    UNFOLD_NOTATION = NOTATION, 1, 0.25
    UNFOLD = "unfolding", 2.5, 1.25

    # Induction.
    INDUCTION_THAT_UNBLOCKS = "induction.data", 0.875, 0.75
    INDUCTION = "induction.data", 1.5, 1.25
    INDUCTION_ON_IDLE_NUMBER = "induction.data", 2, 1.75
    INDUCTION_ON_TERM = "induction.data", 1.75, 1
    RULE_INDUCTION = "induction.rules", 1, 0.75
    RULE_INDUCTION_ON_LOOP = "induction.rules", -0.25, 0.75
    WELL_FOUNDED_INDUCTION = "induction.functions", 0.75, 1, USUAL
    FUNCTION_INDUCTION = "induction.functions", 1.75, 1, USUAL
    LIBRARY_FUNCTION_INDUCTION = "induction.functions", 2.5, 1, USUAL
    FUNCTION_CASES = "induction.functions", 2, 1.25
    SIBLING_CALLS = SIBLINGS, 0, 0

    # Hypotheses and lemmas. A lemma also has the trait of its source.
    APPLY_HYPOTHESIS = "hypotheses.apply", 1, 0.5
    CLOSE_BY_HYPOTHESIS_UNFOLDED = "hypotheses.apply", 0.5
    APPLY_HYPOTHESIS_UNFOLDED = "hypotheses.apply", 1.25, 0.75
    REWRITE_BY_HYPOTHESIS = "hypotheses.rewrite", 1.25, 0.75
    FORWARD_BY_HYPOTHESIS = "hypotheses.forward", 1, 0.75
    CHAIN_BY_HYPOTHESIS = "hypotheses.chain", 1.25, 0.75
    CHAIN_BY_LEMMA = "lemmas.chain", 0.5, 0.75
    CHAIN_AT_OTHER_END = "lemmas.chain", 0, 0.125
    FACT = "lemmas.facts", 0.75, 1
    FACTS_TOGETHER = "lemmas.facts", 0.5, 0.75
    REWRITE_WHERE_FOUND = "lemmas.rewrite", 0.75, 1
    APPLY_LEMMA = "lemmas.apply", 0, 0.5
    APPLY_LEAVING_GOALS = "lemmas.apply", 0.25, 0.5
    CLOSE_UP_TO_UNFOLDING = "lemmas.unfolded", 0
    APPLY_UP_TO_UNFOLDING = "lemmas.unfolded", 0.75, 1
    REWRITE_BY_LEMMA = "lemmas.rewrite", 0.25, 0.75
    REWRITE_BY_SELECTED = "lemmas.rewrite", 0.5, 0.75
    FORWARD = "lemmas.forward", 0.75, 0.875
    SIMP_WITH_ONE = "lemmas.simp", 0.25, 0.5
    SIMP_WITH_LEMMAS = "lemmas.simp", 0, 1.25
    SIMP_WITH_LEMMAS_FOLDED = "lemmas.simp", 0.5, 1.5
    GRIND_WITH_LEMMAS = "lemmas.grind", 0.25, None, USUAL
    SIMP_ONE_LAYER = "lemmas.layers", 0.75, 0.625, USUAL
    GRIND_ONE_LAYER = "lemmas.layers", 1, None, USUAL
    TERM = "terms", 0
    BORROWED_STEP = PRECEDENTS, 0.5, 0.75
    FOLLOWED_START = PRECEDENTS, 0.5, 0.5, USUAL
    FOLLOWED_STEP = PRECEDENTS, -0.5, 0.125, USUAL
    FOLLOWED_REST = PRECEDENTS, 0, None, USUAL
    REPEATED_CLOSER = REPEATING, -0.25, 1, USUAL
    REPEATED_STEP = REPEATING, 0.25, 0.375

    # For a goal with metavariables.
    UNIFY = "unification", 0, 0
    UNIFY_BY_ONLY_CONSTRUCTOR = "unification", 0.0625, 0.0625
    UNIFY_BY_CONSTRUCTOR = "unification", 0.125, 0.125
    UNIFY_BY_RULE = "unification", 0.25, 0.25
    UNIFY_BY_OMEGA = "unification", 0.25, 0.25
    UNIFY_BY_DEFINITION = "unification", 0.5, 0.5
    UNIFY_BY_SIMP = "unification", 0.5, 0.5
    UNIFY_BY_LEMMA = "unification", 1, 1


class Trait(_Row):
    """What it adds to the cost and to the toll, for each time that a move has it."""

    def __init__(self, cost: float, toll: float = 0) -> None:
        self.cost, self.toll = cost, toll

    # Where a lemma comes from. The cost is also the budget at which such lemmas are looked at.
    SELECTED = 0.5
    NAMED = 0.75
    USERS = 1
    SELECTED_BESIDE_DEFINITIONS = 1
    SELECTED_FOR_SUBGOAL_BESIDE_DEFINITIONS = 2
    SELECTED_ONCE_UNFOLDED = 0.75
    """For a subgoal with none of the goal's definitions left, which is about what they call."""

    # How it fits.
    UNFOLDED_BELOW_TOP = 1
    OF_USER = 0
    IN_HYPOTHESIS = 0.25
    OF_INDUCTION = -0.625, -0.5
    """It uses a hypothesis of induction."""
    USERS_LEMMA_ALONE = 0, 0.25
    FITS_ANY_GOAL = 0.75, 0.75
    OWN_FITS_ANY_GOAL = 0, 0.75
    UNMET_PREMISE = 0.375, 0.375
    UNMET_CONDITION = 0.375
    WAITS_FOR_CONDITION = 0.75
    BACKWARDS = 0.5
    DONE_BY_SIMP = 0.25, 0.25
    SELECTED_TOGETHER = 0.75
    NOT_YET_APPLICABLE = 1
    MANY_LEMMAS = 1

    # For each likelier move of its kind.
    LATER_NUMERAL = 1 / 80
    LATER_FORMULA = 1 / 32
    LATER_LEMMA = 1 / 16
    LATER_CONSTANT = 1 / 16
    LATER_STEP = 1 / 12
    LATER_PRECEDENT = 1 / 8, 1 / 8
    LATER_VARIABLE = 1 / 8, 1 / 4
    LATER_SUBJECT = 1 / 4, 1 / 4
    LATER_DEFINITION = 1 / 4, 1 / 4
    LATER_INSTANCE = 1 / 2
    DOUBLED_RANK = 0, 0.25

    # What the search has seen on this hole.
    WASTEFUL = 0.375
    """For each doubling of the time that the strategy has spent in vain, for each success."""
    HAS_SERVED = -0.125
    """For each doubling of the subgoals that this kind of move has proved."""
    FAILED_ELSEWHERE = 0.375
    """For each doubling of the goals on which this very step has failed, if it has worked on none.
    It counts for a step that names something, which is mostly what is wrong with it."""
    FAILED_ON_TARGET = 0.75
    """This very step has failed on the same target, with other hypotheses."""
    ANOTHERS = 0.5, 0.25
    """Another worker has begun it."""
    ANOTHERS_BRANCH = 1.5, 0.75
    """Another worker has its subgoals. So the workers part at their first moves."""

    # What a move has led to. Cases and sizes count by doublings.
    OPEN_CASES = 0, 0.125
    CLOSED_CASES = 0, -0.125
    LAST_CASE = 0, -0.375
    LARGER_TARGET = 0, 0.125
    SMALLER_TARGET = 0, -0.125
    LARGER_GOAL = 0
    WAITS_ITS_TURN = 0, 2
    """A smaller case of the same move is still open."""

    # Of closers.
    COMPUTES = 0, -0.5
    """It unfolds a definition by cases that has a constructor to work on."""
    DEFINITIONS = 0
    """For each doubling of those that it unfolds."""
    UNFOLDS_WHAT_HAS_LEMMAS = 0.75, 0.25
    SECOND_TRY = 1
    """With all its seconds, after a hasty first try has run out of time."""
    PATIENT_TRY = 3
    """With several times its seconds, after it has used them up on the goal itself."""
    GRINDING_SUBGOAL = 0.75
    """With lemmas it takes a tenth of the search's time there, and seldom closes one."""
    MANY_RULES_ON_SUBGOAL = 0.5
    """Such a `simp` takes three times as long as one with a few, and closes far fewer."""
    AFTER_SIMP = 0.5
    """The same closer has mostly just failed on the goal that `simp` made this one of."""
    RFL_AMONG_LEMMAS = 0.5
    PATIENT_BELOW_TOP = 1.5
    FOLDED_BESIDE_DEFINITIONS = 0.75
    ABSTRACT_SUBGOAL = 0.75
    """`grind` spends long on the instances of such a goal."""
    UNLIKELY_SHAPE = 0.5
    """For each degree by which the goal's shape speaks less for a library's tactic."""

    # Of splits and inductions.
    UNBLOCKS_NOTHING = 1.625, 0.75
    REMOTE = 0.5, 0.5
    """Lemmas, or a derivation, say more of the variable than its constructors do."""
    IDLE_FUNCTIONS = 1, 1
    BESIDE_INDUCTION = 0.5, 0.75
    """An induction on the same variable gives the same cases, and more."""
    TOO_SPECIAL = 0.25, 0.5
    """A recursion on the variable changes another argument, which the hypothesis keeps fixed."""
    GENERALIZING_DATA = 0.5, 0.625
    GENERALIZING_WHAT_VARIES = -0.5, -0.625
    """A recursion in the goal changes one of the other variables, so the plain induction fails."""
    FOLLOWS_ALL_ARGUMENTS = -0.75
    """The function recurses on more than one argument, and the call has a variable for each."""
    GENERALIZING_BESIDE_CALL = 0.5, 0.5
    DERIVATION_NOT_GENERALIZED = 0.5, 0.5
    INDEX_BY_EQUATION = 0.5
    INVERTIBLE = 1, 1
    """`cases` on the derivation leaves fewer cases, and mostly does."""
    NESTED = 1, 1.25
    """For each induction above this one."""


Traits = Mapping[Trait, float]


def cost_of(kind: MoveKind, traits: Traits) -> float:
    return kind.cost + sum(trait.cost * times for trait, times in traits.items())


def toll_of(kind: MoveKind, traits: Traits) -> float:
    return (kind.toll or 0) + sum(trait.toll * times for trait, times in traits.items())
