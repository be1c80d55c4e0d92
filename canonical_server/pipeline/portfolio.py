"""Which provers to try on a goal, when each joins, and its share of the workers. Policy only."""

from __future__ import annotations

from dataclasses import dataclass, replace

from canonical_server.pipeline.subjects import Opening
from canonical_server.provers.congruence.prover import Congruence
from canonical_server.provers.interface import MOST_PICKS, Prover
from canonical_server.provers.lemmas.prover import LemmaInvention
from canonical_server.provers.refinement.prover import Refinement
from canonical_server.provers.refutation.prover import Refutation
from canonical_server.provers.rewriting.prover import Rewriting
from canonical_server.provers.tactics.prover import Tactics, state_search
from canonical_server.provers.tactics.side_conditions import SideConditions
from canonical_server.translate.strategy import Strategy
from protocol_schemas.options import Options

_IDLE_BESIDE_TACTICS = ("refinement.selected", "refinement.simp")
"""The search over proof states is sooner with the same lemmas."""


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


def stages(goal: Opening, may_run_tactics: bool) -> list[Stage]:
    options = goal.options
    found = [] if goal.fault else _engine(goal)
    if options.count == 1:
        found.append(Stage("congruence", Congruence(), 0.05))
    if options.suggestions or (options.suggestions is None and not options.premises):
        found.append(Stage("congruence", Congruence(picks=10), 0.12, 3.0))
        found.append(Stage("rewriting", Rewriting(), 0.08, 5.0))
        found.append(Stage("congruence", Congruence(picks=MOST_PICKS), 0.3, 2.0))
        if goal.has_tactics:
            # Translating a library's definitions is slow, and would hold up the simplifier.
            found = [replace(s, start=s.start * 3) if s.start >= 0.2 else s for s in found]
    if may_run_tactics and options.tactics and options.count == 1 and goal.is_proposition:
        if goal.runs_tactics:
            found = [stage for stage in found if stage.name not in _IDLE_BESIDE_TACTICS]
        # Most goals end with Lean's automation within this time, which is then not shared.
        found = [_after_tactics(stage, goal.is_abstract) for stage in found]
        # For a goal that came as data, Lean has yet to read the file.
        start = 0.5 if options.synth else 0.01 if goal.runs_tactics else 0.15
        found.append(Stage("tactics", Tactics(), start, 12.0, runs_tactics=True, leads=True))
        if not goal.is_abstract:
            found.append(
                Stage(
                    "lemmas",
                    LemmaInvention(state_search),
                    start + 0.7,
                    8.0,
                    runs_tactics=True,
                    leads=True,
                )
            )
    elif may_run_tactics and options.tactics and options.count == 1 and not goal.fault:
        found.append(Stage("side_conditions", SideConditions(), 0.5, 1.0, runs_tactics=True))
    if goal.is_proposition and not goal.fault and goal.is_abstract:
        found.append(Stage("refutation", Refutation(400, 0.1), 4.0, 2.0, may_run_tactics))
    elif goal.is_proposition and not goal.fault:
        start = 0.25 if goal.runs_tactics and options.tactics else 0.1
        found.append(Stage("refutation", Refutation(400, 0.03), start, 12.0, may_run_tactics))
        found.append(Stage("refutation", Refutation(40_000, 0.15), 0.8, 2.0, may_run_tactics))
    scale = min(options.timeout / 5, 1.0)
    kept = (s for s in found if not any(f"{s.name}.".startswith(f"{w}.") for w in options.without))
    return sorted((replace(s, start=s.start * scale) for s in kept), key=lambda s: s.start)


def _after_tactics(stage: Stage, is_abstract: bool) -> Stage:
    """A stage's first slice translates the goal, whatever its weight, so they join far apart."""
    if isinstance(stage.prover, Rewriting):
        return replace(stage, start=2.0 if is_abstract else 1.2, weight=3.0)
    first, others = (0.8, 3.0) if is_abstract else (0.0, 2.0)
    start = others + 4 * stage.start if stage.start else first
    return replace(stage, start=start, weight=stage.weight / 2)


def _engine(goal: Opening) -> list[Stage]:
    options = goal.options
    first, single = first_strategy(options), options.count == 1
    found = [Stage("refinement", Refinement(first))]

    def add(name: str, strategy: Strategy, start: float, weight: float, picks: int = 0) -> None:
        found.append(Stage(f"refinement.{name}", Refinement(strategy, picks), start, weight))

    if single and goal.has_rules:
        add("openings", replace(first, openings=True), 0.03, 0.6)
    # The plain, complete search always keeps a share.
    if not goal.is_whole or (single and goal.has_rules):
        add("plain", replace(first, wide=True, shortcuts=False), 0.3 if single else 1.0, 0.3)
    if options.simp is None and goal.has_premises and single:
        add("simp", replace(first, simp=True), 0.15, 0.4)
    if options.synth is None and goal.has_rules:
        add("synth", replace(first, synth=True), 0.2, 0.3)
    if options.pi is None and goal.has_rules:
        add("pi", replace(first, pi=True), 0.6, 0.2)
    if options.suggestions or (options.suggestions is None and not options.premises):
        add("selected", first, 0.1, 0.7, picks=4)
        add("simp", replace(first, simp=options.simp is not False), 0.25, 0.5, picks=12)
        add("selected", first, 0.4, 0.5, picks=16)
    return found
