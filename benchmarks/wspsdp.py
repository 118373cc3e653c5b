"""Warehouse sharing, on our draws from the Turkish network."""

import statistics
from collections.abc import Iterator
from itertools import product

from harness import Row, main, percent, public_data, solve_in_shell

import depotlab


def draws(*sizes: str) -> Iterator[tuple[str, depotlab.Instance]]:
    network = public_data("turkish", "Turkish_network.xls")
    for size, letter, seed in product(sizes, "CMS", (1, 2, 3)):
        yield f"{size}-{letter} #{seed}", depotlab.generate("wspsdp", f"{size}-{letter}", seed=seed, network=network)


def small() -> Iterator[Row]:
    """`auto` with 120 s, and how far above its cost `search` ends with 5 s."""
    for name, instance in draws("5-5-5", "5-5-10"):
        auto, search = (
            depotlab.solve(instance, time_limit=120),
            depotlab.solve(instance, "search", time_limit=5, seed=1),
        )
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
    for name, instance in draws("7-10-40"):
        costs = [depotlab.solve(instance, "search", time_limit=10, seed=seed).objective for seed in range(10)]
        exact, alnds = (
            depotlab.solve(instance, "exact", time_limit=60),
            depotlab.solve(instance, "alnds", time_limit=10),
        )
        yield {
            "draw": name,
            "search best": min(costs),
            "RSD": percent(statistics.stdev(costs) / statistics.mean(costs)),
            "worst": percent(max(costs) / min(costs) - 1),
            "exact": percent(exact.objective / min(costs) - 1) if exact.plan else "no plan",
            "alnds": percent(alnds.objective / min(costs) - 1),
            "alnds iterations/s": f"{alnds.statistics['iterations'] / alnds.seconds:,.0f}",
        }


def scale() -> Iterator[Row]:
    """A synthetic 20-50-400-C with 30 s, from the shell."""
    instance = depotlab.generate("wspsdp", "20-50-400-C", seed=1)
    for method in ("alnds", "search", "auto"):
        result, gigabytes = solve_in_shell(instance, "--method", method, "--time-limit", 30)
        yield {
            "method": method,
            "cost": result.objective,
            "gap": percent(result.gap),
            "seconds": result.seconds,
            "peak GB": gigabytes,
        }


if __name__ == "__main__":
    main(small, large, scale)
