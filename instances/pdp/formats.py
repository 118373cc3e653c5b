"""The benchmark files of Li and Lim and of Sartori and Buriol, and their published solutions."""

import re
from typing import Any, NamedTuple

import numpy as np

from depotlab.instances.lines import Line, Lines
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.sampling import travel_table
from depotlab.instances.problem import Document, FileFormat
from depotlab.instances.tables import Plan
from depotlab.runtime.errors import InputError

VEHICLE_COST = 10_000
"""Both benchmarks rank plans by vehicles first."""
_NODE_FIELDS = "id, two coordinates, demand, earliest, latest, service, pickup, delivery"
_SARTORI_KEYS = {"NAME", "LOCATION", "COMMENT", "TYPE", "SIZE", "DISTRIBUTION", "DEPOT", "ROUTE-TIME", "TIME-WINDOW"}
_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)


class _Node(NamedTuple):
    line: Line
    id: int
    position: tuple[float, float]
    demand: float
    early: float
    late: float
    service: float
    pickup: int
    delivery: int


def _node(line: Line) -> _Node:
    number, first, second, demand, early, late, service, pickup, delivery = line.numbers(9, _NODE_FIELDS)
    if not 0 <= early <= late or service < 0:
        raise line.error(f"the window from {early:g} to {late:g} with the service time {service:g} makes no sense")
    partners = line.whole(pickup, "the pickup"), line.whole(delivery, "the delivery")
    return _Node(line, line.whole(number, "the id"), (first, second), demand, early, late, service, *partners)


def _document(nodes: list[_Node], capacity: float, axes: tuple[str, str]) -> Document:
    """Each node is a site named by its id, and each request is named by the id of its pickup."""
    for expected, node in enumerate(nodes):
        if node.id != expected:
            raise node.line.error(f"expected node {expected}, but found {node.id}")
    for node in nodes[1:]:
        _require_partner(node, nodes)
    return {
        "parameters": {
            "depot": "0",
            "vehicle_capacity": capacity,
            "vehicle_cost": VEHICLE_COST,
            "time_rate": 0,
            "distance_rate": 1,
        },
        "sites": [{"id": str(node.id), **dict(zip(axes, node.position, strict=True))} for node in nodes],
        "requests": [_request(node, nodes[node.delivery]) for node in nodes[1:] if node.delivery],
        "hours": [{"open": nodes[0].early, "close": nodes[0].late}],
    }


def _require_partner(node: _Node, nodes: list[_Node]) -> None:
    if bool(node.pickup) == bool(node.delivery):
        raise node.line.error("a task must name either its pickup or its delivery")
    number = node.pickup or node.delivery
    if number >= len(nodes):
        raise nodes[-1].line.error(f"the nodes end here, before node {number}, which line {node.line.number} names")
    partner = nodes[number]
    if (partner.delivery if node.pickup else partner.pickup) != node.id:
        raise node.line.error(f"node {number} does not name node {node.id} in return")
    if partner.demand != -node.demand or (node.delivery and node.demand < 0):
        raise node.line.error(f"the demand {node.demand:g} does not match node {number}'s, {partner.demand:g}")


def _request(pickup: _Node, delivery: _Node) -> dict[str, Any]:
    row = {"id": str(pickup.id), "origin": str(pickup.id), "destination": str(delivery.id), "quantity": pickup.demand}
    for action, node in (("pickup", pickup), ("delivery", delivery)):
        row |= {f"{action}_from": node.early, f"{action}_to": node.late, f"{action}_service": node.service}
    return row


def _is_lilim(lines: Lines) -> bool:
    head = [line.words for line in lines.all[:2]]
    return [len(words) for words in head] == [3, 9] and head[0][0].isdigit() and head[1][0] == "0"


def _read_lilim(lines: Lines) -> Document:
    _, capacity, _ = lines.take("the header").numbers(3, "vehicles, capacity, speed")
    return _document([_node(line) for line in [lines.take("the depot"), *lines.rest()]], capacity, ("x", "y"))


def _key(line: Line) -> str:
    return line.text.partition(":")[0].strip().upper()


def _is_sartori(lines: Lines) -> bool:
    header_lines = len(_SARTORI_KEYS) + 2
    keys = {_key(line) for line in lines.all[:header_lines] + lines.all[-header_lines:]}
    return bool(keys & {"LOCATION", "ROUTE-TIME", "TIME-WINDOW"}) and "DIMENSION" not in keys


def _read_sartori(lines: Lines) -> Document:
    lines.all.sort(key=lambda line: _key(line) not in (*_SARTORI_KEYS, "CAPACITY"))  # headers may follow the data
    header = {}
    while _key(line := lines.take("NODES")) != "NODES":
        if ":" not in line.text:
            raise line.error("expected a header line such as 'SIZE: 101', or NODES")
        header[_key(line)] = line._replace(text=line.text.partition(":")[2])
    for key in ("SIZE", "CAPACITY"):
        if key not in header:
            raise line.error(f"the header ends without {key}")
    size = header["SIZE"].whole(header["SIZE"].numbers(1, "SIZE")[0], "SIZE", least=1)
    nodes = [_node(lines.take(f"node {number}")) for number in range(size)]
    if _key(line := lines.take("EDGES")) != "EDGES":
        raise line.error(f"expected EDGES after {size} nodes")
    minutes = np.array([lines.take(f"row {row + 1} of EDGES").numbers(size, "minutes") for row in range(size)])
    if (last := lines.peek()) and _key(last) == "EOF":
        lines.take("EOF")
    lines.expect_end("the EDGES")
    document = _document(nodes, header["CAPACITY"].numbers(1, "CAPACITY")[0], ("lat", "lon"))
    return {**document, "distances": travel_table([str(node.id) for node in nodes], minutes, minutes)}


def read_solution(lines: Lines, data: Data) -> Plan:
    """Lines such as `Route 1 : 5 3 7`, which list sites. Each site must have just one task."""
    requests = data.requests
    task_at = {data.sites[site]: task for task, site in enumerate(requests.site)}
    routes = [(line, match[1].split()) for line in lines.all if (match := _ROUTE.fullmatch(line.text))]
    if not routes:
        raise InputError(f"{lines.source}: expected a result in JSON, or lines such as 'Route 1 : 5 3 7'")
    if len(task_at) < len(requests.site):
        raise InputError(f"{lines.source}: it lists sites, but a site of this instance has several tasks")
    rows = []
    for number, (line, sites) in enumerate(routes, start=1):
        for step, site in enumerate(sites, start=1):
            if site not in task_at:
                raise line.error(f"the instance has no task {site[:20]!r}")
            task = task_at[site]
            rows.append(
                {"route": f"V{number}", "step": step, "request": requests.name(task), "action": requests.action(task)}
            )
    return Plan(routes=rows)


LILIM = FileFormat("lilim", _is_lilim, _read_lilim)
SARTORI = FileFormat("sartori", _is_sartori, _read_sartori)
