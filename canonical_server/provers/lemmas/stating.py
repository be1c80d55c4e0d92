"""Our terms as Lean source."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import chain, count

from canonical_server.kernel import names
from canonical_server.kernel.expr import App, Const, Expr, FVar, Lit, Pi, Sort, head_name
from canonical_server.provers.lemmas.reading import NAT, TheoryReader, Unreadable
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Clause,
    Equation,
    Kind,
    PlainTerm,
    replace,
    subterms,
    variables,
)

Names = Mapping[PlainTerm, str]
_STEMS = {
    "List": "xs ys zs us vs ws",
    "Nat": "n m k i j a b c",
    "Int": "a b c i j k",
    "Bool": "b c d",
    "": "x y z u v w",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_WORDS = {"+": "add", "*": "mul", "-": "sub", "≤": "le", "<": "lt", "∈": "mem", "=": "eq"}


class Stater:
    """Every operand is in brackets; Lean prints it again without. Raises `Unreadable`."""

    def __init__(self, reader: TheoryReader, spell: Callable[[str], str]) -> None:
        self._reader, self._spell = reader, spell

    def type(self, e: Expr) -> str:
        match e:
            case FVar(name) if not names.is_inaccessible(name):
                return name
            case Const(name):
                return self._spell(name)
            case Lit(int(value)):
                return str(value)
            case Sort():
                return "Prop"
            case Pi(_, domain, codomain):
                return f"({self.type(domain)} → {self.type(codomain)})"
            case App(Const("OfNat.ofNat"), args):
                return self.type(args[1])
            case App(fn, args):
                return f"(@{self.type(fn)} {' '.join(map(self.type, args))})"
        raise Unreadable("a type that has no name")

    def equation(self, equation: Equation, known: Names) -> str:
        a, b = equation[::-1] if equation[0].is_value and equation[0].type == BOOL else equation
        if not (_is_proposition(a) or _is_proposition(b)):
            return f"({self.value(a, known)} : {self.type(a.type)}) = {self.value(b, known)}"
        if b.is_value:
            return f"{'¬' * (b is self._reader.false)}{self.proposition(a, known)}"
        return f"{self.proposition(a, known)} ↔ {self.proposition(b, known)}"

    def proposition(self, term: PlainTerm, known: Names) -> str:
        text = self._text(term, known)
        return text if _is_proposition(term) else f"({text} = true)"

    def value(self, term: PlainTerm, known: Names) -> str:
        if term.head and term.head.kind is Kind.CONNECTIVE and term.head.notation != "↔":
            parts = [self.value(arg, known) for arg in term.args]
            sign = {"∧": " && ", "∨": " || "}.get(term.head.notation)
            return f"({sign.join(parts)})" if sign else f"(!{parts[0]})"
        text = self._text(term, known)
        return f"(decide {text})" if _is_proposition(term) else text

    def _text(self, term: PlainTerm, known: Names) -> str:
        head = term.head
        if head is None:
            if term not in known:
                raise Unreadable("a variable that has no name")
            return known[term]
        if term.type == NAT and term.is_value:
            return self._number(term, known)
        if head.kind is Kind.CLOSURE:
            return self._closure(term, known)
        if not head.is_writable or head.kind is Kind.ANONYMOUS:
            raise Unreadable("a term that we cannot write")
        show = self.proposition if head.kind is Kind.CONNECTIVE else self.value
        parts = [show(arg, known) for arg in term.args]
        if head.notation:
            return (
                f"({f' {head.notation} '.join(parts)})"
                if parts[1:]
                else _prefix(head.notation, parts)
            )
        if head.kind is Kind.APPLICATION:
            return f"({' '.join(parts)})"
        if not head.name:
            raise Unreadable("a literal that we cannot write")
        if not parts and isinstance(term.type, App):
            return f"({self._spell(head.name)} : {self.type(term.type)})"
        return f"({' '.join([self._spell(head.name), *parts])})"

    def _number(self, term: PlainTerm, known: Names) -> str:
        offset = 0
        while term.is_value and term.args:
            term, offset = term.args[0], offset + 1
        return f"({offset} : Nat)" if term.is_value else f"({self.value(term, known)} + {offset})"

    def _closure(self, term: PlainTerm, known: Names) -> str:
        assert term.head is not None
        parameters, body = term.head.parameters, term.head.body
        if not isinstance(body, PlainTerm):
            raise Unreadable("a function by cases")
        own = self.fresh(parameters[len(term.args) :], known.values())
        binders = " ".join(f"({name} : {self.type(v.type)})" for v, name in own.items())
        body, result = replace(body, dict(zip(parameters, term.args, strict=False))), term.type
        while isinstance(result, Pi):
            result = result.body
        show = self.proposition if isinstance(result, Sort) else self.value
        return f"(fun {binders} => {show(body, {**known, **own})})"

    def fresh(self, unnamed: Collection[PlainTerm], taken: Collection[str]) -> dict[PlainTerm, str]:
        found: dict[PlainTerm, str] = {}
        for term in unnamed:
            kind = names.last(head_name(term.type)).rstrip("'").capitalize()
            stems = (
                ["f", "g"] if isinstance(term.type, Pi) else _STEMS.get(kind, _STEMS[""]).split()
            )
            found[term] = self.free(stems, [*taken, *found.values()])
        return found

    def free(self, stems: list[str], taken: Collection[str]) -> str:
        numbered = (stems[0] + str(n).translate(_SUBSCRIPTS) for n in count(1))
        env = self._reader.kernel.env
        return next(n for n in chain(stems, numbered) if n not in taken and n not in env)


def _prefix(notation: str, parts: list[str]) -> str:
    return f"({notation}{parts[0]})" if parts else notation


def _is_proposition(term: PlainTerm) -> bool:
    if term.head and term.head.kind is Kind.CONNECTIVE:
        return term.head.notation == "↔" or any(map(_is_proposition, term.args))
    return term.head is not None and term.head.is_proposition


def title(clause: Clause) -> str:
    """After the functions on its left, as Lean's library does."""
    left, right = clause.conclusion
    words = list(dict.fromkeys(_words(left)))[:3]
    if left.head and left.head is right.head and not clause.premises:
        if left.args == right.args[::-1] and left.size == 3:
            return f"{words[0]}_comm"
        if len(words) == 1 and left.size == right.size == 5:
            return f"{words[0]}_{'assoc' if variables(left) == variables(right) else 'swap'}"
    if len(words) == 1 and clause.premises:
        words += ["of", *list(_words(clause.premises[0][0]))[:1]]
    elif len(words) == 1:
        is_nested = sum(term.head is left.head for term in subterms(left)) > 1
        words.append(words[0] if is_nested else "eq")
    return "_".join(words) or "eq"


def _words(term: PlainTerm) -> Iterator[str]:
    if term.head is not None:
        word = _WORDS.get(term.head.notation) or names.last(term.head.name).replace("'", "")
        yield from [word] if word.isidentifier() else []
        for arg in term.args:
            yield from _words(arg)
