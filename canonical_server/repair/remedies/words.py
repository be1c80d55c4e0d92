"""Another name in the place of one that is gone, or that has changed its meaning."""

from __future__ import annotations

import re
from collections.abc import Iterator

from canonical_server.kernel import names
from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.repair.causes import gone_name
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.successors import similar
from canonical_server.repair.vocabulary import readings, spellings

MAX_SUCCESSORS, MAX_LONGER = 5, 2
_NAME = re.compile(names.IDENTIFIER)
_QUOTED = re.compile(rf"`(\.?{names.IDENTIFIER})`")
_OPPOSITES = (("left", "right"), ("mp", "mpr"), ("1", "2"), ("inl", "inr"), ("le", "ge"))


def renamed(scene: Scene) -> Iterator[Remedy]:
    gone, heading = gone_name(scene.error.message), scene.failure.heading
    if gone is None:
        return
    stem = gone.rpartition(".")[2]
    near = (n for around in scene.around[:2] for n in around.walk() if n.kind == IDENT)
    token = next((n for n in near if stem in scene.text(n).split(".")), None)
    if token is None:
        return
    own = (h for c in scene.outline.commands for h in c.headings if h.name)
    known = [h.name for h in own if h.keyword.start < heading.keyword.start]
    known += scene.vocabulary.names
    stated = scene.vocabulary.stating(scene.failure.past, readings(gone, heading))
    parts = scene.text(token).split(".")
    at = parts.index(stem)
    if "nvalid field" in scene.error.message:
        space = f"{names.parent(gone)}."
        members = [name for name in known if name.startswith(space)]
        likely = [name for name in stated if name.startswith(space)]
        for name in dict.fromkeys([*likely, *similar(gone, members, MAX_SUCCESSORS)]):
            scene.failure.successors.append(name)
            word = ".".join([*parts[:at], name.removeprefix(space), *parts[at + 1 :]])
            yield scene.put("rename", token, word, is_likely=True)
        return
    # In `gone.symm`, the name that is gone is not the whole word.
    for length in dict.fromkeys((at + 1, max(at, 1))):
        old = gone if length == at + 1 else ".".join(parts[:length])
        for name in dict.fromkeys([*stated, *similar(old, known, MAX_SUCCESSORS)]):
            scene.failure.successors.append(name)
            for spelt in spellings(name, heading):
                word = ".".join([spelt, *parts[length:]])
                yield scene.put("rename", token, word, is_likely=True)


def hinted(scene: Scene) -> Iterator[Remedy]:
    """Lean's hint may quote what to write in place of the word at fault."""
    hint = scene.error.message.partition("Hint:")[2]
    if scene.node.kind == IDENT:
        for word in list(dict.fromkeys(_QUOTED.findall(hint)))[:MAX_SUCCESSORS]:
            if word != scene.text(scene.node):
                yield scene.put("as Lean hints", scene.node, word)


def relatives(scene: Scene) -> Iterator[Remedy]:
    """A name that exists, but whose statement has moved to a name much like it."""
    heading, vocabulary = scene.failure.heading, scene.vocabulary
    for token in _heads(scene):
        word = scene.text(token)
        if new := vocabulary.successor(word, heading):
            yield scene.put("successor", token, spellings(new, heading)[0], is_likely=True)
        for pair in _OPPOSITES:
            for one, other in (pair, pair[::-1]):
                swapped = re.sub(rf"(?<![^._]){one}(?![^._'])", other, word)
                if swapped != word and (word.endswith(one) or vocabulary.resolve(swapped, heading)):
                    yield scene.put(f"{one} for {other}", token, swapped)
        for variant in (word.removesuffix("'"), f"{word}'", f"{word}_iff", f"_root_.{word}"):
            if vocabulary.resolve(variant, heading) not in (
                None,
                vocabulary.resolve(word, heading),
            ):
                yield scene.put("relative", token, variant)


def longer(scene: Scene) -> Iterator[Remedy]:
    """A definition keeps its old type, and one whose name says more has the type that now fits."""
    if scene.cause != "type mismatch":
        return
    for head in _heads(scene):
        stem = scene.text(head).rpartition(".")[2]
        # Only the message says what a name with a leading dot stands for.
        shown = (word for word in _NAME.findall(scene.error.message) if names.last(word) == stem)
        full = scene.vocabulary.resolve(next(shown, scene.text(head)), scene.failure.heading)
        if full is None or not scene.vocabulary.is_definition(full, scene.failure.heading):
            continue
        others = (name for name in scene.vocabulary.names if name.startswith(full))
        endings = (name.removeprefix(full) for name in others)
        for ending in sorted(filter(str.isalnum, endings), key=len)[:MAX_LONGER]:
            yield scene.put("longer name", head, scene.text(head) + ending, is_likely=True)


def _heads(scene: Scene) -> list[Node]:
    found = []
    for term in scene.terms[:3] or [n for n in scene.node.walk() if n.kind == IDENT][:4]:
        while term.kind in ("Term.app", "Tactic.rwRule") and term.children:
            term = term.children[0 if term.kind == "Term.app" else -1]
        last = term.children[-1] if term.kind in ("Term.proj", "Term.dotIdent") else term
        found += [last] if last.kind in (IDENT, "fieldIdx") else []
    return list(dict.fromkeys(found))
