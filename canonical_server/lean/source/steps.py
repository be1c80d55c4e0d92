"""The parts of a proof around an error that a new proof could replace, the smallest first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import CLOSERS, OPENERS, Token

_TACTICS_FOLLOW = frozenset({"by", "·", "=>"})
_TERM_FOLLOWS = frozenset({":=", "(", "⟨", ",", "exact", "from"})


def whole_proof(outline: Outline, body: Token, end: int) -> Edit:
    """`body` is the token that ends the statement."""
    tokens = outline.between(body.end, end)
    if body.text == ":=" and tokens:
        return Edit(tokens[0].start, end, "sorry")
    return Edit(body.start, end, ":= sorry")


def around(outline: Outline, body: Token, end: int, error: Diagnostic) -> Iterator[Edit]:
    """Each edit puts a `sorry` in place of the error's step and of what follows it in its block."""
    tokens = outline.between(body.start, end)
    at = next((i for i, token in enumerate(tokens) if token.end > error.start), len(tokens) - 1)
    if error.message.startswith("unsolved goals"):
        opener = next(
            (i for i in range(at, len(tokens) - 1) if tokens[i].text in _TACTICS_FOLLOW), None
        )
        if opener is not None:
            at = opener + 1
            yield _further_step(outline, tokens[at], tokens[_last(tokens, opener)])
    brackets = _enclosing(tokens, at)
    for opener in range(at - 1, -1, -1):
        word = tokens[opener].text
        if word not in _TACTICS_FOLLOW | _TERM_FOLLOWS or (
            word == "," and brackets.get(opener) != "⟨"
        ):
            continue
        last = _last(tokens, opener)
        if last >= at:
            first = _step(tokens, opener + 1, at) if word in _TACTICS_FOLLOW else opener + 1
            yield Edit(tokens[first].start, tokens[last].end, "sorry")
            if first != opener + 1:
                yield Edit(tokens[opener + 1].start, tokens[last].end, "sorry")


def _further_step(outline: Outline, first: Token, last: Token) -> Edit:
    newline = "\r\n" if "\r\n" in outline.text else "\n"
    return Edit(last.end, last.end, f"{newline}{' ' * first.column}sorry")


def _enclosing(tokens: Sequence[Token], end: int) -> dict[int, str]:
    """The innermost bracket around each token."""
    found, stack = {}, [""]
    for i, token in enumerate(tokens[:end]):
        found[i] = stack[-1]
        if token.text in OPENERS:
            stack.append(token.text)
        elif token.text in CLOSERS and len(stack) > 1:
            stack.pop()
    return found


def _last(tokens: Sequence[Token], opener: int) -> int:
    """The last token of the block that follows `opener`."""
    word, first = tokens[opener].text, tokens[opener + 1]
    line = next((t for t in reversed(tokens[: opener + 1]) if t.begins_line), None)
    if first.begins_line or (word in _TACTICS_FOLLOW and line is not None and word != "=>"):
        margin = first.column
    else:
        margin = line.column + 1 if line else 1
    depth = 0
    for i in range(opener + 1, len(tokens)):
        token = tokens[i]
        if depth == 0 and i > opener + 1:
            ends_item = token.text == "," and word in ("⟨", ",")
            ends_term = token.text in (";", "<;>") and word not in _TACTICS_FOLLOW
            outdented = token.begins_line and token.column < margin and word not in OPENERS
            if token.text in CLOSERS or ends_item or outdented or (ends_term and word == "exact"):
                return i - 1
        depth += (token.text in OPENERS) - (token.text in CLOSERS)
    return len(tokens) - 1


def _step(tokens: Sequence[Token], first: int, at: int) -> int:
    """The first token of the tactic, in the block that begins at `first`, that holds `at`."""
    start, depth = first, 0
    for i in range(first + 1, at + 1):
        depth += (tokens[i - 1].text in OPENERS) - (tokens[i - 1].text in CLOSERS)
        aligned = tokens[i].begins_line and tokens[i].column == tokens[first].column
        if depth == 0 and tokens[i].text != "|" and (aligned or tokens[i - 1].text == ";"):
            start = i
    return start
