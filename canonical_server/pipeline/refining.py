"""A request for the refinements of one hole."""

from __future__ import annotations

from canonical_server.lean.source.holes import find_holes
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.open_goal import NoGoal, open_goal
from canonical_server.pipeline.subjects import Place, Subject
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.pipeline.worker_tasks import GoalTask
from canonical_server.translate.premises import PremiseError
from canonical_server.translate.refinement import refinements
from canonical_server.workers.tasks import Context, Steps
from canonical_server.writing.rendering import render
from protocol_schemas.files import Refinement, RefineParams, RefineResult, TextEdit
from protocol_schemas.options import OptionError, parse_options

MAX_REFINEMENTS = 40


class Refining(GoalTask):
    def run(self, context: Context) -> Steps:
        opened = open_goal(context, self.subject)
        goal, premises, hole = opened.problem.goal, opened.problem.premises, opened.hole
        assert hole is not None
        listed: dict[str, Refinement] = {}
        for head, term in refinements(goal, premises)[:MAX_REFINEMENTS]:
            found = hole.check(render(goal, term, premises), is_final=False)
            if found is not None and len(found.edits) == 1:
                edit = TextEdit(start=hole.hole.start, end=hole.hole.end, text=found.text)
                listed.setdefault(found.text, Refinement(head=head, edit=edit))
            yield None
        message = "" if listed else "no head in scope fits this goal"
        yield RefineResult(refinements=list(listed.values()), message=message)
        return True


async def refine(pipeline: Pipeline, document: Document, params: RefineParams) -> RefineResult:
    holes = find_holes(document.outline)
    hole = next((hole for hole in holes if hole.start <= params.offset <= hole.end), None)
    if hole is None:
        return RefineResult(refinements=[], message="there is no `sorry` here")
    try:
        options = parse_options(hole.options, params.options)
        subject = Subject(pipeline.home, options, Place(document.source, hole.start))
        result = await pipeline.ask(Refining(subject), subject, urgent=True)
    except (OptionError, PremiseError, NoGoal) as error:
        return RefineResult(refinements=[], message=str(error))
    assert isinstance(result, RefineResult)
    return result
