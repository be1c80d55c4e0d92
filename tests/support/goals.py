"""The goals of a file's holes, opened in this process as a worker opens them."""

import asyncio
import contextlib

from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.source.holes import find_holes
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.open_goal import open_goal
from canonical_server.pipeline.subjects import Place, Subject
from canonical_server.workers.tasks import Context
from protocol_schemas.options import Options, parse_options


async def _document(product, file):
    thread = BackgroundThread()
    workspace = Workspace(product.home / "build", thread)
    try:
        async with workspace.open(file, None, product.variables) as document:
            return document
    finally:
        await workspace.close()
        thread.close()


@contextlib.contextmanager
def opened(product, file, keyword=None):
    """An iterator of `OpenGoal`s, each valid until a few more are taken. For tests that are not
    `async`. With a `keyword`, just the holes of such declarations."""
    document, context = asyncio.run(_document(product, file)), Context()
    holes = [h for h in find_holes(document.outline) if keyword in (None, h.heading.keyword.text)]
    starts = tuple(hole.start for hole in holes)

    def goal(hole):
        place = Place(document.source, hole.start, starts)
        return open_goal(
            context, Subject(product.home, parse_options(hole.options, Options()), place)
        )

    try:
        yield map(goal, holes)
    finally:
        for resource in context.resources.values():
            resource.close()
