"""What has been worked out about declarations, kept for as long as they are the same.

An entry records the digest of every declaration that was read to compute it, absent ones too. It
serves any environment in which those all have the same digests, whichever file they came from.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar, cast

from canonical_server.kernel.declarations import Declaration, Environment

T = TypeVar("T")

MAX_ENTRIES = 20_000


@dataclass(frozen=True, slots=True)
class Entry:
    read: dict[str, int]
    value: object


class Backing(Protocol):
    """Where entries outlive the process."""

    def load_entry(self, key: str) -> Entry | None: ...

    def save_entry(self, key: str, entry: Entry) -> None: ...


class TranslationCache:
    def __init__(self, backing: Backing | None = None) -> None:
        self._entries: OrderedDict[str, Entry] = OrderedDict()
        self._backing = backing
        self.hits = self.misses = 0

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: str) -> Entry | None:
        entry = self._entries.get(key)
        if entry is None and self._backing is not None:
            entry = self._backing.load_entry(key)
        if entry is not None:
            self._keep(key, entry)
        return entry

    def put(self, key: str, entry: Entry) -> None:
        self._keep(key, entry)
        if self._backing is not None:
            self._backing.save_entry(key, entry)

    def _keep(self, key: str, entry: Entry) -> None:
        self._entries[key] = entry
        self._entries.move_to_end(key)
        if len(self._entries) > MAX_ENTRIES:
            self._entries.popitem(last=False)


class Catalogue(Environment):
    """An environment that notes what is read from it, on behalf of the cache."""

    def __init__(self, env: Environment, cache: TranslationCache) -> None:
        self._env, self._cache = env, cache
        self._reading: list[dict[str, int]] = []
        self._valid: dict[tuple[str, str], Entry] = {}

    def get(self, name: str) -> Declaration | None:
        if self._reading:
            self._reading[-1][name] = self._digest(name)
        return self._env.get(name)

    def instances(self, class_name: str) -> Sequence[str]:
        return self._env.instances(class_name)

    def instances_in(self, namespace: str) -> Sequence[str]:
        return self._env.instances_in(namespace)

    def aliases(self, name: str) -> Sequence[str]:
        return self._env.aliases(name)

    def exported_as(self, name: str) -> Sequence[str]:
        return self._env.exported_as(name)

    def is_protected(self, name: str) -> bool:
        return self._env.is_protected(name)

    def _digest(self, name: str) -> int:
        found = self._env.get(name)
        return 0 if found is None else found.digest

    def memo(self, kind: str, name: str, compute: Callable[[], T]) -> T:
        """`compute` must start with no cache of its own, or its reads would go unnoticed."""
        entry = self._valid.get((kind, name))
        if entry is None:
            key = f"{kind} {name} {self._digest(name)}"
            entry = self._cache.get(key)
            if entry and all(self._digest(n) == digest for n, digest in entry.read.items()):
                self._cache.hits += 1
            else:
                self._cache.misses += 1
                self._reading.append({name: self._digest(name)})
                try:
                    entry = Entry(self._reading[-1], compute())
                finally:
                    self._reading.pop()
                self._cache.put(key, entry)
            self._valid[kind, name] = entry
        if self._reading:
            self._reading[-1].update(entry.read)
        return cast(T, entry.value)
