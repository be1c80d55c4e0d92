"""A structure whose fields were renamed, added or removed."""

from __future__ import annotations

import re
from collections.abc import Iterator

from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.remedies.tactics import CLOSERS
from canonical_server.repair.successors import similar

MAX_FIELDS = 4
_NO_FIELD = re.compile(r"[`'](\S+)[`'] is not a field of structure [`'](\S+)[`']")
_MISSING = re.compile(r"[Ff]ields missing: (.*)|default value for field [`'](\S+)[`'] of")
_INSTANCES = ("Command.whereStructInst", "Term.structInst")


def missing_fields(scene: Scene) -> list[str]:
    found = (_MISSING.search(error.message) for error in scene.errors)
    listed = (word for match in found if match for word in (match[1] or match[2]).split(", "))
    return [word[1:-1] if word[0] in "`'" else word for word in listed if word]


def _fields(instance: Node) -> list[Node]:
    holder = instance.child("Term.structInstFields") or instance
    return [child for child in holder.children if child.kind == "Term.structInstField"]


def renamed(scene: Scene) -> Iterator[Remedy]:
    """Its value stays, so the edit may be made in a definition too."""
    found = _NO_FIELD.search(scene.error.message)
    if found is None or scene.node.kind != IDENT:
        return
    old, space = found[1], f"{found[2]}."
    members = [n.removeprefix(space) for n in scene.vocabulary.names if n.startswith(space)]
    members += {token.text for token in scene.outline.between(0, scene.failure.command.start)}
    missing = missing_fields(scene)
    likely = [*similar(old, missing, MAX_FIELDS), *missing[:MAX_FIELDS]]
    for new in dict.fromkeys([*likely, *similar(old, set(members) - {old}, MAX_FIELDS)]):
        yield scene.put("rename", scene.node, new, is_likely=new in likely)


def removed(scene: Scene) -> Iterator[Remedy]:
    """The structure no longer asks for it. Where it asks for others, renaming goes first."""
    instance = next((node for node in scene.around if node.kind in _INSTANCES), None)
    if instance and _NO_FIELD.search(scene.error.message):
        fields = _fields(instance)
        for field in (node for node in scene.around if node in fields and len(fields) > 1):
            yield Remedy("drop the field", scene.without(field, fields), is_likely=True)


def with_field(scene: Scene, value: str) -> Edit | None:
    """Gives the first field that is missing this value."""
    instance = next((node for node in scene.around if node.kind in _INSTANCES), None)
    if instance is None or not _MISSING.search(scene.error.message):
        return None
    lines, fields = scene.outline.lines, _fields(instance)
    newline = lines.newline
    if fields:
        row, column = lines.position(fields[0].start)
        is_inline = instance.kind == "Term.structInst" and lines.position(instance.end)[0] == row
        at, joint = fields[-1].end, ", " if is_inline else newline + " " * column
    elif instance.kind == "Command.whereStructInst":
        at, joint = instance.end, f"{newline}  "
    else:
        return None
    earlier = "".join(edit.text for edit in scene.edits if edit.start == edit.end == at)
    return Edit(at, at, f"{earlier}{joint}{missing_fields(scene)[0]} := {value}")


def added(scene: Scene) -> Iterator[Remedy]:
    for closer in (*(f"intros; {closer}" for closer in CLOSERS[:1]), *CLOSERS[1:]):
        if edit := with_field(scene, f"by {closer}"):
            yield Remedy(f"add a field by {closer}", edit, is_likely=True)
