"""Pooled transport, on our draws from the 14 files of Christofides, Mingozzi and Toth, and on the files themselves."""

import statistics
from collections.abc import Iterator
from functools import cache

from harness import Row, few, measured, percent, public_data, reference_rows, solved

import depotlab

FILES = range(1, 15)
SECONDS = 30


def draw(number: int) -> depotlab.Instance:
    file = public_data("cvrp", "CMT", f"CMT{number}.vrp")
    return depotlab.generate("pooling", str(len(depotlab.read(file).customers) + 1), seed=1, network=file)


@cache
def results(scenario: str, method: str) -> dict[int, depotlab.Result]:
    found = solved([draw(number) for number in few(FILES)], method, SECONDS, set={"scenario": scenario})
    return dict(zip(few(FILES), found, strict=True))


def _scenario(scenario: str) -> Iterator[Row]:
    savings = []
    for number in few(FILES):
        both = ga, search = results(scenario, "ga")[number], results(scenario, "search")[number]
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
    for number in few(FILES):
        yield {"draw": f"CMT{number}"} | {
            f"{method}: {scenario}": percent(
                results(scenario, method)[number].objective / results("ncs", method)[number].objective - 1
            )
            for method in ("ga", "search")
            for scenario in ("scs", "fcs")
        }


def bounds() -> Iterator[Row]:
    """The certified gap of `auto` under fcs, with 30 s."""
    gaps = {f"CMT{number}": results("fcs", "auto")[number].gap for number in few(FILES)}
    yield {name: percent(gap) for name, gap in {**gaps, "mean": statistics.mean(gaps.values())}.items()}


def cvrp() -> Iterator[Row]:
    """`search` with 10 s on the files as plain CVRPs: how far above the best known cost it ends."""
    rows = few(row for row in reference_rows("cvrp") if row["set"] == "CMT")
    found = solved([public_data("cvrp", "CMT", f"{row['instance']}.vrp") for row in rows], "search", 10)
    gaps = {
        row["instance"]: each.objective / float(row["best_known"]) - 1 for row, each in zip(rows, found, strict=True)
    }
    yield {name: percent(gap) for name, gap in {**gaps, "mean": statistics.mean(gaps.values())}.items()}


def scale() -> Iterator[Row]:
    """`auto` with 60 s on 50 enterprises, 60 depots and 2,000 customers."""
    yield measured(depotlab.generate("pooling", "50-60-2000", seed=1), "auto", 60)


PARTS = (ncs, scs, fcs, sharing, bounds, cvrp, scale)
