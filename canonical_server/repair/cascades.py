"""Below a definition or a statement that stays broken, much else fails only for that reason. Once
such failures come in a row, the rest get a short try."""

from __future__ import annotations

from dataclasses import dataclass

from protocol_schemas.files import ProveParams

MAX_IN_A_ROW = 2
"""Of the failures below it that stay, so many in a row get their whole time."""
SHORT_TRY_SHARE = 0.1
"""Of the timeout. That is enough for an edit that has worked elsewhere."""


@dataclass(slots=True)
class Cascade:
    """For one file, whose failures it is told of from the top down."""

    source: int | None = None
    """The line of the first that stays broken, of those that later commands may depend on."""
    in_a_row: int = 0

    @property
    def is_under_way(self) -> bool:
        return self.in_a_row >= MAX_IN_A_ROW

    @property
    def remark(self) -> str:
        """For a failure that stays."""
        if not self.is_under_way:
            return ""
        return f"it had only a short try, as it may follow from the error on line {self.source}"

    def allowed(self, params: ProveParams) -> ProveParams:
        if not self.is_under_way:
            return params
        timeout = params.options.timeout * SHORT_TRY_SHARE
        options = params.options.model_copy(update={"timeout": timeout})
        return params.model_copy(update={"options": options})

    def note_mended(self) -> None:
        self.in_a_row = 0

    def note_left(self, line: int, is_seen_below: bool) -> None:
        if self.source is not None:
            self.in_a_row += 1
        elif is_seen_below:
            self.source = line
