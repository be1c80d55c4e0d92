"""A tree of tactics as the script that a person would write."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from canonical_server.kernel.names import IDENTIFIER_REST
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic
from canonical_server.writing.layout import TIE, block, hanging, phrase, verbatim
from canonical_server.writing.rendering import Rendering

MAX_CHAINED = 2
"""The tactics that may follow one by `<;>`."""
_WORD = re.compile(f"{IDENTIFIER_REST}+")
_BLANK = re.compile(r"\b_\b")
_OPEN_ENDED = re.compile(r"\b(by|have|with)\b")


def render_script(script: Script) -> list[Rendering]:
    """First with only the names that it uses. Last with every name, just as it was run."""
    found: dict[Rendering, None] = {}
    only = script.tactic
    if not script.cases and not _Writer(False).names(script):
        if only.is_just("rfl", "exact") and "\n" not in only.target:
            term = only.target or "rfl"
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
    items = (item.split("\n") for item in re.split(r"\n(?! )", str(_tied(tactic))))
    return [
        _verbatim(*item)
        if item[1:]
        else item[0].replace(" [", f"{TIE}[").replace(" at ", f" at{TIE}")
        for item in items
    ]


def _without_bullet(tactic: Tactic) -> Tactic:
    """A branch taken from another proof brings its bullet, which one goal has no use for."""
    first, *below = str(tactic).split("\n")
    if not first.startswith("· ") or not all(line.startswith("  ") for line in below):
        return tactic
    return Tactic.read("\n".join(line[2:] for line in (first, *below)))


def _tied(tactic: Tactic) -> Tactic:
    """Lean reads the names after `at` only while they stand to the right of that word."""
    location = tactic.location.replace(" ", TIE)
    before, then = tuple(map(_tied, tactic.before)), tactic.then and _tied(tactic.then)
    return replace(tactic, location=location, before=before, then=then)


def _verbatim(first: str, *lines: str) -> str:
    """The block brings the first two columns of their indentation."""
    below = (line.removeprefix(" ").removeprefix(" ") for line in lines)
    return verbatim(first) + block(map(verbatim, below))


class _Writer:
    def __init__(self, is_literal: bool, merges: bool = True) -> None:
        self._is_literal, self._merges = is_literal, merges

    def names(self, case: Script) -> list[str]:
        """Those that the case was given, with `_` for each that it never uses."""
        used = _words(case)
        is_wanted = self._is_literal or not case.is_closed
        return [name if is_wanted or name in used else "_" for name in case.state.fresh]

    def lines(self, script: Script) -> list[str]:
        tactic, cases = script.tactic, script.cases
        if not cases and not self._is_literal:
            tactic = _without_bullet(tactic)
        *before, last = _text(tactic)
        if not cases:
            return [*before, last]
        if tactic.form == Form.HAVE:
            rest, proof = map(self._from_start, cases)
            return [_text(replace(tactic, target="by"))[-1] + block(proof), *rest]
        if not self._is_literal and (opening := self._opening(script)):
            return opening
        given = [self.names(case) for case in cases]
        if not self._is_literal and (filled := _filled(tactic, given)):
            last, given = _text(filled)[-1], [[] for _ in cases]
        bodies = [self.lines(case) for case in cases]
        if not self._is_literal and (joined := self._joined(script, last, given, bodies)):
            return [*before, *joined]
        if len(cases) == 1:
            return [*before, last, *_renaming(given[0]), *bodies[0]]
        return [*before, last, *map(_bullet, given, bodies)]

    def _from_start(self, case: Script) -> list[str]:
        return [*_renaming(self.names(case)), *self.lines(case)]

    def _joined(
        self, script: Script, first: str, given: list[list[str]], bodies: list[list[str]]
    ) -> list[str] | None:
        """The cases after `<;>`, or as alternatives, if they can be."""
        tactic, cases = script.tactic, script.cases
        is_same = all(body == bodies[0] for body in bodies) and not any(map(_trimmed, given))
        if len(cases) > 1 and is_same and len(bodies[0]) <= MAX_CHAINED and script.is_closed:
            if all(_is_chain(case, len(bodies[0])) for case in cases):
                return [f"{TIE}<;> ".join([first, *map(phrase, bodies[0])])]
        tags = [case.state.tag.rpartition(".")[2] for case in cases]
        if tactic.form != Form.ALTERNATIVES or len(set(tags)) != len(tags) or not all(tags):
            return None
        if len(cases) == 1 and not _trimmed(given[0]):
            return None
        # Of a library's own principle it is not known which variables are explicit.
        if tactic.principle and not self._merges:
            binders = {t: (False,) * len(g) for t, g in zip(tags, given, strict=True)}
            tactic = replace(tactic, binders=binders)
        return [f"{first} with", *_alternatives(tactic, tags, given, bodies)]

    def _opening(self, script: Script) -> list[str] | None:
        """A step that names what it brings, with those that only take that apart."""
        if (first := _with_names(script)) is None:
            return None
        rest, is_named = script.cases[0], True
        while self._merges and is_named and (both := _absorbing(first, rest)):
            first, is_named = both, rest.tactic.kind != "subst" or not rest.cases[0].state.fresh
            rest = rest.cases[0]
        if first.kind == "intro" and ("⟨" in first.pattern or "rfl" in first.pattern.split()):
            first = replace(first, kind="rintro")
        return [*_text(first), *(self.lines(rest) if is_named else self._from_start(rest))]


def _filled(tactic: Tactic, given: Sequence[Sequence[str]]) -> Tactic | None:
    """With the names of its cases in the blanks of its pattern."""
    names = [name for own in given for name in own]
    if tactic.form != Form.PATTERN or len(names) != len(_BLANK.findall(tactic.pattern)):
        return None
    return replace(tactic, pattern=_BLANK.sub(lambda _: names.pop(0), tactic.pattern))


def _with_names(script: Script) -> Tactic | None:
    """A name says more than `_`, and costs no warning in a step with one case."""
    if len(script.cases) != 1:
        return None
    tactic, fresh = script.tactic, script.cases[0].state.fresh
    if tactic.form == Form.INTRO and fresh:
        kind = "intro" if tactic.kind == "intros" else tactic.kind
        return replace(tactic, kind=kind, pattern=" ".join(fresh))
    return _filled(tactic, [fresh])


def _absorbing(first: Tactic, script: Script) -> Tactic | None:
    """An `intro` or an `obtain` that also does the first step of the script."""
    if first.kind not in ("intro", "obtain") or len(script.cases) != 1:
        return None
    second = _with_names(script)
    if second and first.kind == second.kind == "intro":
        return replace(first, pattern=f"{first.pattern} {second.pattern}")
    if script.tactic.is_just("subst"):
        pattern = "rfl"
    elif second and second.is_just("obtain"):
        pattern = second.pattern
    else:
        return None
    name = script.tactic.target
    is_needed = name in _words(script.cases[0]) and name not in _WORD.findall(pattern)
    if is_needed or name not in _WORD.findall(first.pattern):
        return None
    nested = _WORD.sub(lambda word: pattern if word[0] == name else word[0], first.pattern)
    return replace(first, pattern=nested)


def _words(script: Script) -> set[str]:
    return {word for step in script.steps() for word in _WORD.findall(str(step.tactic))}


def _is_chain(script: Script, lines: int) -> bool:
    """Each of its lines is one tactic, or several joined by `<;>`, that no text can go on."""
    if lines > 1 and (len(script.cases) != 1 or _OPEN_ENDED.search(str(script.tactic))):
        return False
    texts = (str(step.tactic).replace("<;>", "") for step in script.steps())
    return not any("\n" in text or ";" in text for text in texts)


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
