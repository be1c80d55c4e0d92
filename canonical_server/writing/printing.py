"""A term as Lean source, before it is broken into lines."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from canonical_server.kernel import levels, literals, names
from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import (
    BinderInfo,
    BVar,
    Const,
    Expr,
    FVar,
    Lam,
    Lit,
    Pi,
    Proj,
    Sort,
    apply,
    head_name,
    unapply,
)
from canonical_server.kernel.naming import Namer
from canonical_server.kernel.precedence import APPLICATION, ARROW, ATOM, LOOSE, Text, wrap
from canonical_server.kernel.substitution import beta, instantiate, occurs, open_binder
from canonical_server.translate.inlining import Inliner
from canonical_server.translate.shortcuts import Gap, Shortcut
from canonical_server.writing.layout import phrase
from canonical_server.writing.notation import Notation

_BRACKETS = {
    BinderInfo.EXPLICIT: ("(", ")"),
    BinderInfo.IMPLICIT: ("{", "}"),
    BinderInfo.STRICT_IMPLICIT: ("⦃", "⦄"),
    BinderInfo.INSTANCE: ("[", "]"),
}
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}


class Style(IntEnum):
    """Each leaves less to Lean's elaborator than the one before."""

    IDIOMATIC = 0
    """What a user would write: `h ▸ p`, `⟨a, b⟩`, `match`, `induction … with`."""
    STRUCTURED = 1
    """Rewrites give their motives."""
    MOTIVES = 2
    """Case splits and inductions do too."""
    NAMED = 3
    """Implicit arguments that are values are given by name."""
    EXPLICIT = 4
    """Every argument, and no notation."""


class Printer:
    def __init__(self, kernel: Inliner, namer: Namer, notation: Notation, style: Style) -> None:
        self.kernel, self.namer, self.notation, self.style = kernel, namer, notation, style

    def show(self, e: Expr, precedence: int = LOOSE) -> str:
        return wrap(self.text(e), precedence)

    def text(self, e: Expr) -> Text:
        """`e` where its type is known."""
        self.kernel.spend()
        if isinstance(e, Lam):
            return self._lambda(e)
        if isinstance(e, Pi):
            return self._pi(e)
        if isinstance(e, Sort):
            return _sort(e.level)
        if isinstance(e, Lit) and isinstance(e.value, str):
            return _string(e.value), ATOM
        head, args = unapply(e)
        if isinstance(head, Gap):
            return "sorry", ATOM
        if isinstance(head, Shortcut):
            return self.text(beta(head.expansion, args))
        if isinstance(head, Proj):
            return self.applied((f"{self.subject(head.of)}.{head.index + 1}", ATOM), head, args)
        if not isinstance(head, (Const, FVar, Lit)):
            return self.text(self.kernel.whnf_core(e))
        if isinstance(head, Const) and names.last(head.name).isdigit():
            projection = self.kernel.projection(head.name)
            if projection and len(args) > (at := projection.structure.params):
                field = Proj(projection.structure.name, projection.index, args[at])
                return self.text(apply(field, *args[at + 1 :]))
        return self._number(e) or self._infix(e) or self._call(head, args)

    def subject(self, e: Expr) -> str:
        """`e` where Lean must find its type by itself, as before a dot."""
        if isinstance(e, FVar):
            return self.show(e, ATOM)
        if self.style < Style.NAMED and not isinstance(e, Lam) and not self.kernel.constructor(e):
            return self.show(e, ATOM)
        return f"({self.show(e)} : {self.show(self.kernel.infer(e))})"

    def _lambda(self, e: Lam) -> Text:
        if self.style < Style.NAMED and (contracted := self._eta(e)):
            return self.text(contracted)
        body: Expr = e
        bound, binders = [], []
        while isinstance(body, Lam):
            used = occurs_bound(body.body)
            variable, body = open_binder(body)
            name = (
                self.namer.bind(variable) if used or variable.info == BinderInfo.INSTANCE else "_"
            )
            left, right = _BRACKETS[variable.info]
            if variable.info == BinderInfo.INSTANCE:
                name = f"[{name} : {self.show(variable.type)}]"
            elif variable.info != BinderInfo.EXPLICIT:
                name = f"{left}{name}{right}"
            bound.append(variable)
            binders.append(name)
        text = f"fun {' '.join(binders)} => {phrase(self.show(body))}"
        for variable in bound:
            self.namer.release(variable)
        return text, LOOSE

    def _eta(self, e: Lam) -> Expr | None:
        """`f` for `fun x => f x`, where `f` is a variable with no implicit argument."""
        head, args = unapply(e.body)
        if e.info != BinderInfo.EXPLICIT or args != (BVar(0),) or type(head) is not FVar:
            return None
        return head if self.kernel.as_pi(head.type).info == BinderInfo.EXPLICIT else None

    def _pi(self, e: Pi) -> Text:
        variable, body = open_binder(e)
        if e.info == BinderInfo.EXPLICIT and not occurs(variable, body):
            if head_name(body) == "False" and self.style < Style.NAMED and self.notation.has("¬_"):
                return f"¬{self.show(e.type, 40)}", 39
            return f"{self.show(e.type, ARROW + 1)} → {self.show(body, ARROW)}", ARROW
        left, right = _BRACKETS[e.info]
        type_ = self.show(e.type)
        binder = f"∀ {left}{self.namer.bind(variable)} : {type_}{right}"
        rest = self.show(body)
        text = binder + (rest.removeprefix("∀") if rest.startswith("∀ ") else f", {rest}")
        self.namer.release(variable)
        return text, LOOSE

    def _number(self, e: Expr) -> Text | None:
        offset = 0
        while head_name(e) == "Nat.succ" and unapply(e)[1]:
            e, offset = unapply(e)[1][0], offset + 1
        if head_name(e) == "OfNat.ofNat" and len(args := unapply(e)[1]) == 3 and not offset:
            if isinstance(args[1], Lit) and self.style < Style.EXPLICIT:
                plain = head_name(args[0]) == "Nat"
                digits = _digits(literals.number(args[1]) or 0)
                return digits if plain else f"({digits} : {self.show(args[0])})", ATOM
        value = literals.number(e)
        if value is not None and (isinstance(e, Lit) or "instOfNatNat" in self.kernel.env):
            digits = _digits(value + offset)
            if self.style >= Style.NAMED:
                return f"({digits} : {self.namer.constant('Nat')})", ATOM
            return digits, ATOM
        if offset and self.style < Style.NAMED and self.notation.has("_+_"):
            return f"{self.show(e, 65)} + {offset}", 65
        return None

    def _infix(self, e: Expr) -> Text | None:
        head, args = unapply(e)
        operator = self.notation.operator(head_name(e))
        if operator is None or self.style == Style.EXPLICIT or len(args) < 2:
            return None
        arity = len(self.kernel.telescope(self.kernel.infer(head))[0]) - (head_name(e) == "Ne")
        if len(args) != arity:
            return None
        left, right = self.show(args[-2], operator.left), self.show(args[-1], operator.right)
        return f"{phrase(left)} {operator.symbol} {phrase(right)}", operator.precedence

    def _call(self, head: Expr, args: Sequence[Expr]) -> Text:
        if isinstance(head, FVar):
            if self.namer.is_hidden(head) and not args and self.kernel.is_class(head.type):
                if "inferInstance" in self.kernel.env and self.style < Style.EXPLICIT:
                    return f"(inferInstance : {self.show(head.type)})", ATOM
            name = self.namer.variable(head)
        elif head_name(head) == "sorryAx":
            return "_", ATOM
        else:
            name = self.namer.constant(head_name(head))
        if name == "_" and args:
            raise KernelError("the term applies a variable that has no name")
        return self.applied((name, ATOM), head, args)

    def applied(self, function: Text, head: Expr, args: Sequence[Expr]) -> Text:
        """`function` is the text of `head`."""
        binders = self._binders(head, args)
        type_ = self.kernel.whnf(self.kernel.infer(apply(head, *args)))
        dangling = isinstance(type_, Pi) and type_.info != BinderInfo.EXPLICIT
        implicit = dangling or any(binder.info != BinderInfo.EXPLICIT for binder in binders)
        words = []
        if implicit and (dangling or self.style == Style.EXPLICIT) and not isinstance(head, Proj):
            words = [f"@{function[0]}", *(self.show(arg, ATOM) for arg in args)]
            return " ".join(words), APPLICATION if args else ATOM
        for at, (binder, arg) in enumerate(zip(binders, args, strict=True)):
            if binder.info == BinderInfo.EXPLICIT:
                words.append(self.show(arg, ATOM))
            elif self._is_named(binder, arg) and all(b.name != binder.name for b in binders[:at]):
                words.append(f"({binder.name} := {self.show(arg)})")
        return (" ".join([function[0], *words]), APPLICATION) if words else function

    def _binders(self, head: Expr, args: Sequence[Expr]) -> list[Pi]:
        type_, binders = self.kernel.infer(head), []
        for arg in args:
            binders.append(self.kernel.as_pi(type_))
            type_ = instantiate(binders[-1].body, (arg,))
        return binders

    def _is_named(self, binder: Pi, arg: Expr) -> bool:
        if names.is_inaccessible(binder.name) or binder.info == BinderInfo.INSTANCE:
            return False
        if binder.name.startswith("motive"):
            return True
        if self.style < Style.NAMED or (isinstance(arg, FVar) and self.namer.is_hidden(arg)):
            return False
        return isinstance(arg, Lam) or not self.kernel.is_type_former(arg)


def occurs_bound(body: Expr) -> bool:
    """Whether the body of a closed binder mentions its variable."""
    return body.loose > 0


def _sort(level: levels.Level) -> Text:
    if levels.is_prop(level):
        return "Prop", ATOM
    if level == levels.ONE:
        return "Type", APPLICATION
    return "Type _" if isinstance(level, levels.Succ) else "Sort _", APPLICATION


def _digits(value: int) -> str:
    """Python refuses to write a very long number in decimal."""
    return str(value) if value.bit_length() < 10_000 else hex(value)


def _string(value: str) -> str:
    escaped = (_ESCAPES.get(c, c if c >= " " else f"\\x{ord(c):02x}") for c in value)
    return f'"{"".join(escaped)}"'
