"""What `depotlab run` adds to each of 1,000 short runs, on one local process and on Dask."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
from harness import Row

import depotlab

RUNS = 1000
STUDY = f'instances = "wcp-small"\nmethods = "search"\niterations = 1\nseeds = {RUNS}\n'


def local() -> Iterator[Row]:
    """A whole `depotlab run` command, start-up and tables included, against the same solves in a plain loop."""
    yield from _measure("one process")


def dask() -> Iterator[Row]:
    """The same on a scheduler with one single-threaded worker on loopback, which are started beforehand."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield from _measure("Dask", "--scheduler", cluster.scheduler_address)


@cache
def _plain_loop() -> tuple[float, float]:
    instance = depotlab.read("wcp-small")
    depotlab.solve(instance, "search", iterations=1)  # compiles
    began = _clocks()
    for seed in range(RUNS):
        depotlab.solve(instance, "search", iterations=1, seed=seed)
    return _since(began)


def _measure(where: str, *flags: str) -> Iterator[Row]:
    loop = _plain_loop()
    yield _row("plain loop", loop, loop)
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "short.toml")
        study.write_text(STUDY)
        for name, base in ((where, loop), ("again, with all runs stored", (0.0, 0.0))):
            began = _clocks()
            subprocess.run([sys.executable, "-m", "depotlab", "run", study, *flags], check=True, capture_output=True)
            yield _row(name, _since(began), base)


def _row(name: str, spent: tuple[float, float], base: tuple[float, float]) -> Row:
    wall, processor = (1000 * (seconds - less) / RUNS for seconds, less in zip(spent, base, strict=True))
    return {"how": name, "seconds": spent[0], "added ms per run": wall, "added processor ms per run": processor}


def _clocks() -> tuple[float, float]:
    """Wall time, and the processor time of this process and all its descendants."""
    processor = 0.0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with suppress(psutil.Error):
            times = process.cpu_times()
            processor += times.user + times.system + times.children_user + times.children_system
    return time.perf_counter(), processor


def _since(began: tuple[float, float]) -> tuple[float, float]:
    wall, processor = _clocks()
    return wall - began[0], processor - began[1]


PARTS = (local, dask)
