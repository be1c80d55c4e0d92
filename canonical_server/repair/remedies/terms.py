"""A lemma whose arguments, implicitness or direction changed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from canonical_server.lean.source.syntax import ATOM, IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.remedies.scene import Remedy, Scene

MAX_ARGUMENTS = 6
_PROJECTIONS = ("symm", "mp", "mpr")


def _suspects(scene: Scene) -> list[Node]:
    """The term at the error, and the application that it is a part of."""
    node = scene.node
    if node.kind in ("Tactic.rwRule", "Tactic.simpLemma") or node is scene.tactic:
        inner = (n for n in node.walk() if n.kind in ("Term.app", IDENT))
        return [n for n in inner if n.end == node.end][:1]
    outer = [n for n in scene.around[:4] if n.kind == "Term.app"]
    return list(dict.fromkeys([*scene.terms[:1], *outer[:2]]))


def arguments(scene: Scene) -> Iterator[Remedy]:
    for term in _suspects(scene):
        if term.kind not in ("Term.app", IDENT):
            continue
        parts = term.children or [term]
        words = [scene.text(part) for part in parts]
        head, given = words[0], words[1:]
        if len(given) > MAX_ARGUMENTS:
            continue
        if given and term.parent and term.parent.kind == "Term.paren":
            yield scene.put(
                "drop an argument" if len(given) == 1 else "drop arguments", term.parent, head
            )
        for part in sorted(parts[1:], key=lambda part: part.kind != "Term.hole"):
            yield Remedy("drop an argument", scene.without(part, parts))
        for count in range(2, len(given) + 1):
            yield Remedy("drop arguments", scene.without(parts[1], parts, parts[count]))
        if not given:
            for holes in ("_", "_ _", ".."):
                yield scene.put_term("add arguments", term, f"{head} {holes}")
            continue
        for holes in ("_", "_ _"):
            for part in parts:
                yield scene.put("add arguments", part, f"{scene.text(part)} {holes}")
        for one, other in pairwise(parts[1:]):
            gap = scene.between(one.end, other.start)
            swapped = scene.text(other) + gap + scene.text(one)
            yield Remedy("swap arguments", Edit(one.start, other.end, swapped))
        if len(given) > 2:
            yield scene.put("swap arguments", term, " ".join([head, *reversed(given)]))
            yield scene.put("swap arguments", term, " ".join([head, given[-1], *given[:-1]]))
            yield scene.put("swap arguments", term, " ".join([head, *given[1:], given[0]]))
        yield scene.put("leave the arguments to Lean", term, f"{head} ..")


def reordered(scene: Scene) -> Iterator[Remedy]:
    """The parts of a tuple come in another order, as the variables of a loop's state may. So a
    name that is at fault takes another place in the pattern that binds it."""
    at_fault = {n.text.partition(".")[0] for n in scene.node.walk() if n.kind == IDENT}
    within = scene.tactic or scene.failure.body.tree
    patterns = [n for n in within.walk() if n.end <= scene.error.start and _is_pattern(n)]
    for pattern in patterns[-1:]:
        opener, closer = scene.text(pattern)[0], scene.text(pattern)[-1]
        parts = [part.strip() for part in scene.text(pattern)[1:-1].split(",")]
        orders = []
        for at in (at for at, part in enumerate(parts) if part in at_fault):
            rest = parts[:at] + parts[at + 1 :]
            orders += [(*rest[:to], parts[at], *rest[to:]) for to in range(len(parts))]
        for order in dict.fromkeys(order for order in orders if list(order) != parts):
            yield scene.put("reorder a pattern", pattern, opener + ", ".join(order) + closer)


def _is_pattern(node: Node) -> bool:
    """A tuple of names and `_` alone."""
    parts = (part for part in node.children if part.kind != ATOM)
    is_tuple = node.kind in ("Term.anonymousCtor", "Term.tuple")
    return is_tuple and all(part.kind in (IDENT, "Term.hole") for part in parts)


def direction(scene: Scene) -> Iterator[Remedy]:
    for term in _suspects(scene):
        text = scene.text(term)
        if text.endswith(".symm"):
            yield scene.put("drop symm", term, text.removesuffix(".symm"))
        elif term.parent and term.parent.kind == "Term.paren":
            paren = term.parent
            if paren.parent and scene.text(paren.parent).endswith(".symm"):
                yield scene.put("drop symm", paren.parent, scene.text(paren))
        for field in _PROJECTIONS:
            yield scene.put(field, term, f"{scene.atomic(term)}.{field}")
        if term.kind == "Term.app":
            head = term.children[0]
            for field in _PROJECTIONS[1:]:
                yield scene.put(f"{field} of the head", head, f"{scene.text(head)}.{field}")


def wrapped(scene: Scene) -> Iterator[Remedy]:
    """A proposition became a structure, or took another binder, or the other way round."""
    for term in scene.terms[:2]:
        text = scene.text(term)
        yield scene.put("wrap", term, f"⟨{text}⟩")
        yield scene.put("unwrap", term, f"{scene.atomic(term)}.1")
        if term.kind == "Term.anonymousCtor" and len(term.children) == 3:
            yield scene.put_term("unwrap", term, scene.text(term.children[1]))
        yield scene.put_term("bind", term, f"fun _ => {text}")
        if term.kind == "Term.fun" and (inner := term.child("Term.basicFun")):
            first = inner.children[0]
            yield scene.put("bind", first, f"_ {scene.text(first)}")
            if first.kind == "Term.hole" and len(inner.children) > 3:
                yield Remedy("unbind", scene.without(first, inner.children))
            yield scene.put("explicit", term, f"@{text}")
