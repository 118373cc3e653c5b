"""A pooled transport plan: as tables for users, and by number for models and searches."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.pooling.data import Data
from depotlab.instances.schema import Count, Field, Id, Number, Schema, Table
from depotlab.instances.tables import Plan, grouped_rows
from depotlab.runtime.arrays import Floats, Ints

PLAN_SCHEMA = Schema(
    tables=(
        Table(
            "assignments",
            "Each enterprise's depot.",
            (
                Field("enterprise", Id, "The enterprise."),
                Field("depot", Id, "Its depot."),
                Field("trips", Count, "Its large vehicles' trips per year; they follow from demand.", optional=True),
            ),
        ),
        Table(
            "full_loads",
            "The small vehicles that drive full to one customer and back, in each cycle.",
            (
                Field("depot", Id, "Where they start."),
                Field("customer", Id, "Where they unload."),
                Field("loads", Count, "As many as the customer's pooled demand fills."),
            ),
            optional=True,
        ),
        Table(
            "routes",
            "One row per stop of the routes that deliver the remainders, in each cycle.",
            (
                Field("route", Id, "The route's name."),
                Field("depot", Id, "Where it starts and ends."),
                Field("stop", Count, "The stop's place in the route."),
                Field("customer", Id, "The customer visited."),
                Field("quantity", Number, "What the full loads leave of its pooled demand.", optional=True),
            ),
        ),
    )
)


class Route(NamedTuple):
    depot: int
    stops: tuple[int, ...]


class Solution(NamedTuple):
    """Each enterprise's depot, and the routes. The full loads follow from the assignment."""

    depot_of: Ints
    routes: list[Route]


def pooled_demand(data: Data, depot_of: Ints) -> Floats:
    """The demand of each depot's enterprises together, by depot and customer."""
    pooled = np.zeros((len(data.depots), len(data.customers)))
    np.add.at(pooled, depot_of, data.demand)
    return pooled


def to_plan(data: Data, solution: Solution) -> Plan:
    depots, customers = data.depots, data.customers
    full, remainder = data.split(pooled_demand(data, solution.depot_of))
    return Plan(
        assignments=[
            {"enterprise": name, "depot": depots[depot], "trips": int(trips)}
            for name, depot, trips in zip(data.enterprises, solution.depot_of, data.trips, strict=True)
        ],
        full_loads=[
            {"depot": depots[depot], "customer": customers[customer], "loads": int(full[depot, customer])}
            for depot, customer in np.argwhere(full).tolist()
        ],
        routes=[
            {
                "route": f"R{number}",
                "depot": depots[depot],
                "stop": stop,
                "customer": customers[customer],
                "quantity": remainder[depot, customer],
            }
            for number, (depot, stops) in enumerate(sorted(solution.routes), start=1)
            for stop, customer in enumerate(stops, start=1)
        ],
    )


def from_plan(data: Data, plan: Plan) -> Solution:
    """The solution in a valid plan."""
    number = {name: index for names in (data.depots, data.customers) for index, name in enumerate(names)}
    depot_of = {row.enterprise: number[row.depot] for row in plan.assignments.itertuples()}
    routes = grouped_rows(plan.routes, "route", order="stop").values()
    return Solution(
        np.array([depot_of[name] for name in data.enterprises], dtype=np.int64),
        [Route(number[rows[0].depot], tuple(number[row.customer] for row in rows)) for rows in routes],
    )
