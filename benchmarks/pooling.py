"""Pooled transport, on our draws from the 14 files of Christofides, Mingozzi and Toth, and on the files themselves."""

import csv
import statistics
from collections.abc import Iterator
from functools import cache

from harness import Row, main, percent, public_data, solve_in_shell

import depotlab

FILES = range(1, 15)
SECONDS = 30


def draw(number: int) -> depotlab.Instance:
    file = public_data("cvrp", "CMT", f"CMT{number}.vrp")
    return depotlab.generate("pooling", str(len(depotlab.read(file).customers) + 1), seed=1, network=file)


@cache
def solved(number: int, scenario: str, method: str) -> depotlab.Result:
    return depotlab.solve(draw(number), method, time_limit=SECONDS, parameters={"scenario": scenario})


def _scenario(scenario: str) -> Iterator[Row]:
    savings = []
    for number in FILES:
        both = ga, search = solved(number, scenario, "ga"), solved(number, scenario, "search")
        savings.append(1 - search.objective / ga.objective)
        row = {
            "draw": f"CMT{number}",
            "ga": f"{ga.objective:,.0f}",
            "search": f"{search.objective:,.0f}",
            "saving": percent(savings[-1]),
            "vehicles": " / ".join(str(each.metrics["vehicles"]) for each in both),
            "fill rate": " / ".join(f"{each.metrics['fill_rate']:.1f}" for each in both),
            "seconds": " / ".join(f"{each.seconds:.1f}" for each in both),
        }
        yield row
    yield {**dict.fromkeys(row), "draw": "mean", "saving": percent(statistics.mean(savings))}


def ncs() -> Iterator[Row]:
    """No sharing: the full `ga`, and `search` with 30 s. Pairs are ga / search."""
    return _scenario("ncs")


def scs() -> Iterator[Row]:
    """Every used depot shared: the full `ga`, and `search` with 30 s. Pairs are ga / search."""
    return _scenario("scs")


def fcs() -> Iterator[Row]:
    """Free sharing: the full `ga`, and `search` with 30 s. Pairs are ga / search."""
    return _scenario("fcs")


def sharing() -> Iterator[Row]:
    """The change in cost against ncs, from the runs above."""
    for number in FILES:
        yield {"draw": f"CMT{number}"} | {
            f"{method}: {scenario}": percent(
                solved(number, scenario, method).objective / solved(number, "ncs", method).objective - 1
            )
            for method in ("ga", "search")
            for scenario in ("scs", "fcs")
        }


def bounds() -> Iterator[Row]:
    """The certified gap of `auto` under fcs, with 30 s."""
    gaps = {f"CMT{number}": solved(number, "fcs", "auto").gap for number in FILES}
    yield {name: percent(gap) for name, gap in {**gaps, "mean": statistics.mean(gaps.values())}.items()}


def cvrp() -> Iterator[Row]:
    """`search` with 10 s on the files as plain CVRPs: how far above the best known cost it ends."""
    rows = csv.DictReader(public_data("cvrp", "reference.csv").read_text().splitlines())
    gaps = {}
    for row in (row for row in rows if row["set"] == "CMT"):
        result = depotlab.solve(public_data("cvrp", "CMT", f"{row['instance']}.vrp"), "search", time_limit=10)
        gaps[row["instance"]] = result.objective / float(row["best_known"]) - 1
    yield {name: percent(gap) for name, gap in {**gaps, "mean": statistics.mean(gaps.values())}.items()}


def scale() -> Iterator[Row]:
    """`auto` with 60 s on 50 enterprises, 60 depots and 2,000 customers, from the shell."""
    result, gigabytes = solve_in_shell(depotlab.generate("pooling", "50-60-2000", seed=1), "--time-limit", 60)
    yield {"cost": result.objective, "gap": percent(result.gap), "seconds": result.seconds, "peak GB": gigabytes}


if __name__ == "__main__":
    main(ncs, scs, fcs, sharing, bounds, cvrp, scale)
