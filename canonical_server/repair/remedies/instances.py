"""A lemma that now asks for an instance which Lean cannot find, or cannot tell the type of."""

from __future__ import annotations

import re
from collections.abc import Iterator

from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import IDENT
from canonical_server.lean.source.text import Edit
from canonical_server.repair.causes import missing_instance
from canonical_server.repair.remedies.scene import Remedy, Scene

MAX_TYPES, MAX_LEMMAS = 2, 3
_TYPE_VARIABLE = re.compile(r"[α-κA-Z][₀-₉']?")
_PROOFS = ("⟨‹_›⟩", "⟨by simp_all⟩", "⟨by grind⟩", "⟨by aesop⟩")


def named_type(scene: Scene) -> Iterator[Remedy]:
    """`(α := α)`: a library and its users mostly call a type by the same letter."""
    if "?" not in scene.error.message:
        return
    stated = scene.outline.between(scene.failure.heading.keyword.end, scene.failure.body.start)
    types = dict.fromkeys(t.text for t in stated if _TYPE_VARIABLE.fullmatch(t.text))
    words = [n for n in (scene.tactic or scene.node).walk() if n.kind == IDENT]
    words.sort(key=lambda node: (node.start != scene.error.start, -node.start))
    for word in [node for node in words if len(scene.text(node)) > 3][:MAX_LEMMAS]:
        is_head = word.parent is not None and word.parent.children[0] is word
        is_head = is_head and word.parent is not None and word.parent.kind == "Term.app"
        for letter in list(types)[:MAX_TYPES]:
            text = f"{scene.text(word)} ({letter} := {letter})"
            yield (scene.put if is_head else scene.put_term)("name the type", word, text)


def provided(scene: Scene) -> Iterator[Remedy]:
    """A hypothesis of the lemma has become a class, so it is proved before the step."""
    wanted, tactic = missing_instance(scene.error.message), scene.tactic
    if wanted is None or tactic is None or tactic.parent is None:
        return
    if tactic.parent.kind in steps.SEQUENCES:
        joint = steps.separator(scene.outline.lines, tactic.parent)
        for proof in _PROOFS:
            edit = Edit(tactic.start, tactic.start, f"have : {wanted} := {proof}{joint}")
            yield Remedy("prove the instance", edit, is_likely=True)
