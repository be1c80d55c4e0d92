"""From a finished command to its steps, each with the goal that it was run on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from canonical_server.lean.session.finished import ProofPart, SeenProof
from canonical_server.lean.session.interface import Session
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.steps import is_tactic, is_term
from canonical_server.lean.source.syntax import IDENT, Node, Offsets, read_trees
from canonical_server.lean.source.written import step_text
from canonical_server.learning.archive import token_number
from canonical_server.learning.past import Past
from canonical_server.learning.recorded import Example, Mention, RecordedStep, Role
from canonical_server.learning.traces import GoalTrace, Tracer

MAX_LINES, MAX_CHARACTERS = 6, 400
"""A longer step fits only its own proof. Its parts are recorded all the same."""
_ONLY_ARRANGING = frozenset(
    {"Lean.cdot", "Tactic.case", "Tactic.«tacticNext_=>_»", "Tactic.renameI", "Tactic.paren"}
    | {"Tactic.allGoals", "Tactic.clear", "Tactic.skip", "Tactic.rotateLeft", "Tactic.done"}
)
_MAY_FAIL = ("Tactic.tacticTry_", "Tactic.first", "Tactic.tacticRepeat_", "Tactic.anyGoals")
"""Lean keeps the goals of what failed within these."""
_DOTTED = ("Term.proj", "Term.dotIdent")
_HOLDING_A_PROOF = ("Command.declValSimple", "Term.matchAlt", "Term.structInstFieldDef")


class WrittenStep(NamedTuple):
    part: ProofPart
    text: str
    words: list[Node]
    """The names in it."""
    is_whole: bool = True
    """It is all of its part."""


class Recorded(NamedTuple):
    examples: list[Example]
    past: Past


def record(
    session: Session, outline: Outline, offsets: Offsets, command: Command
) -> Recorded | None:
    """`None` if the command has an error, or this Lean cannot tell."""
    trees = read_trees(session.trees(outline, (command.start, command.start)) or (), offsets)
    if not trees:
        return None
    steps = list(written_steps(outline, trees[0]))
    parts = list(dict.fromkeys(step.part for step in steps))
    if not parts:
        return Recorded([], Past())
    if (seen := session.seen_in(outline, offsets, parts)) is None:
        return None
    by_part: dict[ProofPart, list[WrittenStep]] = {}
    for step in steps:
        if _is_short(step.text):
            by_part.setdefault(step.part, []).append(step)
    tracer, found = Tracer(session.library.instance_names), []
    for goal in seen.goals:
        trace = GoalTrace(tracer, goal.target, goal.context)
        for step in by_part.get(parts[goal.part], ()):
            recorded = _recorded(step, goal.is_closed and step.is_whole, trace, seen)
            found.append(Example(sorted(trace.of_target), sorted(trace.of_hypotheses), recorded))
    targets = [(token_number(outline, command, parts[g.part].start), g.printed) for g in seen.goals]
    named = (name for _, name in seen.constants.values())
    return Recorded(found, Past.of(session.library, named, targets))


def _is_short(text: str) -> bool:
    return len(text) <= MAX_CHARACTERS and text.count("\n") < MAX_LINES


def _recorded(step: WrittenStep, closes: bool, trace: GoalTrace, seen: SeenProof) -> RecordedStep:
    roles: dict[str, Role] = {}
    mentions: dict[Mention, None] = {}
    bound = set()
    for word in step.words:
        stem = word.text.partition(".")[0]
        if word.start in seen.binders:
            bound.add(stem)
        elif stem in trace.named and stem not in bound:
            roles[stem] = Role(stem, trace.named[stem].is_proof, sorted(trace.role(stem)))
        mentions.update(dict.fromkeys(_mentions(word, seen)))
    return RecordedStep(step.text, closes, [*roles.values()], [*mentions])


def _mentions(word: Node, seen: SeenProof) -> Iterator[Mention]:
    """Both constants of `le_iff.mp`."""
    fields = (at + 1 for at, character in enumerate(word.text) if character == ".")
    for first in (0, *fields):
        if word.start + first in seen.constants:
            end, constant = seen.constants[word.start + first]
            is_field = first > 0 or _follows_dot(word)
            yield Mention("" if is_field else word.text[: end - word.start], constant)


def _follows_dot(word: Node) -> bool:
    return (
        word.parent is not None and word.parent.kind in _DOTTED and word is word.parent.children[-1]
    )


def written_steps(outline: Outline, tree: Node) -> Iterator[WrittenStep]:
    for node in tree.walk():
        if is_tactic(node) and node.kind not in _ONLY_ARRANGING:
            if not any(up.kind in _MAY_FAIL for up in node.ancestors() if up is not node):
                yield from _of_tactic(outline, node)
        elif node.parent and node.parent.kind in _HOLDING_A_PROOF and is_term(node):
            if node.kind != "Term.byTactic" and not node.kind.startswith("Term.hole"):
                part = ProofPart(node.start, node.end, is_term=True)
                yield WrittenStep(part, step_text(outline, node, "exact "), _words(node))


def _of_tactic(outline: Outline, node: Node) -> Iterator[WrittenStep]:
    part = ProofPart(node.start, node.end, is_term=False)
    whole = step_text(outline, node)
    yield WrittenStep(part, whole, _words(node))
    if alternatives := node.child("Tactic.inductionAlts"):
        before = node.children[: node.children.index(alternatives)]
        head = Node(node.kind, node.start, before[-1].end, children=before)
        yield WrittenStep(part, step_text(outline, head), _words(head), is_whole=False)
    if node.kind == "Tactic.rwSeq" and (listed := node.child("Tactic.rwRuleSeq")):
        yield from _single_rewrites(outline, listed, node.child("Tactic.location"))


def _single_rewrites(outline: Outline, listed: Node, place: Node | None) -> Iterator[WrittenStep]:
    """Lean notes a goal for each rule, together with the comma after it."""
    pairs = zip(listed.children, listed.children[1:], strict=False)
    rules = [(rule, after) for rule, after in pairs if rule.kind == "Tactic.rwRule"]
    if len(rules) > 1:
        location = f" {step_text(outline, place)}" if place else ""
        for rule, after in rules:
            end = after.end if after.text == "," else rule.end
            text = f"rw [{step_text(outline, rule)}]{location}"
            words = [*_words(rule), *(_words(place) if place else ())]
            yield WrittenStep(ProofPart(rule.start, end, is_term=False), text, words)


def _words(node: Node) -> list[Node]:
    return [token for token in node.walk() if token.kind == IDENT]
