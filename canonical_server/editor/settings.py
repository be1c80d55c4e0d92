"""The editor's settings, from `initializationOptions` or the `canonical` section."""

from __future__ import annotations

from pydantic import Field

from protocol_schemas.base import DEFAULT_TIMEOUT, MAX_TIMEOUT, Count, Message, Timeout, Workers
from protocol_schemas.options import Options


class EditorSettings(Message):
    timeout: Timeout = DEFAULT_TIMEOUT
    count: Count = 1
    workers: Workers | None = None
    polish: float = Field(default=1.0, ge=0, le=MAX_TIMEOUT)
    """Seconds to look for a better proof, which then replaces the first."""
    background: bool = False
    """Search every hole unasked, and mark those that are solved or false."""

    @property
    def options(self) -> Options:
        return Options(
            timeout=self.timeout, count=self.count, workers=self.workers, polish=self.polish
        )

    def updated(self, sent: object) -> EditorSettings:
        """Raises pydantic's `ValidationError`."""
        if isinstance(sent, dict):
            sent = sent.get("canonical", sent)
        return (
            EditorSettings.model_validate(self.model_dump() | sent)
            if isinstance(sent, dict)
            else self
        )
