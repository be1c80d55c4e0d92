"""Telling the declarations that Lean generates from those that somebody wrote."""

import re

GENERATED = re.compile(
    r"(^|\.)(_|inst[A-Z]|proof_\d|match_\d|eq_\d|eq_def$|eq_unfold$|inj(Eq)?$|sizeOf_spec$|congr_simp$"
    r"|induct|fun_cases|below|brecOn|ctorIdx|noConfusion)"
)
"""Names that Lean makes up, or that nobody would write in a proof."""
