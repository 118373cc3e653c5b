"""Warehouse sharing, on our draws from the Turkish network."""

import statistics
from collections.abc import Iterator
from itertools import product

from harness import Row, few, mean_percent, measured, percent, public_data, solved

import depotlab

MEDIUM_AND_LARGE = ("7-5-20", "7-5-25", "7-5-30", "7-10-30", "7-10-40")


def draws(
    sizes: tuple[str, ...], letters: str = "CMS", seeds: tuple[int, ...] = (1, 2, 3)
) -> dict[str, depotlab.Instance]:
    network = public_data("turkish", "Turkish_network.xls")
    return {
        f"{size}-{letter} #{seed}": depotlab.generate("wspsdp", f"{size}-{letter}", seed=seed, network=network)
        for size, letter, seed in few(product(sizes, letters, seeds))
    }


def small() -> Iterator[Row]:
    """`auto` with 120 s, and how far above its cost `search` ends with 5 s."""
    names, instances = zip(*draws(("5-5-5", "5-5-10")).items(), strict=True)
    results = solved(instances, "auto", 120), solved(instances, "search", 5, seeds=[1])
    for name, auto, search in zip(names, *results, strict=True):
        yield {
            "draw": name,
            "auto": auto.status,
            "cost": auto.objective,
            "gap": percent(auto.gap),
            "seconds": auto.seconds,
            "search": percent(search.objective / auto.objective - 1),
        }


def large() -> Iterator[Row]:
    """`search` with 10 s over 10 seeds. Above its best: its worst seed, `exact` with 60 s and `alnds` with 10 s."""
    names, instances = zip(*draws(("7-10-40",)).items(), strict=True)
    peers = solved(instances, "exact", 60), solved(instances, "alnds", 10)
    for name, instance, exact, alnds in zip(names, instances, *peers, strict=True):
        costs = [result.objective for result in solved([instance], "search", 10, seeds=few(range(10)))]
        yield {
            "draw": name,
            "search best": min(costs),
            "RSD": percent(statistics.stdev(costs) / statistics.mean(costs)),
            "worst": percent(max(costs) / min(costs) - 1),
            "exact": percent(exact.objective / min(costs) - 1) if exact.plan else "no plan",
            "alnds": percent(alnds.objective / min(costs) - 1),
            "alnds iterations/s": f"{alnds.statistics['iterations'] / alnds.seconds:,.0f}",
        }


def bounds() -> Iterator[Row]:
    """`auto` with 60 s on the paper's 20 medium and large classes, and how far above it `alnds` ends with 5 s."""
    names, instances = zip(*draws(MEDIUM_AND_LARGE, "CMSL", (1,)).items(), strict=True)
    autos, peers = solved(instances, "auto", 60), solved(instances, "alnds", 5)
    above = [alnds.objective / auto.objective - 1 for auto, alnds in zip(autos, peers, strict=True)]
    for name, auto, alnds in zip(names, autos, above, strict=True):
        yield {
            "draw": name,
            "cost": auto.objective,
            "bound": auto.bound,
            "gap": percent(auto.gap),
            "alnds": percent(alnds),
        }
    yield {
        "draw": "mean",
        "cost": None,
        "bound": None,
        "gap": mean_percent(a.gap for a in autos),
        "alnds": mean_percent(above),
    }


def scale() -> Iterator[Row]:
    """A synthetic 20-50-400-C with 30 s."""
    instance = depotlab.generate("wspsdp", "20-50-400-C", seed=1)
    for method in few(("alnds", "search", "auto")):
        yield {"method": method, **measured(instance, method, 30)}


PARTS = (small, large, bounds, scale)
