"""Service network design, on the files of Boland, Hewitt, Marshall and Savelsbergh and on generated hub networks."""

import csv
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from harness import Row, main, percent, public_data, solve_in_shell

import depotlab
from depotlab.decomposition.sndp.oracle import route_commodities
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run


def reference() -> Iterator[Row]:
    """`ddd` and `exact` with 60 s, and `search` with 2 s, against the reference values."""
    for row in csv.DictReader(public_data("sndp", "reference.csv").read_text().splitlines()):
        instance = depotlab.read(public_data("sndp", row["file"]))
        ddd = depotlab.solve(instance, "ddd", time_limit=60)
        try:
            result = depotlab.solve(instance, "exact", time_limit=60)
            exact, seconds = f"{result.status} {result.objective or ''}", result.seconds
        except depotlab.ModelTooLargeError:
            exact, seconds = "too large", None
        yield {
            **row,
            "search": depotlab.solve(instance, "search", time_limit=2).objective,
            "ddd": f"{ddd.status} {ddd.objective or ''}",
            "ddd s": ddd.seconds,
            "exact": exact,
            "exact s": seconds,
        }


def scale() -> Iterator[Row]:
    """`auto` with 60 s on the 1-minute files of 200 and 400 commodities, from the shell."""
    for name in ("c37", "c38", "c53", "c64"):
        result, gigabytes = solve_in_shell(
            public_data("sndp", "1minute", f"{name}_.1111_.25_1.txt"), "--time-limit", 60
        )
        figures = {"cost": result.objective, "bound": result.bound, "gap": percent(result.gap)}
        yield {"file": name, **figures, "seconds": result.seconds, "peak GB": gigabytes}


def oracle() -> Iterator[Row]:
    """Milliseconds for one call from arrays over 5 draws: two days, open from 6:00 to 20:00, kernels loaded."""
    depotlab.solve("sndp-small")
    hour = np.arange(48) % 24
    for size in ("3-25", "2-200", "5-200", "10-200"):
        for penalty in (None, 0.1):
            times = []
            for seed in range(5):
                data = data_of(depotlab.generate("sndp", size, seed=seed))
                data = replace(
                    data, open_at=np.tile((hour >= 6) & (hour < 20), (len(data.travel), 1)), horizon=(0, 2880)
                )
                began = time.perf_counter()
                route_commodities(data, penalty, Run.begin(60))
                times.append(1000 * (time.perf_counter() - began))
            yield {"class": size, "penalty": penalty, "median": statistics.median(times), "worst": max(times)}


if __name__ == "__main__":
    main(reference, scale, oracle)
