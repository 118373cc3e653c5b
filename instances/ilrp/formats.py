"""Readers for the benchmark files of two special cases of inventory-location-routing.

A location-routing file (Prodhon, Barreto) becomes an instance with one period and one product. An inventory routing
file (DIMACS) becomes one with a single DC, whose receipts are the supplier's production.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.distances import euclidean, symmetric_table
from depotlab.instances.ilrp.data import MOST_PERIODS
from depotlab.instances.lines import Line, Lines
from depotlab.instances.problem import Document, FileFormat
from depotlab.runtime.arrays import Floats

_MOST_NODES = 2000
"""Larger files are refused, since every pair of nodes may become a row of the distances table."""
_PRODUCT = {"id": "goods", "volume": 1, "order_cost": 0, "dc_holding": 0, "retailer_holding": 0}
_DIMACS_HEADER = ("nodes", "periods", "vehicle capacity", "vehicles")
_SUPPLIER = ("id", "x", "y", "stock", "production", "holding")
_CUSTOMER = ("id", "x", "y", "stock", "maximum", "minimum", "demand", "holding")

Row = dict[str, Any]


def _is_prodhon(lines: Lines) -> bool:
    return all(line.text.isdecimal() for line in lines.all[:2]) and all(len(each.words) == 2 for each in lines.all[2:3])


def _read_prodhon(lines: Lines) -> Document:
    def number(what: str) -> float:
        return lines.take(what).numbers(1, what)[0]

    def whole(what: str, least: int, most: int) -> int:
        line = lines.take(what)
        return line.whole(line.numbers(1, what)[0], what, least, most)

    def sites(letter: str, count: int) -> list[Row]:
        names = [f"{letter}{each}" for each in range(1, count + 1)]
        return [{"id": name, **_row(lines.take(f"the position of {name}"), ("x", "y"))} for name in names]

    customers, depots = (whole(f"the number of {kind}", 1, _MOST_NODES // 2) for kind in ("customers", "depots"))
    dcs, retailers = sites("D", depots), sites("R", customers)
    vehicle_capacity = number("the vehicle capacity")
    levels = [{"dc": dc["id"], "capacity": number(f"the capacity of {dc['id']}")} for dc in dcs]
    demands = {retailer["id"]: number(f"the demand of {retailer['id']}") for retailer in retailers}
    for level in levels:
        level["opening_cost"] = number(f"the opening cost of {level['dc']}")
    route_cost = number("the cost of a route")
    unrounded = whole("the flag for unrounded costs", 0, 1)
    lines.expect_end("the flag for unrounded costs")
    return {
        "parameters": {"periods": 1},
        "dcs": dcs,
        "levels": levels,
        "retailers": retailers,
        "products": [_PRODUCT],
        "demands": [_per_period("retailer", name, 1, quantity) for name, quantity in demands.items()],
        "vehicles": [{"id": "truck", "capacity": vehicle_capacity, "fixed_cost": route_cost, "rate": 1}],
        "distances": [] if unrounded else _distances(dcs + retailers, lambda length: np.ceil(100 * length)),
    }


def _is_dimacs(lines: Lines) -> bool:
    expected = zip(lines.all, (_DIMACS_HEADER, _SUPPLIER), strict=False)
    return all(len(line.words) == len(columns) and line.words[0].isdecimal() for line, columns in expected)


def _read_dimacs(lines: Lines) -> Document:
    first = lines.take("the header")
    header = _row(first, _DIMACS_HEADER)
    nodes = first.whole(header["nodes"], "the number of nodes", 1, _MOST_NODES)
    horizon = range(1, first.whole(header["periods"], "the number of periods", 1, MOST_PERIODS) + 1)
    count = first.whole(header["vehicles"], "the number of vehicles")
    supplier = _site(lines.take("the supplier"), _SUPPLIER)
    customers = [_site(lines.take(f"customer {each:,} of {nodes - 1:,}"), _CUSTOMER) for each in range(1, nodes)]
    lines.expect_end(f"the {nodes:,} nodes that line {first.number} announces")

    sites, dc = [supplier, *customers], supplier["id"]
    distances = _distances(sites, lambda length: np.floor(length + 0.5))
    goods = sum(site["stock"] for site in sites) + len(horizon) * supplier["production"]
    most_cost_per_period = 2 * nodes * np.max(distances["distance"].to_numpy(), initial=0.0)
    most_cost_per_period += goods * max(site["holding"] for site in sites)
    return {
        "parameters": {"periods": len(horizon)},
        "dcs": [{key: supplier[key] for key in ("id", "x", "y")}],
        "levels": [{"dc": dc, "opening_cost": 0}],
        "retailers": [{"id": c["id"], "x": c["x"], "y": c["y"], "capacity": c["maximum"]} for c in customers],
        # The file's supplier can't order, so an order is made to cost more than any plan without one.
        "products": [{**_PRODUCT, "order_cost": np.ceil(len(horizon) * most_cost_per_period) + 1}],
        "demands": [_per_period("retailer", c["id"], period, c["demand"]) for c in customers for period in horizon],
        "vehicles": [
            {"id": "truck", "capacity": header["vehicle capacity"], "fixed_cost": 0, "rate": 1, "max_count": count}
        ],
        "stock": [
            {"site": site["id"], "product": _PRODUCT["id"], "initial": site["stock"], "holding": site["holding"]}
            for site in sites
        ],
        "receipts": [_per_period("dc", dc, period, supplier["production"]) for period in horizon],
        "distances": distances,
    }


def _row(line: Line, columns: tuple[str, ...]) -> Row:
    return dict(zip(columns, line.numbers(len(columns), ", ".join(columns)), strict=True))


def _site(line: Line, columns: tuple[str, ...]) -> Row:
    row = _row(line, columns)
    if row.get("minimum"):
        raise line.error(f"a minimum stock of {row['minimum']:g} is not supported; it must be 0")
    return {**row, "id": str(line.whole(row["id"], "an id"))}


def _per_period(column: str, site: str, period: int, quantity: float) -> Row:
    return {column: site, "product": _PRODUCT["id"], "period": period, "quantity": quantity}


def _distances(sites: list[Row], rounded: Callable[[Floats], Floats]) -> pd.DataFrame:
    with np.errstate(over="ignore"):  # a coordinate that overflows is reported later, with its row
        lengths = rounded(euclidean(np.array([(site["x"], site["y"]) for site in sites])))
    return symmetric_table([site["id"] for site in sites], lengths)


PRODHON = FileFormat("prodhon", _is_prodhon, _read_prodhon)
DIMACS = FileFormat("dimacs-irp", _is_dimacs, _read_dimacs)
