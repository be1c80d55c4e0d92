"""A tree of tactics as the script that a person would write."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from canonical_server.kernel.names import IDENTIFIER_REST
from canonical_server.provers.scripts import Form, Script, Tactic
from canonical_server.writing.layout import TIE, block, hanging, phrase
from canonical_server.writing.rendering import Rendering

_WORD = re.compile(f"{IDENTIFIER_REST}+")
_BINDS = re.compile(r"intro (?P<introduced>.+)|obtain (?P<obtained>⟨.*⟩) := (?P<source>\S+)")
_TAKEN_APART = re.compile(r"obtain (?P<pattern>⟨.*⟩) := (?P<name>\S+)|subst (?P<equation>\S+)")


def render_script(script: Script) -> list[Rendering]:
    """First with only the names that it uses. Last with every name, just as it was run."""
    found: dict[Rendering, None] = {}
    only = script.tactic
    if not script.cases and not _Writer(False).names(script):
        if only.head == "rfl" or (only.head.startswith("exact ") and "\n" not in only.head):
            term = only.head.removeprefix("exact ")
            found[Rendering(term, is_atomic=" " not in term)] = None
    for writer in (_Writer(False), _Writer(False, merges=False), _Writer(True, merges=False)):
        lines = [*_renaming(writer.names(script)), *writer.lines(script)]
        found[Rendering("by" + block(lines), is_atomic=False)] = None
    return list(found)


def _renaming(names: Sequence[str]) -> list[str]:
    given = _trimmed(names)
    return [f"rename_i {' '.join(given)}"] if given else []


def _trimmed(names: Sequence[str]) -> Sequence[str]:
    """`rename_i` counts from the end."""
    return names[next((at for at, name in enumerate(names) if name != "_"), len(names)) :]


def _text(tactic: Tactic) -> list[str]:
    """One item for each line that begins at the margin."""
    items = (item.split("\n") for item in re.split(r"\n(?! )", str(tactic)))
    return [_verbatim(*item) if item[1:] else item[0].replace(" [", f"{TIE}[") for item in items]


def _verbatim(first: str, *lines: str) -> str:
    """The block brings the first two columns of their indentation."""
    below = (line.removeprefix(" ").removeprefix(" ") for line in lines)
    return first.replace(" ", TIE) + block(line.replace(" ", TIE) for line in below)


class _Writer:
    def __init__(self, is_literal: bool, merges: bool = True) -> None:
        self._is_literal, self._merges = is_literal, merges

    def names(self, case: Script) -> list[str]:
        """Those that the case was given, with `_` for each that it never uses."""
        used = {word for step in case.steps() for word in _WORD.findall(str(step.tactic))}
        is_wanted = self._is_literal or not case.is_closed
        return [name if is_wanted or name in used else "_" for name in case.state.fresh]

    def lines(self, script: Script) -> list[str]:
        tactic, cases = script.tactic, script.cases
        *before, last = _text(tactic)
        if not cases:
            return [*before, last]
        given = [self.names(case) for case in cases]
        if tactic.form == Form.HAVE:
            rest, proof = ([*_renaming(self.names(c)), *self.lines(c)] for c in cases)
            return [f"{last.removesuffix('?_')}by{block(proof)}", *rest]
        if not self._is_literal:
            if tactic.form == Form.INTRO and len(cases) == 1 and given[0]:
                # A name says more than `_`, and costs no warning here.
                word = "intro" if last.startswith("intro") else last
                lines = [f"{word} {' '.join(cases[0].state.fresh)}", *self.lines(cases[0])]
                return _merged(lines) if self._merges else lines
            flat = [name for case in cases for name in case.state.fresh]
            if tactic.form == Form.PATTERN and len(flat) == len(re.findall(r"\b_\b", last)):
                names = iter(flat if len(cases) == 1 else (n for ns in given for n in ns))
                last = re.sub(r"\b_\b", lambda _: next(names), last)
                given = [[] for _ in cases]
            bodies = [self.lines(case) for case in cases]
            is_same = all(body == bodies[0] for body in bodies) and not any(map(_trimmed, given))
            if len(cases) > 1 and is_same and len(bodies[0]) <= 2 and script.is_closed:
                if all(_is_chain(case, len(bodies[0])) for case in cases):
                    return [*before, f"{TIE}<;> ".join([last, *map(phrase, bodies[0])])]
            tags = [case.state.tag.rpartition(".")[2] for case in cases]
            if tactic.form == Form.ALTERNATIVES and len(set(tags)) == len(tags) and all(tags):
                if len(cases) > 1 or _trimmed(given[0]):
                    # Of a library's own principle it is not known which variables are explicit.
                    if " using " in tactic.head and not self._merges:
                        binders = {t: (False,) * len(g) for t, g in zip(tags, given, strict=True)}
                        tactic = replace(tactic, binders=binders)
                    return [*before, f"{last} with", *_alternatives(tactic, tags, given, bodies)]
        if len(cases) == 1:
            lines = [last, *_renaming(given[0]), *self.lines(cases[0])]
            return [*before, *(_merged(lines) if self._merges else lines)]
        pairs = zip(given, cases, strict=True)
        return [*before, last, *(_bullet(names, self.lines(case)) for names, case in pairs)]


def _merged(lines: list[str]) -> list[str]:
    """An `intro` or an `obtain`, with the steps that only take apart what it has brought."""
    if (first := _BINDS.fullmatch(lines[0])) is None:
        return lines
    text, rest = first["introduced"] or first["obtained"], lines[1:]
    while rest:
        if first["introduced"] and (more := re.fullmatch(r"r?intro (.+)", rest[0])):
            text += f" {more[1]}"
        elif taken := _TAKEN_APART.fullmatch(rest[0]):
            name, pattern = taken["name"] or taken["equation"], taken["pattern"] or "rfl"
            is_used = any(name in _WORD.findall(line) for line in rest[1:])
            if name not in _WORD.findall(text) or (is_used and name not in _WORD.findall(pattern)):
                break
            pieces = re.split(f"({_WORD.pattern})", text)
            text = "".join(pattern if piece == name else piece for piece in pieces)
        else:
            break
        rest = rest[1:]
    if first["obtained"]:
        return [f"obtain {text} := {first['source']}", *rest]
    return [f"{'rintro' if '⟨' in text or 'rfl' in text.split() else 'intro'} {text}", *rest]


def _is_chain(script: Script, lines: int) -> bool:
    """Each of its lines is one tactic, or several joined by `<;>`, that no text can go on."""
    heads = [step.tactic.head for step in script.steps()]
    if lines > 1 and (len(script.cases) != 1 or re.search(r"\b(by|have|with)\b", heads[0])):
        return False
    return not any("\n" in head or ";" in head.replace("<;>", "") for head in heads)


def _bullet(names: Sequence[str], lines: Sequence[str]) -> str:
    if given := _trimmed(names):
        return f"next {' '.join(given)} =>{block(lines, soft=len(lines) == 1)}"
    return f"·{TIE}{hanging(lines)}"


def _alternatives(
    tactic: Tactic, tags: Sequence[str], given: Sequence[list[str]], bodies: Sequence[list[str]]
) -> list[str]:
    """Cases with the same proof share it."""
    patterns: dict[tuple[str, ...], list[str]] = {}
    for tag, names, lines in zip(tags, given, bodies, strict=True):
        if (pattern := _pattern(tag, tactic.binders.get(tag), names)) is None:
            pattern, lines = tag, [*_renaming(names), *lines]
        patterns.setdefault(tuple(lines), []).append(phrase(f"|{TIE}{pattern}"))
    return [
        f"{' '.join(shared)} =>{block(lines, soft=len(lines) == 1)}"
        for lines, shared in patterns.items()
    ]


def _pattern(tag: str, explicit: Sequence[bool] | None, names: list[str]) -> str | None:
    """The fields that unification has done away with are mostly the first."""
    if not _trimmed(names):
        return tag
    if explicit is None:
        return " ".join([tag, *names])
    if len(names) > len(explicit):
        return None
    pairs = list(zip(explicit, ["_"] * (len(explicit) - len(names)) + names, strict=True))
    if all(is_explicit or name == "_" for is_explicit, name in pairs):
        return " ".join([tag, *(name for is_explicit, name in pairs if is_explicit)])
    return " ".join([f"@{tag}", *(name for _, name in pairs)])
