"""The last resort: one of the options with which Lean keeps an old behaviour. Lean lists them.

Within a proof, `remedies/tactics.py` sets it. Here it goes before a command, which also serves a
statement or a program, or at the top of the file, which also serves what the command rests on.
"""

from __future__ import annotations

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from canonical_server.kernel import names
from canonical_server.lean.project.compiling import Diagnostic, blame, margin
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.text import Edit
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import is_out_of_heartbeats, reaches_limit

FIRST_GUESSES = ("backward.isDefEq.respectTransparency", "backward.defeqAttrib.useBackward")
"""Most upgrades need these, and some both."""
_RAISED_LIMITS = {"maxRecDepth": 4096, "maxHeartbeats": 400_000}
"""For an error whose hint names one."""
WHOLE_FILE = "the whole file"
_ONLY_REPORTS = re.compile(r"\.(warn|check)\w* ")
"""Such a switch changes what Lean says, and not what it accepts."""
_SETTING = re.compile(r"\bset_option\s+backward\.")
_WORD = re.compile(r"[A-Z]?[a-z]+")


@dataclass(frozen=True, slots=True)
class Stopgap:
    edit: Edit
    reach: str
    """What it is set for, as the report says it."""
    undone: frozenset[Edit] = frozenset()
    """The mends of other proofs that it makes wrong and needless."""


def ranked(old_ways: Sequence[str], words: str) -> list[str]:
    """`old_ways` are options with their values. Those about one of the words go early."""

    def rank(way: str) -> tuple[bool, bool]:
        return way.split()[0] not in FIRST_GUESSES, not _is_about(way, words)

    return sorted((way for way in old_ways if not _ONLY_REPORTS.search(way)), key=rank)


def sets_one(old: str, new: str) -> bool:
    """A search may take the option over from a similar theorem's proof."""
    return len(_SETTING.findall(new)) > len(_SETTING.findall(old))


def _is_about(way: str, words: str) -> bool:
    """As `backward.grind.inferPattern` is about `grind`, `backward.privateInPublic` about
    `private`, and `backward.isDefEq.respectTransparency` about `transparency`."""
    _, topic, *details = way.split()[0].split(".")
    parts = _WORD.findall(topic)[:1] + _WORD.findall(" ".join(details[:1]))[-1:]
    wanted = [topic, *(word.lower() for word in parts if len(word) > len("is"))]
    return any(re.search(rf"\b{re.escape(word)}\b", words) for word in wanted)


async def find(
    draft: Draft,
    command: Command,
    edits: Sequence[Edit],
    errors: Sequence[Diagnostic],
    seconds: float,
) -> Stopgap | None:
    """One with which the command has no error, once these edits within it are made. No try of
    either kind begins after that many seconds."""
    outline = draft.document.outline
    # Lean skips what it cannot parse, so the helper would see no error in what is before that.
    if outline.between(command.end, outline.reach(command)):
        return None
    found = await _narrowest(draft, command, edits, errors, seconds)
    # The helper skips the proofs above, so it may not meet the error at all.
    return found if found and await draft.errors_of(command, edits) else None


async def _narrowest(
    draft: Draft,
    command: Command,
    edits: Sequence[Edit],
    errors: Sequence[Diagnostic],
    seconds: float,
) -> Stopgap | None:
    outline = draft.document.outline
    old_ways = ranked(await draft.old_ways(), _words(outline, command, errors))
    deadline = time.monotonic() + seconds
    for way in (*_raised_limits(errors), *old_ways):
        setting = f"set_option {way} in{outline.lines.newline}{margin(outline, command)}"
        edit = Edit(command.start, command.start, setting)
        if not await draft.errors_of(command, [edit, *edits]):
            return Stopgap(edit, "this command")
        if time.monotonic() >= deadline:
            break
    if any(map(is_out_of_heartbeats, errors)):
        return None
    deadline = time.monotonic() + seconds
    for edit in await for_the_file(draft, command, errors):
        if found := await if_it_serves(draft, command, edit, edits):
            return found
        if time.monotonic() >= deadline:
            break
    return None


async def for_the_file(draft: Draft, command: Command, errors: Sequence[Diagnostic]) -> list[Edit]:
    """Each sets an option that is about a word of the command, its errors or its definitions."""
    outline = draft.document.outline
    words = " ".join([_words(outline, command, errors), *_definitions_named(outline, command)])
    ways = [way for way in ranked(await draft.old_ways(), words) if _is_about(way, words)]
    edits = (_at_the_top(outline, way) for way in ways)
    return [edit for edit in edits if edit not in draft.edits]


def _words(outline: Outline, command: Command, errors: Sequence[Diagnostic]) -> str:
    return " ".join([outline.text[command.start : command.end], *(e.summary for e in errors)])


def _definitions_named(outline: Outline, command: Command) -> Iterator[str]:
    """The text of each that the file has above the command. A proof about a program fails if
    Lean elaborates the program in another way."""
    tokens = outline.between(command.start, command.end)
    named = {part for token in tokens for part in token.text.split(".")}
    for other in outline.commands[: outline.commands.index(command)]:
        if any(h.keyword.text == "def" and names.last(h.name) in named for h in other.headings):
            yield " ".join(token.text for token in outline.between(other.start, other.end))


def _raised_limits(errors: Sequence[Diagnostic]) -> Iterator[str]:
    for option, limit in _RAISED_LIMITS.items():
        if any(reaches_limit(error, option) for error in errors):
            yield f"{option} {limit}"


def _at_the_top(outline: Outline, way: str) -> Edit:
    """Below the module's docstring, which a library may want first."""
    newline, setting = outline.lines.newline, f"set_option {way}"
    first = outline.commands[0]
    end = first.end if outline.text.startswith("/-!", first.start) else outline.header_end
    if not end:
        return Edit(0, 0, setting + newline * 2)
    row = outline.lines.position(end)[0]
    at = outline.lines.offset(row, len(outline.text))
    is_alone = not outline.text[end:at].strip() or outline.text[end:at].lstrip().startswith("--")
    return Edit(at, at, newline * 2 + setting) if is_alone else Edit(end, end, f" {setting} ")


async def if_it_serves(
    draft: Draft, command: Command, edit: Edit, edits: Sequence[Edit]
) -> Stopgap | None:
    """The command then has no error, and no other has come to have one. Proofs that were mended
    for the new behaviour may have to get their old text back for that."""
    trial, outline = draft.with_edit(edit), draft.document.outline
    if await trial.errors_of(command, edits):
        return None
    failing = {blame(outline, error) for error in await trial.errors(edits)}
    before = {blame(outline, error) for error in await draft.errors()} if failing else set()
    spoilt = failing - before
    undone = frozenset(e for e in draft.provisional if outline.command_at(e.start) in spoilt)
    if undone:
        errors = await draft.with_edit(edit, undone).errors(edits)
        failing = {blame(outline, error) for error in errors}
    return Stopgap(edit, WHOLE_FILE, undone) if not failing or failing < before else None
