"""The guard on every edit: it stays inside one proof, and the rest of the file is as it was."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from canonical_server.lean.source.outline import HOLE_WORDS, Outline, is_command_keyword
from canonical_server.lean.source.proofs import bodies
from canonical_server.lean.source.text import Edit, Lines, apply_edits
from canonical_server.lean.source.tokens import CLOSERS, DOC_COMMENT, OPENERS, tokenize

_MODIFIER = "noncomputable "
_AROUND_A_HOLE = frozenset({"by", "exact"})


def filling_fault(text: str, edits: Sequence[Edit]) -> str:
    """Why these edits do more than fill a `sorry`, if they do. It needs no run of Lean: nothing
    but the `sorry` goes, and what comes cannot reach into the text around it."""
    for edit in edits:
        if edit.start == edit.end and edit.text == _MODIFIER:
            continue
        old = [word for word in text[edit.start : edit.end].split() if word not in _AROUND_A_HOLE]
        if len(old) != 1 or old[0] not in HOLE_WORDS:
            return "it would replace more than the `sorry`"
        before, after = text[edit.start - 1 : edit.start], text[edit.end : edit.end + 1]
        # Only these neighbours could join the new text in opening a comment.
        joined = before * (before in "-/") + edit.text + after * (after == "-")
        tokens, comments = tokenize(f"{joined}\n.")
        words = [token.text for token in tokens]
        if comments or DOC_COMMENT in words or words[-1:] != ["."]:
            return "it would open a comment or a string"
        if any(map(is_command_keyword, words)):
            return "it would begin a command"
        depth = 0
        for word in words:
            depth += (word in OPENERS) - (word in CLOSERS)
            if depth < 0:
                return "it would close a bracket that it did not open"
    return ""


def mending_fault(before: Outline, after: Outline, edits: Sequence[Edit]) -> str:
    """Why these edits do more than change proofs, if they do. Lean has parsed both texts."""
    spans = [body for command in before.commands for body in bodies(before, command)]
    if not all(any(body.holds(edit.start, edit.end) for body in spans) for edit in edits):
        return "it does not lie inside one proof"
    if _frame(before) != _frame(after):
        return "it would change the file's commands or statements"
    if _remarks(before) - _remarks(after):
        return "it would lose a comment or a docstring"
    return ""


def _frame(outline: Outline) -> list[tuple[str, str]]:
    """Each command's kind and its text without the bodies, and the text between the commands."""
    pieces, at = [], 0
    for command, tree in zip(outline.commands, outline.syntax, strict=True):
        pieces.append(("", outline.text[at : command.start]))
        cuts = [Edit(body.start, body.end, "") for body in bodies(outline, command)]
        at = max([command.end, *(cut.end for cut in cuts)])
        own = [Edit(cut.start - command.start, cut.end - command.start, "") for cut in cuts]
        pieces.append((tree.kind, apply_edits(outline.text[command.start : at], own)))
    pieces.append(("", outline.text[at:]))
    # A comment at the end of a proof is not a part of it for Lean.
    return [(kind, " ".join(_code(piece))) for kind, piece in pieces]


def _code(text: str) -> list[str]:
    return [text[token.start : token.end] for token in tokenize(text)[0]]


def _remarks(outline: Outline) -> Counter[str]:
    docstrings = [token for token in outline.tokens if token.text == DOC_COMMENT]
    return Counter(outline.text[t.start : t.end] for t in (*outline.comments, *docstrings))


def keeping_comments(lines: Lines, edit: Edit) -> Edit:
    """The edit, with the comments that it would remove put on lines of their own beside it."""
    text = lines.text
    old, new = (tokenize(part)[1] for part in (text[edit.start : edit.end], edit.text))
    lost = list((Counter(c.text for c in old) - Counter(c.text for c in new)).elements())
    if not lost:
        return edit
    newline = "\r\n" if "\r\n" in text else "\n"
    row, column = lines.position(edit.start)
    first, (last_row, last_column) = lines.line(row), lines.position(edit.end)
    if first[:column].strip() and not lines.line(last_row)[last_column:].strip():
        indent = " " * (len(first) - len(first.lstrip()) + 2)
        below = "".join(f"{newline}{indent}{comment}" for comment in lost)
        return Edit(edit.start, edit.end, edit.text + below)
    above = "".join(f"{comment}{newline}{' ' * column}" for comment in lost)
    return Edit(edit.start, edit.end, above + edit.text)
