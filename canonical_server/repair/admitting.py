"""A proof that stays broken keeps all that still runs, and gets `sorry` at each failing step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import tokenize
from canonical_server.repair.drafts import Draft, overlaid
from canonical_server.repair.failures import gets_further
from canonical_server.repair.proof_parts import ProofParts
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.searching import HOLE, holes_around, whole


async def admitted(draft: Draft, scene: Scene, parts: ProofParts) -> list[Edit]:
    """With the scene's own edits. None if an error stays, as one in data does."""
    while scene.errors:
        for remedy in await parts.allowed(scene, list(_admissions(scene))):
            edits = overlaid(scene.edits, [remedy.edit])
            errors = await draft.errors_in(scene.failure, edits)
            if gets_further(errors, scene.errors, remedy.edit.end):
                scene = replace(scene, edits=edits, errors=errors)
                break
        else:
            return []
    return list(scene.edits)


def _admissions(scene: Scene) -> Iterator[Remedy]:
    """The smallest first."""
    for hole in (*holes_around(scene), whole(scene.failure)):
        old = _as_comment(scene, hole)
        yield Remedy("admit", replace(hole, text=hole.text + old))
        if scene.step is not None and hole.start in (scene.step.start, scene.step.end):
            every = hole.text.removesuffix(HOLE) + f"all_goals {HOLE}"
            yield Remedy("admit all goals", replace(hole, text=every + old))


def _as_comment(scene: Scene, hole: Edit) -> str:
    """What the hole takes the place of. Its comments are kept beside it, as for any edit."""
    old = scene.outline.text[hole.start : hole.end]
    old = apply_edits(old, [Edit(c.start, c.end, "") for c in tokenize(old)[1]])
    newline = "\r\n" if "\r\n" in old else "\n"
    lines = [line.rstrip() for line in old.split("\n") if line.strip()]
    inert = newline.join(lines).replace("/-", "/ -").replace("-/", "- /")
    return f" /- {inert} -/" if inert else ""
