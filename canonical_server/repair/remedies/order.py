"""The order in which remedies are tried: what the error asks for, then the smallest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from canonical_server.lean.session.probing import has_tactics
from canonical_server.repair.remedies import branches, fields, instances, tactics, terms, words
from canonical_server.repair.remedies.scene import Remedy, Scene

Source = Callable[[Scene], Iterator[Remedy]]

_ON_TERMS: tuple[Source, ...] = (words.relatives, terms.arguments, terms.direction, terms.wrapped)
_LARGE: tuple[Source, ...] = (tactics.in_place_of_a_term, tactics.closers)
_BY_CAUSE: dict[str, tuple[Source, ...]] = {
    "unknown name": (words.renamed, words.hinted, tactics.needless),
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


def stopgaps(scene: Scene) -> list[Remedy]:
    is_about_unfolding = scene.cause not in _LARGE_BY_CAUSE
    return list(tactics.old_ways(scene)) if is_about_unfolding else []


def for_any_body(scene: Scene) -> list[Remedy]:
    """Those that change no value, and so may be made in data."""
    return [*fields.renamed(scene), *fields.removed(scene)]
