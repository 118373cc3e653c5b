"""Benchmarks of pickup and delivery: published solutions, the search beside PyVRP, the bounds, and Algorithm 3."""

import math
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvrp
from harness import Row, few, limit, mean_percent, percent, public_data, reference_rows, solved
from pyvrp.stop import MaxRuntime

import depotlab
from depotlab.heuristics.pdp.insertion import insert_requests
from depotlab.instances.instance import data_of

SECONDS = 10
HARD = [
    *("lc103", "lc109", "lc204", "lr104", "lr109", "lr112", "lr202", "lr207", "lr211"),
    *("lrc102", "lrc106", "lrc108", "lrc201", "lrc204", "lr1_2_2", "lrc1_2_2", "lr2_2_2", "lrc2_2_2"),
]
SCALE = 10_000
"""PyVRP takes whole numbers. Times round up, so that its plans are valid."""


def reference() -> dict[str, tuple[int, float]]:
    return {row["instance"]: (int(row["vehicles"]), float(row["distance"])) for row in reference_rows("lilim")}


def file_of(name: str) -> Path:
    return next(public_data("lilim").glob(f"*/{name}.txt"))


def by_pyvrp(instance: depotlab.Instance) -> tuple[int | None, float | None]:
    """PyVRP's vehicles and distance, with the same fixed cost per vehicle; None if its plan is infeasible."""
    data, model = data_of(instance), pyvrp.Model()
    requests, size = data.requests, data.size
    early, late, service = (
        np.round(SCALE * each).astype(int) for each in (requests.early, requests.late, requests.service)
    )
    places = [model.add_location(0, 0) for _ in data.sites]
    day = {"tw_early": round(SCALE * data.hours.opens[0]), "tw_late": round(SCALE * data.hours.closes[0])}
    model.add_depot(places[data.depot], **day)
    model.add_vehicle_type(size, int(data.vehicle_capacity), fixed_cost=int(SCALE * data.vehicle_cost), **day)
    for pickup in range(size):
        tasks = (pickup, pickup + size)
        times = (int(values[task]) for task in tasks for values in (early, late, service))
        model.add_shipment(*(places[requests.site[task]] for task in tasks), *times, int(requests.quantity[pickup]))
    for (i, j), distance in np.ndenumerate(data.distance):
        model.add_edge(places[i], places[j], round(SCALE * distance), int(np.ceil(SCALE * data.time[i, j])))
    best = model.solve(MaxRuntime(limit(SECONDS)), seed=0, display=False).best
    return (best.num_routes(), best.distance() / SCALE) if best.is_feasible() else (None, None)


def solutions() -> Iterator[Row]:
    """`check` on every published solution."""
    known, files = reference(), few(sorted(public_data("lilim").glob("*/*.sol")))
    verdicts = {file.stem: depotlab.check(file.with_suffix(".txt"), file) for file in files}
    yield {
        "files": len(files),
        "valid": sum(verdict.valid for verdict in verdicts.values()),
        "at the published vehicles and distance": sum(
            each.metrics["vehicles"] == known[name][0] and abs(each.metrics["distance"] - known[name][1]) < 0.01
            for name, each in verdicts.items()
        ),
    }


def fleet() -> Iterator[Row]:
    """`search` and PyVRP on 18 hard Li & Lim files: 10 s each, one core, seed 0."""
    columns = ("best known vehicles", "best known distance", "vehicles", "distance", "PyVRP vehicles", "PyVRP distance")
    known, rows = reference(), []
    for name, result in zip(few(HARD), solved([file_of(name) for name in few(HARD)], "search", SECONDS), strict=True):
        instance, ours = depotlab.read(file_of(name)), result.metrics
        rows.append((*known[name], ours["vehicles"], ours["distance"], *by_pyvrp(instance)))
        yield {"file": name, **dict(zip(columns, rows[-1], strict=True))}
    totals = (None if None in values else sum(values) for values in zip(*rows, strict=True))
    yield {"file": "all", **dict(zip(columns, totals, strict=True))}


def distance() -> Iterator[Row]:
    """`search` on the 56 Li & Lim files of 100 tasks: 10 s each, one core, seed 0. Gaps at equal fleets."""
    known, gaps, files = reference(), [], few(sorted(public_data("lilim", "100").glob("*.txt")))
    for file, result in zip(files, solved(files, "search", SECONDS), strict=True):
        metrics = result.metrics
        if metrics["vehicles"] == known[file.stem][0]:
            gaps.append(metrics["distance"] / known[file.stem][1] - 1)
    yield {
        "files": len(files),
        "with the best known vehicles": len(gaps),
        "mean gap": mean_percent(gaps or [math.nan]),
        "worst gap": percent(max(gaps, default=None)),
    }


def tight() -> Iterator[Row]:
    """`auto` with 60 s on the Li & Lim files of 100 tasks with tight windows. Gaps are on distance, at that fleet."""
    known, folder = reference(), public_data("lilim", "100")
    files = few(file for kind in ("lc1", "lr1", "lrc1") for file in sorted(folder.glob(f"{kind}??.txt")))
    results = dict(zip((file.stem for file in files), solved(files, "auto", 60), strict=True))
    for kind in [*dict.fromkeys(name[:-2] for name in results), ""]:
        metrics = {name: result.metrics for name, result in results.items() if name.startswith(kind)}
        yield {
            "files": kind or "all",
            "count": len(metrics),
            "best known fleet": sum(each["vehicles"] == known[name][0] for name, each in metrics.items()),
            "fleet proved": sum(bool(each["fleet_proved"]) for each in metrics.values()),
            "mean certified gap": mean_percent(each["distance_gap"] for each in metrics.values()),
            "worst": percent(max(each["distance_gap"] for each in metrics.values())),
            "above best known": mean_percent(each["distance"] / known[name][1] - 1 for name, each in metrics.items()),
            "mean seconds": statistics.mean(results[name].seconds for name in metrics),
        }


def bounds() -> Iterator[Row]:
    """`auto` with 20 s where windows are wide, on public files and our own draws."""
    drawn = [depotlab.generate("pdp", size) for size in ("10-20", "25-50", "200-2000")]
    for result in solved(few([*map(file_of, ("lr201", "bar-n100-1")), *drawn]), "auto", 2 * SECONDS):
        yield {
            "instance": result.instance,
            "vehicles": result.metrics["vehicles"],
            "cost": result.objective,
            "gap": percent(result.gap),
            "distance gap": percent(result.metrics.get("distance_gap")),
            "seconds": result.seconds,
        }


def insertion() -> Iterator[Row]:
    """One call of Algorithm 3 on arrays, as an oracle: the median of 20, with all windows hard or all soft."""
    for size in ("25-50", "50-200"):
        data = data_of(depotlab.generate("pdp", size))
        for windows, weight in (("hard", np.inf), ("soft", 1.0)):
            seconds = []
            for _ in range(20):
                began = time.process_time()
                insert_requests(data, np.full(2 * data.size, weight))
                seconds.append(time.process_time() - began)
            yield {"class": size, "windows": windows, "milliseconds": 1000 * statistics.median(seconds)}


PARTS = (solutions, fleet, distance, tight, bounds, insertion)
