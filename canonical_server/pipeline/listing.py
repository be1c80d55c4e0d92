"""Which holes a file has, in Lean's view; and where it has a `sorry` that is no hole."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from canonical_server.lean.project.compiling import Diagnostic, is_admission
from canonical_server.lean.session.interface import Listing
from canonical_server.lean.source.holes import hole_spans
from canonical_server.lean.source.outline import HOLE_WORDS, Command, Outline, Span
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_tasks import ListingHoles
from canonical_server.pipeline.subjects import Place, Subject
from canonical_server.pipeline.suggesting import Pipeline
from protocol_schemas.options import Options

UNLISTED = (
    "Lean says that this declaration uses `sorry`, but it has no hole to fill: "
    "the `sorry` comes of `stop`, a macro, a tactic or an error above"
)


async def with_leans_holes(
    pipeline: Pipeline, document: Document, part: Span, urgent: bool
) -> tuple[Document, bool]:
    """The document with the holes that Lean's parser sees in that part of it; and whether a
    `sorry` may come into that part in another way."""
    outline = document.outline
    if not any(word in outline.text[part[0] : part[1]] for word in HOLE_WORDS):
        return document, True
    subject = Subject(pipeline.home, Options(), Place(document.source, part[0]))
    listing = await pipeline.ask(ListingHoles(subject, part), subject, urgent)
    if not isinstance(listing, Listing):
        return document, True
    # Where Lean has met a syntax error, the tokens are all that there is.
    guessed = hole_spans(outline)
    kept = [span for span in guessed if not _is_within(span, listing.commands)]
    holes = sorted({*kept, *listing.holes})
    is_unparsed = any(not _is_within(span, listing.commands) for span in _sorries(outline, part))
    if holes != guessed or is_unparsed:
        # Whatever misled the tokens may have misled the guess at the commands too.
        document = document if outline.syntax else await document.parsed()
        document = replace(document, outline=document.outline.with_holes(holes))
    return document, listing.may_hide


def _sorries(outline: Outline, part: Span) -> list[Span]:
    return [(token.start, token.end) for token in outline.between(*part) if token.text == "sorry"]


async def skipped_sorries(document: Document, part: Span) -> list[Diagnostic]:
    """Each `sorry` in text that Lean passes over after a syntax error, with that error."""
    outline, skipped = document.outline, []
    for start, end in _sorries(outline, part):
        above = outline.command_at(start)
        if above is None or above.end <= start:
            skipped.append((above.start if above else 0, start, end))
    if not skipped:
        return []
    errors, found = await document.errors(end=skipped[-1][2]), []
    for first, start, end in skipped:
        # Below an `#exit` there is none.
        if own := [error for error in errors if first <= error.start <= start]:
            line = outline.lines.position(own[-1].start)[0] + 1
            message = f"Lean skips this `sorry` after an error on line {line}: {own[-1].summary}"
            found.append(Diagnostic(start, end, message))
    return found


def _is_within(span: Span, commands: Sequence[Span]) -> bool:
    return any(start <= span[0] < end for start, end in commands)


async def unlisted_sorries(
    document: Document,
    edits: Sequence[Edit],
    end: int | None,
    left_open: Collection[Command | None],
) -> list[Diagnostic]:
    """Lean's warnings of a `sorry` once the edits are made, but for the commands that are known to
    keep one."""
    admissions = filter(is_admission, await document.warnings(edits, end))
    # Lean may warn at a step of a declaration as well as at its name.
    first: dict[object, Diagnostic] = {}
    for warning in admissions:
        if (command := document.outline.command_at(warning.start)) not in left_open:
            first.setdefault(command and (command.heading_at(warning.end) or command), warning)
    return [Diagnostic(warning.start, warning.end, UNLISTED) for warning in first.values()]
