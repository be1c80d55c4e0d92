"""The tactics that may close one case of a proof by an invariant, by what the case is about."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from canonical_server.evaluation.maps import PLAIN_MAPS
from canonical_server.kernel.expr import App, Expr, FVar, Pi, head_name, unapply
from canonical_server.kernel.names import quoted
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.substitution import constants, free_variables, occurs, subterms
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.bodies import INDEXING, indices_in
from canonical_server.provers.loops.exposing import all_conjuncts
from canonical_server.provers.loops.progress import compared
from canonical_server.provers.loops.shapes import is_recursion, walks_in
from canonical_server.provers.loops.workshop import (
    Workshop,
    location,
)
from canonical_server.steps.matching import conclusion
from canonical_server.steps.normal_forms import Table, lemmas_for
from canonical_server.steps.tactics import EVERYWHERE, VERBATIM, Form, Tactic
from canonical_server.steps.vocabulary import BRANCHING

MAX_WITNESSES = 2
_OF_PREFIXES: Table = {
    ("List.take",): ("List.take_add_one", "List.take_of_length_le"),
    ("List.drop",): ("List.drop_eq_getElem_cons", "List.drop_of_length_le"),
    ("List.range",): ("List.range_succ",),
    ("List.range'",): ("List.range'_1_concat",),
}
_OF_ORDER: Table = {("List.Pairwise", "List.cons"): ("List.pairwise_cons",)}
_OF_TAKING = ("List.take_append", "List.take_of_length_le")
_OF_UPDATES: Table = {
    ("List.mapIdx",): ("List.mapIdx_append",),
    ("List.count", "List.filter"): ("List.count_eq_zero",),
    **{(f"{name}.alter", f"{name}.getD"): (f"{name}.getD_alter",) for name in PLAIN_MAPS},
    **{(f"{name}.alter",): (f"{name}.getD_eq_getD_getElem?",) for name in PLAIN_MAPS},
}
_OF_WALKS = ("List.pairwise_append", "List.nodup_append", "or_imp", "forall_and")
_OF_WRITES = ("= Array.getElem!_set!_self", "= Array.getElem!_set!_ne", "= Array.size_set!")
"""With these alone `grind` is five times as quick on an array that is written in place."""
_BY_ELEMENTS = ("ne_eq", "List.ext_getElem_iff", "List.getElem_reverse", "List.length_reverse")
_FEW_GENERATIONS = "(genLocal := 2)"
"""`grind` goes on for seconds with a hypothesis such as `∀ k, a[k]! = a[n - k]!`, as each of its
instances gives the next."""
_ORDER = ("LE.le", "LT.lt", "GE.ge", "GT.gt", "Eq")


class CaseTactics:
    """The hypotheses that are `ignored` only served an induction. Unless it `unfolds`, the
    user's recursions are known only by what the hypotheses say of them."""

    def __init__(
        self, shop: Workshop, state: ProofState, ignored: Collection[str], unfolds: bool
    ) -> None:
        self._shop, self._state, self._unfolds, view = shop, state, unfolds, shop.view(state)
        self._target = view.goal.target
        self._hypotheses = [h for h in view.hypotheses if h.name not in ignored]
        self._idle = [h for h in view.hypotheses if h.name in ignored]
        self._statements = [self._target, *(h.type for h in self._hypotheses)]
        self._values = [v.value for v in view.goal.context if v.value is not None]
        self._in_sight = frozenset(constants(*self._statements, *self._values))

    def _spelt(self, lemmas: Iterable[str]) -> tuple[str, ...]:
        return self._shop.spelt(self._state, lemmas)

    def normalizing(self) -> Tactic | None:
        """It unfolds the specification, and puts that into its normal form."""
        shop, tables = self._shop, (forms.OF_CLAIMS, forms.OF_MONADS)
        reading = {*INDEXING} & self._in_sight
        hidden = [h for h in self._hypotheses if _is_hiding(h.type, reading)]
        statements = [self._target, *(h.type for h in hidden)]
        unfolded = shop.specifications(self._target)
        tactic = shop.simplifier(self._state, statements, unfolded, *tables, also=reading)
        if not tactic.lemmas:
            return None
        return replace(tactic, location=location(hidden, with_target=True))

    def clearing(self) -> Tactic | None:
        """Of the hypotheses that only slow Lean down."""
        return Tactic("clear", location(self._idle, with_target=False)) if self._idle else None

    def patient(self) -> list[Tactic]:
        """All that may take long, and last a `grind` whose instances have no bound of ours."""
        unbounded = replace(self._grind(hinted=True), target="")
        return list(dict.fromkeys([*self.grinds(), *self.remedies(), unbounded]))

    def by_prefix(self) -> Iterator[Tactic]:
        """A recursion of the user's has no lemma for a list that grows at its end. So what the
        round does is shown of every list, once the state is put in terms of that list."""
        shop, done = self._shop, _growing(self._target)
        if done is None or not any(map(shop.calls_itself, shop.definitions(self._target))):
            return
        needed = free_variables(self._target)
        about = [h for h in shop.view(self._state).hypotheses if occurs(done, h.type)]
        equations = [
            h
            for h in about
            if head_name(h.type) == "Eq" and h in self._hypotheses and _growing(h.type) is None
        ]
        others = [h for h in dict.fromkeys([*about, *self._idle]) if h not in (*equations, *needed)]
        steps = [Tactic("clear", location(others, with_target=False))] if others else []
        steps += (Tactic("cases", quoted(h.name)) for h in equations)
        unfolded = shop.spelt(self._state, self._definitions(for_simp=True))
        closer = Tactic("simp_all", lemmas=unfolded, then=Tactic("grind"))
        yield Tactic.sequence(*steps, Tactic("induction", quoted(done.name), then=closer))

    def witnessing(self) -> Iterator[Tactic]:
        """A loop that ends early has found its witness where it stands."""
        if head_name(self._target) != "Exists" or head_name(unapply(self._target)[1][0]) != "Nat":
            return
        walked = dict.fromkeys(done for h in self._hypotheses for done, _ in walks_in(h.type))
        places = [f"{quoted(done.name)}.length" for done in walked]
        context = reversed(self._shop.view(self._state).goal.context)
        places += (quoted(v.name) for v in context if head_name(v.type) == "Nat")
        lemmas = self._spelt(_OF_TAKING)
        closer = Tactic("simp_all", lemmas=lemmas, then=self._grind(hinted=True))
        for place in places[:MAX_WITNESSES]:
            for witness in (place, f"{place} + 1"):
                yield Tactic.sequence(Tactic("refine", f"⟨{witness}, ?_⟩"), closer)

    def parting(self) -> Tactic | None:
        target = self._target
        if tactic := all_conjuncts(target):
            return tactic
        if head_name(target) == "Iff":
            return Tactic("constructor")
        if isinstance(target, Pi):
            return Tactic("intros", form=Form.INTRO)
        has_branches = any(name in BRANCHING or is_match(name) for name in constants(target))
        return Tactic("split") if has_branches else None

    def _definitions(self, for_simp: bool = False) -> list[str]:
        """A loop is unfolded only where the target calls it."""
        shop, shown = self._shop, constants(self._target)
        unfolded = set(shop.specifications(*self._statements)) - set(shown)
        own = [n for n in shop.definitions(*self._statements, *self._values) if n not in unfolded]
        own = [n for n in own if n in shown or not is_recursion(shop.logic, n)]
        own = [n for n in own if self._unfolds or not shop.calls_itself(n)]
        return [n for n in own if not (for_simp and shop.vocabulary.is_well_founded(n))]

    def _grind(self, hinted: bool = False) -> Tactic:
        table = {**_OF_PREFIXES, **_OF_ORDER, **_OF_UPDATES}
        hints = lemmas_for(table, self._in_sight) if hinted else []
        lemmas = self._spelt([*self._definitions(), *hints])
        feeds_itself = any(_shifts_index(h.type) for h in self._hypotheses)
        return Tactic("grind", _FEW_GENERATIONS if feeds_itself else "", lemmas)

    def grinds(self) -> Iterator[Tactic]:
        """Those that know the fewest lemmas go first, as they are the quickest."""
        grind = self._grind(hinted=True)
        if head_name(self._target) == "Eq" and _has_longer_prefix(self._target):
            lemmas = (*self._spelt(["List.take_add_one"]), "*")
            yield Tactic("simp", "+zetaDelta" if self._values else "", lemmas, then=self._grind())
        if _weakens_pairwise(self._target, self._hypotheses):
            then = Tactic("grind", lemmas=self._spelt(["List.Pairwise.imp"]))
            yield Tactic("simp_all", lemmas=self._spelt(["List.pairwise_append"]), then=then)
        if mirrored := [h for h in self._hypotheses if _is_palindrome(h.type)]:
            yield self._by_elements(mirrored, _is_palindrome(self._target))
        elif _is_palindrome(self._target) and not self._in_sight.isdisjoint(INDEXING):
            yield self._by_elements([], with_target=True)
        elif "Array.set!" in self._in_sight:
            yield replace(grind, lemmas=self._spelt(_OF_WRITES), only=True)
        elif grind.target:
            yield replace(grind, lemmas=(), only=True)
        yield grind

    def _by_elements(self, hypotheses: list[FVar], with_target: bool) -> Tactic:
        """`grind` does not compare two lists by their elements."""
        place, then = location(hypotheses, with_target), Tactic("grind", _FEW_GENERATIONS)
        if not hypotheses and "GetElem?.getElem?" in self._in_sight:
            if head_name(self._target) == "Eq":
                rule = " ".join(self._spelt(["List.ext_getElem?"]))
                return Tactic("apply", rule, then=then)
        lemmas = self._spelt(_BY_ELEMENTS)
        return Tactic("simp", lemmas=lemmas, only=True, location=place, then=then)

    def arithmetic(self) -> Iterator[Tactic]:
        if head_name(self._target) in _ORDER:
            yield Tactic("omega")

    def quick(self) -> Iterator[Tactic]:
        yield from self.arithmetic()
        shown = [
            name for name in self._definitions(for_simp=True) if name in constants(self._target)
        ]
        equations = [quoted(h.name) for h in self._hypotheses if _defines(h.type, self._target)]
        yield Tactic("simp", lemmas=(*self._spelt(shown), *equations))

    def remedies(self) -> Iterator[Tactic]:
        """Each mends a known weakness of `grind`."""
        grind, target = self._grind(), self._target

        def simplifying(*lemmas: str, only: bool = False) -> Tactic:
            spelt = self._spelt(lemmas)
            return Tactic("simp", lemmas=spelt, only=only, location=EVERYWHERE, then=grind)

        if not {"HMul.hMul", "HPow.hPow"}.isdisjoint(constants(target)):
            # A truncated subtraction keeps it from multiplying out.
            differences = (unapply(e)[1] for e in subterms(target) if head_name(e) == "HSub.hSub")
            minuends = (a for args in differences for a in args[4:5] if isinstance(a, FVar))
            if lessened := next(minuends, None):
                name = quoted(lessened.name)
                yield Tactic("cases", name, then=grind)
                yield Tactic(
                    "rcases",
                    name,
                    pattern=f"_ | _ | {name}",
                    then=simplifying("Nat.mul_add", "Nat.add_mul"),
                )
        if head_name(target) == "Eq" and "List.reverse" in map(head_name, compared(target)):
            yield Tactic("apply", " ".join(self._spelt(["List.ext_getElem"])), then=grind)
        if any(map(_projects_from_pure, subterms(target))):
            yield Tactic("simp", lemmas=self._spelt(["Pure.pure"]), then=grind)
        for h in filter(_excludes_elements, self._hypotheses):
            # It does not think of `a[i]` for the `x` of `∀ x, a[i]? = some x → False`.
            yield Tactic(VERBATIM, f"simp (disch := omega) [getElem?_pos] at {quoted(h.name)}")
        if {"List.instMembership", "List.take"} <= self._in_sight:
            # Nor of the place of a member of a prefix.
            yield simplifying("List.mem_take_iff_getElem", only=True)
        if "List.instMembership" in self._in_sight and not self._in_sight.isdisjoint(INDEXING):
            # It does not think of `l[i]` as a member of `l`.
            yield simplifying("List.mem_iff_getElem", only=True)
        hints = lemmas_for(_OF_PREFIXES, self._in_sight)[:1]
        if "List.cons" in self._in_sight and "HAppend.hAppend" in self._in_sight:
            hints += _OF_WALKS
        spelt = self._spelt([*self._definitions(for_simp=True), *hints])
        yield Tactic("simp_all", lemmas=spelt, then=grind)


def _growing(statement: Expr) -> FVar | None:
    """The variable `done` of a `done ++ x :: _` in it."""
    return next(
        (done for done, rest in walks_in(statement) if head_name(rest) == "List.cons"), None
    )


def _defines(hypothesis: Expr, target: Expr) -> bool:
    """It says what a variable of the target is, or its value at each argument."""
    end = conclusion(hypothesis)
    if head_name(end) not in ("Eq", "Iff"):
        return False
    left, right = unapply(end)[1][-2:]
    if isinstance(left, FVar):
        return occurs(left, target) and not occurs(left, right)
    defined = set(free_variables(left)).difference(free_variables(right))
    return bool(left.loose) and not defined.isdisjoint(free_variables(target))


def _shifts_index(hypothesis: Expr) -> bool:
    """It holds of every index, and also reads at one that is computed from that."""
    return any(e.loose and isinstance(e, App) for e in indices_in(hypothesis))


def _has_longer_prefix(statement: Expr) -> bool:
    """It speaks of `take (i + 1)`."""
    counts = (unapply(e)[1][1:2] for e in subterms(statement) if head_name(e) == "List.take")
    return any(head_name(count) == "HAdd.hAdd" for given in counts for count in given)


def _weakens_pairwise(target: Expr, hypotheses: Iterable[FVar]) -> bool:
    """It is a `Pairwise` that is known with another relation, which `grind` does not compare."""
    if head_name(target) != "List.Pairwise":
        return False
    known = (unapply(h.type)[1][1] for h in hypotheses if head_name(h.type) == "List.Pairwise")
    return any(relation != unapply(target)[1][1] for relation in known)


def _is_palindrome(statement: Expr) -> bool:
    """It says that a list is, or is not, another in reverse."""
    if head_name(statement) == "Not":
        statement = unapply(statement)[1][0]
    sides = unapply(statement)[1][1:] if head_name(statement) in ("Eq", "Ne") else ()
    return "List.reverse" in map(head_name, sides)


def _projects_from_pure(e: Expr) -> bool:
    """A pair in `Id`, as a run in `StateM` gives one, is taken apart with no `run` before."""
    is_projection = head_name(e) in ("Prod.fst", "Prod.snd")
    return is_projection and "Pure.pure" in map(head_name, unapply(e)[1][-1:])


def _excludes_elements(hypothesis: FVar) -> bool:
    """As the last alternative of a `match` on `a[i]?` does."""
    is_negation = head_name(conclusion(hypothesis.type)) == "False"
    return is_negation and "GetElem?.getElem?" in constants(hypothesis.type)


def _is_hiding(statement: Expr, reading: Collection[str]) -> bool:
    return bool(lemmas_for(forms.OF_CLAIMS, {*constants(statement), *reading}))
