"""What the pipeline asks a worker's Lean about a file, apart from any goal."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.lean.session.interface import Resumption
from canonical_server.lean.source.outline import Span
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.resources import OpenFile, Resources
from canonical_server.pipeline.subjects import Place, Subject
from canonical_server.workers.tasks import Context, Steps


@dataclass(frozen=True, slots=True)
class FileTask:
    """Its one answer is off the clock. The subject's place may be anywhere in a command."""

    subject: Subject

    def prepare(self, context: Context) -> None:
        """Opening the file is most of the task."""

    def run(self, context: Context) -> Steps:
        home, place = self.subject.home, self.subject.place
        assert place is not None
        with context.off_the_clock():
            file = context.resource(home, lambda: Resources(home)).file(place.source)
            file.session.is_cancelled = lambda: context.is_cancelled()
            answer = self.answer(file, place)
        yield answer
        return True

    def answer(self, file: OpenFile, place: Place) -> object:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class ListingHoles(FileTask):
    """A `Listing`, or `False` if this Lean gives none."""

    part: Span

    def answer(self, file: OpenFile, place: Place) -> object:
        return file.session.listing(file.outline, self.part) or False


class ListingTrees(FileTask):
    """The events of each command, or `False` if this Lean gives none."""

    def answer(self, file: OpenFile, place: Place) -> object:
        found = file.session.trees(file.outline, (0, len(file.outline.text)))
        return False if found is None else found


@dataclass(frozen=True, slots=True)
class ListingTreesLike(FileTask):
    """The same of another text, which differs only within proofs."""

    text: str

    def answer(self, file: OpenFile, place: Place) -> object:
        return file.session.trees_like(file.outline, self.text) or False


@dataclass(frozen=True, slots=True)
class CheckingCommand(FileTask):
    """The command's errors once it is edited, or `False` if this Lean cannot tell them."""

    edits: tuple[Edit, ...]

    def answer(self, file: OpenFile, place: Place) -> object:
        command = file.outline.command_at(place.start)
        assert command is not None
        found = file.session.errors_in(file.outline, command, self.edits)
        return False if found is None else found


@dataclass(frozen=True, slots=True)
class Replaying(FileTask):
    """A `Replayed`, or `False` if this Lean gives none."""

    resumption: Resumption

    def answer(self, file: OpenFile, place: Place) -> object:
        command = file.outline.command_at(place.start)
        assert command is not None
        return file.session.replay(file.outline, command, self.resumption) or False


class ListingOldWays(FileTask):
    def answer(self, file: OpenFile, place: Place) -> object:
        return file.session.old_ways(file.outline)


@dataclass(frozen=True, slots=True)
class Declaring(FileTask):
    """The type of each declaration, by name, once a command that is no theorem is edited."""

    edits: tuple[Edit, ...]

    def answer(self, file: OpenFile, place: Place) -> object:
        command = file.outline.command_at(place.start)
        assert command is not None
        declared = file.session.declared(file.outline, command, self.edits)
        return {declaration.name: declaration.type for declaration in declared}


class Coupling(FileTask):
    """The offsets of the command's holes that depend on each other, in groups."""

    def answer(self, file: OpenFile, place: Place) -> object:
        command = file.outline.command_at(place.start)
        holes = [hole for hole in file.holes.values() if hole.command == command]
        others = [file.holes[start] for start in place.others]
        groups = file.session.coupled(file.outline, holes, others)
        return [[hole.start for hole in group] for group in groups]


@dataclass(frozen=True, slots=True)
class ComparingSignatures(FileTask):
    """How the edits would change the type of a declaration, or else the empty string."""

    edits: tuple[Edit, ...]

    def answer(self, file: OpenFile, place: Place) -> object:
        command = file.outline.command_at(place.start)
        assert command is not None
        return file.session.signature_fault(file.outline, command, self.edits, place.granted)


@dataclass(frozen=True, slots=True)
class JudgingTogether(FileTask):
    """Why Lean refuses the edits to several holes, or else the empty string."""

    edits: tuple[Edit, ...]

    def answer(self, file: OpenFile, place: Place) -> object:
        hole = file.holes[place.start]
        if errors := file.session.judge(file.outline, hole, self.edits).remaining:
            return errors[0].summary
        return file.session.signature_fault(file.outline, hole.command, self.edits, ())
