"""Numbers in messages."""

from __future__ import annotations


def counted(number: int, noun: str) -> str:
    """For a noun whose plural takes an `s`."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"
