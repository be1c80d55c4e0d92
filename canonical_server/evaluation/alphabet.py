"""The numbers, characters and strings that are worth trying for one statement."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from canonical_server.kernel import literals
from canonical_server.kernel.expr import App, Expr, Lit, head_name
from canonical_server.kernel.substitution import subterms

PLAIN_CHARACTERS = "ab A0"
"""The simplest first."""
ODD_CHARACTERS = ',.-_/\n\t"\\zZ9é∀😀'
"""Punctuation, the ends of the ranges, and one for each length that UTF-8 has beyond ASCII."""
SMALL_NUMBER = 2
"""Up to this one, numbers are tried anyway."""


@dataclass(frozen=True, slots=True)
class Alphabet:
    numbers: Sequence[int] = ()
    characters: str = ODD_CHARACTERS
    strings: Sequence[str] = ()

    @staticmethod
    def of(terms: Iterable[Expr]) -> Alphabet:
        """The literals in these terms, and their neighbours."""
        numbers: set[int] = set()
        codes: list[int] = []
        strings: dict[str, None] = {}
        for e in subterms(*terms):
            if isinstance(e, Lit) and isinstance(e.value, str):
                strings[e.value] = None
                codes += map(ord, e.value)
            elif isinstance(e, App) and head_name(e) == "Char.ofNat":
                if (code := literals.number(e.args[0])) is not None:
                    codes += [code, code + 1, code - 1]
            elif (number := literals.number(e)) is not None and number > SMALL_NUMBER:
                numbers |= {number - 1, number, number + 1}
        own = "".join(chr(code) for code in codes if _is_character(code))
        return Alphabet(sorted(numbers), "".join(dict.fromkeys(own + ODD_CHARACTERS)), [*strings])

    def simpler_than(self, character: str) -> str:
        ordered = "".join(dict.fromkeys(PLAIN_CHARACTERS + self.characters))
        return ordered.partition(character)[0]


def _is_character(code: int) -> bool:
    return 0 <= code < 0xD800 or 0xE000 <= code < 0x110000
