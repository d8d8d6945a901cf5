"""Comparing contenders inside one run, so that the machine's moods hit them all alike."""

import gc
import random
from collections.abc import Callable, Mapping
from statistics import median, quantiles
from time import perf_counter
from typing import NamedTuple


class Result(NamedTuple):
    seconds: float
    ratio: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.ratio:.3f} ({self.low:.2f} to {self.high:.2f})"


def compare(
    contenders: Mapping[str, Callable[[], object]], rounds: int, calls: int
) -> dict[str, Result]:
    """Each contender's median time for a call, and the quartiles of its ratio to the first's.

    A round times a batch of calls for every contender, in a shuffled order.
    """
    shuffler, times = random.Random(9457), {name: [] for name in contenders}
    # Or else each full collection would mostly measure how much code is imported.
    gc.freeze()
    for _ in range(rounds):
        for name in shuffler.sample(list(contenders), len(contenders)):
            call = contenders[name]
            gc.collect()  # No one pays for another's garbage.
            start = perf_counter()
            for _ in range(calls):
                call()
            times[name].append((perf_counter() - start) / calls)
    baseline, results = next(iter(times.values())), {}
    for name, own in times.items():
        low, ratio, high = quantiles(mine / base for mine, base in zip(own, baseline, strict=True))
        results[name] = Result(median(own), ratio, low, high)
    return results
