"""The options of one search, and the tactic's syntax for them."""

from __future__ import annotations

import re

from pydantic import Field, ValidationError

from protocol_schemas.base import (
    DEFAULT_TIMEOUT,
    MAX_PREMISES,
    MAX_TIMEOUT,
    Count,
    Message,
    Timeout,
    Workers,
    describe,
)


class Options(Message):
    """A switch that is null is left to the daemon, which tries it both ways as time allows."""

    timeout: Timeout = DEFAULT_TIMEOUT
    count: Count = 1
    premises: list[str] = Field(default=[], max_length=MAX_PREMISES)
    """Constants that the search may use, named as at the hole."""
    workers: Workers | None = None
    synth: bool | None = None
    """Program synthesis mode: complete with respect to ι-reduction, and slower."""
    pi: bool | None = None
    """Let the search build Π-types, as motives."""
    simp: bool | None = None
    """Use the premises that are equations as rewrite rules."""
    monomorphize: bool = True
    """Resolve the instances of premises beforehand."""
    destruct: bool = True
    """Unpack structures and existentials beforehand."""
    suggestions: bool | None = None
    """Pick premises from the file and its imports. By default, only if none are given."""
    library: bool = True
    """Pick from the imports too, and not just from the file."""
    tactics: bool = True
    """Use Lean's own tactics, where the file has them."""
    learned: bool = True
    """Follow the user's own proofs of similar theorems."""
    classical: bool = True
    """Allow a proof that rests on choice."""
    admitted: bool = False
    """Earlier theorems count even while they rest on `sorry`."""
    polish: float = Field(default=1.0, ge=0, le=MAX_TIMEOUT)
    """Seconds to look for a better proof, once there is one."""
    without: list[str] = []
    """Provers and strategies to leave out, by the names in docs/architecture.md."""
    debug: bool = False
    """Save the problem in the state folder, in the format that `solve` reads."""


class OptionError(ValueError):
    """The text is not a list of options, or a value is out of range."""


_SWITCHES = (
    "synth",
    "pi",
    "simp",
    "monomorphize",
    "destruct",
    "suggestions",
    "library",
    "tactics",
    "learned",
    "classical",
    "admitted",
    "debug",
)
_SPELLINGS = {"premises": "suggestions"}
_ITEM = re.compile(
    r"""\s*(?:(?P<seconds>\d+(?:\.\d+)?)(?![\w.])
    |(?P<sign>[+-])(?P<switch>\w+)
    |\(\s*config\s*:=\s*\{(?P<config>[^{}]*)\}\s*\)
    |\(\s*without\s*:=\s*\[(?P<without>[^\]]*)\]\s*\)
    |\((?P<setting>[^()]*)\)
    |\[(?P<premises>(?:«[^»]*»|[^\]«])*)\])""",
    re.VERBOSE,
)
_SETTING = re.compile(r"\s*(\w+)\s*:=\s*(true|false|[0-9]{1,12}(?:\.[0-9]+)?)\s*")


def split_names(text: str) -> list[str]:
    """`a, b.«c, d»` is two names."""
    return [name for part in re.findall(r"(?:«[^»]*»|[^,])+", text) if (name := part.strip())]


def parse_options(text: str, defaults: Options) -> Options:
    """Read `15 +synth (count := 3) [add_comm]`. Its premises join those of `defaults`."""
    values = defaults.model_dump()
    at = 0
    while item := _ITEM.match(text, at):
        at = item.end()
        if item["seconds"]:
            values["timeout"] = float(item["seconds"])
        elif item["switch"]:
            values[_switch(item["switch"])] = item["sign"] == "+"
        elif item["without"] is not None:
            values["without"] = [*values["without"], *split_names(item["without"])]
        elif item["premises"] is not None:
            values["premises"] = [*values["premises"], *split_names(item["premises"])]
            if values["suggestions"] is None:
                values["suggestions"] = False  # even an empty list is a choice
        else:
            values.update(map(_setting, (item["setting"] or item["config"] or "").split(",")))
    rest = text[at:].strip()
    if rest and not rest.startswith("--"):
        raise OptionError(f"cannot read the options at `{rest[:40]}`; write `5 +synth [a, b]`")
    try:
        return Options.model_validate(values)
    except ValidationError as error:
        raise OptionError(f"bad option {describe(error)}") from None


def _switch(word: str) -> str:
    name = _SPELLINGS.get(word, word)
    if name == "refine":
        raise OptionError("for `refine`, use the editor's action “Refine with…”")
    if name not in _SWITCHES:
        raise OptionError(f"unknown option `{word}`; the switches are {', '.join(_SWITCHES)}")
    return name


def _setting(text: str) -> tuple[str, bool | float]:
    found = _SETTING.fullmatch(text)
    if found is None:
        raise OptionError(f"cannot read the option `{text.strip()[:40]}`; write `(count := 3)`")
    name, value = found.groups()
    is_number = value[0].isdigit()
    if (name in ("count", "timeout", "workers", "polish")) != is_number:
        raise OptionError(f"the option `{_switch(name) if is_number else name}` cannot be {value}")
    return (name, float(value)) if is_number else (_switch(name), value == "true")
