"""How long it takes to find the nearest among many recorded steps. The steps are generated."""

from __future__ import annotations

import argparse
import random
import statistics
import time
from itertools import accumulate

from benchmarks.harness import percentile
from canonical_server.learning.neighbours import Experience, StepIndex, columns_of
from canonical_server.learning.recorded import Example, RecordedStep
from canonical_server.provers.tactics.recalling import NEIGHBOURS

VOCABULARY, OF_TARGET, OF_HYPOTHESES, IN_MODULE, LOOKUPS = 200_000, 20, 30, 1000, 300
_ZIPF = list(accumulate(1 / rank for rank in range(1, VOCABULARY + 1)))
_STEP = RecordedStep("simp [some_lemma, another_lemma]", True, [], [])


def goal(rng: random.Random) -> tuple[frozenset[int], frozenset[int]]:
    keys = rng.choices(
        range(4, 4 * VOCABULARY + 4, 4), cum_weights=_ZIPF, k=OF_TARGET + OF_HYPOTHESES
    )
    return frozenset(keys[:OF_TARGET]), frozenset(key + 4 * VOCABULARY for key in keys[OF_TARGET:])


def main(size: int) -> None:
    rng = random.Random(2026)
    goals = ((goal(rng) for _ in range(IN_MODULE)) for _ in range(size // IN_MODULE))
    modules = [columns_of(Example([*t], [*h], _STEP) for t, h in module) for module in goals]
    started = time.monotonic()
    experience = Experience(imported=StepIndex.in_memory(modules))
    print(f"Indexing {size} steps takes {time.monotonic() - started:.1f} s")
    times = []
    for wanted in [goal(rng) for _ in range(LOOKUPS)]:
        started = time.monotonic()
        experience.nearest(*wanted, NEIGHBOURS)
        times.append(1000 * (time.monotonic() - started))
    median, slow = statistics.median(times), percentile(times, 0.95)
    print(f"A lookup takes {median:.1f} ms at the median and {slow:.1f} ms at the 95th percentile")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1_000_000)
    main(parser.parse_args().steps)
