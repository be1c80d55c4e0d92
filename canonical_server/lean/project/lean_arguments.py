"""The arguments that a lakefile gives to `lean`. `lake setup-file` says nothing of them."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from canonical_server.lean.project.targets import stems_of

_KEYS = ("weakLeanArgs", "moreLeanArgs")
"""In the order in which Lake passes them."""
MENTION = "LeanArgs"
"""A lakefile without this word has none."""
_EARLY = ("experimental.module",)
"""Lean reads these options before the imports, and those marked `weak` only after them."""


def option_argument(name: str, value: str) -> str:
    """As `weak`, an option is no error where the import that defines it is missing."""
    return f"-D{name}={value}" if name in _EARLY else f"-Dweak.{name.removeprefix('weak.')}={value}"


def fails_on_warnings(arguments: Sequence[str]) -> bool:
    """The last setting of an option counts."""
    settings = [option_argument("warningAsError", value) for value in ("true", "false")]
    return [word for word in arguments if word in settings][-1:] == settings[:1]


def lean_arguments(configuration: str, module: str) -> list[str]:
    """From a package's configuration as TOML. Raises `ValueError` if it is not that."""
    package = tomllib.loads(configuration)
    try:
        # Of several libraries that have the module, Lake takes the last.
        targets = [t for t in package.get("lean_lib", ()) if _has(t, module)][-1:]
        targets += [t for t in package.get("lean_exe", ()) if t.get("root", t["name"]) == module]
        words = [word for key in _KEYS for t in (package, *targets[:1]) for word in t.get(key, ())]
        return _normalized(words)
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(error) from None


def _has(library: Mapping[str, Any], module: str) -> bool:
    return any(f"{module}.".startswith(f"{stem}.") for stem in stems_of(library))


def _normalized(words: list[str]) -> list[str]:
    """Each option is one word, as those from Lake's own answer are."""
    found: list[str] = []
    rest = iter(words)
    for word in rest:
        if word.startswith("-D"):
            name, _, value = (word.removeprefix("-D") or next(rest, "")).partition("=")
            found.append(option_argument(name, value))
        else:
            found.append(word)
    return found
