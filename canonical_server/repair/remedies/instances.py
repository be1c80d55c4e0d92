"""A lemma that now asks for an instance which Lean cannot find, or cannot tell the type of."""

from __future__ import annotations

import re
from collections.abc import Iterator

from canonical_server.kernel.expr import BinderInfo, Pi
from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import IDENT
from canonical_server.lean.source.text import Edit
from canonical_server.repair.causes import missing_instance
from canonical_server.repair.remedies.scene import Remedy, Scene

MAX_TYPES, MAX_LEMMAS = 2, 3
MAX_INSTANCES, MAX_MOVED = 2, 2
_TYPE_VARIABLE = re.compile(r"[α-κA-Z][₀-₉']?")
_NO_EXPECTED_TYPE = "`inferInstanceAs` failed"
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


def ascribed(scene: Scene) -> Iterator[Remedy]:
    """`inferInstanceAs C` needs an expected type. Without one it was `(inferInstance : C)`, which
    has the same value. All change at once, as each may hide whether the others serve."""
    places = {error.start for error in scene.errors if error.message.startswith(_NO_EXPECTED_TYPE)}
    words = (node for node in scene.failure.body.tree.walk() if node.text == "inferInstanceAs")
    uses = [word.parent for word in words if word.start in places and word.parent]
    if not uses:
        return
    text, at = "", uses[0].start
    for use in uses:
        wanted = use.children[-1]
        wanted = wanted.children[1] if wanted.kind == "Term.paren" else wanted
        text += f"{scene.between(at, use.start)}(inferInstance : {scene.text(wanted)})"
        at = use.end
    yield Remedy("ascribe the instance", Edit(uses[0].start, at, text), is_likely=True)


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


def from_an_argument(scene: Scene) -> Iterator[Remedy]:
    """A hypothesis of the lemma has become a class, and the old argument makes the instance."""
    for term in (node for node in scene.around[:4] if node.kind == "Term.app"):
        head, *given = term.children
        name = scene.vocabulary.resolve(scene.text(head), scene.failure.heading)
        found = scene.vocabulary.library.find(name) if name else None
        if found is None or any(node.kind == "Term.namedArgument" for node in given):
            continue
        kinds, statement = [], found[1].type
        while isinstance(statement, Pi):
            kinds.append(statement.info)
            statement = statement.body
        places = [at for at, kind in enumerate(kinds) if kind is BinderInfo.INSTANCE]
        for place in places[-MAX_INSTANCES:]:
            for moved in given[:MAX_MOVED]:
                rest = [scene.atomic(node) for node in given if node is not moved]
                words = [f"@{scene.text(head)}"]
                for at, kind in enumerate(kinds):
                    if at == place:
                        words.append(f"⟨{scene.text(moved)}⟩")
                    elif kind is not BinderInfo.EXPLICIT:
                        words.append("_")
                    elif rest or at < place:
                        words.append(rest.pop(0) if rest else "_")
                    else:
                        break
                yield scene.put("make an instance of an argument", term, " ".join([*words, *rest]))
