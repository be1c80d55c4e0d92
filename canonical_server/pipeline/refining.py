"""A request for the refinements of one hole."""

from __future__ import annotations

from canonical_server.kernel.goal import Goal
from canonical_server.lean.source.guarding import filling_fault
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from canonical_server.translate.premises import PremiseError, resolve_premise
from canonical_server.translate.refinement import refinements
from canonical_server.writing.placing import placements
from canonical_server.writing.rendering import Rendering, render
from protocol_schemas.files import Refinement, RefineParams, RefineResult, TextEdit
from protocol_schemas.options import OptionError, parse_options

MAX_REFINEMENTS = 40


async def refine(document: Document, params: RefineParams) -> RefineResult:
    hole = next(
        (h for h in find_holes(document.outline) if h.start <= params.offset <= h.end), None
    )
    if hole is None:
        return RefineResult(refinements=[], message="there is no `sorry` here")
    site = (await document.sites([hole]))[hole]
    if isinstance(site, str):
        return RefineResult(refinements=[], message=site)
    try:
        wanted = parse_options(hole.options, params.options).premises
        listed = await document.thinker.run(_list, site.goals[0], wanted)
    except (OptionError, PremiseError) as error:
        return RefineResult(refinements=[], message=str(error))
    found: dict[str, Refinement] = {}
    for head, renderings in listed:
        for _, text in placements(document.outline, hole, site, renderings):
            edits = [Edit(hole.start, hole.end, text)]
            if filling_fault(document.outline.text, edits):
                continue
            if not await document.objections(hole.command, edits):
                edit = TextEdit(start=hole.start, end=hole.end, text=text)
                found.setdefault(text, Refinement(head=head, edit=edit))
                break
    message = "" if found else "no head in scope fits this goal"
    return RefineResult(refinements=list(found.values()), message=message)


def _list(goal: Goal, wanted: list[str]) -> list[tuple[str, list[Rendering]]]:
    premises = [found for name in wanted if (found := resolve_premise(goal, name))]
    steps = refinements(goal, premises)[:MAX_REFINEMENTS]
    return [(head, render(goal, term, premises)) for head, term in steps]
