"""The parts of a definition or an instance that Lean finds to be proofs. Only those are changed."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.lean.source import steps
from canonical_server.lean.source.outline import Span
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.drafts import Draft, overlaid
from canonical_server.repair.remedies import fields
from canonical_server.repair.remedies.scene import Remedy, Scene

INNER_TESTS, OUTER_TESTS = 2, 3
"""Of the parts around an error, so many of the outermost are tested, and then of the innermost."""
A_PROOF = "(sorry : (_ : Prop))"
"""Lean accepts this only where a proof is expected."""


class ProofParts:
    """For one failure."""

    def __init__(self, draft: Draft, is_all_proof: bool) -> None:
        self._draft, self._is_all_proof = draft, is_all_proof
        self._accepted: dict[Edit, bool] = {}

    async def allowed(self, scene: Scene, remedies: Sequence[Remedy]) -> list[Remedy]:
        if self._is_all_proof or not remedies:
            return list(remedies)
        if scene.cause == "structure field":
            marked = fields.with_field(scene, A_PROOF)
            return list(remedies) if marked and await self._accepts(scene, marked) else []
        if (part := await self._around(scene)) is None:
            return []
        return [r for r in remedies if part[0] <= r.edit.start <= r.edit.end <= part[1]]

    async def _around(self, scene: Scene) -> Span | None:
        """The largest that is found around the error."""
        parts = [n for n in reversed(scene.around) if steps.is_term(n) or _is_block(n)]
        parts = [n for n in parts if n.kind not in ("Term.fun", "Term.paren", "Term.structInst")]
        for part in parts[:OUTER_TESTS] + parts[OUTER_TESTS:][-INNER_TESTS:]:
            text = f"exact {A_PROOF}" if _is_block(part) else A_PROOF
            if await self._accepts(scene, Edit(part.start, part.end, text)):
                return part.start, part.end
        tactic = scene.tactic
        if tactic and tactic.parent and tactic.parent.kind in steps.SEQUENCES:
            # A block that builds data may end with the proofs about it.
            rest = Edit(tactic.start, tactic.parent.end, f"all_goals exact {A_PROOF}")
            if await self._accepts(scene, rest):
                return rest.start, rest.end
        return None

    async def _accepts(self, scene: Scene, marked: Edit) -> bool:
        if marked not in self._accepted:
            errors = await self._draft.errors_in(scene.failure, overlaid(scene.edits, [marked]))
            known = {error.start for error in scene.errors}
            self._accepted[marked] = all(
                e.start in known and not marked.start <= e.start <= marked.end for e in errors
            )
        return self._accepted[marked]


def _is_block(node: Node) -> bool:
    """The tactics after a bullet or a case, which have one goal of their own."""
    holder = node.parent and node.parent.parent
    return node.kind in steps.SEQUENCES and holder is not None and holder.kind != "Term.byTactic"
