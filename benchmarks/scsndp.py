"""Benchmarks of the integrated problem, on instances that we generate in the paper's classes."""

import statistics
from collections.abc import Iterator
from itertools import product

from harness import Row, few, measured, percent, solved

import depotlab
from depotlab.instances.instance import data_of

SECONDS = 60


def classes() -> Iterator[Row]:
    """`bandit` and `search` with 60 s, generator seed 1. A saving is relative to the dearer plan."""
    savings: dict[str, list[float]] = {"bandit on γ = C": [], "bandit on best γ": [], "search on bandit": []}
    for size, regions in few(product(("25-25", "25-100", "50-100", "100-200"), (1, 5))):
        instance = depotlab.generate("scsndp", f"{size}-{regions}", seed=1)
        (sequential,) = solved([instance], "sequential", SECONDS, options={"clusters": regions})
        bandit, search = (solved([instance], method, SECONDS)[0] for method in ("bandit", "search"))
        best_first = min(bandit.statistics["first_costs"].values())
        pairs = [(bandit, sequential.objective), (bandit, best_first), (search, bandit.objective)]
        for values, (result, baseline) in zip(savings.values(), pairs, strict=True):
            values.append(1 - result.objective / baseline)
        row = {
            "class": f"{size}-{regions}",
            "all direct": f"{data_of(instance).direct_cost.sum():,.0f}",
            **{each.method: f"{each.objective:,.0f}" for each in (sequential, bandit, search)},
            "vehicles": " / ".join(str(each.metrics["vehicles"]) for each in (sequential, bandit, search)),
            "hubs": f"{bandit.metrics['hubs']} / {search.metrics['hubs']}",
            "seconds per round": f"{bandit.seconds / bandit.statistics['iterations']:.3f}",
            **{name: percent(values[-1]) for name, values in savings.items()},
        }
        yield row
    means = {name: percent(statistics.mean(values)) for name, values in savings.items()}
    yield {**dict.fromkeys(row), "class": "mean", **means}


def scale() -> Iterator[Row]:
    """200 sites and 2,000 commodities in 5 regions, with 60 s."""
    instance = depotlab.generate("scsndp", "200-2000-5", seed=1)
    for method in few(("sequential", "bandit", "auto")):
        row = measured(instance, method, SECONDS)
        share = percent(row["cost"] / data_of(instance).direct_cost.sum())
        yield {"method": method, "cost": None, "of all direct": share} | row


PARTS = (classes, scale)
