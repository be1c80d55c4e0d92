"""A step of a finished proof as data, which says what it needs of another goal."""

from __future__ import annotations

from typing import Any, NamedTuple


class Role(NamedTuple):
    """A variable that the step names."""

    name: str
    is_proof: bool
    features: list[int]


class Mention(NamedTuple):
    """A constant that the step names."""

    word: str
    """Empty if it follows a dot, so that what it means depends on the term."""
    constant: str


class RecordedStep(NamedTuple):
    text: str
    closes: bool
    roles: list[Role]
    mentions: list[Mention]

    @staticmethod
    def from_json(value: Any) -> RecordedStep:
        text, closes, roles, mentions = value
        return RecordedStep(
            text, closes, [Role(*role) for role in roles], [Mention(*one) for one in mentions]
        )


class Example(NamedTuple):
    """A step with the features of its goal. As JSON it is what the store keeps."""

    target: list[int]
    hypotheses: list[int]
    step: RecordedStep
