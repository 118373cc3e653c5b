"""Tiny pooled transport instances of mixed magnitudes."""

import math
from itertools import pairwise, product

import depotlab

from support import pooling_odd

ITERATIONS = {"auto": 10, "search": 10, "ga": 1}
_GREATEST = 1e15
"""No table takes a greater number."""


def draw(numbers):
    many = numbers.chance(0.1)  # too many enterprises for a variable per group, on ordinary data
    sizes = (7, 2, numbers.count(1, 2)) if many else (numbers.count(1, 3), numbers.count(1, 3), numbers.count(1, 4))
    enterprises, depots, customers = (
        [f"{kind}{n}" for n in range(size)] for kind, size in zip("EDC", sizes, strict=True)
    )
    pairs = [pair for pair in product(enterprises, customers) if numbers.chance(0.7)] or [("E0", "C0")]
    orders = numbers.quantities(len(pairs))
    demands = [
        {"enterprise": enterprise, "customer": customer, "quantity": 0 if numbers.chance(0.08) else order}
        for (enterprise, customer), order in zip(pairs, orders, strict=True)
    ]
    supplies = [sum(row["quantity"] for row in demands if row["enterprise"] == name) for name in enterprises]
    supplies = [supply for supply in supplies if supply] or orders
    frequency = numbers.pick(1, 1, 0.1, 52)
    parameters = {
        "scenario": numbers.pick("fcs", "fcs", "fcs", "scs", "scs" if many else "ncs"),
        "frequency": frequency,
        "small_capacity": _vehicle(numbers, orders),
        "large_capacity": min(frequency * _vehicle(numbers, supplies), _GREATEST),
        "small_rate": numbers.rate(),
        "large_rate": numbers.rate(),
        "service_time": numbers.pick(0, 0, 4.5),
        "rounding": numbers.pick("none", "none", "nearest"),
    }
    tables = {
        "enterprises": [{"id": name} for name in enterprises],
        "depots": [
            {"id": name, "capacity": None if numbers.chance(0.3) else _limit(numbers, supplies)} for name in depots
        ],
        "customers": [{"id": name} for name in customers],
    }
    minutes = _place(numbers, tables)
    if numbers.chance(0.5):
        stops = [name for name in customers if numbers.chance(0.7)] or customers
        route = sum(minutes[leg] for leg in pairwise(["D0", *stops, "D0"])) + parameters["service_time"] * len(stops)
        parameters["max_duration"] = numbers.pick(route, route, route * (1 - 1e-6), 1.3 * route, 150, 1e9, 1e9, 0)
    return depotlab.from_tables("pooling", parameters, demands=demands, **tables)


def _vehicle(numbers, quantities):
    """A capacity. One in four is of the size of the small orders, so that a huge one takes many vehicles."""
    small = sorted(quantities)[: max(len(quantities) // 2, 1)]
    return _limit(numbers, small if numbers.chance(0.25) else quantities)


def _limit(numbers, quantities):
    return min(numbers.limit(quantities), _GREATEST)


def _place(numbers, tables):
    """Give the sites coordinates or a table of distances. Returns the minutes between them."""
    sites = [site for rows in tables.values() for site in rows]
    if numbers.chance(0.25):
        for site in sites:
            site.update(x=numbers.count(0, 40), y=numbers.count(0, 40))
        return {(a["id"], b["id"]): math.hypot(a["x"] - b["x"], a["y"] - b["y"]) for a in sites for b in sites}
    rows = tables["distances"] = numbers.distances([site["id"] for site in sites])
    timed, barred = numbers.chance(0.4), numbers.pick(0, 0, 0.1)
    for row in rows:
        if numbers.chance(barred):
            row["distance"] = 10.0**numbers.powers
        if timed:
            row["time"] = row["distance"] * numbers.pick(0, 0.5, 1, 1, 2)
    return {(row["from"], row["to"]): row.get("time", row["distance"]) for row in rows}


def optimum(instance):
    best = pooling_odd.optimum(instance)
    return None if math.isinf(best) else float(best)
