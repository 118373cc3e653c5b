"""VRPLIB files, as one enterprise at its only depot, and their solution files.

The vrplib package would read them, but it neither says on which line a file is damaged nor notices a missing row.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.distances import MOST_SITES
from depotlab.instances.lines import Line, Lines
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution, to_plan
from depotlab.instances.problem import Document, FileFormat
from depotlab.instances.tables import Plan
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_0-9]*)\s*:?\s*(.*)")
_SECTIONS = ("NODE_COORD_SECTION", "DEMAND_SECTION", "DEPOT_SECTION")
_HEADERS = ("DIMENSION", "CAPACITY", "DISTANCE", "SERVICE_TIME", "TYPE", "EDGE_WEIGHT_TYPE")
_IGNORED = ("NAME", "COMMENT", "VEHICLES", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_LINES_TO_RECOGNISE = 15


class Cvrp(NamedTuple):
    points: Floats
    demand: Floats
    depot: int
    parameters: dict[str, float | str | None]
    """The file's vehicle capacity, duration limit, service time and rounding, under their names here."""


def recognises(lines: Lines) -> bool:
    keywords = {match[1].upper() for line in lines.all[:_LINES_TO_RECOGNISE] if (match := _KEYWORD.match(line.text))}
    return not keywords.isdisjoint(("DIMENSION", "EDGE_WEIGHT_TYPE", *_SECTIONS))


def read_cvrp(lines: Lines) -> Cvrp:
    headers, sections = _parts(lines)
    last = lines.all[-1]
    for name in ("DIMENSION", "CAPACITY", *_SECTIONS[:2]):
        if name not in headers:
            raise last.error(f"the file ends without {name}")

    def number(name: str) -> float | None:
        return headers[name].numbers(1, name)[0] if name in headers else None

    nodes = headers["DIMENSION"].whole(number("DIMENSION") or 0, "DIMENSION", 1, MOST_SITES - 1)
    points, demand = (
        _by_node(headers[name], sections[name], nodes, what)
        for name, what in zip(_SECTIONS, ("node x y", "node demand"), strict=False)
    )
    depots = [
        (line, line.number_in(word, "a depot")) for line in sections.get("DEPOT_SECTION", []) for word in line.words
    ]
    depots = [(line, value) for line, value in depots if value != -1]
    if len(depots) > 1:
        raise depots[1][0].error("a second depot; only files with one can be read")
    depot = depots[0][0].whole(depots[0][1], "the depot", 1, nodes) - 1 if depots else 0
    has_decimals = any("." in line.text for line in sections["NODE_COORD_SECTION"])
    parameters: dict[str, float | str | None] = {
        "small_capacity": number("CAPACITY"),
        "max_duration": number("DISTANCE"),
        "service_time": number("SERVICE_TIME"),
        "rounding": "none" if has_decimals else "nearest",
    }
    return Cvrp(points, demand[:, 0], depot, parameters)


def _parts(lines: Lines) -> tuple[dict[str, Line], dict[str, list[Line]]]:
    """Each keyword's line with its value alone, and each section's lines."""
    headers: dict[str, Line] = {}
    sections: dict[str, list[Line]] = {}
    rows = None
    for line in lines.rest():
        if not (match := _KEYWORD.fullmatch(line.text)):
            if rows is None:
                raise line.error("expected a keyword, such as CAPACITY or NODE_COORD_SECTION")
            rows.append(line)
            continue
        keyword, value = match[1].upper(), match[2].strip('" \t')
        if keyword == "EOF":
            break
        if keyword not in (*_SECTIONS, *_HEADERS, *_IGNORED):
            raise line.error(f"{keyword} is not a keyword of a capacitated routing file with coordinates")
        if keyword in headers and keyword not in _IGNORED:
            raise line.error(f"{keyword} is given twice")
        if keyword == "EDGE_WEIGHT_TYPE" and value.upper() != "EUC_2D":
            raise line.error(f"only EUC_2D distances can be read, not {value}")
        if keyword == "TYPE" and value.upper() not in ("CVRP", "DCVRP"):
            raise line.error(f"only CVRP files can be read, not {value}")
        headers[keyword] = line._replace(text=value)
        rows = sections.setdefault(keyword, []) if keyword in _SECTIONS else None
    return headers, sections


def _by_node(heading: Line, rows: list[Line], nodes: int, what: str) -> Floats:
    values: dict[int, list[float]] = {}
    for line in rows:
        node, *figures = line.numbers(len(what.split()), what)
        if values.setdefault(line.whole(node, "the node", 1, nodes), figures) is not figures:
            raise line.error(f"node {node:.0f} is given twice")
    if len(values) < nodes:
        raise [heading, *rows][-1].error(f"the section ends here, after {len(values)} of {nodes} nodes ({what})")
    return np.array([values[node] for node in sorted(values)])


def _read(lines: Lines) -> Document:
    points, demand, depot, parameters = read_cvrp(lines)
    sites = pd.DataFrame({"id": np.arange(1, len(points) + 1).astype(str), "x": points[:, 0], "y": points[:, 1]})
    first_level = {"large_capacity": parameters["small_capacity"], "large_rate": 0}
    return {
        "parameters": {"scenario": "fcs", "frequency": 1, "small_rate": 1, **first_level, **parameters},
        "enterprises": sites.loc[[depot]].assign(id="shipper"),
        "depots": sites.loc[[depot]],
        "customers": sites.drop(index=depot),
        "demands": pd.DataFrame({"enterprise": "shipper", "customer": sites["id"], "quantity": demand}).drop(
            index=depot
        ),
    }


def read_solution(lines: Lines, data: Data) -> Plan:
    """Lines like `Route #1: 3 1 2`, where the customers count from 1 in the order of their table."""
    routes = []
    for line in lines.rest():
        if match := re.fullmatch(r"route\s*#?\s*\d+\s*:(.*)", line.text, re.IGNORECASE):
            numbers = (line.number_in(word, "a customer") for word in match[1].split())
            routes.append(tuple(line.whole(number, "a customer", 1, len(data.customers)) - 1 for number in numbers))
        elif not line.text[0].isalpha() or line.text.lower().startswith("route"):
            raise line.error("expected a route, such as `Route #1: 3 1 2`")
    if not routes or len(data.depots) > 1:
        raise InputError(f"{lines.source}: expected a result, or the routes of an instance with one depot")
    # A customer that exactly fills a vehicle has a route of its own in the file, but is a full load in a plan.
    full, remainder = data.split(data.demand.sum(axis=0))
    kept = [stops for stops in routes if stops and not (len(stops) == 1 and full[stops[0]] and not remainder[stops[0]])]
    return to_plan(data, Solution(np.zeros(len(data.enterprises), np.int64), [Route(0, stops) for stops in kept]))


VRPLIB = FileFormat("vrplib", recognises, _read)
