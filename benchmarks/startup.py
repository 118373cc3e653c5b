"""How long the command line takes to start, to solve a bundled example, and to compile its kernels."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

from harness import Row

from depotlab import registry

REPEATS = 5


class Timing(NamedTuple):
    wall: float
    cpu: float
    """Of the command itself. A solver process that outlives it by a moment isn't counted."""
    output: str


def timed(*words: str, **environment: str) -> Timing:
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "depotlab", *words]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True)
    wall, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    return Timing(wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout)


def repeated(*words: str) -> tuple[Row, str]:
    """The medians, after one run that fills the caches; and the last run's output."""
    timings = [timed(*words) for _ in range(1 + REPEATS)][1:]
    wall, cpu, outputs = zip(*timings, strict=True)
    return {"seconds": statistics.median(wall), "CPU seconds": statistics.median(cpu)}, outputs[-1]


def usage() -> Iterator[Row]:
    """`depotlab --help`, the median of five runs. Target: 0.5 s."""
    yield repeated("--help")[0]


def warm() -> Iterator[Row]:
    """`depotlab solve PROBLEM-small` once compiled, the median of five runs. Target: 3 s."""
    for problem in registry.PROBLEMS:
        medians, output = repeated("solve", f"{problem}-small", "--json")
        result = json.loads(output)
        yield {"example": result["instance"], **medians, "on the clock": result["seconds"], "status": result["status"]}


def first() -> Iterator[Row]:
    """The same with an empty numba cache, and again: a short stage may first reach its kernels then. Target: 40 s."""
    for problem in registry.PROBLEMS:
        with tempfile.TemporaryDirectory() as cache:
            cold, again = (timed("solve", f"{problem}-small", NUMBA_CACHE_DIR=cache) for _ in range(2))
        yield {"problem": problem, "first run": cold.wall, "second run": again.wall, "together": cold.wall + again.wall}


PARTS = (usage, warm, first)
