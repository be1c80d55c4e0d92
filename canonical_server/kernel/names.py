"""Names are strings, spelt as Lean spells them: `Nat.add`, `«a b».c`, `_private.M.0.f`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from hashlib import blake2b

Component = str | int

_LETTER = "A-Za-z_α-κμ-ωΑ-ΟΡΤ-Ωϊ-ϻἀ-῾℀-⅏𝒜-𝖟À-ÖØ-öø-ſ"
IDENTIFIER_REST = f"[{_LETTER}0-9'!?₀-₉ₐ-ₜᵢ-ᵪⱼ]"
_ATOM = f"[{_LETTER}]{IDENTIFIER_REST}*"
IDENTIFIER = f"(?:{_ATOM}|«[^»]*»)(?:\\.(?:{_ATOM}|«[^»]*»))*"
"""A regular expression for a name in source text."""

_PLAIN = re.compile(_ATOM)
_COMPONENT = re.compile(r"«([^»]*)»|([^.]+)")
_PRIVATE = re.compile(r"_private\.(?:[^.«]+\.|«[^»]*»\.)*?\d+\.")
_MACRO_SCOPES = "«_@»"
_KEYWORDS = frozenset(
    """Prop Sort Type abbrev at attribute axiom break by calc catch class continue def deriving do
    else end example exists export extends finally for forall from fun have if import in include
    inductive infix instance lemma let local macro match matches mut mutual namespace nofun nomatch
    notation omit opaque open partial prefix private protected public return scoped section show
    sorry structure suffices syntax then theorem try universe unless unsafe until using variable
    where while with""".split()  # noqa: SIM905
)


def quoted(name: str) -> str:
    return f"«{name}»" if name in _KEYWORDS else name


def spell(component: Component) -> str:
    if isinstance(component, int):
        return str(component)
    return component if _PLAIN.fullmatch(component) else f"«{component}»"


def join(parts: Iterable[Component]) -> str:
    return ".".join(map(spell, parts))


def components(name: str) -> list[Component]:
    return [
        int(plain) if plain.isascii() and plain.isdigit() else plain or quoted
        for quoted, plain in _COMPONENT.findall(name)
    ]


def normalize(name: str) -> str:
    """Drop the quotes that a name does not need."""
    return join(components(name))


def parent(name: str) -> str:
    return join(components(name)[:-1])


def last(name: str) -> str:
    return join(components(name)[-1:])


def qualify(namespace: str, name: str) -> str:
    return f"{namespace}.{name}" if namespace else name


def user_name(name: str) -> str:
    """The name without the prefix that makes it private."""
    prefix = _PRIVATE.match(name)
    return name[prefix.end() :] if prefix else name


def is_public(name: str) -> bool:
    """Another file can write it."""
    return user_name(name) == name and not is_inaccessible(name)


def private_name(module: str, name: str) -> str:
    return f"_private.{module}.0.{name}"


def is_inaccessible(name: str) -> bool:
    """Whether source text cannot refer to it, because a macro made it up."""
    return not name or name == "_" or _MACRO_SCOPES in name


def erase_macro_scopes(name: str) -> str:
    return name.partition(_MACRO_SCOPES)[0].removesuffix(".")


@lru_cache(maxsize=1 << 16)
def stable_hash(text: str) -> int:
    """Unlike `hash`, the same in every process."""
    return int.from_bytes(blake2b(text.encode("utf-8", "surrogatepass"), digest_size=7).digest())
