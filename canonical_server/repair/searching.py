"""Putting holes in place of parts of a proof, and having the provers fill them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from canonical_server.lean.errors import SetupError
from canonical_server.lean.source import steps
from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.text import Edit, edited_offset
from canonical_server.lean.source.written import step_text
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.filling import HoleRequest
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.tasks import together
from canonical_server.repair.drafts import Draft, overlaid
from canonical_server.repair.failures import BrokenProof, leaves_goals, named_in
from canonical_server.repair.remedies import fields
from canonical_server.repair.remedies.scene import Scene
from protocol_schemas.options import Options

MAX_PARTS = 2
"""Of those around an error, that are tried before the whole proof."""
HOLE = "sorry"


def whole(failure: BrokenProof) -> Edit:
    return failure.body.replaced(HOLE)


def holes_around(scene: Scene) -> Iterator[Edit]:
    """In place of ever larger parts around the error, short of the whole proof."""
    outline, body, error = scene.outline, scene.failure.body, scene.error
    if new_field := fields.with_field(scene, HOLE):
        yield new_field
    if error.end <= body.start or body.end != body.tree.end:
        return
    left = error.message.count("⊢") if leaves_goals(error) else 0
    around = steps.around(outline.lines, body.tree, error.start, error.end, left)
    for hole in dict.fromkeys(around):
        # It cannot begin or end within text that an earlier edit put there.
        cuts = any(e.start < at < e.end for e in scene.edits for at in (hole.start, hole.end))
        if not cuts and not _is_whole(outline.text, hole, whole(scene.failure)):
            earlier = scene.between(hole.start, hole.end) if hole.start == hole.end else ""
            yield Edit(hole.start, hole.end, earlier + hole.text)


def plans(scene: Scene, most: int = MAX_PARTS) -> Iterator[list[Edit]]:
    return (overlaid(scene.edits, [hole]) for hole in islice(holes_around(scene), most))


def _is_whole(text: str, hole: Edit, every: Edit) -> bool:
    is_first = hole.start >= every.start and text[every.start : hole.start].strip() in ("", "by")
    return is_first and hole.end == every.end


class Filler:
    def __init__(self, draft: Draft, options: Options) -> None:
        self._draft, self._options = draft, options

    async def fill(
        self, attempts: Mapping[BrokenProof, list[Edit]], share: float = 1.0
    ) -> list[tuple[Outcome, list[Edit]]]:
        """For each attempt, the edits with its hole filled, or none. Lean reads all at once,
        and each gets that share of the timeout."""
        tried = [edit for edits in attempts.values() for edit in edits]
        every = [*self._draft.edits, *tried]
        document = await self._draft.document.edited(every)
        by_end = {hole.end: hole for hole in find_holes(document.outline)}
        holes = {
            edit: by_end[end]
            for edit in tried
            if edit.text.endswith(HOLE) and (end := edited_offset(edit.end, every)) in by_end
        }
        return await together(
            *(self._attempt(document, holes, *attempt, share) for attempt in attempts.items())
        )

    async def _attempt(
        self,
        document: Document,
        holes: Mapping[Edit, Hole],
        failure: BrokenProof,
        edits: list[Edit],
        share: float,
    ) -> tuple[Outcome, list[Edit]]:
        edit = next((edit for edit in edits if edit in holes), None)
        if edit is None:
            return Outcome("error", message="Lean gives no goal for this proof"), []
        outline = self._draft.document.outline
        update = {
            "suggestions": self._options.suggestions is not False,
            "count": 1,
            "timeout": self._options.timeout * share,
        }
        request = HoleRequest(
            self._options.model_copy(update=update),
            list(holes.values()),
            [*named_in(outline, failure), *failure.successors],
            is_users=False,
            old_steps=self._old_steps(failure, edit) if failure.errors else (),
            is_sticky=len(holes) == 1,
        )
        try:
            filling = await self._draft.search.fill(document, holes[edit], request)
        except SetupError as error:  # the file's other repairs still stand
            return Outcome("error", message=str(error)), []
        failure.seconds += filling.outcome.seconds or 0.0
        if not filling.edits:
            return filling.outcome, []
        found = filling.edits[0][0]
        # A script may take the space before the hole too, to put its `by` there.
        start = edit.start - (holes[edit].start - found.start)
        filled = Edit(start, edit.end, edit.text.removesuffix(HOLE) + found.text)
        return filling.outcome, [filled if other == edit else other for other in edits]

    def _old_steps(self, failure: BrokenProof, hole: Edit) -> Sequence[str]:
        """The tactics of the outermost block that the hole takes the place of."""
        outline = self._draft.document.outline
        inside = (
            n for n in failure.body.tree.walk() if hole.start <= n.start and n.end <= hole.end
        )
        first = next(inside, None)
        if first is not None and (first.kind == "Term.byTactic" or not steps.is_term(first)):
            first = next(filter(steps.is_tactic, first.walk()), None)
        if first is None or first.parent is None:
            return ()
        if not steps.is_tactic(first):
            return [step_text(outline, first, "exact ")]
        later = (t for t in steps.tactics_of(first.parent) if t.start >= first.start)
        return [step_text(outline, tactic) for tactic in later]
