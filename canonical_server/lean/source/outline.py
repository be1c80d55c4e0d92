"""The outline of a file: its imports, where its commands begin and end, and their namespaces.

The extents are Lean's when its syntax trees are given. Without them they are a guess from keywords,
which is good for finding a `sorry` quickly, and never decides what text is replaced.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from canonical_server.kernel import names
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit, Lines, apply_edits, edited_offset
from canonical_server.lean.source.tokens import CLOSERS, DOC_COMMENT, OPENERS, Token, tokenize

HOLE_WORDS = ("sorry", "admit")
PROOF_KEYWORDS = frozenset({"theorem", "lemma", "example"})
WITH_BODY = PROOF_KEYWORDS | {"def", "abbrev", "instance", "opaque"}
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
_MODIFIER_KINDS = frozenset(
    {"Command.declModifiers", "Command.docComment", "Command.sectionHeader"}
) | {"Term.attributes", "Term.attrKind"}
_CONTINUATIONS = CLOSERS | {
    "|",
    "·",
    ":=",
    "by",
    *HOLE_WORDS,
    "where",
    "termination_by",
    "decreasing_by",
}
"""What may stand at the margin without beginning a command."""
_NAME = re.compile(names.IDENTIFIER)

HEADER_CHARACTERS = 1024
_LONGEST_IMPORT = len(["public", "meta", "import", "all", "Name"])

BODIES = ("Command.declValSimple", "Command.declValEqns", "Command.whereStructInst")
"""The kinds of syntax that follow a statement."""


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


@dataclass(frozen=True, slots=True)
class Extent:
    """A command as Lean parsed it."""

    start: int
    end: int
    parts: tuple[tuple[int, int], ...]
    """Where the modifiers and the keyword begin, of it or of each command within it."""
    declares: bool
    """It has a body or a `sorry`, whatever its keyword is."""


Span = tuple[int, int]


class Outline:
    def __init__(
        self,
        text: str,
        syntax: Sequence[Node] = (),
        extents: Sequence[Extent] | None = None,
        holes: Sequence[Span] | None = None,
    ) -> None:
        self.text, self.holes = text, holes
        """Where the holes are, if Lean has them elsewhere than the tokens say."""
        self.lines = Lines(text)
        self._extents = [_extent(node) for node in syntax] if syntax else extents
        starts = [*(e.start for e in self._extents or ()), *(start for start, _ in holes or ())]
        self.tokens, self.comments = tokenize(text, sorted(starts))
        self.header, count = _header(self.tokens)
        self.header_end = self.tokens[count - 1].end if count else 0
        self.syntax = syntax
        """Lean's tree of each command, if it was asked about this very text."""
        if self._extents is None:
            self.commands = _guessed(self.tokens[count:])
        else:
            self.commands = self._parsed(self._extents)

    def _parsed(self, extents: Sequence[Extent]) -> list[Command]:
        scopes, commands = _Scopes(), []
        for extent in extents:
            bounds = [*extent.parts, (extent.end, extent.end)]
            for (first, at), (stop, _) in pairwise(bounds):
                if words := self.between(at, stop):
                    scopes.read(self.between(first, at), words, extent.declares)
            commands.append(Command(extent.start, extent.end, scopes.take_headings()))
        return commands

    def edited(self, edits: Sequence[Edit]) -> Outline:
        """After edits that each change the inside of a command, or remove a whole one."""
        text = apply_edits(self.text, edits)
        holes = None if self.holes is None else _edited_holes(self.holes, edits)
        if self._extents is None:
            return Outline(text, holes=holes)

        def first(offset: int) -> int:
            return edited_offset(offset, [edit for edit in edits if edit.start < offset])

        def last(offset: int) -> int:
            # What follows a syntax error is no part of the command, until an edit replaces it.
            over = (edit.end for edit in edits if edit.start < offset < edit.end)
            return edited_offset(next(over, offset), edits)

        extents = [
            Extent(
                first(e.start),
                last(e.end),
                tuple((first(a), first(b)) for a, b in e.parts),
                e.declares,
            )
            for e in self._extents
            if not any(edit.start <= e.start and e.end <= edit.end for edit in edits)
        ]
        return Outline(text, extents=extents, holes=holes)

    def with_holes(self, holes: Sequence[Span] | None) -> Outline:
        return Outline(self.text, self.syntax, self._extents, holes)

    @cached_property
    def doubtful(self) -> frozenset[Command]:
        """The guessed commands that have a `sorry`, and may hold one whose keyword is unknown."""
        if self._extents is not None:
            return frozenset()
        found = {self.command_at(token.start) for token in self.tokens if token.text in HOLE_WORDS}
        return frozenset(command for command in found if command and self._is_doubtful(command))

    def _is_doubtful(self, command: Command) -> bool:
        tokens = self.between(command.start, command.end)
        known = {i for first, at in _starts(tokens) for i in range(first, at + 1)}
        return 0 not in known or any(
            token.begins_line
            and token.column <= tokens[0].column
            and token.text not in _CONTINUATIONS
            for i, token in enumerate(tokens)
            if i not in known
        )

    def tree_of(self, command: Command) -> Node | None:
        index = bisect_left(self.syntax, command.start, key=lambda node: node.start)
        return self.syntax[index] if index < len(self.syntax) else None

    def declares(self, name: str) -> bool:
        return any(h.is_named(name) for command in self.commands for h in command.headings)

    def command_at(self, offset: int) -> Command | None:
        """The last command that begins at or before this place."""
        index = bisect_right(self.commands, offset, key=lambda command: command.start)
        return self.commands[index - 1] if index else None

    def reach(self, command: Command) -> int:
        """Where the next command begins. After a syntax error, Lean skips the text up to there."""
        index = bisect_right(self.commands, command.start, key=lambda other: other.start)
        return self.commands[index].start if index < len(self.commands) else len(self.text)

    def token_index(self, offset: int) -> int:
        """Of the first token that begins at or after this place."""
        return bisect_left(self.tokens, offset, key=lambda token: token.start)

    def between(self, start: int, end: int) -> list[Token]:
        return self.tokens[self.token_index(start) : self.token_index(end)]


def _edited_holes(holes: Sequence[Span], edits: Sequence[Edit]) -> list[Span]:
    """Those that the edits leave, and those that they bring."""
    found = []
    for start, end in holes:
        if not any(edit.start < end and start < edit.end for edit in edits):
            moved = edited_offset(start, edits)
            found.append((moved, moved + end - start))
    for edit in edits:
        at = edited_offset(edit.end, edits) - len(edit.text)
        found += [(at + t.start, at + t.end) for t in tokenize(edit.text)[0] if t.text == "sorry"]
    return sorted(found)


def import_lines(outline: Outline) -> list[tuple[Token, Token]]:
    """The first token of each import, and the name of its module."""
    found: list[tuple[Token, Token]] = []
    first: Token | None = None
    for token in outline.between(0, outline.header_end):
        if token.text in ("public", "meta", "import"):
            first = first or token
        elif first and token.text != "all":
            found.append((first, token))
            first = None
    return found


def read_header(text: str) -> Header:
    """It reads little more of the text than the header is long."""
    size = HEADER_CHARACTERS
    while True:
        tokens = tokenize(text[:size])[0]
        header, count = _header(tokens)
        if size >= len(text) or len(tokens) - count > _LONGEST_IMPORT:
            return header
        size *= 4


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


def _guessed(tokens: Sequence[Token]) -> list[Command]:
    commands: list[Command] = []
    starts = [*_starts(tokens), (len(tokens), 0)]
    if starts[0][0]:
        starts.insert(0, (0, 0))
    scopes, in_mutual = _Scopes(), False
    begin: int | None = None
    for (first, at), (stop, _) in pairwise(starts):
        keyword = tokens[at].text
        begin = tokens[first].start if begin is None else begin
        scopes.read(tokens[first:at], tokens[at:stop], declares=False)
        in_mutual = keyword == "mutual" or (in_mutual and keyword != "end")
        if not (tokens[stop - 1].text == "in" or in_mutual) or stop == len(tokens):
            commands.append(Command(begin, tokens[stop - 1].end, scopes.take_headings()))
            begin = None
    return commands


def _extent(command: Node) -> Extent:
    parts, todo = [], [command]
    while todo:
        node = todo.pop()
        if node.kind in ("Command.in", "Command.mutual") or node.kind.endswith("guardMsgsCmd"):
            inner = [child for child in node.children if child.children]
            todo += reversed(inner if node.kind.startswith("Command.") else inner[-1:])
        else:
            parts.append((node.start, _keyword(node).start))
    declares = any(node.kind in BODIES or node.text in HOLE_WORDS for node in command.walk())
    declares |= defining_sign(command) is not None
    return Extent(command.start, command.end, tuple(parts), declares)


def defining_sign(command: Node) -> Node | None:
    """The `:=` of a library's or a user's command that ends as `fact NAME : TYPE := TERM` does."""
    if command.kind.startswith("Command.") or command.is_cut_short:
        return None
    return next((node for node in command.children[-2:-1] if node.text == ":="), None)


def _keyword(command: Node) -> Node:
    node = command
    while inner := [child for child in node.children if child.kind not in _MODIFIER_KINDS]:
        node = inner[0]
    return node


class _Scopes:
    """Follows `namespace`, `section` and `open` through the commands, to name the declarations."""

    def __init__(self) -> None:
        self._scopes: list[tuple[str, tuple[str, ...]]] = [("", ())]
        self._headings: list[Heading] = []
        self._opened: tuple[str, ...] = ()
        self._in_mutual = False

    def take_headings(self) -> tuple[Heading, ...]:
        headings, self._headings, self._opened = tuple(self._headings), [], ()
        return headings

    def read(self, modifiers: Sequence[Token], tokens: Sequence[Token], declares: bool) -> None:
        """`declares`: a command that is not one of Lean's own is a declaration."""
        keyword, words = tokens[0].text, [token.text for token in tokens[1:]]
        scopes = self._scopes
        namespace, opens = scopes[-1]
        name = names.normalize(words[0]) if words and _NAME.fullmatch(words[0]) else ""
        is_known = keyword in _ALWAYS or _AT_MARGIN.fullmatch(keyword)
        if keyword in _DECLARATIONS or (declares and not is_known):
            full = name and names.qualify(namespace, name).rpartition("_root_.")[2]
            inner = names.parent(full) if name and "_root_" not in name else namespace
            heading = Heading(tokens[0], tuple(modifiers), full, inner, opens + self._opened)
            self._headings.append(heading)
        elif keyword == "open" and words[-1:] == ["in"]:
            self._opened += _opened(words)
        elif keyword == "open":
            scopes[-1] = namespace, opens + _opened(words)
        elif keyword == "mutual" or (keyword == "end" and self._in_mutual):
            self._in_mutual = keyword == "mutual"
        elif keyword in ("namespace", "section"):
            for part in names.components(name) or [""]:
                inner = names.qualify(scopes[-1][0], names.spell(part))
                scopes.append((inner if keyword == "namespace" else namespace, opens))
        elif keyword == "end":
            del scopes[max(len(scopes) - (len(names.components(name)) or 1), 1) :]


def _opened(words: Sequence[str]) -> tuple[str, ...]:
    found = []
    for word in words:
        if word in ("scoped", "in", "hiding", "renaming") or not _NAME.fullmatch(word):
            break
        found.append(names.normalize(word))
    return tuple(found)


def is_command_keyword(word: str) -> bool:
    """One of Lean's own that no proof contains."""
    return word in _ALWAYS
