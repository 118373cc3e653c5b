"""Service network design, on the files of Boland, Hewitt, Marshall and Savelsbergh and on generated hub networks."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from harness import Row, few, measured, public_data, reference_rows, solved

import depotlab
from depotlab.decomposition.sndp.oracle import route_commodities
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run


def reference() -> Iterator[Row]:
    """`ddd` and `exact` with 60 s, and `search` with 2 s, against the reference values."""
    rows = few(reference_rows("sndp"))
    files = [public_data("sndp", row["file"]) for row in rows]
    results = solved(files, "search", 2), solved(files, "ddd", 60), solved(files, "exact", 60)
    for row, search, ddd, exact in zip(rows, *results, strict=True):
        yield {
            **row,
            "search": search.objective,
            "ddd": f"{ddd.status} {ddd.objective or ''}",
            "ddd s": ddd.seconds,
            "exact": f"{exact.status} {exact.objective or ''}" if exact else "too large",
            "exact s": exact and exact.seconds,
        }


def scale() -> Iterator[Row]:
    """`auto` with 60 s on the 1-minute files of 200 and 400 commodities."""
    for name in few(("c37", "c38", "c53", "c64")):
        yield {"file": name, **measured(public_data("sndp", "1minute", f"{name}_.1111_.25_1.txt"), "auto", 60)}


def oracle() -> Iterator[Row]:
    """Milliseconds for one call from arrays over 5 draws: two days, open from 6:00 to 20:00, kernels loaded."""
    depotlab.solve("sndp-small")
    hour = np.arange(48) % 24
    for size in few(("3-25", "2-200", "5-200", "10-200")):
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


PARTS = (reference, scale, oracle)
