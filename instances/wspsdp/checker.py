"""The rules and costs of warehouse sharing, applied to a plan's tables. No model or search shares this code."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from depotlab.instances.tables import Plan, grouped_rows
from depotlab.instances.tolerances import differs, exceeds, unbalanced
from depotlab.instances.verdict import Verdict
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.text import amount


def check(data: Data, plan: Plan) -> Verdict:
    checker = _Checker(data)
    for shipment in plan.shipments.itertuples():
        checker.add_shipment(shipment)
    routes = grouped_rows(plan.routes, "route", order="stop")
    for name, stops in routes.items():
        checker.add_route(name, stops)
    checker.check_flows()
    checker.check_visits()
    checker.check_warehouses()
    return checker.verdict(len(routes))


class _Checker:
    """Adds up a plan, shipments first, and notes each broken rule on the way."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.number = {name: site for site, name in enumerate(data.names)}
        self.result = Verdict(costs={"warehousing": 0.0, "transfers": 0.0, "tours": 0.0})
        self.broken = self.result.broken
        self.shipped: dict[tuple[int, int], float] = defaultdict(float)
        self.handled: dict[tuple[int, int], float] = defaultdict(float)
        self.intake: dict[int, float] = defaultdict(float)
        self.visits: Counter[tuple[int, int]] = Counter()
        self.transferred = self.distance = 0.0

    def find(self, name: str, kind: str, among: range, where: str) -> int | None:
        site = self.number.get(name)
        if site is None or site not in among:
            self.broken("unknown_site", f"{where}: {name} is not a {kind}")
            return None
        return site

    def add_shipment(self, row: Any) -> None:
        data, where = self.data, f"shipment from {row.factory} to {row.customer}"
        factory = self.find(row.factory, "factory", data.factories, where)
        customer = self.find(row.customer, "customer", data.customers, where)
        first = self.find(row.first, "warehouse", data.warehouses, where)
        last = self.find(row.last, "warehouse", data.warehouses, where)
        if row.quantity < 0:
            self.broken("negative_quantity", f"{where}: the quantity is {amount(row.quantity)}")
        if factory is None or customer is None or first is None or last is None or row.quantity <= 0:
            return
        self.shipped[factory, customer] += row.quantity
        self.handled[factory, first] += row.quantity
        self.handled[customer, last] += row.quantity
        self.intake[first] += row.quantity
        self.result.costs["warehousing"] += float(data.unit_cost[first]) * row.quantity
        if first != last:
            self.intake[last] += row.quantity
            self.transferred += row.quantity
            self.result.costs["transfers"] += data.transfer_rate * float(data.distance[first, last]) * row.quantity
            if not data.transfers:
                self.broken("transfer", f"{where} moves from {row.first} to {row.last}, but transfers are off")

    def add_route(self, name: str, stops: list[Any]) -> None:
        data, where = self.data, f"route {name}"
        warehouses = sorted({stop.warehouse for stop in stops})
        if len(warehouses) > 1:
            self.broken("route_warehouse", f"{where} names several warehouses: {', '.join(warehouses)}")
        if len({stop.stop for stop in stops}) < len(stops):
            self.broken("stop_order", f"{where} gives two stops the same number")
        warehouse = self.find(stops[0].warehouse, "warehouse", data.warehouses, where)
        if warehouse is None:
            return
        sites = []
        for stop in stops:
            site = self.find(stop.site, "factory or customer", range(data.factories.start, len(data.names)), where)
            if site is None:
                continue
            sites.append(site)
            self.visits[site, warehouse] += 1
            due = self.handled.get((site, warehouse), 0.0)
            if not math.isnan(stop.quantity) and differs(stop.quantity, due):
                stated = f"{where} states {amount(stop.quantity)} at {stop.site}"
                self.broken("stop_quantity", f"{stated}, but the shipments add up to {amount(due)}")
        if len({site in data.factories for site in sites}) > 1:
            self.broken("mixed_route", f"{where} visits both factories and customers")
        load = sum(self.handled.get((site, warehouse), 0.0) for site in set(sites))
        if exceeds(load, data.vehicle_capacity, data.smallest):
            self.broken(
                "vehicle_capacity", f"{where} carries {amount(load)}; a vehicle holds {amount(data.vehicle_capacity)}"
            )
        self.distance += sum(float(data.distance[leg]) for leg in pairwise([warehouse, *sites, warehouse]))

    def check_flows(self) -> None:
        names = self.data.names
        for factory, customer in sorted(self.data.flows.keys() | self.shipped.keys()):
            due, shipped = self.data.flows.get((factory, customer), 0.0), self.shipped.get((factory, customer), 0.0)
            if unbalanced(shipped, due, self.data.smallest):
                ends = f"from {names[factory]} to {names[customer]}"
                self.broken("flow", f"{amount(shipped)} is shipped {ends}, where the flow is {amount(due)}")

    def check_visits(self) -> None:
        names = self.data.names
        for (site, warehouse), quantity in self.handled.items():
            if (site, warehouse) not in self.visits:
                self.broken(
                    "unvisited", f"{names[warehouse]} handles {amount(quantity)} for {names[site]}, but never visits it"
                )
        for (site, warehouse), count in self.visits.items():
            if count > 1:
                self.broken("repeated_visit", f"the routes of {names[warehouse]} visit {names[site]} {count} times")
        if self.data.single:
            for site, warehouses in self.shared_sites().items():
                self.broken("single_allocation", f"{names[site]} is served by {' and '.join(warehouses)}")

    def check_warehouses(self) -> None:
        for warehouse, intake in sorted(self.intake.items()):
            if exceeds(intake, self.data.capacity[warehouse], self.data.smallest):
                holds = f"it holds {amount(self.data.capacity[warehouse])}"
                self.broken("warehouse_capacity", f"{self.data.names[warehouse]} takes in {amount(intake)}; {holds}")

    def shared_sites(self) -> dict[int, list[str]]:
        warehouses = defaultdict(list)
        for site, warehouse in sorted(self.visits):
            warehouses[site].append(self.data.names[warehouse])
        return {site: names for site, names in warehouses.items() if len(names) > 1}

    def verdict(self, routes: int) -> Verdict:
        self.result.costs["tours"] = self.data.tour_rate * self.distance
        self.result.metrics = {
            "warehouses_used": len(self.intake),
            "vehicles": routes,
            "distance": self.distance,
            "transferred": self.transferred,
            "split_sites": len(self.shared_sites()),
        }
        return self.result
