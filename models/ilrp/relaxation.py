"""A relaxation that keeps levels, fleets and orders whole, pools all DCs' goods by volume, and estimates driving.

Every plan that opens and orders nothing needless is one of its solutions, at no higher a cost.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.frame import got, minimising, new_model, quantities, row
from depotlab.models.ilrp.limits import most_dropped, most_shipped
from depotlab.models.ilrp.location import add_assignment, add_levels, capacity
from depotlab.models.ilrp.pooled import add_pooled_goods
from depotlab.runtime.arrays import Floats


class Tariff(NamedTuple):
    """No route of the DC costs less than these prices add up to."""

    dc: int
    per_visit: Floats
    """By retailer, like `per_volume`. Neither is below 0."""
    per_volume: Floats
    per_trip: Floats
    """By vehicle type on offer. It may be below 0."""

    def charge(self, work: "Work") -> float:
        by_trip = 0.0 if work.trips is None else self.per_trip @ work.trips
        return float(self.per_visit @ work.visits + self.per_volume @ work.volume + by_trip)


class Work(NamedTuple):
    """What a DC does over the horizon."""

    visits: Floats
    """By retailer, like `volume`."""
    volume: Floats
    trips: Floats | None = None
    """By vehicle type on offer; None if vehicles are bought as needed."""


def relaxed_model(data: Data, whole: Floats) -> Model:
    """A delivery of less than `whole`, a volume by retailer, counts as that share of a visit."""
    model = new_model("relaxation", data)
    add_levels(model, data)
    add_assignment(model)
    model.assign.domain = pyo.UnitInterval
    _throughput(model, data)
    add_pooled_goods(model, data, whole)
    _driving(model, data)
    return minimising(model)


def _throughput(model: Model, data: Data) -> None:
    most = np.minimum(data.vehicles.max_count, len(data.retailers)).tolist()
    model.fleet = pyo.Var(model.dcs, model.types, domain=pyo.Integers, bounds=lambda _m, _d, v: (0, most[v]))
    shipped, due = most_shipped(data).max(axis=1), data.least_volume
    model.trips = pyo.Var(
        model.dcs, model.types, bounds=lambda _m, _d, v: (0, data.periods * most[v]), doc="Over the horizon."
    )
    model.throughput = quantities(model.dcs, most=shipped, doc="The most volume shipped in a period.")
    model.volume = pyo.Var(model.dcs, bounds=(0, float(due[:, -1].sum())), doc="Needed over the horizon.")
    model.costs["fleet"] = pyo.quicksum(float(data.vehicles.fixed_cost[v]) * model.fleet[d, v] for d, v in model.fleet)
    loads = np.minimum(data.vehicles.capacity, shipped[:, None]).tolist()
    busiest = int((due.sum(axis=0) / np.arange(1, data.periods + 1)).argmax())

    def due_by(d: int, t: int) -> Any:
        return pyo.quicksum(amount * model.assign[d, r] for r, amount in enumerate(due[:, t].tolist()) if amount)

    @model.Constraint(model.dcs, doc="A DC ships no more than its level holds.")
    def within_level(m: Model, d: int) -> Any:
        return m.throughput[d] <= capacity(m, data, d, shipped[d])

    @model.Constraint(model.dcs, doc="Nor more than its fleet carries.")
    def within_fleet(m: Model, d: int) -> Any:
        return m.throughput[d] <= pyo.quicksum(loads[d][v] * m.fleet[d, v] for v in m.types)

    @model.Constraint(model.dcs, sorted({0, busiest, data.periods - 1}), doc="It ships what is due in time.")
    def in_time(m: Model, d: int, t: int) -> Any:
        return (m.volume[d] if t == data.periods - 1 else due_by(d, t)) <= (t + 1) * m.throughput[d]

    @model.Constraint(model.dcs, doc="The volume that its retailers need.")
    def needed(m: Model, d: int) -> Any:
        return m.volume[d] == due_by(d, data.periods - 1)

    @model.Constraint(model.dcs, doc="Its trips carry that volume.")
    def carried(m: Model, d: int) -> Any:
        return m.volume[d] <= pyo.quicksum(loads[d][v] * m.trips[d, v] for v in m.types)

    @model.Constraint(model.dcs, model.types, doc="A vehicle makes one trip per period at most.")
    def fleet_size(m: Model, d: int, v: int) -> Any:
        return m.trips[d, v] <= data.periods * m.fleet[d, v]

    optional = np.flatnonzero(~data.must_open).tolist() if data.need.any() else []

    @model.Constraint(optional, doc="A DC without a vehicle might as well close, and leave its retailers to another.")
    def some_vehicle(m: Model, d: int) -> Any:
        return pyo.quicksum(m.fleet[d, v] for v in m.types) >= m.open[d]


def _driving(model: Model, data: Data) -> None:
    model.skipped = pyo.Var(model.dcs, model.retailers, bounds=(0, data.periods), doc="Periods without a visit.")
    model.driving = pyo.Var(model.dcs, domain=pyo.NonNegativeReals)
    model.costs["distribution"] = pyo.quicksum(model.driving.values())
    model.tariffs = pyo.ConstraintList(doc="A DC's driving costs at least what each of its tariffs charges.")
    largest = np.maximum(most_dropped(data).max(axis=(0, 2)), model.whole)
    most = (data.periods - data.least_volume[:, -1] / largest).tolist()

    @model.Constraint(model.dcs, model.retailers, doc="Only a retailer's own DC can skip it.")
    def skipped_by_own(m: Model, d: int, r: int) -> Any:
        return m.skipped[d, r] <= max(most[r], 0.0) * m.assign[d, r]

    @model.Constraint(model.retailers, doc="In each period a retailer is visited or skipped.")
    def skipped_in_all(m: Model, r: int) -> Any:
        visits = pyo.quicksum(m.visit[r, t] for t in m.periods)
        return row(pyo.quicksum(m.skipped[d, r] for d in m.dcs) + visits == data.periods)


def add_tariff(m: Model, data: Data, tariff: Tariff) -> Any:
    d, every_period = tariff.dc, data.periods * tariff.per_visit + data.least_volume[:, -1] * tariff.per_volume
    return m.tariffs.add(
        m.driving[d]
        >= pyo.quicksum(price * m.assign[d, r] for r, price in enumerate(every_period.tolist()) if price)
        - pyo.quicksum(price * m.skipped[d, r] for r, price in enumerate(tariff.per_visit.tolist()) if price)
        + pyo.quicksum(price * m.trips[d, v] for v, price in zip(m.types, tariff.per_trip.tolist(), strict=True))
    )


def got_work(m: Model, data: Data) -> dict[int, Work]:
    """Of each DC that makes trips."""
    assign, trips = got(m.assign, m.dcs, m.retailers), np.maximum(got(m.trips, m.dcs, m.types), 0.0)
    visits = data.periods * assign - got(m.skipped, m.dcs, m.retailers)
    busy = np.flatnonzero((trips.sum(axis=1) > 1e-6) & (visits.sum(axis=1) > 1e-6)).tolist()
    return {d: Work(visits[d], assign[d] * data.least_volume[:, -1], trips[d]) for d in busy}
