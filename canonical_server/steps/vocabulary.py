"""How the constants of one hole are spelt, and which of them unfold."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, cached_property, partial

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition, Inductive, Theorem
from canonical_server.kernel.expr import (
    Binder,
    Expr,
    Lam,
    Pi,
    Sort,
    head_name,
    unapply,
)
from canonical_server.kernel.goal import is_abstract
from canonical_server.kernel.names import quoted
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.structures import projections
from canonical_server.kernel.substitution import constants, open_binder, subterms
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.rows import UNKNOWN
from canonical_server.lean.session.states import ProofState, ProofStates, Step
from canonical_server.steps.matching import Matcher, conclusion, is_flexible, sides
from canonical_server.steps.running import USUAL
from canonical_server.translate.inlining import Inliner

LIBRARY_LEMMAS = 8
"""A file with so many `simp` lemmas is written for the simplifier."""
MAX_LAWS = 60
LOGIC = frozenset({"Eq", "HEq", "And", "Or", "Iff", "Exists", "True", "False", "Not", "Ne"})
EVERYDAY = LOGIC | {"LE.le", "LT.lt", "GE.ge", "GT.gt", "HAdd.hAdd", "HSub.hSub", "OfNat.ofNat"}
"""A term with such a head says too little to call for a lemma."""
BRANCHING = frozenset({"ite", "dite", "cond"})
CASTS = frozenset({"Nat.cast", "Int.cast", "Rat.cast"})
STATED = "show "
"""A lemma that the library lacks begins so, and has its proof with it."""
_NEVER_UNFOLDED = LOGIC | BRANCHING | CASTS | {"id", "GE.ge", "GT.gt", "Decidable.decide"}


class Vocabulary:
    """What is the same for every goal of one hole."""

    def __init__(self, states: ProofStates, root: ProofState) -> None:
        self._states, self._root, view = states, root, states.view(root)
        self._spell = cache(partial(states.spell, root))
        self._is_recursive = cache(partial(states.is_recursive, root))
        self.is_unfoldable = cache(self._is_unfoldable)
        self.env = view.goal.env
        self.kernel = Inliner(self.env)
        self._varying: dict[str, frozenset[int]] = {}
        self._below: dict[str, list[str]] = {}
        self.is_instance = cache(self.env.is_instance)
        self.matcher = Matcher(self.is_instance)
        own = self.env.own.simp if isinstance(self.env, FileEnvironment) else ()
        self.is_library = len(own) >= LIBRARY_LEMMAS
        self.is_abstract = is_abstract(view.goal)

    @cached_property
    def with_simp_lemmas(self) -> frozenset[str]:
        """The constants at the head of the left sides of the file's `simp` lemmas."""
        own = self.env.own.simp if isinstance(self.env, FileEnvironment) else ()
        statements = (self.env[name].type for name in own)
        return frozenset(head_name((sides(s) or [conclusion(s)])[0]) for s in statements)

    @cached_property
    def laws(self) -> list[str]:
        """The theorems among the fields of the classes that the hole assumes, and of theirs."""
        context = self._states.view(self._root).goal.context
        classes = list(dict.fromkeys(head_name(v.type) for v in context))
        found: list[str] = []
        for name in classes:
            owner = self.env.get(name) if name and name != UNKNOWN else None
            if isinstance(owner, Inductive) and owner.is_class and len(found) < MAX_LAWS:
                for field in filter(None, map(self.env.get, projections(self.env, owner))):
                    if (parent := head_name(conclusion(field.type))) not in classes:
                        classes.append(parent)
                    if isinstance(field, Theorem):
                        found.append(field.name)
        return found

    def spell(self, name: str, shadowed: frozenset[str]) -> str:
        """The shortest name that means this constant, given the local variables."""
        spelt = quoted(self._spell(name))
        return f"_root_.{names.user_name(name)}" if spelt.partition(".")[0] in shadowed else spelt

    def spell_known(self, lemmas: Iterable[str], shadowed: frozenset[str]) -> tuple[str, ...]:
        """Those that this Lean has. One may begin with an arrow, or with a sign for `grind`."""
        found = []
        for lemma in dict.fromkeys(lemmas):
            sign, space, name = lemma.rpartition(" ")
            if lemma.startswith(STATED):
                found.append(lemma)
            elif name in self.env:
                found.append(sign + space + self.spell(name, shadowed))
        return tuple(found)

    def is_users_instance(self, name: str) -> bool:
        return name != UNKNOWN and self.env.is_users(name) and self.is_instance(name)

    def _is_unfoldable(self, name: str) -> bool:
        found = self.env.get(name)
        if not isinstance(found, Definition) or name in _NEVER_UNFOLDED:
            return False
        if not self.env.is_written(name) or self.kernel.projection(name):
            return False
        result = conclusion(found.type)
        is_type = isinstance(result, Sort) and bool(result.flags)
        if is_type or self.env.is_instance(name):
            return False
        # Lean cannot make the equations of a definition that was sealed after the fact.
        is_sealed = found.is_irreducible and not self.is_well_founded(name)
        return not is_sealed or self._has_equations(name)

    def _has_equations(self, name: str) -> bool:
        tactic = f"have : True := by simp only [_root_.{names.user_name(name)}]"
        return isinstance(self._states.run(self._root, tactic, USUAL), Step)

    def is_recursive(self, name: str) -> bool:
        return isinstance(self.env.get(name), Definition) and self._is_recursive(name)

    def is_well_founded(self, name: str) -> bool:
        return self.is_recursive(name) and not self.kernel.is_structural(name)

    def below(self, name: str) -> list[str]:
        """The constants in a definition's text, or in the constructors of a predicate."""
        if name not in self._below:
            found = self.env.get(f"{name}._sunfold") or self.env.get(name)
            self._below[name] = []
            if self.is_well_founded(name) and (equation := self.env.get(f"{name}.eq_def")):
                self._below[name] = constants(equation.type)
            elif isinstance(found, Definition):
                self._below[name] = constants(found.value)
            elif isinstance(found, Inductive) and self.is_predicate(name):
                self._below[name] = constants(*(self.env[c].type for c in found.constructors))
        return self._below[name]

    def varying(self, name: str) -> frozenset[int]:
        """The places of the arguments that a definition's recursive calls do not pass on as is."""
        if name not in self._varying:
            self._varying[name] = frozenset()
            found, equation = self.env.get(f"{name}._sunfold"), self.env.get(f"{name}.eq_def")
            text = found.value if isinstance(found, Definition) else equation and equation.type
            bound = []
            while isinstance(text, Binder):
                variable, text = open_binder(text)
                bound.append(variable)
            calls = [unapply(e)[1] for e in subterms(text) if head_name(e) == name] if text else []
            pairs = (pair for args in calls for pair in enumerate(args))
            self._varying[name] = frozenset(at for at, arg in pairs if [arg] != bound[at : at + 1])
        return self._varying[name]

    def is_predicate(self, name: str) -> bool:
        """An inductive one, but no connective and no class."""
        found = self.env.get(name)
        if not isinstance(found, Inductive) or found.is_class or name in LOGIC:
            return False
        sort = found.type
        while isinstance(sort, Pi):
            sort = sort.body
        if not isinstance(sort, Sort):
            sort = self.kernel.whnf(self.kernel.telescope(found.type)[1])
        return isinstance(sort, Sort) and not sort.flags

    def may_give(self, name: str, target: Expr) -> bool:
        """The definition hides a quantifier, below which the target may stand."""
        found = self.env[name]
        body = found.value if isinstance(found, Definition) else None
        while isinstance(body, Lam):
            body = body.body
        if not isinstance(body, Pi):
            return False
        end = conclusion(body)
        return is_flexible(end) or head_name(end) == head_name(target)

    def branches(self, name: str) -> bool:
        """Its text has an `if` or a `match`."""
        return any(is_match(n) or n in BRANCHING for n in self.below(name))
