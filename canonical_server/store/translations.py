"""The translation cache's entries as values of the store."""

from __future__ import annotations

import sys
from typing import Any

from canonical_server import __version__
from canonical_server.engine.codec import problem_from_json, problem_to_json
from canonical_server.engine.syntax import Spine, Term, Type
from canonical_server.store.database import Store
from canonical_server.translate.cache import Entry
from canonical_server.translate.constants import Piece
from canonical_server.translate.encoding import Shape

_KIND = "translation"
_MAKER = f"{__version__} {sys.version_info[:2]} {sys.hash_info.width}"
"""Part of each key: another version may translate differently, or hash differently."""


class StoredTranslations:
    def __init__(self, store: Store) -> None:
        self._store = store

    def load_entry(self, key: str) -> Entry | None:
        stored = self._store.get(_KIND, f"{_MAKER} {key}")
        try:
            return stored and Entry(dict(stored["read"]), _decode(stored["value"]))
        except (KeyError, TypeError, ValueError, IndexError):
            return None

    def save_entry(self, key: str, entry: Entry) -> None:
        self._store.put(
            _KIND, f"{_MAKER} {key}", {"read": entry.read, "value": _encode(entry.value)}
        )


def _encode(value: object) -> Any:
    if isinstance(value, Shape):
        return [value.is_proposition, *map(_encode, value.params)]
    assert isinstance(value, Piece)
    alone = Type(Term(Spine(value.let.name), (), (value.let,)), (), (value.type,))
    return {"symbol": problem_to_json(alone), "mentions": value.mentions}


def _decode(value: Any) -> Shape | Piece:
    if isinstance(value, list):
        return _shape(value)
    alone = problem_from_json(value["symbol"])
    return Piece(alone.codomain.lets[0], alone.lets[0], tuple(value["mentions"]))


def _shape(value: list[Any]) -> Shape:
    return Shape(tuple(map(_shape, value[1:])), bool(value[0]))
