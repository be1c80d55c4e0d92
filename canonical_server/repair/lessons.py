"""Learning within a run: what mended an error once is tried first on the same error elsewhere."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from canonical_server.lean.source.syntax import IDENT
from canonical_server.repair.remedies.scene import Remedy, Scene
from protocol_schemas.files import MAX_LESSONS, Lesson

_RENAMED = "the theorem took another name"


class Lessons:
    def __init__(self, earlier: Iterable[Lesson]) -> None:
        self._known = Counter(earlier)

    def all(self) -> list[Lesson]:
        return [lesson for lesson, _ in self._known.most_common(MAX_LESSONS)]

    def learn(self, lessons: Iterable[Lesson]) -> None:
        self._known.update(lessons)

    def sorted(self, scene: Scene, remedies: list[Remedy]) -> list[Remedy]:
        """The very same edit goes first, and then the same idea."""
        own = [lesson for lesson in self.all() if lesson.cause == scene.cause]
        subject = _subject(scene)
        ideas = {lesson.remedy for lesson in own if lesson.subject == subject}
        ranked = sorted(remedies, key=lambda r: r.name not in ideas)
        return [*_renamed(scene, self.all()), *_repeated(scene, own), *ranked]


def lesson_of(scene: Scene, remedy: Remedy) -> Lesson:
    old = scene.between(remedy.edit.start, remedy.edit.end)
    return Lesson(
        cause=scene.cause,
        subject=_subject(scene),
        remedy=remedy.name,
        old=old,
        new=remedy.edit.text,
    )


def renaming(old: str, new: str) -> Lesson:
    """Of the last component of a theorem's name."""
    return Lesson(cause=_RENAMED, subject="", remedy="rename", old=old, new=new)


def _renamed(scene: Scene, lessons: list[Lesson]) -> Iterator[Remedy]:
    """The old name now means an imported theorem. The uses nearest to the error go first."""
    new = {lesson.old: lesson.new for lesson in lessons if lesson.cause == _RENAMED}
    if not new:
        return
    words = (n for n in scene.failure.body.tree.walk() if n.kind == IDENT)
    earlier = [word for word in words if word.start < scene.error.end]
    for word in sorted(earlier, key=lambda word: abs(word.start - scene.error.start)):
        parts = scene.text(word).split(".")
        if not new.keys().isdisjoint(parts):
            text = ".".join(new.get(part, part) for part in parts)
            yield scene.put("rename", word, text, is_likely=True)


def _subject(scene: Scene) -> str:
    """The lemma or the tactic at fault."""
    return (scene.text(scene.node).split() or [""])[0]


def _repeated(scene: Scene, lessons: list[Lesson]) -> Iterator[Remedy]:
    near = {scene.text(node): node for node in scene.around[:4]}
    near |= {scene.text(node): node for node in scene.node.walk() if node.kind == IDENT}
    for lesson in lessons:
        if lesson.new and lesson.old in near and lesson.subject == _subject(scene):
            yield scene.put(lesson.remedy, near[lesson.old], lesson.new, is_likely=True)
