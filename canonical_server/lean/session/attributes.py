"""The attributes in force at a hole, for goals that are read from an `.olean`.

That file holds the state at the end of the module, and nothing that is `local`. So the commands
that set attributes are read from the source, and replayed up to the hole.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration, Definition
from canonical_server.kernel.expr import Pi, head_name
from canonical_server.kernel.goal import Scope
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Position
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.tokens import CLOSERS, OPENERS

_REDUCIBILITIES = ("irreducible", "semireducible", "reducible", "implicit_reducible")
_SEALS = {"seal": "irreducible", "unseal": "semireducible"}
_PRIORITIES = {"low": 100, "mid": 500, "default": 1000, "high": 10_000}
_SCOPE_MODIFIERS = ("@[", "expose", "]", "public", "meta", "noncomputable")


@dataclass(slots=True)
class _Setting:
    """One attribute, as a command gives it to some declarations or takes it from them."""

    words: Sequence[str]
    """Such as `local instance 10`, or `- simp`."""
    command: Command
    scope: Scope
    targets: Sequence[str]
    """As they are spelt; none for what the command itself declares."""
    until: int | None = None
    """Where its section ends."""

    @property
    def reach(self) -> str:
        return self.words[0] if self.words[0] in ("local", "scoped", "-") else "global"

    @property
    def attribute(self) -> str:
        return "".join(self.words[self.reach != "global" :][:1])

    @property
    def priority(self) -> int:
        given = (int(word) if word.isdecimal() else _PRIORITIES.get(word) for word in self.words)
        return next((value for value in given if value is not None), _PRIORITIES["default"])


@dataclass(slots=True)
class _Section:
    scope: Scope
    scoped: tuple[str, ...] = ()
    """The namespaces of `open scoped`."""
    settings: list[_Setting] = field(default_factory=list)


class HoleEnvironment(FileEnvironment):
    def __init__(
        self,
        library: Library,
        own: Locals,
        before: Position,
        mentioned: Collection[str],
        irreducible: Mapping[str, bool],
        erased: Collection[str],
    ) -> None:
        super().__init__(library, own, before, mentioned)
        self._irreducible, self._erased = irreducible, erased

    def _find(self, name: str) -> Declaration | None:
        found = super()._find(name)
        if isinstance(found, Definition) and name in self._irreducible:
            return replace(found, is_irreducible=self._irreducible[name])
        return found

    def instances(self, class_name: str) -> Sequence[str]:
        listed = dict.fromkeys(super().instances(class_name))
        return [name for name in listed if name not in self._erased]

    def instances_in(self, namespace: str) -> Sequence[str]:
        return [name for name in super().instances_in(namespace) if name not in self._erased]


class AttributeHistory:
    """`position` gives the place, in the text that Lean compiled, of an offset in the outline."""

    def __init__(
        self,
        outline: Outline,
        module: str,
        library: Library,
        own: Locals,
        position: Callable[[int], Position],
    ) -> None:
        self._library, self._own, self._position = library, own, position
        self._settings: list[_Setting] = []
        self._open: dict[Command, set[str]] = {}
        self._resolved: dict[int, list[str]] = {}
        sections = [_Section(Scope(module))]
        for command in outline.commands:
            words = [token.text for token in outline.between(command.start, command.end)]
            self._read(command, words, sections)

    def _read(self, command: Command, words: list[str], sections: list[_Section]) -> None:
        prefix = _Section(sections[-1].scope, sections[-1].scoped)
        while words and words[0] in ("open", "attribute", "set_option", *_SEALS) and "in" in words:
            at = words.index("in")
            self._apply(command, words[:at], prefix)
            words = words[at + 1 :]
        for setting in prefix.settings:
            setting.until = command.end
        around = prefix.scope.namespaces()
        opened = (*prefix.scope.opens, *prefix.scoped)
        self._open[command] = {*around, *(names.qualify(a, b) for a in around for b in opened)}
        if command.headings:
            self._add(command, _inline(words), (), sections[-1])
            return
        words = words[len(list(takewhile(_SCOPE_MODIFIERS.__contains__, words))) :]
        parts = names.components("".join(words[1:2])) or [""]
        if words[:1] in (["namespace"], ["section"]):
            for part in parts:
                scope = sections[-1].scope
                if words[0] == "namespace":
                    inner = names.qualify(scope.namespace, names.spell(part))
                    scope = replace(scope, namespace=inner)
                sections.append(_Section(scope, sections[-1].scoped))
        elif words[:1] == ["end"]:
            for _ in parts[: len(sections) - 1]:
                for setting in sections.pop().settings:
                    setting.until = command.start
        elif words:
            self._apply(command, words, sections[-1])

    def _apply(self, command: Command, words: Sequence[str], section: _Section) -> None:
        if words[0] == "open":
            spaces = tuple(takewhile(lambda word: word not in ("(", "hiding"), words[1:]))
            if spaces[:1] == ("scoped",):
                section.scoped += spaces[1:]
            else:
                section.scope = replace(section.scope, opens=section.scope.opens + spaces)
        elif words[0] in _SEALS:
            self._add(command, [["local", _SEALS[words[0]]]], words[1:], section)
        elif words[0] == "attribute":
            attributes, targets = _bracketed(words[2:])
            self._add(command, attributes if targets else [], targets, section)

    def _add(
        self,
        command: Command,
        attributes: Sequence[Sequence[str]],
        targets: Sequence[str],
        section: _Section,
    ) -> None:
        for words in filter(None, attributes):
            setting = _Setting(words, command, section.scope, targets)
            if setting.attribute in ("simp", "instance", *_REDUCIBILITIES):
                self._settings.append(setting)
                section.settings.append(setting)

    def _names(self, setting: _Setting) -> list[str]:
        if id(setting) not in self._resolved:
            first, last = map(self._position, (setting.command.start, setting.command.end))
            if setting.targets:
                env = FileEnvironment(self._library, self._own, first)
                meant = (setting.scope.resolve(env, names.normalize(t)) for t in setting.targets)
                found = [name for candidates in meant for name in candidates[:1]]
            else:
                declared = [(at, n) for n, at in self._own.starts.items() if first <= at < last]
                found = [name for _, name in sorted(declared)[:1]]
            self._resolved[id(setting)] = found
        return self._resolved[id(setting)]

    def _holds(self, setting: _Setting, command: Command) -> bool:
        # What precedes `in` is a part of the command, and holds for it.
        if setting.command.start > command.start - (not setting.targets):
            return False
        if setting.reach == "scoped":
            return setting.scope.namespace in self._open[command]
        return setting.reach == "global" or setting.until is None or command.start < setting.until

    def environment(self, command: Command, mentioned: Collection[str]) -> HoleEnvironment:
        own, simp = self._own, set(self._own.simp)
        instances = {name: (owner, name, rank) for owner, name, rank in own.instances}
        for namespace in sorted(self._open[command]):
            instances |= {row[1]: row for row in self._library.scoped_instances.get(namespace, ())}
        irreducible: dict[str, bool] = {}
        erased: set[str] = set()
        later = (s for s in self._settings if s.targets and not self._holds(s, command))
        for setting, name in self._each(s for s in later if s.reach == "global"):
            if setting.attribute == "simp":
                simp.discard(name)
            elif setting.attribute == "instance":
                instances.pop(name, None)
            elif setting.attribute == "irreducible":
                irreducible[name] = False
        for setting, name in self._each(s for s in self._settings if self._holds(s, command)):
            if setting.attribute in _REDUCIBILITIES:
                irreducible[name] = setting.attribute == "irreducible"
            elif setting.attribute == "simp":
                (simp.discard if setting.reach == "-" else simp.add)(name)
            elif setting.reach == "-":
                erased.add(name)
            else:
                erased.discard(name)
                instances[name] = self._class_of(name), name, setting.priority
        own = replace(own, simp=simp, instances=list(instances.values()))
        before = self._position(command.start)
        return HoleEnvironment(self._library, own, before, mentioned, irreducible, erased)

    def _each(self, settings: Iterator[_Setting]) -> Iterator[tuple[_Setting, str]]:
        return ((setting, name) for setting in settings for name in self._names(setting))

    def _class_of(self, instance: str) -> str:
        type_ = FileEnvironment(self._library, self._own)[instance].type
        while isinstance(type_, Pi):
            type_ = type_.body
        return head_name(type_)


def _bracketed(words: Sequence[str]) -> tuple[list[list[str]], Sequence[str]]:
    """The items of a list whose opening bracket has been read, and what follows it."""
    items: list[list[str]] = [[]]
    depth = 0
    for at, word in enumerate(words):
        depth += (word in OPENERS) - (word in CLOSERS)
        if depth < 0:
            return items, words[at + 1 :]
        if word == "," and not depth:
            items.append([])
        else:
            items[-1].append(word)
    return items, ()


def _inline(words: Sequence[str]) -> list[list[str]]:
    """The attributes that a declaration gives itself."""
    found: list[list[str]] = []
    if "@[" in words[:2]:
        found, words = _bracketed(words[words.index("@[") + 1 :])
    for at, word in enumerate(words[:4]):
        if word in ("local", "scoped") and list(words[at + 1 : at + 2]) == ["instance"]:
            has_priority = list(words[at + 2 : at + 4]) == ["(", "priority"]
            found.append([word, "instance", *words[at + 5 : at + 5 + has_priority]])
    return found
