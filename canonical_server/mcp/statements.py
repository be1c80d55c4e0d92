"""A statement that has no file, as the text of one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.holes import body_start, find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.tokens import CLOSERS, OPENERS, Token


@dataclass(frozen=True, slots=True)
class Scratch:
    text: str
    start: int
    """Of the statement."""


def scratch_file(statement: str, imports: Sequence[str], preamble: str, prelude: bool) -> Scratch:
    modules = [module.strip().removeprefix("import ").strip() for module in imports]
    for module in modules:
        if not re.fullmatch(names.IDENTIFIER, module):
            raise SetupError(f"`{module}` is not the name of a module, such as `Mathlib.Data.Nat`")
    lines = ["prelude"] * prelude + [f"import {module}" for module in modules]
    above = "".join(f"{line}\n" for line in (*lines, preamble) if line)
    return Scratch(above + as_declaration(statement), len(above))


def as_declaration(statement: str) -> str:
    """From `P`, `(n : Nat) : P n`, or a declaration whose proof is missing or has a `sorry`."""
    text = statement.strip()
    outline = Outline(text)
    if not outline.tokens:
        raise SetupError("the statement is empty")
    if outline.header_end:
        raise SetupError("the statement has imports; give them as `imports`")
    if not any(command.headings for command in outline.commands):
        text = ("example " if _has_binders(outline.tokens) else "example : ") + text
        outline = Outline(text)
    command = outline.commands[-1]
    if not command.headings:
        raise SetupError("the statement must end with the declaration to prove")
    body = body_start(outline, command.headings[-1], command.end)
    if body is not None and body.text == ":=":
        if [token.text for token in outline.between(body.end, command.end)] in ([], ["by"]):
            return f"{text[: body.end]} sorry\n"
    if body is None:
        if any(hole.command == command for hole in find_holes(outline)):
            raise SetupError("the statement itself has a `sorry`")
        return f"{text[: command.end]} := sorry\n"
    if not any(hole.start >= body.start for hole in find_holes(outline)):
        raise SetupError("the statement has a proof already; leave it out, or put `sorry` in it")
    return text + "\n"


def _has_binders(tokens: Sequence[Token]) -> bool:
    """Whether only brackets come before a colon."""
    depth = 0
    for token in tokens:
        if depth == 0 and token.text not in OPENERS:
            return token.text == ":"
        depth += (token.text in OPENERS) - (token.text in CLOSERS)
    return False
