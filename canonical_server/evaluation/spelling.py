"""Values as Lean source, for a place where their type is known."""

from __future__ import annotations

from canonical_server.evaluation import maps
from canonical_server.evaluation.generating import signed
from canonical_server.evaluation.logic import Logic
from canonical_server.evaluation.primitives import items
from canonical_server.evaluation.values import (
    NOTHING,
    Arrow,
    Data,
    FiniteMap,
    Meaning,
    Stuck,
    Universe,
    Value,
)
from canonical_server.kernel import names
from canonical_server.kernel.expr import BinderInfo, Pi
from canonical_server.kernel.names import quoted
from canonical_server.kernel.precedence import APPLICATION, ATOM, LOOSE, Text, wrap

_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", "\\": "\\\\"}
_LAST_ESCAPABLE = 0xFFFF


def _literal(text: str, quote: str) -> str:
    def escaped(character: str) -> str:
        if character == quote:
            return f"\\{quote}"
        if character.isprintable() or ord(character) > _LAST_ESCAPABLE:
            return _ESCAPES.get(character, character)
        return _ESCAPES.get(character, f"\\u{ord(character):04x}")

    return quote + "".join(map(escaped, text)) + quote


class Speller:
    """With `proof`, the text is for Lean: that stands for each proof."""

    def __init__(self, logic: Logic, proof: str | None = None) -> None:
        self._logic, self._proof = logic, proof
        self._is_standard = logic.primitives.is_standard
        self._has_numerals = "instOfNatNat" in logic.kernel.env

    def show(self, type_: Meaning, value: Value, precedence: int = LOOSE) -> str:
        return wrap(self._text(type_, value), precedence)

    def _text(self, type_: Meaning, value: Value) -> Text:
        if isinstance(type_, Data):
            text = self._data(type_, value)
            is_lifted = type_.is_lifted and self._proof is not None
            return (f"ULift.up {wrap(text, ATOM)}", APPLICATION) if is_lifted else text
        if isinstance(type_, Arrow) and isinstance(value, FiniteMap):
            return self._function(type_, value), LOOSE
        if isinstance(type_, Universe):
            meaning = value()
            if not isinstance(meaning, Data):
                return str(meaning), ATOM
            if meaning.is_lifted and self._proof is not None:
                return f"ULift {meaning.name}", APPLICATION
            return meaning.name, ATOM
        if isinstance(type_, bool):
            return self._proof or "_", ATOM
        raise Stuck

    def _function(self, type_: Arrow, table: FiniteMap) -> str:
        if table.default is NOTHING:
            return "nofun"
        patterns = Speller(self._logic, self._proof and "_")
        patterns._has_numerals = self._is_standard
        cases = [
            f"| {patterns.show(type_.domain, key)} => "
            + self.show(type_.codomain(key), result, APPLICATION)
            for key, result in table.entries.items()
            if result != table.default or type_.is_dependent
        ]
        if type_.is_dependent:
            return f"fun {' '.join(cases)}"
        default = self.show(type_.codomain(None), table.default)
        return f"fun {' '.join(cases)} | _ => {default}" if cases else f"fun _ => {default}"

    def _entries(self, type_: Data, value: Value) -> list[str]:
        of_key = type_.args[0]()
        if type_.name in maps.SETS:
            return [self.show(of_key, key) for key, _ in value[1][1].entries]
        pairs = ((self.show(of_key, k), self.show(type_.args[1](), v)) for k, v in value[1].entries)
        return [f"({key}, {held})" for key, held in pairs]

    def _data(self, type_: Data, value: Value) -> Text:
        name = type_.name
        if name in self._logic.generator.native and self._has_numerals:
            if name == "String":
                return _literal(value, '"'), ATOM
            if name == "Char":
                return _literal(chr(value), "'"), ATOM
            number = signed(type_, value)
            return str(number), ATOM if number >= 0 else LOOSE
        if self._is_standard and name in ("List", "Array"):
            elements = items(value if name == "List" else value[1])
            listed = ", ".join(self.show(type_.args[0](), element) for element in elements)
            return f"{'#' * (name == 'Array')}[{listed}]", ATOM
        if self._is_standard and name in (*maps.PLAIN_MAPS, *maps.SETS):
            return f".ofList [{', '.join(self._entries(type_, value))}]", APPLICATION
        variant, fields = self._logic.split(type_, value)
        constructor = variant.constructor
        explicit, binder = [], constructor.type
        while isinstance(binder, Pi):
            explicit.append(binder.info == BinderInfo.EXPLICIT)
            binder = binder.body
        shown = [f for f, keep in zip(fields, explicit[constructor.params :], strict=True) if keep]
        if type_.inductive.is_structure:
            left, right = "()" if self._is_standard and name in ("Prod", "PUnit") else "⟨⟩"
            return left + ", ".join(self.show(*field) for field in shown) + right, ATOM
        is_open = self._is_standard and name in ("Bool", "Option")
        words = [("" if is_open else ".") + quoted(names.last(constructor.name))]
        words += [self.show(*field, ATOM) for field in shown]
        return " ".join(words), APPLICATION if shown else ATOM
