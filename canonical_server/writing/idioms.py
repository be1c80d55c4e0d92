"""What a Lean user would write for a constructor, a projection, a rewrite or a case split."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import (
    BinderInfo,
    Const,
    Expr,
    FVar,
    Lam,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.precedence import APPLICATION, ATOM, LOOSE, Text
from canonical_server.kernel.substitution import beta, lambdas, occurs, open_binder, open_lambdas
from canonical_server.translate.equality import symmetry
from canonical_server.translate.shortcuts import Idiom, Shortcut
from canonical_server.writing.layout import block, phrase
from canonical_server.writing.printing import Printer, Style, occurs_bound


class IdiomPrinter(Printer):
    def text(self, e: Expr) -> Text:
        head, args = unapply(e)
        found = None
        if self.style < Style.EXPLICIT and isinstance(head, Shortcut) and head.idiom:
            found = self._shortcut(head, args)
        elif self.style < Style.NAMED and isinstance(head, Const):
            found = self._constant(head.name, args) or self._structure(head.name, args)
        return found or super().text(e)

    def _shortcut(self, head: Shortcut, args: Sequence[Expr]) -> Text | None:
        env = self.kernel.env
        if head.idiom == Idiom.NO_CONFUSION:
            if self.style < Style.NAMED and "HEq" in env:
                return f"(nomatch {self.subject(args[-1])})", ATOM
            return None
        type_, a, b, motive, minor, proof, *rest = args
        if rest or not isinstance(motive, Lam):
            return None
        if head.idiom == Idiom.REWRITE_BACK:
            a, b, proof = b, a, symmetry(env, type_, a, b, proof)
        if shorter := self._congruence(type_, a, b, motive, minor, proof):
            return self.text(shorter)
        if self.style == Style.IDIOMATIC and "Eq.symm" in env:
            return f"{self.show(args[5], 76)} ▸ {self.show(minor, 75)}", 75
        if self.style == Style.STRUCTURED and "Eq.symm" in env and "Eq.subst" not in env:
            # `▸` does not unfold the goal. It replaces every `b`, even one within `a`.
            if head_name(minor) == "Eq.refl" and occurs(b, a):
                proof = self._symmetric(type_, a, b, proof)
            statement = phrase(self.show(self.kernel.normalize(beta(motive, [b]))))
            rewrite = phrase(f"{self.show(proof, 76)} ▸ {self.show(minor, 75)}")
            return f"show {statement} from {rewrite}", LOOSE
        if "Eq.subst" in env and self.kernel.is_proof(minor):
            return super().text(call("Eq.subst", type_, motive, a, b, proof, minor))
        return None

    def _congruence(
        self, type_: Expr, a: Expr, b: Expr, motive: Lam, minor: Expr, proof: Expr
    ) -> Expr | None:
        """A rewrite of `rfl` is the equation itself, or `congrArg` of it."""
        x, statement = open_binder(motive)
        if head_name(minor) != "Eq.refl" or head_name(statement) != "Eq":
            return None
        carrier, left, right = unapply(statement)[1]
        if occurs(x, carrier) or occurs(x, left) == occurs(x, right):
            return None
        if occurs(x, left):
            a, b, proof, right = b, a, self._symmetric(type_, a, b, proof), left
        if right == x:
            return proof
        if "congrArg" not in self.kernel.env:
            return None
        return call("congrArg", type_, carrier, a, b, lambdas([x], right), proof)

    def _symmetric(self, type_: Expr, a: Expr, b: Expr, proof: Expr) -> Expr:
        if head_name(proof) == "Eq.symm":
            return unapply(proof)[1][-1]
        return symmetry(self.kernel.env, type_, a, b, proof)

    def _constant(self, name: str, args: Sequence[Expr]) -> Text | None:
        env = self.kernel.env
        match name, args:
            case "Eq.refl", [_, _] if "rfl" in env:
                return self.namer.constant("rfl"), ATOM
            case "True.intro", [] if "trivial" in env:
                return self.namer.constant("trivial"), ATOM
            case "List.nil", [_] if self.notation.has("[_]"):
                return "[]", ATOM
            case "List.cons", [_, first, rest] if head_name(rest) == "List.nil":
                return (f"[{self.show(first)}]", ATOM) if self.notation.has("[_]") else None
            case "Eq.symm", [_, _, _, proof] if head_name(proof) != "Eq.refl":
                return f"{self.subject(proof)}.symm", ATOM
            case "Neg.neg", [_, _, operand] if self.notation.has("-_"):
                return f"-{self.show(operand, 76)}", 75
            case "Membership.mem", [_, _, _, collection, element] if self.notation.has("_∈_"):
                return f"{self.show(element, 51)} ∈ {self.show(collection, 51)}", 50
            case "ite", [_, condition, _, yes, no] if "termIfThenElse" in env:
                parts = (phrase(self.show(part)) for part in (condition, yes, no))
                return "if {} then {} else {}".format(*parts), LOOSE
            case "Not", [statement] if self.notation.has("¬_"):
                return f"¬{self.show(statement, 40)}", 39
            case "Exists", [type_, Lam() as predicate] if self.notation.has("∃_,_"):
                witness, body = open_binder(predicate)
                text = f"∃ {self.namer.bind(witness)} : {self.show(type_)}, {self.show(body)}"
                self.namer.release(witness)
                return text, LOOSE
            case "False.rec", [_, proof] if "False.elim" in env:
                head, inner = unapply(proof)
                if isinstance(head, Shortcut) and head.idiom == Idiom.NO_CONFUSION:
                    return self._shortcut(head, inner)
                return f"{self.namer.constant('False.elim')} {self.show(proof, ATOM)}", APPLICATION
        if name.endswith(".casesOn") and self.style <= Style.STRUCTURED:
            return self._match(names.parent(name), args)
        return None

    def _structure(self, name: str, args: Sequence[Expr]) -> Text | None:
        kernel = self.kernel
        projection = kernel.projection(name)
        if projection and not projection.structure.is_class:
            at = projection.structure.params
            if at < len(args):
                field = f"{self.subject(args[at])}.{names.last(name)}", ATOM
                return self._rest(field, call(name, *args[: at + 1]), args[at + 1 :])
        constructor = kernel.constructor(Const(name))
        inductive = constructor and kernel.env[constructor.inductive]
        if constructor and isinstance(inductive, Inductive) and inductive.is_structure:
            if inductive.name == "Prod" and len(args) == 4 and self.notation.has("_×_"):
                return f"({self.show(args[2], LOOSE + 1)}, {self.show(args[3])})", ATOM
            binders = kernel.telescope(constructor.type)[0]
            pairs = list(zip(binders, args, strict=False))[constructor.params :]
            shown = [arg for binder, arg in pairs if binder.info == BinderInfo.EXPLICIT]
            if len(args) == len(binders) and shown:
                return f"⟨{', '.join(self.show(arg) for arg in shown)}⟩", ATOM
        return None

    def _rest(self, function: Text, head: Expr, args: Sequence[Expr]) -> Text | None:
        text = self.applied(function, head, args)
        return None if text[0].startswith("@") else text

    def _match(self, name: str, args: Sequence[Expr]) -> Text | None:
        """`match` finds the motive itself if the type has no indices and nothing was reverted."""
        inductive = self.kernel.env[name]
        assert isinstance(inductive, Inductive)
        if inductive.indices or len(args) != inductive.params + 2 + len(inductive.constructors):
            return None
        motive, major, *minors = args[inductive.params :]
        if not isinstance(motive, Lam) or (occurs_bound(motive.body) and type(major) is not FVar):
            return None
        if not all(needed in self.kernel.env for needed in ("HEq", "Unit.unit")):
            return None
        alternatives = []
        for constructor, minor in zip(inductive.constructors, minors, strict=True):
            built = call(constructor, *args[: inductive.params])
            fields = self.kernel.telescope(self.kernel.infer(built))[0]
            for field, own in zip(fields, open_lambdas(minor)[0], strict=False):
                field.name = own.name
            if any(field.info != BinderInfo.EXPLICIT for field in fields):
                return None
            body = beta(minor, fields)
            parts = [self.namer.bind(field) if occurs(field, body) else "_" for field in fields]
            if inductive.is_structure:
                pattern = f"⟨{', '.join(parts)}⟩"
            else:
                pattern = " ".join([f".{names.last(constructor)}", *parts])
            alternatives.append(f"| {pattern} => {self.show(body, LOOSE + 1)}")
            for field in fields:
                self.namer.release(field)
        return f"match {self._discriminant(major)} with{block(alternatives, soft=True)}", LOOSE

    def _discriminant(self, major: Expr) -> str:
        return (
            self.show(major, LOOSE + 1)
            if not self.kernel.constructor(major)
            else self.subject(major)
        )
