"""Many proofs that fail since one definition no longer unfolds, mended by one attribute, or by the
one instance that Lean used to find through it."""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence

from canonical_server.kernel import names
from canonical_server.kernel.expr import Sort
from canonical_server.lean.project.compiling import Diagnostic, blame
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import DOC_COMMENT
from canonical_server.repair.causes import cause_of, missing_instance
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import is_about_instance, is_out_of_heartbeats
from canonical_server.repair.findings import Findings
from canonical_server.repair.vocabulary import LibraryNames

MIN_MENDED = 3
"""Fewer proofs are mended one by one."""
MAX_DEFINITIONS = 3
PATIENCE = 2.0
"""In timeouts. Each try has Lean elaborate all that is below the definition again."""
_ATTRIBUTES = ("implicit_reducible", "reducible")
"""The one that changes least comes first."""
_LAWS = "LawfulBEq"
"""What `simp` and `grind` need of a type's `==`, mostly without a word if it is missing."""
_UNRELATED = ("declared twice", "renamed case", "unknown name", "syntax or unknown tactic")
_NAME = re.compile(names.IDENTIFIER)


async def mend(
    draft: Draft, errors: list[Diagnostic], findings: Findings, seconds: float
) -> list[Diagnostic]:
    """Gives the errors that the file then has. No try begins that long after the last success."""
    outline, deadline = draft.document.outline, time.monotonic() + seconds
    slow = {blame(outline, error) for error in errors if is_out_of_heartbeats(error)}
    of_unfolding = [
        e
        for e in errors
        if cause_of(e.message) not in _UNRELATED
        and not is_about_instance(e)
        and blame(outline, e) not in slow
    ]
    for name, failing in _suspects(draft, of_unfolding):
        first = failing[0]
        instances = *_instances(outline, name, first, errors), *_laws(draft, name, first)
        for edit in (*instances, *_attributes(outline, name, first)):
            if time.monotonic() >= deadline:
                return errors
            before = {blame(outline, error) for error in errors}
            if not await _mends_any(draft, edit, failing):
                continue
            after = await draft.errors([edit])
            left = {blame(outline, error) for error in after}
            is_refused = any(edit.start <= error.start <= edit.end for error in after)
            if not is_refused and left <= before and len(before - left) >= MIN_MENDED:
                draft.edits.append(edit)
                need = f"without this instance for `{name}`"
                if edit not in instances:
                    need = f"unless `{name}` unfolds"
                message = f"{len(before - left)} declarations fail {need}"
                findings.reporter.expect(1, "mending")
                findings.beyond_a_proof(name, "transparency", edit, message)
                errors, deadline = after, time.monotonic() + seconds
                break
    return errors


async def _mends_any(draft: Draft, edit: Edit, failing: Sequence[Command]) -> bool:
    """Of the shortest few, which Lean checks soonest."""
    trial = draft.with_edit(edit)
    sample = sorted(failing, key=lambda command: command.end - command.start)[:MIN_MENDED]
    for command in sorted(sample, key=lambda command: command.start):
        if not await trial.errors_of(command):
            return True
    return False


def _suspects(draft: Draft, errors: Sequence[Diagnostic]) -> list[tuple[str, list[Command]]]:
    """The user's definitions that most of the errors show, with the commands of those."""
    outline, vocabulary = draft.document.outline, LibraryNames(draft.document.library)
    own = {names.last(name): name for name in _own_definitions(outline)}
    failing: dict[str, dict[Command, None]] = {}
    for error in errors:
        command = blame(outline, error)
        if command is None or not command.headings:
            continue
        heading = command.headings[0]
        stated = (token.text for token in outline.between(heading.keyword.end, error.start))
        for word in {*_NAME.findall(error.message), *stated}:
            name = own.get(word.rpartition(".")[2])
            if name is None and vocabulary.is_definition(word, heading):
                name = vocabulary.resolve(word, heading)
                module = vocabulary.library.module_of(name or "")
                name = name if module and vocabulary.library.may_assume(module) else None
            if name is not None:
                failing.setdefault(name, {})[command] = None
    counts = Counter({name: len(commands) for name, commands in sorted(failing.items())})
    common = counts.most_common(MAX_DEFINITIONS)
    return [(name, list(failing[name])) for name, count in common if count >= MIN_MENDED]


def _own_definitions(outline: Outline) -> dict[str, Command]:
    single = (command for command in outline.commands if len(command.headings) == 1)
    return {
        c.headings[0].name: c
        for c in single
        if c.headings[0].keyword.text == "def" and c.headings[0].name
    }


def _above(outline: Outline, command: Command, new: str) -> Edit:
    """Another command, after the one before that."""
    earlier = outline.commands[: outline.commands.index(command)]
    row = outline.lines.position(earlier[-1].end if earlier else outline.header_end)[0]
    at, newline = outline.lines.offset(row, len(outline.text)), outline.lines.newline
    return Edit(at, at, newline * 2 + new)


def _instances(
    outline: Outline, name: str, first_failing: Command, errors: Sequence[Diagnostic]
) -> Iterator[Edit]:
    missing = Counter(filter(None, (missing_instance(error.message) for error in errors)))
    for wanted, count in missing.most_common(1):
        words = (word for word in _NAME.findall(wanted) if names.last(word) == names.last(name))
        if count >= MIN_MENDED and (word := next(words, None)):
            proof = f"by unfold {word}; infer_instance"
            yield _above(outline, first_failing, f"instance : {wanted} := {proof}")


def _laws(draft: Draft, name: str, first_failing: Command) -> Iterator[Edit]:
    """A synonym of a type that derives its operations used to have that type's laws as well."""
    outline = draft.document.outline
    if command := _own_definitions(outline).get(name):
        is_synonym = any(t.text == "deriving" for t in outline.between(command.start, command.end))
    else:
        found = draft.document.library.find(name)
        is_synonym = found is not None and isinstance(found[1].type, Sort)
    if is_synonym:
        yield _above(outline, first_failing, f"deriving instance {_LAWS} for {name}")


def _attributes(outline: Outline, name: str, first_failing: Command) -> Iterator[Edit]:
    """At the definition if it is this file's, and else for this file alone."""
    command = _own_definitions(outline).get(name)
    if command is None:
        yield _above(outline, first_failing, f"attribute [local {_ATTRIBUTES[0]}] {name}")
        return
    keyword = command.headings[0].keyword
    tokens = [t for t in outline.between(command.start, keyword.end) if t.text != DOC_COMMENT]
    exposing = ("expose",) if outline.header.is_module else ()
    for attribute in (*exposing, *_ATTRIBUTES):
        if tokens[0].text == "@[":
            yield Edit(tokens[0].end, tokens[0].end, f"{attribute}, ")
        else:
            yield Edit(tokens[0].start, tokens[0].start, f"@[{attribute}] ")
