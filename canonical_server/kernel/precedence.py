"""How tightly the parts of a printed term bind."""

ATOM, APPLICATION, ARROW, LOOSE = 1024, 1000, 25, 0
"""Precedences. What is `LOOSE` extends as far to the right as it can."""

Text = tuple[str, int]
"""Source, and the precedence of its outermost form."""


def wrap(text: Text, precedence: int) -> str:
    return text[0] if text[1] >= precedence else f"({text[0]})"
