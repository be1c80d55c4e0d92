"""Which strategies to try on a goal, when each joins, and its share of the workers. Policy only."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto

from canonical_server.translate.problem import Translation
from canonical_server.translate.strategy import Strategy
from protocol_schemas.options import Options

MOST_PICKS = 48


class Procedure(Enum):
    REASONER = auto()
    SIMPLIFIER = auto()


@dataclass(frozen=True, slots=True)
class Stage:
    strategy: Strategy | Procedure
    """How to translate for the engine, or else what runs in its place."""
    start: float = 0.0
    """Seconds into the search. It starts sooner if every earlier stage has ended."""
    weight: float = 1.0
    is_useful: Callable[[Translation], bool] = lambda _: True
    """Judged from the first stage's translation."""
    picks: int = 0
    """How many premises to select, beyond those that were given."""


def stages(options: Options, has_premises: bool, has_library: bool) -> list[Stage]:
    """The first is the engine on just what was asked for: its terms are the shortest."""
    single = options.count == 1
    first = Strategy(
        synth=bool(options.synth),
        pi=bool(options.pi),
        simp=bool(options.simp),
        destruct=options.destruct,
        monomorphize=options.monomorphize,
        shortcuts=single,
    )
    plain = replace(first, wide=True, shortcuts=False)
    found = [Stage(first)]
    if single:
        found.append(Stage(replace(first, openings=True), 0.03, 0.6, _computes))
        found.append(Stage(Procedure.REASONER, 0.05))
        # The plain, complete search always keeps a share.
        found.append(Stage(plain, 0.3, 0.3, lambda t: t.has_rules or not t.is_whole))
    else:
        found.append(Stage(plain, 1.0, 0.3, lambda t: not t.is_whole))
    if options.simp is None and has_premises and single:
        found.append(Stage(replace(first, simp=True), 0.15, 0.4))
    if options.synth is None:
        found.append(Stage(replace(first, synth=True), 0.2, 0.3, _computes))
    if options.pi is None:
        found.append(Stage(replace(first, pi=True), 0.6, 0.2, _computes))
    if options.suggestions or (options.suggestions is None and not options.premises):
        rules = replace(first, simp=options.simp is not False)
        found.append(Stage(first, 0.1, 0.7, picks=4))
        found.append(Stage(Procedure.REASONER, 0.12, picks=10))
        found.append(Stage(Procedure.SIMPLIFIER, 0.08, 5.0, picks=MOST_PICKS))
        found.append(Stage(rules, 0.25, 0.5, picks=12))
        found.append(Stage(first, 0.4, 0.5, picks=16))
        found.append(Stage(Procedure.REASONER, 0.5, picks=MOST_PICKS))
        if has_library:
            # Translating a library's definitions is slow, and would hold up the simplifier.
            found = [replace(s, start=s.start * 3) if s.start >= 0.2 else s for s in found]
    scale = min(options.timeout / 5, 1.0)
    return sorted((replace(s, start=s.start * scale) for s in found), key=lambda s: s.start)


def _computes(translation: Translation) -> bool:
    return translation.has_rules
