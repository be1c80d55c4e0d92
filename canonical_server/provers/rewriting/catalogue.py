"""The rules of the library, read as they are first needed, and what is shared with them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from canonical_server.kernel.expr import App, Const, Expr, FVar, head_name
from canonical_server.premises.patterns import Lemmas
from canonical_server.premises.rules import Kind, Rule, rule_of
from canonical_server.provers.rewriting.computing import Computer
from canonical_server.provers.rewriting.signatures import Signatures
from canonical_server.provers.rewriting.steps import Combiner
from canonical_server.translate.inlining import Inliner
from canonical_server.translate.premises import CONDITIONALS

_NEEDS = {Kind.EQUIVALENCE: "propext", Kind.FACT: "eq_true", Kind.DENIAL: "eq_false"}
_REFLEXIVE = {"Eq": "eq_self", "Iff": "iff_self"}


class Catalogue:
    def __init__(self, kernel: Inliner, lemmas: Lemmas, context: Sequence[FVar]) -> None:
        self.kernel, self.lemmas, self.signatures = kernel, lemmas, Signatures(kernel)
        self.combiner = Combiner(kernel, context)
        self.computer = Computer(kernel, self.combiner, lemmas.unfolds)
        self._rules: dict[tuple[str, bool], Rule | None] = {}
        self._found: dict[tuple[str, frozenset[str], bool], list[Rule]] = {}
        self._usable: dict[str, bool] = {}

    def rule(self, name: str, backwards: bool = False) -> Rule | None:
        if (name, backwards) not in self._rules:
            lemma, self._rules[name, backwards] = Const(name), None
            if name in self.kernel.env:
                self._rules[name, backwards] = rule_of(lemma, self.kernel.infer(lemma), backwards)
        return self._rules[name, backwards]

    def candidates(self, e: Expr, is_simp: bool) -> list[Rule]:
        """Those that may match `e`, the most specific first."""
        key = head_name(e), self.signatures.symbols(e), is_simp
        if key not in self._found:
            entries = (entry for index in self.lemmas.indexes for entry in index.query(*key))
            rules = filter(None, (self.rule(entry.name, entry.backwards) for entry in entries))
            self._found[key] = sorted(rules, key=lambda rule: -rule.specificity)
        return [*filter(None, map(self.rule, self._generated(e, is_simp))), *self._found[key]]

    def _generated(self, e: Expr, is_simp: bool) -> Iterator[str]:
        """What no index lists, or what must be tried first."""
        name = head_name(e)
        if not is_simp:
            if name and self.kernel.body(Const(name)) is None:
                yield f"{name}.eq_def"
        elif name in _REFLEXIVE and isinstance(e, App) and e.args[-1:] == e.args[-2:-1]:
            yield _REFLEXIVE[name]
        elif name == "Eq" and isinstance(e, App) and self.kernel.constructor(e.args[-1]):
            yield f"{head_name(e.args[-1])}.injEq"
        else:
            for spellings in CONDITIONALS.get(name, ()):
                yield from [known for known in spellings if known in self.kernel.env][:1]

    def is_usable(self, rule: Rule) -> bool:
        if not isinstance(rule.proof, Const):
            return True
        if rule.proof.name not in self._usable:
            self._usable[rule.proof.name] = self.lemmas.is_usable(rule.proof.name)
        return self._usable[rule.proof.name]

    def can_rewrite(self, rule: Rule) -> bool:
        """An axiom of the file's own making is never used unasked, whatever its name."""
        needed = _NEEDS.get(rule.kind, "Eq.symm")
        return needed in self.kernel.env and (
            needed != "propext" or self.lemmas.is_usable("eq_true")
        )
