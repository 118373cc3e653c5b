"""A warehouse sharing plan: as tables for users, and by site number for models and searches."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from depotlab.instances.schema import Count, Field, Id, Number, Schema, Table
from depotlab.instances.tables import Plan, grouped_rows
from depotlab.instances.tolerances import allowance, exceeds
from depotlab.instances.wspsdp.data import Data

PLAN_SCHEMA = Schema(
    tables=(
        Table(
            "routes",
            "One row per stop. A route leaves its warehouse, makes its stops in order, and returns.",
            (
                Field("route", Id, "The route's name."),
                Field("warehouse", Id, "Where it starts and ends."),
                Field("stop", Count, "The stop's place in the route."),
                Field("site", Id, "The factory or customer visited."),
                Field("quantity", Number, "Loaded or unloaded here; it follows from shipments.", optional=True),
            ),
        ),
        Table(
            "shipments",
            "How each flow is split over pairs of warehouses.",
            (
                Field("factory", Id, "The sender."),
                Field("customer", Id, "The receiver."),
                Field("first", Id, "The warehouse that collects."),
                Field("last", Id, "The warehouse that delivers."),
                Field("quantity", Number, "The amount."),
            ),
        ),
    )
)


class Tour(NamedTuple):
    warehouse: int
    stops: tuple[int, ...]


class FlowPath(NamedTuple):
    """One way for a flow to travel: the warehouse `first` collects it, and `last` delivers it."""

    factory: int
    customer: int
    first: int
    last: int


@dataclass(frozen=True)
class Solution:
    tours: list[Tour]
    shipments: dict[FlowPath, float]

    def handled(self) -> dict[tuple[int, int], float]:
        """What is loaded or unloaded, by site and warehouse."""
        amounts: dict[tuple[int, int], float] = defaultdict(float)
        for path, quantity in self.shipments.items():
            amounts[path.factory, path.first] += quantity
            amounts[path.customer, path.last] += quantity
        return amounts


def _trimmed(data: Data, solution: Solution) -> Solution:
    """Where round-off from dividing a huge flow overfills a small warehouse, take it off that flow's shipment."""
    shipments = dict(solution.shipments)
    for warehouse, capacity in enumerate(data.capacity.tolist()):
        paths = [path for path in shipments if warehouse in (path.first, path.last)]
        intake = sum(shipments[path] for path in paths)
        if exceeds(intake, capacity, data.smallest):
            excess = intake - capacity
            path = max(paths, key=lambda each: data.flows.get(each[:2], 0.0) * (shipments[each] >= excess))
            if excess <= min(shipments[path], allowance(data.flows.get(path[:2], 0.0), data.smallest)):
                shipments[path] -= excess
    return Solution(solution.tours, shipments)


def to_plan(data: Data, solution: Solution) -> Plan:
    solution = _trimmed(data, solution)
    names, handled = data.names, solution.handled()
    routes = [
        {
            "route": f"R{number}",
            "warehouse": names[tour.warehouse],
            "stop": stop,
            "site": names[site],
            "quantity": handled[site, tour.warehouse],
        }
        for number, tour in enumerate(sorted(solution.tours), start=1)
        for stop, site in enumerate(tour.stops, start=1)
    ]
    shipments = [
        {**{role: names[site] for role, site in path._asdict().items()}, "quantity": quantity}
        for path, quantity in sorted(solution.shipments.items())
    ]
    return Plan(routes=routes, shipments=shipments)


def from_plan(data: Data, plan: Plan) -> Solution:
    """The solution in a valid plan."""
    number = {name: site for site, name in enumerate(data.names)}
    routes = grouped_rows(plan.routes, "route", order="stop").values()
    tours = [Tour(number[rows[0].warehouse], tuple(number[row.site] for row in rows)) for rows in routes]
    shipments: dict[FlowPath, float] = defaultdict(float)
    for row in plan.shipments.itertuples():
        if row.quantity > 0:
            shipments[FlowPath(*(number[getattr(row, role)] for role in FlowPath._fields))] += row.quantity
    return Solution(tours, dict(shipments))
