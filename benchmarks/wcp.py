"""Warehouse clustering, on the OR-Library's p-median files and on uniform random sites."""

import csv
import statistics
import time
from collections.abc import Iterator

from harness import Row, main, percent, public_data, solve_in_shell

import depotlab
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run


def pmed() -> Iterator[Row]:
    """`search` with 10 s and `auto` with 30 s, against the published optima."""
    for row in csv.DictReader(public_data("pmed", "reference.csv").read_text().splitlines()):
        instance = depotlab.read(public_data("pmed", f"{row['instance']}.txt"))
        search, auto = depotlab.solve(instance, "search", time_limit=10), depotlab.solve(instance, time_limit=30)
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
    """`auto` with 30 s on 2,000 uniform random sites, from the shell."""
    for size in ("2000-20", "2000-200"):
        result, gigabytes = solve_in_shell(depotlab.generate("wcp", size, seed=1), "--time-limit", 30)
        yield {
            "class": size,
            "cost": result.objective,
            "bound": result.bound,
            "gap": percent(result.gap),
            "seconds": result.seconds,
            "peak GB": gigabytes,
        }


def oracle() -> Iterator[Row]:
    """Milliseconds for one optimal clustering from arrays, over 20 draws, with the kernels loaded."""
    depotlab.solve("wcp-medium")
    for size in ("5-2", "20-4", "50-5", "100-10", "200-5", "200-20", "200-60"):
        times = []
        for seed in range(20):
            data = data_of(depotlab.generate("wcp", size, seed=seed))
            began = time.perf_counter()
            optimal_clustering(data, Run.begin())
            times.append(1000 * (time.perf_counter() - began))
        yield {"class": size, "median": statistics.median(times), "worst": max(times)}


if __name__ == "__main__":
    main(pmed, scale, oracle)
