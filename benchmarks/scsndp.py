"""The integrated problem, on our draws of the paper's classes."""

import statistics
from collections.abc import Iterator
from itertools import product

from harness import Row, main, percent, solve_in_shell

import depotlab
from depotlab.instances.instance import data_of

SECONDS = 60


def classes() -> Iterator[Row]:
    """`bandit` and `search` with 60 s, generator seed 1. A saving is relative to the dearer plan."""
    savings: dict[str, list[float]] = {"bandit on γ = C": [], "bandit on best γ": [], "search on bandit": []}
    for size, regions in product(("25-25", "25-100", "50-100", "100-200"), (1, 5)):
        instance = depotlab.generate("scsndp", f"{size}-{regions}", seed=1)
        sequential = depotlab.solve(instance, "sequential", time_limit=SECONDS, options={"clusters": regions})
        bandit, search = (depotlab.solve(instance, method, time_limit=SECONDS) for method in ("bandit", "search"))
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
    """200 sites and 2,000 commodities in 5 regions, with 60 s, from the shell."""
    instance = depotlab.generate("scsndp", "200-2000-5", seed=1)
    for method in ("sequential", "bandit", "auto"):
        result, gigabytes = solve_in_shell(instance, "--method", method, "--time-limit", SECONDS)
        yield {
            "method": method,
            "cost": f"{result.objective:,.0f}",
            "of all direct": percent(result.objective / data_of(instance).direct_cost.sum()),
            "gap": percent(result.gap),
            "seconds": result.seconds,
            "peak GB": gigabytes,
        }


if __name__ == "__main__":
    main(classes, scale)
