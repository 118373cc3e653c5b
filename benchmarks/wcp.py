"""Warehouse clustering, on the OR-Library's p-median files and on uniform random sites."""

import statistics
import time
from collections.abc import Iterator

from harness import Row, few, measured, public_data, reference_rows, solved

import depotlab
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run


def pmed() -> Iterator[Row]:
    """`search` with 10 s and `auto` with 30 s, against the published optima."""
    rows = few(reference_rows("pmed"))
    files = [public_data("pmed", f"{row['instance']}.txt") for row in rows]
    for row, search, auto in zip(rows, solved(files, "search", 10), solved(files, "auto", 30), strict=True):
        yield {
            "file": row["instance"],
            "sites": row["nodes"],
            "clusters": row["p"],
            "optimum": float(row["optimal"]),
            "search": search.objective,
            "found after s": search.trace["time"][search.trace["incumbent"] <= search.objective].min(),
            "auto": auto.objective,
            "status": auto.status,
            "seconds": auto.seconds,
        }


def scale() -> Iterator[Row]:
    """`auto` with 30 s on 2,000 uniform random sites."""
    for size in ("2000-20", "2000-200"):
        yield {"class": size, **measured(depotlab.generate("wcp", size, seed=1), "auto", 30)}


def oracle() -> Iterator[Row]:
    """Milliseconds for one optimal clustering from arrays, over 20 draws, with the kernels loaded."""
    depotlab.solve("wcp-medium")
    for size in few(("5-2", "20-4", "50-5", "100-10", "200-5", "200-20", "200-60")):
        times = []
        for seed in range(20):
            data = data_of(depotlab.generate("wcp", size, seed=seed))
            began = time.perf_counter()
            optimal_clustering(data, Run.begin())
            times.append(1000 * (time.perf_counter() - began))
        yield {"class": size, "median": statistics.median(times), "worst": max(times)}


PARTS = (pmed, scale, oracle)
