"""Filling one hole of a document."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.open_goal import NoGoal
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.race import Listener
from canonical_server.pipeline.subjects import Found, Subject, Survey
from canonical_server.pipeline.suggesting import Pipeline, RequestPolicy
from canonical_server.pipeline.worker_tasks import CheckingText, Surveying
from canonical_server.premises.allowance import owner
from canonical_server.writing.placing import combined
from canonical_server.writing.rendering import Rendering
from protocol_schemas.options import Options

MAX_GUESSES = 4


@dataclass(slots=True)
class Filling:
    outcome: Outcome
    edits: list[list[Edit]] = field(default_factory=list)
    """For each suggestion; the hole's own edit is the first."""
    filled: frozenset[str] = frozenset()
    """The theorems whose holes the request has filled."""

    @property
    def admitted(self) -> list[str]:
        """The theorems with a `sorry` that the first suggestion rests on."""
        accepted = self.outcome.accepted
        return sorted(set(map(owner, accepted[0].basis.admitted))) if accepted else []


@dataclass(frozen=True, slots=True)
class HoleRequest:
    """How one hole is to be searched."""

    defaults: Options
    """The hole's comment overrides them."""
    others: Sequence[Hole] = ()
    """They will be filled too."""
    hints: Sequence[str] = ()
    """The words of the proof that was there. They may name lemmas, and variables that it took."""
    is_users: bool = True
    """The hole was not made by a repair."""
    listen: Listener = lambda _found, _replaced: None
    share: float = 1.0
    """Of the timeout. With less than all, the hole may be tried again."""
    spent: float = 0.0
    """Of the timeout, by an earlier try."""
    count: int | None = None
    """In place of what the options say."""
    is_joint: bool = False
    shown: str = ""
    calls_siblings: bool = False
    """These three are as in `Place`."""
    old_steps: Sequence[str] = ()
    is_sticky: bool = False
    """These two are as in `Subject`."""


async def survey(pipeline: Pipeline, subject: Subject, urgent: bool) -> Survey | str:
    """Or why the hole has no goal."""
    try:
        found = await pipeline.ask(Surveying(subject), subject, urgent)
    except NoGoal as error:
        return str(error)
    assert isinstance(found, Survey)
    return found


async def fill(
    pipeline: Pipeline, subject: Subject, goals: int, policy: RequestPolicy, listen: Listener
) -> Filling:
    if goals > 1:
        outcome = await _fill_several(pipeline, subject, goals, policy)
        for found in outcome.accepted:
            listen(found, None)
    else:
        outcome = await pipeline.suggest(subject, policy, listen)
    if any(len(found.edits) > 1 for found in outcome.accepted):
        outcome.note("the declaration must be marked `noncomputable`")
    return Filling(outcome, [list(found.edits) for found in outcome.accepted])


async def _fill_several(
    pipeline: Pipeline, subject: Subject, goals: int, policy: RequestPolicy
) -> Outcome:
    """Each goal has the whole time, and first tries what closed the others."""
    options = subject.options.model_copy(update={"count": 1})
    proofs: list[Found] = []
    total = Outcome("solved", 0.0)
    for part in range(goals):
        guesses = tuple(dict.fromkeys(f.renderings[0] for f in proofs if len(f.renderings) == 1))
        one = replace(subject, options=options, part=part, key=f"{subject.key} {part}")
        outcome = await pipeline.suggest(one, replace(policy, guesses=guesses[-MAX_GUESSES:]))
        total.seconds = outcome.seconds = (total.seconds or 0.0) + (outcome.seconds or 0.0)
        if not outcome.accepted:
            outcome.message = f"goal {part + 1} of {goals}: {outcome.message}"
            return outcome
        proofs.append(outcome.accepted[0])
    best: list[Rendering] = [found.renderings[0] for found in proofs]
    every = [r for found in proofs for r in found.renderings]
    tried = dict.fromkeys(
        [*list(dict.fromkeys(best))[-MAX_GUESSES:], combined(best), combined(every)]
    )
    for rendering in tried:
        found = await pipeline.ask(CheckingText(subject, (rendering,)), subject, policy.urgent)
        if isinstance(found, Found):
            for proof in proofs:
                found = replace(found, basis=found.basis | proof.basis, prover=proof.prover)
            total.accepted, total.candidates = [found], 1
            return total
    message = "Lean accepts a proof of each goal of this `sorry`, but not one text for them all"
    return Outcome("error", total.seconds, message)
