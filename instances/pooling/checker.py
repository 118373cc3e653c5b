"""The rules and costs of pooled transport, applied to a plan's tables. No model or search shares this code."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from depotlab.instances.pooling.data import Data
from depotlab.instances.tables import Plan, grouped_rows
from depotlab.instances.tolerances import differs, exceeds, vehicles_for
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import amount, counted


def check(data: Data, plan: Plan) -> Verdict:
    checker = _Checker(data)
    checker.add_assignments(list(plan.assignments.itertuples()))
    for row in plan.full_loads.itertuples():
        checker.add_full_loads(row)
    for name, rows in grouped_rows(plan.routes, "route", order="stop").items():
        checker.add_route(name, rows)
    checker.check_depots()
    checker.check_customers()
    return checker.verdict()


class _Checker:
    """Adds up a plan's costs, starting with the assignments, and records each rule that the plan breaks."""

    def __init__(self, data: Data) -> None:
        self.data, self.result = data, Verdict()
        self.broken = self.result.broken
        kinds = {"enterprise": data.enterprises, "depot": data.depots, "customer": data.customers}
        self.numbers = {kind: {name: number for number, name in enumerate(names)} for kind, names in kinds.items()}
        self.partners: dict[int, list[str]] = defaultdict(list)
        self.pooled = np.zeros((len(data.depots), len(data.customers)))
        self.full_loads: Counter[tuple[int, int]] = Counter()
        self.visits: Counter[tuple[int, int]] = Counter()
        self.large_distance = self.small_distance = self.delivered = 0.0
        self.vehicles = 0

    def find(self, row: Any, kind: str, where: str) -> int | None:
        number = self.numbers[kind].get(getattr(row, kind))
        if number is None:
            self.broken("unknown_id", f"{where} names {getattr(row, kind)}, which is no {kind}")
        return number

    def split(self, depot: int, customer: int) -> tuple[int, float]:
        """The full loads and the remainder of a pooled demand."""
        quantity, capacity = float(self.pooled[depot, customer]), self.data.small_capacity
        round_off = float(self.data.round_off[customer])
        loads = math.floor((quantity + round_off) / capacity)
        remainder = quantity - loads * capacity
        return loads, remainder if remainder > round_off or not loads else 0.0

    def add_assignments(self, rows: list[Any]) -> None:
        data, counts = self.data, Counter(row.enterprise for row in rows)
        for name in (name for name in data.enterprises if counts[name] != 1):
            self.broken("assignment", f"{name} has {counted(counts[name], 'depot')}, but needs exactly one")
        for row in rows:
            enterprise, depot = (self.find(row, kind, "assignments") for kind in ("enterprise", "depot"))
            if enterprise is None or depot is None:
                continue
            self.partners[depot].append(row.enterprise)
            self.pooled[depot] += data.demand[enterprise]
            yearly = data.frequency * data.demand[enterprise].sum()
            trips = int(vehicles_for(yearly, data.large_capacity, data.frequency * data.smallest))
            self.large_distance += trips * float(data.round_trip[enterprise, depot])
            if not math.isnan(row.trips) and row.trips != trips:
                self.broken("stated_trips", f"{row.enterprise} needs {counted(trips, 'trip')}, not {row.trips:.0f}")

    def add_full_loads(self, row: Any) -> None:
        depot, customer = (self.find(row, kind, "full_loads") for kind in ("depot", "customer"))
        if depot is not None and customer is not None and row.loads:
            self.full_loads[depot, customer] += row.loads
            where = f"a full load from {row.depot} to {row.customer}"
            self.add_trips(where, depot, [customer], self.data.small_capacity, row.loads)

    def add_route(self, name: str, rows: list[Any]) -> None:
        where, stops, load = f"route {name}", [], 0.0
        if len({row.depot for row in rows}) > 1:
            self.broken("route_depot", f"{where} names several depots")
        if len({row.stop for row in rows}) < len(rows):
            self.broken("stop_order", f"{where} gives two stops the same number")
        depot = self.find(rows[0], "depot", where)
        for row in rows:
            customer = self.find(row, "customer", where)
            if depot is not None and customer is not None:
                stops.append(customer)
                self.visits[depot, customer] += 1
                load += (remainder := self.split(depot, customer)[1])
                if not math.isnan(row.quantity) and differs(row.quantity, remainder):
                    left = f"{where} has {amount(remainder)} for {row.customer}"
                    self.broken("stated_quantity", f"{left}, not {amount(row.quantity)}")
        if exceeds(load, self.data.small_capacity, self.data.smallest):
            holds = f"a vehicle holds {amount(self.data.small_capacity)}"
            self.broken("vehicle_capacity", f"{where} carries {amount(load)}; {holds}")
        if depot is not None and stops:
            self.add_trips(where, depot, stops, load, 1)

    def add_trips(self, where: str, depot: int, stops: list[int], load: float, vehicles: int) -> None:
        data, node = self.data, len(self.data.customers) + depot
        arcs = list(pairwise([node, *stops, node]))
        self.vehicles += vehicles
        self.delivered += vehicles * load
        self.small_distance += vehicles * math.fsum(data.distance[arc] for arc in arcs)
        minutes = math.fsum(data.time[arc] for arc in arcs) + data.service_time * len(stops)
        if minutes > data.duration_limit:
            self.broken("max_duration", f"{where} takes {amount(minutes)}; the limit is {amount(data.max_duration)}")

    def check_depots(self) -> None:
        data = self.data
        for depot, partners in sorted(self.partners.items()):
            name, load = data.depots[depot], float(self.pooled[depot].sum())
            if data.scenario == "ncs" and len(partners) > 1:
                self.broken("scenario", f"{' and '.join(partners)} share {name}, which ncs forbids")
            if data.scenario == "scs" and len(partners) == 1:
                self.broken("scenario", f"{partners[0]} has {name} to itself, which scs forbids")
            if exceeds(load, data.capacity[depot], data.smallest):
                self.broken("depot_capacity", f"{name} handles {amount(load)}; it holds {amount(data.capacity[depot])}")

    def check_customers(self) -> None:
        demanded = {(depot, customer) for depot, customer in np.argwhere(self.pooled).tolist()}
        for pair in sorted(demanded | self.full_loads.keys() | self.visits.keys()):
            loads, remainder = self.split(*pair)
            depot, customer = self.data.depots[pair[0]], self.data.customers[pair[1]]
            if self.full_loads[pair] != loads:
                sent = f"{depot} sends {customer} {counted(self.full_loads[pair], 'full load')}"
                self.broken("full_loads", f"{sent}, but its pooled demand fills {loads:,}")
            if self.visits[pair] != (remainder > 0):
                stops = f"the routes of {depot} make {counted(self.visits[pair], 'stop')} at {customer}"
                self.broken("visits", f"{stops}, where its remainder is {amount(remainder)}")

    def verdict(self) -> Verdict:
        data = self.data
        levels = {
            "first_level": data.large_rate * self.large_distance,
            "second_level": data.frequency * data.small_rate * self.small_distance,
        }
        self.result.costs = levels
        self.result.metrics = {
            **{f"{level}_cost": cost for level, cost in levels.items()},
            "depots_used": len(self.partners),
            "vehicles": self.vehicles,
            "fill_rate": 100 * self.delivered / data.small_capacity / self.vehicles if self.vehicles else None,
            "rounding": data.rounding,
        }
        return self.result
