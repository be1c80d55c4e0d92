"""Holes: the places in a file that a proof is wanted for."""

from __future__ import annotations

import re
from dataclasses import dataclass

from canonical_server.lean.source.outline import WITH_BODY, Command, Heading, Outline
from canonical_server.lean.source.tokens import CLOSERS, OPENERS, Token

_OPTIONS = re.compile(r"--\s*(?:by\s+)?canonical(?![^\s(\[+])(.*)")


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
    """Every `sorry` that is code of a declaration, and not part of a syntax quotation."""
    line_of = outline.lines.position
    comments = {line_of(comment.start)[0]: comment.text for comment in outline.comments}
    holes = []
    for command in outline.commands:
        quoted = 0
        previous = ""
        for token in outline.between(command.start, command.end):
            if quoted or (previous == "`" and token.text == "("):
                quoted += (token.text in OPENERS) - (token.text in CLOSERS)
            elif token.text == "sorry" and (command.headings or command in outline.doubtful):
                options = _OPTIONS.match(comments.get(line_of(token.start)[0], ""))
                holes.append(Hole(token.start, token.end, command, options[1] if options else ""))
            previous = token.text
    return holes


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
