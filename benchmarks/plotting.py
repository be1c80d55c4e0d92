"""How many goals each solver has ended within any time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

EARLIEST = 0.01
"""Seconds. The axis begins there."""


def plot(path: Path, seconds: Mapping[str, Sequence[float]], goals: int, timeout: float) -> None:
    """`seconds` are those of each solver's successes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, taken in seconds.items():
        times = sorted(min(max(one, EARLIEST), timeout) for one in taken)
        counts = [*range(1, len(times) + 1), len(times)]
        axes.step([*times, timeout], counts, where="post", label=f"{name}: {len(times)}")
    axes.set(xscale="log", xlabel="seconds for one goal", ylabel=f"solved, of {goals}")
    axes.set_ylim(0, goals)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)
