"""Errors in a command's own words, which Lean's message says how to mend: an option, a namespace
or an attribute that is gone, a binder without a type, and a definition that cannot be compiled."""

from __future__ import annotations

import re
from collections.abc import Sequence

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.drafts import Draft
from canonical_server.repair.failures import error_key, is_among
from canonical_server.repair.findings import WAS, Findings

_GONE_OPTION = re.compile(r"unknown option|invalid 'set_option' command", re.IGNORECASE)
_GONE_NAMESPACE = re.compile(r"unknown namespace", re.IGNORECASE)
_NOT_COMPILED = re.compile(r"consider marking .{0,20}noncomputable")
_GONE_ATTRIBUTE = re.compile(r"unknown attribute|linter \S+ not found", re.IGNORECASE)
_REPEATED_ATTRIBUTE = re.compile(r"already exists entry", re.IGNORECASE)
_NEEDS_A_TYPE = re.compile(r"use a binder with a type")
_BINDERS = ("Term.explicitBinder", "Term.implicitBinder", "Term.strictImplicitBinder")
_BLANK_LINES = re.compile(r"(?:[ \t]*\r?\n)*")
_AFTER_NONCOMPUTABLE = ("unsafe", "partial", "nonrec", "local", "scoped")
"""The modifiers that Lean wants after it."""


async def mend(
    draft: Draft, command: Command, errors: Sequence[Diagnostic], findings: Findings
) -> list[Diagnostic]:
    """Gives the errors that the command then has, some of which the old ones may have hidden."""
    outline, left = draft.document.outline, list(errors)
    while found := _first_edit(outline, command, left):
        error, edit = found
        if any(edit.start < other.end and other.start < edit.end for other in draft.edits):
            break
        is_gone = edit.start <= command.start and command.end <= edit.end
        after = [] if is_gone else await draft.errors_of(command, [edit])
        if error_key(error) in map(error_key, after):
            break
        if _GONE_NAMESPACE.match(error.message) and await _binds_words(draft, command, edit):
            break
        draft.edits.append(edit)
        findings.reporter.expect(1, "mending")
        label = command.headings[0].label if command.headings else ""
        findings.beyond_a_proof(label, "command", edit, WAS + error.summary)
        left = after
    return left


async def _binds_words(draft: Draft, command: Command, edit: Edit) -> bool:
    """Whether Lean takes an unknown word in a later statement for a variable. It may have come from
    the namespace, and then the file would compile with another statement than its author's."""
    strict = Edit(command.start, command.start, "set_option relaxedAutoImplicit false ")
    return not is_among(await draft.errors([strict, edit]), await draft.errors([edit]))


def _first_edit(
    outline: Outline, command: Command, errors: Sequence[Diagnostic]
) -> tuple[Diagnostic, Edit] | None:
    tree = outline.tree_of(command)
    if tree is None:
        return None
    for error in errors:
        around = list(tree.covering(error.start, error.start + 1).ancestors())
        edit = None
        if _GONE_OPTION.match(error.message):
            edit = _without(outline, command, _of_kind(around, "Command.set_option"))
        elif _GONE_NAMESPACE.match(error.message):
            edit = _without_namespace(outline, command, around)
        elif _NOT_COMPILED.search(error.message):
            edit = _noncomputable(command)
        elif _GONE_ATTRIBUTE.match(error.message):
            edit = _without_attribute(outline, command, around)
        elif _REPEATED_ATTRIBUTE.match(error.message):
            # A second name in the command may still need it.
            if sum(node.kind == IDENT for node in tree.children) == 1:
                edit = _without_attribute(outline, command, around)
        elif _NEEDS_A_TYPE.search(error.message):
            edit = _with_type(around)
        if edit is not None:
            return error, edit
    return None


def _of_kind(nodes: Sequence[Node], kind: str) -> Node | None:
    return next((node for node in nodes if node.kind == kind), None)


def _without(outline: Outline, command: Command, part: Node | None) -> Edit | None:
    """The part is the whole command, or stands before an `in`."""
    if part is None:
        return None
    if part.parent is None:
        return removal(outline, command)
    if part.parent.kind != "Command.in" or part is not part.parent.children[0]:
        return None
    return _up_to(outline, part.start, part.parent.children[-1].start)


def _without_namespace(outline: Outline, command: Command, around: Sequence[Node]) -> Edit | None:
    opening = _of_kind(around, "Command.open")
    listing = _of_kind(around, "Command.openSimple") or _of_kind(around, "Command.openScoped")
    if opening is None or listing is None:
        return None
    word, spaces = around[0], [node for node in listing.children if node.kind == IDENT]
    if spaces == [word]:
        return _without(outline, command, opening)
    before = outline.tokens[outline.token_index(word.start) - 1]
    return Edit(before.end, word.end, "")


def _without_attribute(outline: Outline, command: Command, around: Sequence[Node]) -> Edit | None:
    attribute = _of_kind(around, "Term.attrInstance")
    if attribute is None or (listing := attribute.parent) is None:
        return None
    at = listing.children.index(attribute)
    before, after = listing.children[at - 1], listing.children[at + 1]
    if before.text == ",":
        return Edit(before.start, attribute.end, "")
    if after.text == ",":
        return _up_to(outline, attribute.start, listing.children[at + 2].start)
    if listing.kind == "Command.attribute":
        return _without(outline, command, listing)
    return _up_to(outline, listing.start, outline.between(listing.end, command.end)[0].start)


def _up_to(outline: Outline, start: int, end: int) -> Edit:
    """Removes that text, but no comment in it."""
    comments = (c.start for c in outline.comments if start <= c.start < end)
    return Edit(start, min(comments, default=end), "")


def _with_type(around: Sequence[Node]) -> Edit | None:
    """Lean then infers it, as it did when the binder had none."""
    binder = next((node for node in around if node.kind in _BINDERS), None)
    if binder is None:
        return None
    last = binder.children[-2]
    return Edit(last.start, last.end, f"{last.text} : _") if last.text else None


def _noncomputable(command: Command) -> Edit | None:
    if len(command.headings) != 1:
        return None
    heading = command.headings[0]
    later = (token for token in heading.modifiers if token.text in _AFTER_NONCOMPUTABLE)
    first = next(later, heading.keyword)
    return Edit(first.start, first.end, f"noncomputable {first.text}")


def removal(outline: Outline, command: Command) -> Edit:
    """With its lines, and the blank ones below it, if nothing else is on them."""
    row, column = outline.lines.position(command.start)
    below = _BLANK_LINES.match(outline.text, command.end)
    if below and below[0] and not outline.lines.line(row)[:column].strip():
        is_apart = row == 0 or not outline.lines.line(row - 1).strip()
        end = below.end() if is_apart else outline.text.index("\n", command.end) + 1
        return Edit(command.start - column, end, "")
    return Edit(command.start, command.end, "")
