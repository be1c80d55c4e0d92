"""The classes of Lean's errors, by their messages."""

from __future__ import annotations

import re

OTHER = "other"
_CLASSES = {
    "missing import": r"the import `|missing import",
    "declared twice": r"already been declared|already declared|already exists",
    "structure field": r"is not a field of|fields missing|default value for field",
    "renamed case": r"alternative (name|.* not been provided)|case tag .* not found",
    "unknown name": r"unknown (identifier|constant|namespace|attribute|option)|invalid field",
    "syntax or unknown tactic": (
        r"unknown tactic|has not been implemented|"
        r"unexpected (token|end|ident)|(^|was: |proof: )expected (?!structure|type)"
    ),
    "step not needed": r"no goals|made no progress",
    "goals left": r"unsolved goals",
    "rewrite fails": r"did not find (an )?(instance|occurrence)|motive is not|rewrite.? failed",
    "missing instance": r"failed to synthesize|typeclass instance",
    "type mismatch": r"type mismatch|function expected|invalid (argument name|.⟨|projection)",
    "tactic fails": r"failed|could not|not definitionally",
}
_MISSING = re.compile(r"failed to synthesize.*\n((?:  .*\n?)+)")
_GONE = re.compile(
    r"(?:nknown (?:identifier|constant)|does not contain) [`']([^`\s]+?)[`'](?![\w'])"
)


def gone_name(message: str) -> str | None:
    found = _GONE.search(message)
    return found[1] if found else None


def missing_instance(message: str) -> str | None:
    """If it can be written as Lean prints it."""
    found = _MISSING.search(message)
    wanted = found and " ".join(found[1].split())
    return wanted if wanted and not re.search(r"\?|✝|⋯", wanted) else None


def cause_of(message: str) -> str:
    head = message[:200].lower()
    return next((name for name, signs in _CLASSES.items() if re.search(signs, head)), OTHER)
