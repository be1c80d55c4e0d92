"""The theorems of a file as their author wrote them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import Token, tokenize

_AFTER_A_PROOF = ("termination_by", "decreasing_by", "where")
_NEED_THEIR_LINES = ("by", "match", "calc", "let", "have", "suffices", "{")


@dataclass(frozen=True, slots=True)
class WrittenTheorem:
    command: Command
    statement: str
    """With its name."""
    body: Token
    """What ends the statement."""


def written_theorems(outline: Outline) -> Iterator[WrittenTheorem]:
    for command in outline.commands:
        heading = command.headings[0] if len(command.headings) == 1 else None
        if heading is None or heading.keyword.text not in PROOF_KEYWORDS:
            continue
        if (body := body_start(outline, heading, command.end)) is not None:
            yield WrittenTheorem(command, outline.text[heading.keyword.end : body.start], body)


def script_of(outline: Outline, theorem: WrittenTheorem) -> str | None:
    """Its proof as tactics that begin at the margin, without comments and blank lines."""
    tokens = outline.between(theorem.body.end, theorem.command.end)
    if theorem.body.text != ":=" or any(token.text in _AFTER_A_PROOF for token in tokens):
        return None
    is_script = bool(tokens) and tokens[0].text == "by"
    if not (tokens := tokens[is_script:]):
        return None
    text = outline.text[tokens[0].start : tokens[-1].end]
    text = apply_edits(text, [Edit(c.start, c.end, "") for c in tokenize(text)[1]])
    first, *others = (line.rstrip() for line in text.split("\n") if line.strip())
    if not is_script and not any(token.text in _NEED_THEIR_LINES for token in tokens):
        return " ".join(["exact", first, *(line.strip() for line in others)])
    margin = " " * tokens[0].column
    if is_script and all(line.startswith(margin) for line in others):
        return "\n".join([first, *(line.removeprefix(margin) for line in others)])
    below = textwrap.indent(textwrap.dedent("\n".join(others)), "  ")
    return f"{'' if is_script else 'exact '}{first}\n{below}".rstrip()
