"""The theorems of a file as their author wrote them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import BODIES, PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.steps import ALL_GOALS, SEQUENCES, is_tactic, tactics_of
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import Token, tokenize

_NEED_THEIR_LINES = ("by", "match", "calc", "let", "have", "suffices", "{")


@dataclass(frozen=True, slots=True)
class WrittenTheorem:
    command: Command
    statement: str
    """With its name."""
    body: Token
    """What ends the statement."""


@dataclass(frozen=True, slots=True)
class WrittenProof:
    """Each text is a tactic that begins at the margin, without comments and blank lines."""

    script: tuple[str, ...] = ()
    """Empty if it cannot stand for a hole: it is by equations, or says why it terminates."""
    steps: tuple[str, ...] = ()
    """The tactics that hold no block of others, the last first."""


def written_theorems(outline: Outline) -> Iterator[WrittenTheorem]:
    for command in outline.commands:
        heading = command.headings[0] if len(command.headings) == 1 else None
        if heading is None or heading.keyword.text not in PROOF_KEYWORDS:
            continue
        if (body := body_start(outline, heading, command.end)) is not None:
            yield WrittenTheorem(command, outline.text[heading.keyword.end : body.start], body)


def proof_in(outline: Outline, tree: Node) -> WrittenProof:
    """Of the command with this tree."""
    body = next((node for node in tree.walk() if node.kind in BODIES), None)
    if body is None:
        return WrittenProof()
    steps = tuple(step_text(outline, node) for node in body.walk() if _is_step(node))[::-1]
    if len(body.children) != 2 or body.children[0].text != ":=":
        return WrittenProof((), steps)
    value = body.children[1]
    if value.kind != "Term.byTactic":
        script = (step_text(outline, value, "exact "),)
        return WrittenProof(script, (*script, *steps))
    sequence = next((node for node in value.walk() if node.kind in SEQUENCES), None)
    tactics = tactics_of(sequence) if sequence else []
    return WrittenProof(tuple(step_text(outline, tactic) for tactic in tactics), steps)


def _is_step(node: Node) -> bool:
    if not is_tactic(node) or (node.parent is not None and node.parent.kind == ALL_GOALS):
        return False
    blocks = (inner for inner in node.walk() if inner.kind in SEQUENCES)
    return all(_is_within_term(block, node) for block in blocks)


def _is_within_term(block: Node, tactic: Node) -> bool:
    around = (node for node in block.ancestors() if node.start > tactic.start)
    return any(node.kind == "Term.byTactic" for node in around)


def step_text(outline: Outline, node: Node, keyword: str = "") -> str:
    """As a tactic that begins at the margin, without comments and blank lines."""
    text = outline.text[node.start : node.end]
    tokens, comments = tokenize(text)
    text = apply_edits(text, [Edit(comment.start, comment.end, "") for comment in comments])
    first, *others = (line.rstrip() for line in text.split("\n") if line.strip())
    has_blocks = any(inner.kind in SEQUENCES for inner in node.walk())
    if not has_blocks and not any(token.text in _NEED_THEIR_LINES for token in tokens):
        return keyword + " ".join([first, *(line.strip() for line in others)])
    margin = " " * outline.lines.position(node.start)[1]
    if not keyword and all(line.startswith(margin) for line in others):
        return "\n".join([first, *(line.removeprefix(margin) for line in others)])
    below = textwrap.indent(textwrap.dedent("\n".join(others)), "  ")
    return f"{keyword}{first}\n{below}".rstrip()
