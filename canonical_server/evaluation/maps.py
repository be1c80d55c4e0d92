"""Lean's hash maps and tree maps, and the sets that wrap them, as sorted tuples of entries.

Two keys are the same if they are equal, as under any lawful instance. The entries of a hash map
come in the order of their keys, where Lean has another; nothing can be proved of that order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from canonical_server.evaluation.values import Value, is_first_order, stuck

HASH_MAP, TREE_MAP = "Std.DHashMap", "Std.DTreeMap"
MAPS = (HASH_MAP, TREE_MAP)
PLAIN_MAPS, SETS = ("Std.HashMap", "Std.TreeMap"), ("Std.HashSet", "Std.TreeSet")
"""Such a map wraps one of those, and a set wraps such a map."""
_NONE = (0,)

_OF_PAIRS = "table(map(lambda pair: pair[1:], items({0})))"
_OF_KEYS = "table(map(lambda key: (key, (0,)), items({0})))"
_OF_BOTH = {
    "insert": (3, "table([*{0}.entries, ({1}, {2})])"),
    "insertIfNew": (3, "table([({1}, {2}), *{0}.entries])"),
    "erase": (2, "altered({0}, {1}, lambda _: (0,))"),
    "contains": (2, "(found({0}, {1})[0] == 1)"),
    "size": (1, "len({0}.entries)"),
    "isEmpty": (1, "(not {0}.entries)"),
    "Const.get?": (2, "found({0}, {1})"),
    "Const.get": (3, "found_or({0}, {1}, stuck)"),
    "Const.get!": (3, "found_or({1}, {2}, lambda: {0}[1])"),
    "Const.getD": (3, "found_or({0}, {1}, lambda: {2})"),
    "Const.alter": (3, "altered({0}, {1}, {2})"),
    "Const.modify": (3, "modified({0}, {1}, {2})"),
}
FUNCTIONS = {
    **{f"{owner}.{name}": row for owner in MAPS for name, row in _OF_BOTH.items()},
    f"{HASH_MAP}.emptyWithCapacity": (0, "table(())"),
    f"{HASH_MAP}.keys": (1, "linked(map(lambda entry: entry[0], {0}.entries))"),
    f"{HASH_MAP}.Const.toList": (1, "linked(map(lambda entry: (0, *entry), {0}.entries))"),
    f"{HASH_MAP}.Const.ofList": (1, _OF_PAIRS),
    f"{HASH_MAP}.Const.unitOfList": (1, _OF_KEYS),
    f"{TREE_MAP}.empty": (0, "table(())"),
    f"{TREE_MAP}.Const.ofList": (2, _OF_PAIRS),
    f"{TREE_MAP}.Const.unitOfList": (2, _OF_KEYS),
}
"""How many of its last arguments a template takes, and the template."""


@dataclass(frozen=True, slots=True)
class Entries:
    """Two that differ are different maps. Lean may tell apart two that are equal here."""

    entries: tuple[tuple[Value, Value], ...]


def table(entries: Iterable[tuple[Value, Value]]) -> Entries:
    """A later entry replaces one with the same key."""
    by_key = dict(entries)
    if not all(map(is_first_order, by_key)):
        stuck()
    return Entries(tuple(sorted(by_key.items(), key=lambda entry: entry[0])))


def _found(own: Entries, key: Value) -> Value:
    """As an `Option`."""
    if not is_first_order(key):
        stuck()
    return next(((1, value) for other, value in own.entries if other == key), _NONE)


def _found_or(own: Entries, key: Value, default: Callable[[], Value]) -> Value:
    option = _found(own, key)
    return option[1] if option[0] else default()


def _altered(own: Entries, key: Value, change: Callable[[Value], Value]) -> Entries:
    option = change(_found(own, key))
    others = [entry for entry in own.entries if entry[0] != key]
    return table([*others, (key, option[1])] if option[0] else others)


def _modified(own: Entries, key: Value, change: Callable[[Value], Value]) -> Entries:
    return _altered(own, key, lambda option: (1, change(option[1])) if option[0] else _NONE)


RUNTIME: dict[str, Callable[..., Value]] = {
    "table": table,
    "found": _found,
    "found_or": _found_or,
    "altered": _altered,
    "modified": _modified,
}
