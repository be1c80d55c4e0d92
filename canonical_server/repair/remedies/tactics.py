"""A tactic that now does a little more or less than it did."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from canonical_server.kernel import names
from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.remedies.scene import Remedy, Scene

CLOSERS = ("rfl", "simp", "assumption", "omega", "simp_all", "grind", "aesop")
"""Tactics that finish a goal, the plainest first. Lean refuses those that the file lacks."""
MAX_UNFOLDED = 6
MAX_ITEMS = 8

_SIMPLIFIERS = ("simp", "simpa", "dsimp", "simp_all", "grind")
_COMPUTING = ("with_unfolding_all rfl", "decide +kernel", "cbv")
"""They unfold what `rfl` no longer does, such as a definition by well-founded recursion."""
_VARIANTS = (
    (r"\busing(?=\s)", "using!", ("simpa",)),
    (r"^convert\b(?!!)", "convert!", ("convert",)),
    (r"^(\w+) only\b", r"\1", _SIMPLIFIERS),
    (r"^(\w+)", r"\1 +instances", ("simp", "simpa", "dsimp")),
    (r"^dsimp\b", "simp", ("dsimp",)),
    (r"^grind\b", "grind +locals", ("grind",)),
    (r"^grind\b", "simp_all <;> grind", ("grind",)),
    (r"^simp\b", "simp_all", ("simp",)),
    (r"^rw\b", "simp only", ("rw",)),
    (r"^rw\b", "erw", ("rw",)),
    (r"^(simp_rw|simp only)\b", "rw", ("simp_rw", "simp")),
    (r"^decide$", "decide +kernel", ("decide",)),
    (r"^decide\b.*", "decide_cbv", ("decide",)),
    *((r"^rfl$", tactic, ("rfl",)) for tactic in _COMPUTING),
    (r"^exact\b", "apply", ("exact",)),
    (r"^exact\b", "simpa using", ("exact",)),
    (r"^(apply|refine)\b", "exact", ("apply", "refine")),
    (r"(?s)^simpa\b.*?\busing!?", "exact", ("simpa",)),
    (r"(?s)^simpa\b.*?\busing\b", "simpa using", ("simpa",)),
    (r"(?s)^simpa\b(.*?)\s+using\b.*", r"simp\1", ("simpa",)),
    (r"^simp(?: only)? (\[.*\])$", r"grind \1", ("simp",)),
)
"""A pattern, its replacement, and the tactics that it is for."""
_SIMPA = re.compile(r"simpa\b(.*?)\s+using!?\s+(.*)", re.DOTALL)
_NAME = re.compile(names.IDENTIFIER)


def needless(scene: Scene) -> Iterator[Remedy]:
    """The step, or the lemma in its list, has nothing left to do."""
    is_asked = scene.cause == "step not needed"
    for node in scene.around[:3]:
        if node.parent and len(items := _items(node.parent)) > 1 and node in items:
            yield Remedy("drop a lemma", scene.without(node, items), is_asked)
            if node is not items[0]:
                yield Remedy("drop lemmas", scene.without(node, items, items[-1]))
    tactic = scene.tactic
    if tactic is None or tactic.parent is None or scene.cause == "goals left":
        return
    siblings = steps.tactics_of(tactic.parent)
    if len(siblings) > 1:
        if tactic is not siblings[0] and "no goals" in scene.error.message.lower():
            yield Remedy("drop the last steps", scene.without(tactic, siblings, siblings[-1]), True)
        yield Remedy("drop the step", scene.without(tactic, siblings), is_asked)
    if at := siblings.index(tactic):
        yield Remedy("drop the step before", scene.without(siblings[at - 1], siblings))
    if tactic.parent.kind == steps.ALL_GOALS and at:
        yield scene.put("try", tactic, f"try {scene.text(tactic)}")


def _items(node: Node) -> list[Node]:
    kinds = ("Tactic.rwRule", "Tactic.simpLemma", "Tactic.grindParam", "Tactic.simpErase")
    return [child for child in node.children if child.kind in kinds]


def _lemmas(tactic: Node) -> list[Node]:
    return next((items for node in tactic.walk() if (items := _items(node))), [])


def flipped(scene: Scene) -> Iterator[Remedy]:
    """An equation the other way round. Lean may blame the whole tactic, or the one after."""
    rules = [n for n in scene.around[:3] if n.kind in ("Tactic.rwRule", "Tactic.simpLemma")]
    for rule in rules or [r for tactic in _suspects(scene) for r in _lemmas(tactic)[:MAX_ITEMS]]:
        text = scene.text(rule)
        turned = re.sub(r"^(←|<-)\s*", "", text)
        yield scene.put("flip", rule, f"← {text}" if turned == text else turned)


def _suspects(scene: Scene) -> list[Node]:
    """The tactic at the error, and the one before it, which gave it its goal."""
    tactic = scene.tactic
    if tactic is None or tactic.parent is None:
        return []
    siblings = steps.tactics_of(tactic.parent)
    inner = scene.around[: scene.around.index(tactic)]
    found = [*filter(steps.is_for_all_cases, inner), tactic]
    if at := siblings.index(tactic):
        found.append(siblings[at - 1])
    return [part for t in found for part in _operands(t)[::-1]][:3]


def _operands(tactic: Node) -> list[Node]:
    if tactic.kind != steps.ALL_GOALS:
        return [tactic]
    return [part for child in steps.tactics_of(tactic) for part in _operands(child)]


def variants(scene: Scene) -> Iterator[Remedy]:
    for tactic in _suspects(scene):
        text = scene.text(tactic)
        keyword = (text.split() or [""])[0]
        for pattern, replacement, keywords in _VARIANTS:
            new = re.sub(pattern, replacement, text, count=1)
            if keyword in keywords and new != text:
                is_likely = replacement.endswith("!") and tactic is scene.tactic
                yield scene.put(f"{keyword} as {replacement}", tactic, new, is_likely)


def taken_apart(scene: Scene) -> Iterator[Remedy]:
    """`simpa` compares its two sides more strictly than `exact` does."""
    tactic = scene.tactic
    found = _SIMPA.fullmatch(scene.text(tactic)) if tactic else None
    if found is None or tactic is None or tactic.parent is None:
        return
    if tactic.parent.kind in steps.SEQUENCES:
        joint = steps.separator(scene.outline.lines, tactic.parent)
        simp, term = f"simp{found[1]}", found[2]
        ways = [[simp, f"exact {term}"]]
        if _NAME.fullmatch(term):
            ways += [[f"{simp} at {term}{goal}", f"exact {term}"] for goal in ("", " ⊢")]
        for way in ways:
            yield scene.put("take simpa apart", tactic, joint.join(way))


def lists(scene: Scene) -> Iterator[Remedy]:
    """One lemma less for the simplifier, or one more definition of those in the goal."""
    for tactic in _suspects(scene)[:2]:
        text, lemmas = scene.text(tactic), _lemmas(tactic)
        found = re.match(r"(\w+)( [+-]\w+)*( only)?", text)
        if found and found[1] in _SIMPLIFIERS:
            for word in _definitions(scene):
                if lemmas:
                    yield scene.put("unfold", lemmas[-1], f"{scene.text(lemmas[-1])}, {word}")
                else:
                    yield scene.put("unfold", tactic, f"{found[0]} [{word}]{text[found.end() :]}")
        for lemma in lemmas[:MAX_ITEMS] if len(lemmas) > 1 else ():
            yield Remedy("drop a lemma", scene.without(lemma, lemmas))


def _definitions(scene: Scene) -> list[str]:
    outline, heading, message = scene.outline, scene.failure.heading, scene.error.message
    shown = _NAME.findall(message.partition("⊢")[2] or message.partition("\n")[2])
    stated = [t.text for t in outline.between(heading.keyword.end, scene.failure.body.start)]
    own = {
        names.last(h.name): h.name
        for command in outline.commands
        for h in command.headings
        if h.keyword.text in ("def", "abbrev", "inductive")
        and h.name
        and h.keyword.start < heading.keyword.start
    }
    found = ["Function.comp_def"] if "∘" in message else []
    for word in dict.fromkeys([*shown, *stated[1:]]):
        if scene.vocabulary.is_definition(word, heading) or word in own:
            found.append(word)
        elif (last := word.rpartition(".")[2]) in own:
            found.append(own[last])
    return list(dict.fromkeys(found))[:MAX_UNFOLDED]


def further_step(scene: Scene) -> Iterator[Remedy]:
    last = scene.node
    if scene.cause != "goals left" or last.parent is None or not steps.is_tactic(last):
        return
    text, joint = scene.text(last), steps.separator(scene.outline.lines, last.parent)
    is_several = scene.error.message.count("⊢") > 1
    for closer in (*CLOSERS, "infer_instance", "ext <;> simp"):
        if not is_several:
            yield scene.put(f"then {closer}", last, text + joint + closer)
        elif "\n" not in text:
            yield scene.put(f"then {closer}", last, f"{text} <;> {closer}")
        else:
            yield scene.put(f"then {closer}", last, f"{text}{joint}all_goals {closer}")


def old_ways(scene: Scene, choices: Sequence[Sequence[str]]) -> Iterator[Remedy]:
    """The last resort, since it only puts the work off. Each choice is of options to set."""
    lines = scene.outline.lines
    outermost = [n for n in scene.around if n.kind in steps.SEQUENCES and steps.tactics_of(n)][-1:]
    for options in choices:
        for sequence in outermost:
            joint = steps.separator(lines, sequence).replace("; ", " ")
            before = "".join(f"set_option {option} in{joint}" for option in options)
            first = next(n for n in steps.tactics_of(sequence)[0].walk() if not n.children)
            yield Remedy(f"set {options}", Edit(first.start, first.start, before), True)
        for term in scene.terms[-1:] if not outermost else ():
            row, column = lines.position(term.start)
            newline = lines.newline
            joint = " " if lines.line(row)[:column].strip() else newline + " " * column
            before = "".join(f"set_option {option} in{joint}" for option in options)
            yield Remedy(f"set {options}", Edit(term.start, term.start, before), True)


def in_place_of_a_term(scene: Scene) -> Iterator[Remedy]:
    for term in scene.terms[:2]:
        if scene.text(term) == "rfl":
            yield from (scene.put_term(f"by {way}", term, f"by {way}") for way in _COMPUTING)
        if term.parent and term.parent.kind not in ("Tactic.rwRule", "Tactic.simpLemma"):
            if "\n" not in (text := scene.text(term)) and term.kind != "Term.byTactic":
                for tactic in ("simpa using", "exact", "apply"):
                    yield scene.put_term(f"by {tactic}", term, f"by {tactic} {text}")


def closers(scene: Scene) -> Iterator[Remedy]:
    """One tactic for the step, for it and the rest of its block, for the block; or for the term."""
    tactic = scene.tactic
    if tactic is not None and tactic.parent is not None:
        siblings = steps.tactics_of(tactic.parent)
        parts = (tactic, tactic), (tactic, siblings[-1]), (siblings[0], siblings[-1])
        for first, last in dict.fromkeys(parts):
            for name, closer in _closers(scene, first, last):
                yield Remedy(name, Edit(first.start, last.end, closer))
    for term in scene.terms[:2] if tactic is None else ():
        yield scene.put("rfl", term, "rfl")
        for name, closer in _closers(scene, term, term):
            yield scene.put_term(f"by {name}", term, f"by {closer}")


def _closers(scene: Scene, first: Node, last: Node) -> Iterator[tuple[str, str]]:
    """They do better with the lemmas that the author's steps name."""
    yield from ((closer, closer) for closer in CLOSERS)
    heading, tree = scene.failure.heading, scene.failure.body.tree
    inside = (n for n in tree.walk() if n.kind == IDENT and first.start <= n.start < last.end)
    own = {names.last(h.name) for c in scene.outline.commands for h in c.headings if h.name}
    words = dict.fromkeys(scene.text(node) for node in inside)
    named = [w for w in words if (w in own or scene.vocabulary.resolve(w, heading)) and w != "rfl"]
    for listed in dict.fromkeys(map(", ".join, (named, [*named, *_definitions(scene)[:2]]))):
        for tactic in ("simp", "grind") if listed else ():
            yield f"{tactic} with lemmas", f"{tactic} [{listed}]"
