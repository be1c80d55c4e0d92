"""Recording the past of a file's finished proofs, in a worker."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.lean.session.live import LiveSession
from canonical_server.lean.source.syntax import Offsets
from canonical_server.learning.past import finished_commands
from canonical_server.learning.recording import record
from canonical_server.pipeline.resources import Resources
from canonical_server.pipeline.subjects import Subject
from canonical_server.workers.tasks import Context, Steps


@dataclass(frozen=True, slots=True)
class RecordingFile:
    """It answers with the key and the past of each command that is not `known`, or with why this
    Lean can record none."""

    subject: Subject
    known: frozenset[str]

    def prepare(self, context: Context) -> None:
        """Opening the file is a part of the task."""

    def run(self, context: Context) -> Steps:
        home, place = self.subject.home, self.subject.place
        assert place is not None
        resources = context.resource(home, lambda: Resources(home))
        file = resources.file(place.source)
        if not isinstance(file.session, LiveSession):
            yield file.remark or "this Lean runs no tactics on it"
            return True
        offsets = Offsets(file.outline.text)
        for command, key in list(finished_commands(file.outline)):
            if key not in self.known:
                # Other tasks may have had this worker meanwhile.
                file = resources.file(place.source)
                file.session.is_cancelled = lambda: context.is_cancelled()
                yield key, record(file.session, file.outline, offsets, command)
        return True
