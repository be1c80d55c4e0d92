"""Which provers suit a goal. `learning/timetable.py` says when each joins, and its share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isinf

from canonical_server.learning import timetable
from canonical_server.learning.timetable import Company, Slot
from canonical_server.pipeline.subjects import GoalProfile
from canonical_server.provers.congruence.prover import Congruence
from canonical_server.provers.interface import MOST_PICKS, Prover, selects
from canonical_server.provers.lemmas.prover import LemmaInvention
from canonical_server.provers.loops.prover import LoopInvariants
from canonical_server.provers.refinement.prover import Refinement
from canonical_server.provers.refutation.prover import Refutation
from canonical_server.provers.tactics.prover import Tactics, state_search
from canonical_server.provers.tactics.side_conditions import SideConditions
from canonical_server.translate.strategy import Strategy
from protocol_schemas.options import Options

FEW_FOR_ENGINE, PICKS_FOR_SIMP, MANY_FOR_ENGINE, FEW_FOR_CONGRUENCE = 4, 12, 16, 10
"""Premises that are selected for a stage."""
_QUICK_TESTS, _LONG_TESTS = Refutation(400, 0.03), Refutation(40_000, 0.15)
_ABSTRACT_TESTS = Refutation(400, 0.1)

Entrant = tuple[Slot, Prover]


@dataclass(frozen=True, slots=True)
class Stage:
    name: str
    """For the record, and for the option `without`."""
    prover: Prover
    start: float = 0.0
    """Seconds into the search. It starts sooner if every earlier stage has ended."""
    weight: float = 1.0
    runs_tactics: bool = False
    leads: bool = False
    """While it runs, no stage joins unless those that lead have had most of the time."""

    @property
    def is_shared(self) -> bool:
        """Several workers may run it at once."""
        return isinstance(self.prover, (Refinement, Tactics))


def first_strategy(options: Options) -> Strategy:
    """Just what was asked for: its terms are the shortest."""
    return Strategy(
        synth=bool(options.synth),
        pi=bool(options.pi),
        simp=bool(options.simp),
        destruct=options.destruct,
        monomorphize=options.monomorphize,
        shortcuts=options.count == 1,
    )


def stages(goal: GoalProfile, may_run_tactics: bool) -> list[Stage]:
    options = goal.options
    searches_tactics = may_run_tactics and options.tactics and options.count == 1
    company = Company.LIBRARY if goal.has_tactics and selects(options) else Company.BARE
    if searches_tactics and goal.is_proposition:
        company = Company.ABSTRACT if goal.is_abstract else Company.TACTICS
    scale, found = min(options.timeout / timetable.USUAL_TIMEOUT, 1.0), []
    for slot, prover in _entrants(goal, searches_tactics):
        stage = Stage(slot.name, prover, slot.starts[company.value], slot.weight)
        if isinstance(prover, (Tactics, LemmaInvention, LoopInvariants)):
            stage = replace(stage, start=stage.start + _delay(goal), runs_tactics=True, leads=True)
        elif isinstance(prover, (Refutation, SideConditions)):
            stage = replace(stage, runs_tactics=may_run_tactics)
        elif company in (Company.TACTICS, Company.ABSTRACT):
            stage = replace(stage, weight=stage.weight * timetable.WEIGHT_BESIDE_TACTICS)
            if isinf(stage.start) and not goal.runs_tactics:
                stage = replace(stage, start=timetable.START_IN_CASE)
        is_left_out = any(f"{stage.name}.".startswith(f"{name}.") for name in options.without)
        if not (is_left_out or isinf(stage.start)):
            found.append(replace(stage, start=stage.start * scale))
    return sorted(found, key=lambda stage: stage.start)


def _delay(goal: GoalProfile) -> float:
    if goal.options.synth:
        return timetable.LATE_FOR_SYNTHESIS
    return 0.0 if goal.runs_tactics else timetable.LATE_FOR_SENT_GOAL


def _entrants(goal: GoalProfile, searches_tactics: bool) -> Iterator[Entrant]:
    options = goal.options
    if not goal.fault:
        yield from _engine(goal)
    if options.count == 1:
        yield timetable.NAMED_CONGRUENCE, Congruence()
    if selects(options):
        yield timetable.FEW_CONGRUENCE, Congruence(FEW_FOR_CONGRUENCE)
        yield timetable.MANY_CONGRUENCE, Congruence(MOST_PICKS)
    if searches_tactics and goal.is_proposition:
        yield timetable.TACTICS, Tactics()
        yield timetable.LEMMAS, LemmaInvention(state_search)
        yield timetable.LOOPS, LoopInvariants(state_search)
    elif searches_tactics and not goal.fault:
        yield timetable.SIDE_CONDITIONS, SideConditions()
    if goal.is_proposition and not goal.fault:
        if goal.is_abstract:
            yield timetable.ABSTRACT_TESTS, _ABSTRACT_TESTS
        else:
            yield timetable.QUICK_TESTS, _QUICK_TESTS
            yield timetable.LONG_TESTS, _LONG_TESTS


def _engine(goal: GoalProfile) -> Iterator[Entrant]:
    options = goal.options
    first, is_single = first_strategy(options), options.count == 1
    yield timetable.AS_ASKED, Refinement(first)
    if is_single and goal.has_rules:
        yield timetable.OPENINGS, Refinement(replace(first, openings=True))
    # The plain, complete search always keeps a share.
    if not goal.is_whole or (is_single and goal.has_rules):
        slot = timetable.COMPLETE if is_single else timetable.COMPLETE_LISTING
        yield slot, Refinement(replace(first, wide=True, shortcuts=False))
    if options.simp is None and goal.has_premises and is_single:
        yield timetable.NAMED_SIMP, Refinement(replace(first, simp=True))
    if options.synth is None and goal.has_rules:
        yield timetable.SYNTHESIS, Refinement(replace(first, synth=True))
    if options.pi is None and goal.has_rules:
        yield timetable.PI, Refinement(replace(first, pi=True))
    if selects(options):
        simplifying = replace(first, simp=options.simp is not False)
        yield timetable.FEW_SELECTED, Refinement(first, FEW_FOR_ENGINE)
        yield timetable.SELECTED_SIMP, Refinement(simplifying, PICKS_FOR_SIMP)
        yield timetable.MANY_SELECTED, Refinement(first, MANY_FOR_ENGINE)
