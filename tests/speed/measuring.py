"""Timing and memory for the benchmarks. Every figure is a ratio within one run, or a peak."""

import multiprocessing
import resource
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Figure:
    """One measured value beside its target. `note` gives the times behind a ratio."""

    work: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def met(self):
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def seconds(work, repeats=3):
    """The best time of `work()`, and what it returned."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def faster(work, ours, theirs, at_least):
    """How many times faster we are."""
    return Figure(
        work, theirs / ours, at_least=at_least, note=f"{ours:.3g} s against {theirs:.3g} s"
    )


def costs(work, ours, baseline, at_most):
    """How many times the baseline's time we take."""
    note = f"{ours:.3g} s against {baseline:.3g} s"
    return Figure(work, ours / baseline, at_most=at_most, note=note)


def allocated_gb(work):
    """The most memory that `work()` holds at once, beyond what existed before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e9
    finally:
        tracemalloc.stop()


def in_new_process(function, *arguments):
    """Run a module-level function alone: its seconds, the process's peak GB, and its result."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments).result()


def _measured(function, arguments):
    taken, result = seconds(lambda: function(*arguments), repeats=1)
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss starts from the parent's peak.
        peak = int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024
    else:
        unit = 1 if sys.platform == "darwin" else 1024
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return taken, peak / 1e9, result
