"""Comparing contenders inside one run, so that the machine's moods hit them all alike."""

import gc
import random
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from statistics import median, quantiles
from time import perf_counter
from types import FrameType
from typing import Any, NamedTuple


class Result(NamedTuple):
    seconds: float
    ratio: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.ratio:.3f} ({self.low:.2f} to {self.high:.2f})"


def compare(
    contenders: Mapping[str, Callable[[], object]],
    rounds: int,
    calls: int,
    before_round: Callable[[], object] = lambda: None,
) -> dict[str, Result]:
    """Each contender's median time for a call, and the quartiles of its ratio to the first's.

    A round times a batch of calls for every contender, in a shuffled order.
    """
    shuffler, times = random.Random(9457), {name: [] for name in contenders}
    # Or else each full collection would mostly measure how much code is imported.
    gc.freeze()
    for _ in range(rounds):
        before_round()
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


def count_bytecodes(call: Callable[[], object]) -> Counter[str]:
    """The bytecodes that one call runs, by function. Unlike a time, it is the same in each run.

    Work that is done in C, or waited for, is not in it.
    """
    counts: Counter[str] = Counter()

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        frame.f_trace_opcodes = True
        if event == "opcode":
            counts[f"{frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}"] += 1
        return trace

    # The first calls fill caches, and Python 3.12 reports no bytecodes in the first one it traces.
    for _ in range(3):
        counts.clear()
        gc.collect()
        gc.disable()  # A collection would run the finalizers of other calls' objects.
        sys.settrace(trace)
        try:
            call()
        finally:
            sys.settrace(None)
            gc.enable()
    return counts
