"""Inventory-location-routing: the public files of its two special cases, and our draws of the paper's classes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from harness import Row, few, mean_percent, measured, percent, public_data, reference_rows, solved

import depotlab

CASES = Path(__file__).parents[1] / "tests" / "cases"
HEAVIER = {"ordering_weight": 10, "distribution_weight": 10, "dc_holding_weight": 100, "retailer_holding_weight": 100}
METRICS = ("open_dcs", "total_capacity", "orders", "visits", "dc_inventory", "retailer_inventory")


def draws(*sizes: str) -> dict[str, depotlab.Instance]:
    return {
        f"{size} #{seed}": depotlab.generate("ilrp", size, seed=seed) for size, seed in few(product(sizes, (1, 2, 3)))
    }


def _against_best_known(sets: tuple[str, ...], most_customers: int) -> Iterator[Row]:
    rows = few(row for row in reference_rows("ilrp") if row["set"] in sets and int(row["customers"]) <= most_customers)
    results = solved([public_data("ilrp", row["set"], row["file"]) for row in rows], "search", 30)
    groups = defaultdict(list)
    for row, result in sorted(zip(rows, results, strict=True), key=lambda pair: int(pair[0]["customers"])):
        group = "Barreto" if row["set"] == "barreto" else f"{row['customers']} customers"
        groups[group].append((result.objective / float(row["best_known"]) - 1, result.seconds, row["file"]))
    for group, runs in {**groups, "all": [run for each in groups.values() for run in each]}.items():
        gaps, seconds, _ = zip(*runs, strict=True)
        yield {
            "files": group,
            "count": len(runs),
            "mean gap": mean_percent(gaps),
            "least": percent(min(gaps)),
            "worst": percent(max(gaps)),
            "worst file": max(runs)[2].removesuffix(".dat") if round(max(gaps), 4) else "",
            "mean seconds": sum(seconds) / len(runs),
        }


def location() -> Iterator[Row]:
    """`search` with 30 s on the Prodhon and Barreto files of up to 100 customers, against the best known costs."""
    return _against_best_known(("prodhon", "barreto"), 100)


def inventory() -> Iterator[Row]:
    """`search` with 30 s on the DIMACS files of up to 30 customers, against the best known costs."""
    return _against_best_known(("irp",), 30)


def proofs() -> Iterator[Row]:
    """Cold `exact` with 60 s on the solved cases and two DIMACS files: its status and seconds."""
    files = few(
        [*sorted(CASES.glob("ilrp-*.json")), *(public_data("ilrp", "irp", f"S_abs{n}n5_2_H3.dat") for n in "12")]
    )
    for file in files:
        row = {"instance": file.stem}
        for formulation, solver in (("tight", "highs"), ("tight", "scip"), ("paper", "highs")):
            (result,) = solved([file], "exact", 60, formulations=formulation, solvers=solver)
            gap = "" if result.status == "optimal" else f" ({percent(result.gap)} open)"
            row[f"{formulation}, {solver}"] = f"{result.objective or 0:,.2f} in {result.seconds:.1f} s{gap}"
        yield row


def _classes(sizes: tuple[str, ...], limits: dict[str, float]) -> Iterator[tuple[str, dict[str, depotlab.Result]]]:
    names, instances = zip(*draws(*sizes).items(), strict=True)
    results = zip(*(solved(instances, method, seconds) for method, seconds in limits.items()), strict=True)
    return ((name, dict(zip(limits, row, strict=True))) for name, row in zip(names, results, strict=True))


def _shown(result: depotlab.Result) -> str:
    return f"{result.objective:,.0f} ({result.seconds:.1f} s)"


def small() -> Iterator[Row]:
    """After the paper's Table 13: `auto` with 60 s, its gap, and how much more the heuristics cost with 10 s."""
    for name, by in _classes(("3-5-3-2", "5-15-4-4"), {"auto": 60, "sequential": 10, "hybrid": 10}):
        above = {
            method: percent(by[method].objective / by["auto"].objective - 1) for method in ("sequential", "hybrid")
        }
        yield {"draw": name, "auto": _shown(by["auto"]), "gap": percent(by["auto"].gap), **above}


def large() -> Iterator[Row]:
    """After the paper's Table 14, with 60 s. A saving is relative to the method before; the gap is that of `auto`."""
    for name, by in _classes(("5-50-3-3", "15-100-5-5"), dict.fromkeys(("sequential", "hybrid", "search", "auto"), 60)):
        yield {
            "draw": name,
            "sequential": _shown(by["sequential"]),
            "hybrid": _shown(by["hybrid"]),
            "hybrid saves": percent(1 - by["hybrid"].objective / by["sequential"].objective),
            "search": f"{by['search'].objective:,.0f}",
            "search saves": percent(1 - by["search"].objective / by["hybrid"].objective),
            "auto": f"{by['auto'].objective:,.0f}",
            "gap": percent(by["auto"].gap),
        }


def weights() -> Iterator[Row]:
    """After the paper's Tables 15-18: `search` with 20 s on 15-100-5-5 #1, with one weight raised at a time."""
    instance = depotlab.generate("ilrp", "15-100-5-5", seed=1)
    for change in few([{}, *({name: value} for name, value in HEAVIER.items())]):
        (result,) = solved([instance], "search", 20, set=change)
        label = "".join(f"`{name}` {value}" for name, value in change.items()) or "all 1"
        yield {"weights": label, **{name: f"{result.metrics[name]:,.0f}" for name in METRICS}}


def scale() -> Iterator[Row]:
    """Each heuristic with 120 s on the largest class, 20-150-7-7 #1."""
    instance = depotlab.generate("ilrp", "20-150-7-7", seed=1)
    for method in few(("sequential", "hybrid", "search")):
        yield {"method": method, **measured(instance, method, 120)}


PARTS = (location, inventory, proofs, small, large, weights, scale)
