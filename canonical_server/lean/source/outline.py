"""The outline of a file: its imports, where its commands begin and end, and their namespaces.

This is a guess from keywords, since Lean's grammar is extensible. A wrong guess can lose a hole,
but not admit a wrong proof: Lean checks each in place.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from canonical_server.kernel import names
from canonical_server.lean.source.text import Lines
from canonical_server.lean.source.tokens import CLOSERS, DOC_COMMENT, OPENERS, Token, tokenize

WITH_BODY = frozenset({"theorem", "lemma", "def", "abbrev", "instance", "example", "opaque"})
_DECLARATIONS = WITH_BODY | {"structure", "class", "inductive", "axiom"}
_ALWAYS = _DECLARATIONS - {"lemma"} | {"namespace", "section", "end", "mutual", "variable"}
_AT_MARGIN = re.compile(
    r"#\w+|lemma|open|set_option|universe|export|attribute|include|omit|alias|notation3?|infix[lr]?"
    r"|prefix|postfix|syntax|macro|macro_rules|elab|elab_rules|declare_syntax_cat|initialize"
    r"|builtin_initialize|run_cmd|unif_hint|d?simproc|grind_pattern|init_quot|(un)?seal"
)
"""Keywords that also occur inside of commands, or that only some libraries reserve."""
_MODIFIERS = frozenset(
    {"private", "protected", "public", "noncomputable", "partial", "unsafe", "nonrec", "meta"}
) | {"local", "scoped", DOC_COMMENT}
_NAME = re.compile(names.IDENTIFIER)


@dataclass(frozen=True, slots=True)
class Header:
    imports: tuple[str, ...]
    """With `Init`, unless the file is a `prelude`."""
    is_module: bool = False
    import_all: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Heading:
    """One declaration. A `mutual` block has several."""

    keyword: Token
    modifiers: tuple[Token, ...]
    name: str
    """With its namespace; empty if the source gives none."""
    namespace: str
    opens: tuple[str, ...]

    @property
    def label(self) -> str:
        return self.name or self.keyword.text

    def is_named(self, name: str) -> bool:
        """Its namespaces may be left out."""
        return f".{self.label}".endswith(f".{names.normalize(name)}")


@dataclass(frozen=True, slots=True)
class Command:
    start: int
    end: int
    headings: tuple[Heading, ...]

    def heading_at(self, offset: int) -> Heading | None:
        return next((h for h in reversed(self.headings) if h.keyword.start <= offset), None)


class Outline:
    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = Lines(text)
        self.tokens, self.comments = tokenize(text)
        self.header, count = _header(self.tokens)
        self.header_end = self.tokens[count - 1].end if count else 0
        self.commands = _commands(self.tokens[count:])

    def declares(self, name: str) -> bool:
        return any(h.is_named(name) for command in self.commands for h in command.headings)

    def command_at(self, offset: int) -> Command | None:
        """The last command that begins at or before this place."""
        index = bisect_right(self.commands, offset, key=lambda command: command.start)
        return self.commands[index - 1] if index else None

    def token_index(self, offset: int) -> int:
        """Of the first token that begins at or after this place."""
        return bisect_left(self.tokens, offset, key=lambda token: token.start)

    def between(self, start: int, end: int) -> list[Token]:
        return self.tokens[self.token_index(start) : self.token_index(end)]


def read_header(text: str) -> Header:
    return _header(tokenize(text)[0])[0]


def _header(tokens: Sequence[Token]) -> tuple[Header, int]:
    at = 0

    def take(word: str) -> bool:
        nonlocal at
        found = at < len(tokens) and tokens[at].text == word
        at += found
        return found

    is_module = take("module")
    imports, whole = [] if take("prelude") else ["Init"], []
    while True:
        end = at
        take("public")
        take("meta")
        if not take("import"):
            break
        everything = take("all")
        if at == len(tokens) or not _NAME.fullmatch(tokens[at].text):
            break
        imports.append(names.normalize(tokens[at].text))
        whole += imports[-1:] if everything else []
        at += 1
    return Header(tuple(dict.fromkeys(imports)), is_module, tuple(whole)), end


def _starts(tokens: Sequence[Token]) -> Iterator[tuple[int, int]]:
    """For each command, the index of its first modifier and that of its keyword."""
    depth = margin = 0
    first: int | None = None
    attributes = False
    for at, token in enumerate(tokens):
        word = token.text
        before = tokens[at - 1].text if at else ""
        if token.column == 0 and (word in _ALWAYS or word in _MODIFIERS or word == "@["):
            depth = 0
        if depth == 0:
            lead = tokens[at if first is None else first]
            at_margin = lead.column <= margin or (lead.begins_line and not at)
            if word in _MODIFIERS or word == "@[":
                # Only a new declaration can follow what documents or modifies a field.
                first = at if first is None or word == DOC_COMMENT else first
                attributes = word == "@["
            else:
                if (word in _ALWAYS and before not in ("deriving", "class")) or (
                    at_margin and _AT_MARGIN.fullmatch(word)
                ):
                    margin = lead.column if lead.begins_line else margin
                    yield at if first is None else first, at
                first, attributes = None, False
        elif not attributes:
            first = None
        depth = max(depth + (word in OPENERS) - (word in CLOSERS), 0)


def _commands(tokens: Sequence[Token]) -> list[Command]:
    commands: list[Command] = []
    scopes: list[tuple[str, tuple[str, ...]]] = [("", ())]
    starts = [*_starts(tokens), (len(tokens), 0)]
    begin: int | None = None
    headings: list[Heading] = []
    opened: tuple[str, ...] = ()
    in_mutual = False
    for (first, at), (stop, _) in pairwise(starts):
        keyword, words = tokens[at], [token.text for token in tokens[at + 1 : stop]]
        namespace, opens = scopes[-1]
        is_prefix = words[-1:] == ["in"]
        name = names.normalize(words[0]) if words and _NAME.fullmatch(words[0]) else ""
        begin = tokens[first].start if begin is None else begin
        if keyword.text in _DECLARATIONS:
            full = name and names.qualify(namespace, name).rpartition("_root_.")[2]
            inner = names.parent(full) if name and "_root_" not in name else namespace
            headings.append(Heading(keyword, tuple(tokens[first:at]), full, inner, opens + opened))
        elif keyword.text == "open" and is_prefix:
            opened += _opened(words)
        elif keyword.text == "open":
            scopes[-1] = namespace, opens + _opened(words)
        elif keyword.text == "mutual" or (keyword.text == "end" and in_mutual):
            in_mutual = keyword.text == "mutual"
        elif keyword.text in ("namespace", "section"):
            for part in names.components(name) or [""]:
                inner = names.qualify(scopes[-1][0], names.spell(part))
                scopes.append((inner if keyword.text == "namespace" else namespace, opens))
        elif keyword.text == "end":
            del scopes[max(len(scopes) - (len(names.components(name)) or 1), 1) :]
        if not (is_prefix or in_mutual) or stop == len(tokens):
            commands.append(Command(begin, tokens[stop - 1].end, tuple(headings)))
            begin, headings, opened = None, [], ()
    return commands


def _opened(words: Sequence[str]) -> tuple[str, ...]:
    found = []
    for word in words:
        if word in ("scoped", "in", "hiding", "renaming") or not _NAME.fullmatch(word):
            break
        found.append(names.normalize(word))
    return tuple(found)
