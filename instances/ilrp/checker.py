"""The checker: the rules and costs of inventory-location-routing, in code that no model or search shares."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.stock_checker import StockCheck
from depotlab.instances.tables import Plan, grouped_rows
from depotlab.instances.tolerances import differs, exceeds
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import amount, counted


def check(data: Data, plan: Plan) -> Verdict:
    checking = _PlanCheck(data, plan)
    checking.check_levels(list(plan.dcs.itertuples()))
    checking.check_assignments(list(plan.assignments.itertuples()))
    for rows in grouped_rows(plan.routes, "route", "dc", "period", order="stop").values():
        checking.check_route(rows)
    checking.check_visits()
    checking.check_fleets(plan.fleets)
    checking.goods.balance(checking.dc_of, checking.capacity, plan.stocks)
    return checking.verdict()


class _PlanCheck:
    """Adds up a plan's costs and records each broken rule. Levels and assignments must be checked before the rest."""

    def __init__(self, data: Data, plan: Plan) -> None:
        self.data, self.result = data, Verdict()
        self.broken = self.result.broken
        self.goods = StockCheck(data, plan, self.result)
        self.volumes = data.volume @ self.goods.deliveries
        kinds = {"dc": data.dcs, "retailer": data.retailers, "vehicle": data.vehicles.names}
        self.numbers = {kind: {name: number for number, name in enumerate(names)} for kind, names in kinds.items()}
        self.capacity: dict[int, float] = {}
        self.dc_of: dict[int, int] = {}
        self.visits = np.zeros((len(data.retailers), data.periods), dtype=np.int64)
        self.routes = np.zeros((len(data.dcs), len(data.vehicles.names), data.periods), dtype=np.int64)
        self.fleet = np.zeros(self.routes.shape[:2])
        self.opening = self.driving = self.length = 0.0

    def find(self, row: Any, kind: str, where: str) -> int | None:
        number = self.numbers[kind].get(getattr(row, kind))
        if number is None:
            self.broken("unknown_id", f"{where} names {getattr(row, kind)}, which is no {kind.replace('dc', 'DC')}")
        return number

    def check_levels(self, rows: list[Any]) -> None:
        for row in rows:
            if (dc := self.find(row, "dc", "dcs")) is None:
                continue
            levels = self.data.levels[dc]
            if dc in self.capacity:
                self.broken("level", f"{row.dc} is opened twice")
            if not 1 <= row.level <= len(levels):
                self.broken("level", f"{row.dc} has {counted(len(levels), 'level')}, and no level {row.level}")
                self.capacity[dc] = math.inf
                continue
            self.capacity[dc], cost = levels[row.level - 1]
            self.opening += cost
            if not math.isnan(row.capacity) and differs(row.capacity, self.capacity[dc]):
                holds = f"level {row.level} of {row.dc} holds {amount(self.capacity[dc])}"
                self.broken("stated_capacity", f"{holds}, not {amount(row.capacity)}")

    def check_assignments(self, rows: list[Any]) -> None:
        counts = Counter(row.retailer for row in rows)
        for name in (name for name in self.data.retailers if counts[name] != 1):
            self.broken("assignment", f"{name} has {counted(counts[name], 'DC')}, but needs exactly one")
        for row in rows:
            retailer, dc = (self.find(row, kind, "assignments") for kind in ("retailer", "dc"))
            if retailer is not None and dc is not None:
                self.dc_of[retailer] = dc
                if dc not in self.capacity:
                    self.broken("closed_dc", f"{row.retailer} belongs to {row.dc}, which is not open")

    def check_route(self, rows: list[Any]) -> None:
        data, period, where = self.data, rows[0].period - 1, f"route {rows[0].route} in period {rows[0].period}"
        if len({row.vehicle for row in rows}) > 1:
            self.broken("route_vehicle", f"{where} names several vehicle types")
        if len({row.stop for row in rows}) < len(rows):
            self.broken("stop_order", f"{where} gives two stops the same number")
        if period >= data.periods:
            self.broken("period", f"{where} is past the last period, {data.periods}")
            return
        dc, vehicle = (self.find(rows[0], kind, where) for kind in ("dc", "vehicle"))
        stops = [stop for row in rows if (stop := self.check_stop(row, dc, where)) is not None]
        if dc is None or vehicle is None:
            return
        self.routes[dc, vehicle, period] += 1
        depot = len(data.retailers) + dc
        length = math.fsum(data.distance[leg] for leg in pairwise([depot, *stops, depot]))
        self.length += length
        self.driving += length * float(data.vehicles.rate[vehicle])
        load = math.fsum(self.volumes[list(set(stops)), period])
        if exceeds(load, data.vehicles.capacity[vehicle], data.smallest):
            holds = f"a {rows[0].vehicle} holds {amount(data.vehicles.capacity[vehicle])}"
            self.broken("vehicle_capacity", f"{where} carries {amount(load)}; {holds}")

    def check_stop(self, row: Any, dc: int | None, where: str) -> int | None:
        retailer = self.find(row, "retailer", where)
        if retailer is not None:
            self.visits[retailer, row.period - 1] += 1
            if dc is not None and (own := self.dc_of.get(retailer, dc)) != dc:
                self.broken("route_dc", f"{where} leaves {row.dc}, but {row.retailer} belongs to {self.data.dcs[own]}")
            if not math.isnan(row.volume) and differs(row.volume, volume := self.volumes[retailer, row.period - 1]):
                self.broken(
                    "stated_volume", f"{where} has {amount(volume)} for {row.retailer}, not {amount(row.volume)}"
                )
        return retailer

    def check_visits(self) -> None:
        names = self.data.retailers
        for retailer, period in np.argwhere(self.visits > 1):
            visits = counted(self.visits[retailer, period], "visit")
            self.broken("visits", f"{names[retailer]} has {visits} in period {period + 1}; the most is one")
        for retailer, period in np.argwhere(self.goods.deliveries.any(axis=1) & (self.visits == 0)):
            self.broken("visits", f"{names[retailer]} gets goods in period {period + 1}, but no route stops there")

    def check_fleets(self, fleets: pd.DataFrame) -> None:
        data, needed = self.data, self.routes.max(axis=2)
        for row in fleets.rename(columns={"count": "bought"}).itertuples():
            dc, vehicle = (self.find(row, kind, "fleets") for kind in ("dc", "vehicle"))
            if dc is not None and vehicle is not None:
                self.fleet[dc, vehicle] += row.bought
        if not len(fleets):
            self.fleet += needed
        for dc, vehicle in np.argwhere(needed + self.fleet):
            has = f"{data.dcs[dc]} has {self.fleet[dc, vehicle]:,.0f} of type {data.vehicles.names[vehicle]}"
            if needed[dc, vehicle] > self.fleet[dc, vehicle]:
                busiest = f"period {self.routes[dc, vehicle].argmax() + 1}"
                self.broken("fleet", f"{has}, but {counted(needed[dc, vehicle], 'route')} with it in {busiest}")
            if self.fleet[dc, vehicle] > data.vehicles.max_count[vehicle]:
                self.broken("max_count", f"{has}; the most is {amount(data.vehicles.max_count[vehicle])}")
            if dc not in self.capacity:
                self.broken("closed_dc", f"{has}, but is not open")

    def verdict(self) -> Verdict:
        data, goods = self.data, self.goods
        at_retailers, at_dcs = np.split(data.without_round_off(goods.stocks).sum(axis=2), [len(data.retailers)])
        retailer_rates, dc_rates = np.split(data.holding, [len(data.retailers)])
        orders, capacity = np.count_nonzero(goods.orders, axis=2), math.fsum(self.capacity.values())
        self.result.costs = {
            "opening": self.opening,
            "fleet": float((self.fleet * data.vehicles.fixed_cost).sum()),
            "ordering": data.weights.ordering * float((orders * data.order_cost).sum()),
            "distribution": data.weights.distribution * self.driving,
            "dc_holding": data.weights.dc_holding * float((at_dcs * dc_rates).sum()),
            "retailer_holding": data.weights.retailer_holding * float((at_retailers * retailer_rates).sum()),
        }
        self.result.metrics = {
            "open_dcs": len(self.capacity),
            "total_capacity": capacity if math.isfinite(capacity) else None,
            "orders": int(orders.sum()),
            "visits": int(self.visits.sum()),
            "vehicles": int(self.fleet.sum()),
            "distance": self.length,
            "dc_inventory": float(at_dcs.sum()),
            "retailer_inventory": float(at_retailers.sum()),
        }
        return self.result
