"""The order in which remedies are tried: what the error asks for, then the smallest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from canonical_server.lean.session.probing import has_tactics
from canonical_server.repair.remedies import branches, fields, instances, tactics, terms, words
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.stopgaps import FIRST_GUESSES, ranked

Source = Callable[[Scene], Iterator[Remedy]]

_ON_TERMS: tuple[Source, ...] = (
    words.relatives,
    words.longer,
    terms.reordered,
    terms.arguments,
    instances.from_an_argument,
    terms.direction,
    terms.wrapped,
    branches.rebound,
)
_LARGE: tuple[Source, ...] = (tactics.in_place_of_a_term, tactics.closers)
_BY_CAUSE: dict[str, tuple[Source, ...]] = {
    "unknown name": (terms.reordered, words.renamed, words.hinted, tactics.needless),
    "structure field": (fields.added,),
    "renamed case": (branches.renamed,),
    "missing instance": (instances.named_type, instances.provided, tactics.variants, *_ON_TERMS),
    "step not needed": (tactics.needless, branches.rearranged, tactics.variants, tactics.lists),
    "goals left": (tactics.further_step, tactics.variants, tactics.flipped, tactics.lists),
    "rewrite fails": (
        tactics.flipped,
        tactics.needless,
        words.relatives,
        terms.arguments,
        tactics.variants,
        branches.rebound,
        branches.rearranged,
    ),
    "syntax or unknown tactic": (),
}
_LARGE_BY_CAUSE: dict[str, tuple[Source, ...]] = {
    "unknown name": (tactics.closers,),
    "structure field": (),
    "renamed case": (),
    "syntax or unknown tactic": (),
}
_OTHERWISE = (
    words.hinted,
    tactics.variants,
    tactics.taken_apart,
    *_ON_TERMS,
    tactics.needless,
    branches.rearranged,
    tactics.flipped,
    tactics.lists,
)


def for_a_proof(scene: Scene, is_large: bool) -> list[Remedy]:
    """The large ones give up a step of the author's, or go round it."""
    sources = _BY_CAUSE.get(scene.cause, _OTHERWISE)
    if is_large:
        sources = _LARGE_BY_CAUSE.get(scene.cause, _LARGE)
    found = [remedy for source in sources for remedy in source(scene)]
    if has_tactics(scene.vocabulary.library):
        return found
    return [remedy for remedy in found if "by" not in remedy.name.split()]


def stopgaps(scene: Scene, old_ways: Sequence[str]) -> list[Remedy]:
    if scene.cause in _LARGE_BY_CAUSE:
        return []  # No option brings back a name or a piece of syntax.
    ways = ranked(old_ways, f"{scene.text(scene.tactic or scene.node)} {scene.error.summary}")
    choices = [[way] for way in ways]
    if len(first := [way for way in ways if way.split()[0] in FIRST_GUESSES]) > 1:
        choices.insert(len(first), first)
    return list(tactics.old_ways(scene, choices))


def for_any_body(scene: Scene) -> list[Remedy]:
    """Those that change no value, and so may be made in data."""
    return [*fields.renamed(scene), *fields.removed(scene), *instances.ascribed(scene)]
