"""A step that now leaves other goals than it did: fewer, in another order, or under other names."""

from __future__ import annotations

import re
from collections.abc import Iterator

from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.successors import similar

MAX_NAMES = 3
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
