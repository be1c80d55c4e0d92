"""A step that now leaves other goals than it did: fewer, in another order, or under other names."""

from __future__ import annotations

import re
from collections.abc import Iterator

from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.successors import similar

MAX_NAMES, MAX_SHIFT = 3, 2
_NAMING_STEPS = ("Tactic.case", "Tactic.renameI", "Tactic.«tacticNext_=>_»")
_GONE = re.compile(r"(?:alternative name|[Cc]ase tag|[Uu]nused alternative) [`'](\S+?)[`']")
_WANTED = re.compile(r"[`'](\S+?)[`'](?![\w'])")
_NAMING = re.compile(r"[Aa]lternative|[Cc]ase tag")


def renamed(scene: Scene) -> Iterator[Remedy]:
    """A constructor has another name, which Lean's errors give."""
    messages = [error.message for error in scene.errors if _NAMING.search(error.message)]
    gone = dict.fromkeys(name for message in messages for name in _GONE.findall(message))
    wanted = [n for message in messages for n in _WANTED.findall(message) if n not in gone]
    for node in scene.failure.body.tree.walk():
        is_blamed = any(error.start <= node.start < error.end for error in scene.errors)
        if node.kind == IDENT and is_blamed and (old := scene.text(node)) in gone:
            for new in list(dict.fromkeys([*similar(old, wanted, MAX_NAMES), *wanted]))[:MAX_NAMES]:
                yield scene.put("rename", node, new, is_likely=True)


def _is_bullet(scene: Scene, node: Node) -> bool:
    return steps.is_tactic(node) and scene.text(node).startswith(("·", ". "))


def rearranged(scene: Scene) -> Iterator[Remedy]:
    bullet = next((node for node in scene.around if _is_bullet(scene, node)), None)
    if bullet is None or bullet.parent is None:
        return
    siblings = steps.tactics_of(bullet.parent)
    at = siblings.index(bullet)
    if len(siblings) > 1:
        yield Remedy("drop the branch", scene.without(bullet, siblings), moves_goals=True)
    for other in (node for node in siblings[at + 1 : at + 2] if _is_bullet(scene, node)):
        swapped = scene.text(other) + scene.between(bullet.end, other.start) + scene.text(bullet)
        yield Remedy("swap branches", Edit(bullet.start, other.end, swapped), moves_goals=True)


def rebound(scene: Scene) -> Iterator[Remedy]:
    """`case` and `rename_i` name the last hypotheses that have no name. There are now more of
    those, or fewer, or they come in another order."""
    at_fault = {n.text.partition(".")[0] for n in (scene.tactic or scene.node).walk()}
    earlier = (n for n in scene.failure.body.tree.walk() if n.start <= scene.error.start)
    namings = [(node, _given_names(node)) for node in earlier if node.kind in _NAMING_STEPS]
    within = [given for node, given in namings if given and _reaches(node, scene.error.start)]
    for given in [g for g in within if any(scene.text(name) in at_fault for name in g)][-1:]:
        words = [scene.text(name) for name in given]
        for order in dict.fromkeys(map(" ".join, _shifted(words))):
            yield Remedy("name other hypotheses", Edit(given[0].start, given[-1].end, order))


def _given_names(step: Node) -> list[Node]:
    """Without the tag of a `case`."""
    holder = step.child("Tactic.caseArg")
    return [n for n in (holder or step).children if n.kind == "Lean.binderIdent"][bool(holder) :]


def _reaches(step: Node, offset: int) -> bool:
    block = step.parent if step.kind == "Tactic.renameI" else step
    return block is not None and offset < block.end


def _shifted(words: list[str]) -> Iterator[list[str]]:
    for at in range(len(words), 0, -1):
        yield from ([*words[:at], *["_"] * count, *words[at:]] for count in range(1, MAX_SHIFT + 1))
    for at, word in enumerate(words):
        if word == "_":
            yield [*words[:at], *words[at + 1 :]]
        if at and word != words[at - 1]:
            yield [*words[: at - 1], word, words[at - 1], *words[at + 1 :]]
