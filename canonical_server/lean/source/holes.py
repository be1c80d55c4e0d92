"""Holes: the places in a file that a proof is wanted for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from canonical_server.lean.source.outline import (
    HOLE_WORDS,
    WITH_BODY,
    Command,
    Heading,
    Outline,
    Span,
)
from canonical_server.lean.source.tokens import CLOSERS, OPENERS, Token, tokenize

_OPTIONS = re.compile(r"--\s*(?:by\s+)?canonical(?![^\s(\[+])(.*)")
_OPEN_TACTICS = ("by", "decreasing_by")
_BEFORE_A_TACTIC = (*_OPEN_TACTICS, "·", ".", ";", "<;>", "=>", "(", "|", "all_goals", "try")


@dataclass(frozen=True, slots=True)
class Hole:
    start: int
    end: int
    command: Command
    options: str = ""
    """What follows `-- canonical` on its line."""

    @property
    def heading(self) -> Heading | None:
        return self.command.heading_at(self.start)

    @property
    def label(self) -> str:
        return self.heading.label if self.heading else ""


def find_holes(outline: Outline) -> list[Hole]:
    """Every `sorry` or `admit` that is code of a declaration, and not in a syntax quotation."""
    line_of = outline.lines.position
    comments = {line_of(comment.start)[0]: comment.text for comment in outline.comments}
    holes = []
    for start, end in hole_spans(outline):
        command = outline.command_at(start)
        if command is not None and (command.headings or command in outline.doubtful):
            options = _OPTIONS.match(comments.get(line_of(start)[0], ""))
            holes.append(Hole(start, end, command, options[1] if options else ""))
    return holes


def has_hole_word(text: str) -> bool:
    """Outside of its comments and strings."""
    return any(token.text in HOLE_WORDS for token in tokenize(text)[0])


def hole_spans(outline: Outline) -> list[Span]:
    """Those in any command, be it a declaration or not."""
    if outline.holes is not None:
        return list(outline.holes)
    return [span for command in outline.commands for span in _by_tokens(outline, command)]


def _by_tokens(outline: Outline, command: Command) -> Iterator[Span]:
    quoted, previous, has_tactics = 0, "", False
    for token in outline.between(command.start, command.end):
        if quoted or (previous == "`" and token.text == "("):
            quoted += (token.text in OPENERS) - (token.text in CLOSERS)
        elif token.text == "sorry":
            yield token.start, token.end
        elif token.text == "admit" and has_tactics:
            # Unlike `sorry`, it may also be somebody's name for something.
            if token.begins_line or previous in _BEFORE_A_TACTIC:
                yield token.start, token.end
        previous, has_tactics = token.text, has_tactics or token.text in _OPEN_TACTICS


def guessed_measure(outline: Outline, hole: Hole) -> Token | None:
    """The `decreasing_by` that the hole is in, if no `termination_by` goes with it. With a `sorry`
    for a proof, Lean then takes the first measure that it thinks of."""
    tokens = outline.between(hole.command.start, hole.start + 1)
    at = _clause(outline, tokens, "decreasing_by", hole.command)
    if at is None or _clause(outline, tokens[:at], "termination_by", None) is not None:
        return None
    return tokens[at]


def _clause(
    outline: Outline, tokens: list[Token], keyword: str, command: Command | None
) -> int | None:
    """The index of the keyword whose clause the tokens end in. A clause at the margin of `command`
    may go on at that margin."""
    at = next((i for i in reversed(range(len(tokens))) if tokens[i].text == keyword), None)
    if at is None:
        return None
    line = outline.lines.line(outline.lines.position(tokens[at].start)[0])
    indent = len(line) - len(line.lstrip())
    if command is not None and indent <= outline.lines.position(command.start)[1]:
        indent = -1
    for token in tokens[at + 1 :]:
        is_outside = token.begins_line and token.column <= indent
        if is_outside or token.text in ("where", "decreasing_by"):
            return None
    return at


def is_in_statement(outline: Outline, hole: Hole) -> bool:
    heading = hole.heading
    if heading is None or heading.keyword.text not in WITH_BODY:
        return heading is not None and heading.keyword.text == "axiom"
    body = body_start(outline, heading, hole.command.end)
    return body is not None and hole.start < body.start


def is_whole_proof(outline: Outline, hole: Hole) -> bool:
    """Its goal is the statement: no step comes before it."""
    body = body_start(outline, hole.heading, hole.command.end) if hole.heading else None
    if body is None or body.text != ":=":
        return False
    return all(token.text == "by" for token in outline.between(body.end, hole.start))


def body_start(outline: Outline, heading: Heading, end: int) -> Token | None:
    """The `:=`, `where` or first `|` that ends a declaration's statement."""
    depth = lets = 0
    tokens = outline.between(heading.keyword.end, end)
    for at, token in enumerate(tokens):
        if depth == 0:
            if token.text in ("let", "have", "letI", "haveI"):
                lets += 1
            elif token.text == ":=" and lets:
                lets -= 1
            elif token.text in (":=", "where") or (
                token.text == "|" and token.begins_line and _is_alternative(tokens, at)
            ):
                return token
        depth += (token.text in OPENERS) - (token.text in CLOSERS)
    return None


def _is_alternative(tokens: list[Token], at: int) -> bool:
    """Unlike an absolute value, or an alternative of a `match` within the statement."""
    depth = 0
    for token in tokens[:at]:
        if depth == 0 and token.text == "match":
            return False
        depth += (token.text in OPENERS) - (token.text in CLOSERS)
    return next((t.text for t in tokens[at:] if t.text in ("=>", ":=")), "") == "=>"
