"""Parsing a plan's tables into indices of sites and commodities, for the checker and for methods that take a start."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from depotlab.instances.pdp.audit import audit_ends, is_later
from depotlab.instances.pdp.data import Data as LocalData
from depotlab.instances.pdp.plan import route_in, rows_by_route
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.runtime.arrays import Ints

NO_HUB = -1


class ParsedPlan:
    """A plan with indices in place of ids. Rows with an unknown id are left out, and reported to `verdict`."""

    def __init__(self, data: Data, plan: Plan, verdict: Verdict) -> None:
        self._data, self._verdict, self._broken = data, verdict, verdict.broken
        self._numbers = {
            "site": {name: site for site, name in enumerate(data.sites)},
            "commodity": {name: commodity for commodity, name in enumerate(data.commodities.names)},
        }
        self.hubs = [row.hub for row in self._known(plan, "hubs", hub="site")]
        self.hub_of = self._clusters(plan)
        self.direct = Counter(row.commodity for row in self._known(plan, "direct", commodity="commodity"))
        self.departures = [
            row._replace(departure=self._on_grid(row.departure))
            for row in self._known(plan, "trunks", origin="site", destination="site")
        ]
        self.journeys: dict[int, list[Any]] = defaultdict(list)
        legs = self._known(plan, "journeys", commodity="commodity", origin="site", destination="site")
        for row in sorted(legs, key=lambda row: row.leg):
            self.journeys[row.commodity].append(row)
        self.trunks = {commodity: path for commodity in self.journeys if (path := self._trunk_path(commodity))}
        self.rows: dict[str, list[Any]] = {}
        self.routes: dict[str, LocalRoute] = {}
        self._read_routes(plan)

    def _known(self, plan: Plan, table: str, **kinds: str) -> list[Any]:
        return self._numbered(list(plan[table].itertuples()), table, kinds)

    def _numbered(self, rows: list[Any], table: str, kinds: Mapping[str, str]) -> list[Any]:
        known = []
        for row in rows:
            numbers = {column: self._numbers[kind].get(getattr(row, column)) for column, kind in kinds.items()}
            for column in (column for column, number in numbers.items() if number is None):
                self._broken("unknown_id", f"{table} names {getattr(row, column)}, which is not a {kinds[column]}")
            if None not in numbers.values():
                known.append(row._replace(**numbers))
        return known

    def _clusters(self, plan: Plan) -> Ints:
        hub_of = np.full(len(self._data.sites), NO_HUB)
        for row in self._known(plan, "clusters", site="site", hub="site"):
            if hub_of[row.site] != NO_HUB:
                self._broken("repeated_row", f"clusters has more than one row for {self._data.sites[row.site]}")
            hub_of[row.site] = row.hub
        return hub_of

    def _trunk_path(self, commodity: int) -> list[Trunk]:
        legs = [row for row in self.journeys[commodity] if row.mode == "trunk"]
        if any(math.isnan(row.start) for row in legs):
            self._broken("trunk_departure", f"a trunk leg of {self._data.commodities.names[commodity]} has no start")
        return [
            Trunk(row.origin, row.destination, self._on_grid(row.start)) for row in legs if not math.isnan(row.start)
        ]

    def _on_grid(self, departure: float) -> float:
        """Round a departure to a multiple of the time step if it is within the tolerance of one."""
        nearest = round(departure / self._data.time_step, 0) * self._data.time_step
        return departure if is_later(departure, nearest) or is_later(nearest, departure) else nearest

    def _read_routes(self, plan: Plan) -> None:
        listed = rows_by_route(plan)
        ends = audit_ends(plan, listed, self._verdict)
        views: dict[int, LocalData] = {}
        for name, given in listed.items():
            if not (rows := self._numbered(given, "routes", {"commodity": "commodity", "hub": "site"})):
                continue
            if (hub := rows[0].hub) not in views:
                views[hub] = self.with_trunk_windows(hub)
            tasks, times = route_in(views[hub], rows, (row.commodity for row in rows), ends)
            self.rows[name], self.routes[name] = rows, LocalRoute(hub, tasks, times)

    def with_trunk_windows(self, hub: int) -> LocalData:
        """Return `Data.seen_from`, with the trunks' times as the windows of the handovers."""
        data = self._data
        view = data.seen_from(hub, self.hub_of)
        for commodity, path in self.trunks.items():
            if self.hub_of[data.destination[commodity]] != hub:
                view.requests.late[data.size + commodity] = path[0].departure - data.unloading_time
            elif self.hub_of[data.origin[commodity]] != hub:
                view.requests.early[commodity] = path[-1].departure + data.trunk_time[path[-1][:2]]
        return view


def from_plan(data: Data, plan: Plan) -> Solution:
    """Return the solution in a valid plan, with any times that the plan leaves out filled in."""
    parsed = ParsedPlan(data, plan, Verdict())
    return Solution(parsed.hub_of, list(parsed.routes.values()), parsed.trunks)
