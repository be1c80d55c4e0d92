"""Telling a term that cannot be run from a fault of ours, which must not pass for that."""

from __future__ import annotations

import logging
from types import TracebackType

from canonical_server.evaluation.values import FAILURES

FAULTS = (AssertionError, AttributeError, LookupError, StopIteration, TypeError, ValueError)

log = logging.getLogger(__name__)


class Trial:
    """A context in which evaluation may fail. A fault costs just that one trial too, but the first
    is logged and kept: to have found nothing then says nothing."""

    def __init__(self) -> None:
        self.fault: BaseException | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> bool:
        if isinstance(error, FAULTS) and self.fault is None:
            log.error("evaluation failed", exc_info=error)
            self.fault = error
        return isinstance(error, (*FAILURES, *FAULTS))
