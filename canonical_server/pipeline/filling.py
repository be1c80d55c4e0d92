"""Filling one hole of a document."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from canonical_server.lean.session.probing import Site
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.suggesting import Pipeline, RequestPolicy
from canonical_server.writing.layout import BEGIN
from canonical_server.writing.placing import combined, make_noncomputable, placements
from canonical_server.writing.rendering import Rendering
from protocol_schemas.options import Options

_CANNOT_COMPILE = ("noncomputable", "code generator does not support", "failed to compile")

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Filling:
    outcome: Outcome
    edits: list[list[Edit]] = field(default_factory=list)
    """For each suggestion; the hole's own edit is the first."""


@dataclass(frozen=True, slots=True)
class Filler:
    pipeline: Pipeline
    manner: RequestPolicy

    async def fill(
        self,
        document: Document,
        hole: Hole,
        site: Site,
        options: Options,
        found: Callable[[list[Edit]], None] = lambda _: None,
    ) -> Filling:
        if len(site.goals) > 1:
            return await self._fill_several(document, hole, site, options)
        accepted: list[list[Edit]] = []

        async def judge(renderings: Sequence[Rendering]) -> Rendering | None:
            for rendering, text in placements(document.outline, hole, site, renderings):
                if edits := await _check(document, hole, text):
                    accepted.append(edits)
                    found(edits)
                    return rendering
            return None

        outcome = await self.pipeline.suggest(site.goals[0], options, judge, self.manner)
        if any(len(edits) > 1 for edits in accepted):
            outcome.note("the declaration must be marked `noncomputable`")
        return Filling(outcome, accepted)

    async def _fill_several(
        self, document: Document, hole: Hole, site: Site, options: Options
    ) -> Filling:
        """Lean can only judge the terms for all of the goals together."""
        choices: list[Sequence[Rendering]] = []

        async def keep(renderings: Sequence[Rendering]) -> Rendering | None:
            choices.append([r for r in renderings if BEGIN not in r.source])
            return renderings[0]

        seconds = 0.0
        for goal in site.goals:
            single = options.model_copy(
                update={"count": 1, "timeout": options.timeout / len(site.goals)}
            )
            outcome = await self.pipeline.suggest(
                goal, single, keep, replace(self.manner, use_store=False)
            )
            seconds = outcome.seconds = seconds + outcome.seconds
            if not outcome.accepted:
                return Filling(outcome)
        first, every = [choice[0] for choice in choices], [r for choice in choices for r in choice]
        for renderings in (first, every):
            if edits := await _check(document, hole, combined(renderings)):
                return Filling(outcome, [edits])
        message = "this `sorry` closes several goals, and Lean rejects their proofs; split it"
        return Filling(Outcome("error", seconds, message))


async def _check(document: Document, hole: Hole, text: str) -> list[Edit] | None:
    """The edits with which Lean accepts this text in the hole."""
    edits = [Edit(hole.start, hole.end, text)]
    errors = await document.objections(hole.command, edits)
    if errors and all(any(sign in e.message for sign in _CANNOT_COMPILE) for e in errors):
        if marked := make_noncomputable(hole):
            edits.append(marked)
            errors = await document.objections(hole.command, edits)
    if errors:
        log.debug("Lean rejects %s: %s", text, errors[0].message)
    return None if errors else edits
