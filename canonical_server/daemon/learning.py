"""Keeping the past of a file's finished proofs, for a repair after the next upgrade."""

from __future__ import annotations

from canonical_server.lean.errors import SetupError
from canonical_server.learning.past import OF_GREEN_COMMAND, Past, finished_commands
from canonical_server.pipeline.learning_task import RecordingFile
from canonical_server.pipeline.subjects import Place, Source, Subject
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.workers.jobs import Group, Job
from protocol_schemas.files import LearnResult
from protocol_schemas.options import Options


async def learn(pipeline: Pipeline, source: Source) -> LearnResult:
    """Lean elaborates only the declarations that the store does not know."""
    thread, store = pipeline.thread, pipeline.store
    keys = await thread.run(lambda: {key for _, key in finished_commands(source.outline())})

    def known() -> dict[str, Past]:
        stored = ((key, store.get(OF_GREEN_COMMAND, key)) for key in keys)
        return {key: Past.from_json(value) for key, value in stored if value is not None}

    before = await thread.run(known)
    if len(before) < len(keys):
        await _elaborate(pipeline, source, frozenset(before))
    after = await thread.run(known)
    return LearnResult(
        proofs=len(after),
        new=len(after.keys() - before.keys()),
        failing=len(keys) - len(after),
        steps=sum(len(past.targets) for past in after.values()),
    )


async def _elaborate(pipeline: Pipeline, source: Source, known: frozenset[str]) -> None:
    """Each command is kept as soon as it is through."""
    scheduler, subject = pipeline.scheduler, Subject(pipeline.home, Options(), Place(source, 0))
    with scheduler.serving(Group(subject.file, workers=1)) as group:
        job = scheduler.submit(Job(RecordingFile(subject, known), group))
        while (answer := await scheduler.next_answer(job)) is not None:
            if not isinstance(answer, tuple):
                raise SetupError(f"nothing can be learnt from {source.file}: {answer}")
            key, past = answer
            if past is not None:
                await pipeline.thread.run(pipeline.store.put, OF_GREEN_COMMAND, key, past.to_json())
