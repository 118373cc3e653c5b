"""The master problem of a Benders decomposition, whose optimum is a lower bound for inventory-location-routing.

The DCs' capacity levels, fleets and orders are integer. Assignments and visits are fractional, and inventory is
aggregated over the DCs. There are no routes: one variable stands for each DC's driving cost, and optimality cuts bound
it from below. Some optimal plan opens no DC needlessly and sells all that it orders. Every such plan maps to a solution
of the master that costs no more.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.aggregate import add_aggregate_inventory
from depotlab.models.ilrp.base import as_constraint, bounded_variables, new_model, values_of, with_objective
from depotlab.models.ilrp.location import add_assignment, add_levels, capacity
from depotlab.models.ilrp.preprocessing import most_dropped, most_shipped
from depotlab.models.ilrp.routes import add_fleet_variables
from depotlab.runtime.arrays import Floats


class Workload(NamedTuple):
    """The visits, volumes and trips that the master gives a DC over the horizon. Its driving cost depends on them."""

    visits: Floats
    """By retailer, like `volume`."""
    volume: Floats
    trips: Floats | None = None
    """By vehicle type on offer; None if vehicles are bought as needed."""


class OptimalityCut(NamedTuple):
    """A Benders optimality cut for one DC, given by dual values.

    No route costs less than the sum of the duals of its visits, of the volumes that it delivers, and of one trip.
    """

    dc: int
    per_visit: Floats
    """By retailer, like `per_volume`. Neither is negative."""
    per_volume: Floats
    per_trip: Floats
    """By vehicle type on offer. These duals may be negative."""

    def value_at(self, workload: Workload) -> float:
        """A lower bound on the cost of driving for this workload."""
        by_trip = 0.0 if workload.trips is None else self.per_trip @ workload.trips
        return float(self.per_visit @ workload.visits + self.per_volume @ workload.volume + by_trip)


def master_model(data: Data, full_visit: Floats) -> Model:
    """`full_visit` is a volume by retailer. A delivery of a share of it counts as that share of a visit."""
    model = new_model("relaxation", data)
    add_levels(model, data)
    add_assignment(model)
    model.assign.domain = pyo.UnitInterval
    _throughput(model, data)
    add_aggregate_inventory(model, data, full_visit)
    _driving(model, data, full_visit)
    return with_objective(model)


def _throughput(model: Model, data: Data) -> None:
    shipped, due = most_shipped(data).max(axis=1), data.least_volume
    loads = np.minimum(data.vehicles.capacity, shipped[:, None]).tolist()
    busiest = int((due.sum(axis=0) / np.arange(1, data.periods + 1)).argmax())

    add_fleet_variables(model, data)
    model.trips = pyo.Var(
        model.dcs,
        model.types,
        bounds=lambda m, d, v: (0, data.periods * m.fleet[d, v].ub),
        doc="The number of routes of DC d with vehicle type v over the horizon.",
    )
    model.throughput = bounded_variables(model.dcs, upper=shipped, doc="The most volume that DC d ships in a period.")
    model.volume = pyo.Var(
        model.dcs, bounds=(0, float(due[:, -1].sum())), doc="The volume that DC d's retailers need over the horizon."
    )

    def due_by(d: int, t: int) -> Any:
        return pyo.quicksum(amount * model.assign[d, r] for r, amount in enumerate(due[:, t].tolist()) if amount)

    @model.Constraint(model.dcs, doc="A DC ships no more than its level holds.")
    def within_level(m: Model, d: int) -> Any:
        return m.throughput[d] <= capacity(m, data, d, shipped[d])

    @model.Constraint(model.dcs, doc="A DC ships no more than its fleet carries.")
    def within_fleet(m: Model, d: int) -> Any:
        return m.throughput[d] <= pyo.quicksum(loads[d][v] * m.fleet[d, v] for v in m.types)

    @model.Constraint(model.dcs, sorted({0, busiest, data.periods - 1}), doc="A DC ships what is due in time.")
    def in_time(m: Model, d: int, t: int) -> Any:
        return (m.volume[d] if t == data.periods - 1 else due_by(d, t)) <= (t + 1) * m.throughput[d]

    @model.Constraint(model.dcs, doc="A DC's volume is the sum over its retailers.")
    def needed(m: Model, d: int) -> Any:
        return m.volume[d] == due_by(d, data.periods - 1)

    @model.Constraint(model.dcs, doc="A DC's trips carry its volume.")
    def carried(m: Model, d: int) -> Any:
        return m.volume[d] <= pyo.quicksum(loads[d][v] * m.trips[d, v] for v in m.types)

    @model.Constraint(model.dcs, model.types, doc="A vehicle makes one trip per period at most.")
    def fleet_size(m: Model, d: int, v: int) -> Any:
        return m.trips[d, v] <= data.periods * m.fleet[d, v]

    optional = np.flatnonzero(~data.must_open).tolist() if data.need.any() else []

    @model.Constraint(optional, doc="An open DC has a vehicle, since one without could close at no loss.")
    def some_vehicle(m: Model, d: int) -> Any:
        return pyo.quicksum(m.fleet[d, v] for v in m.types) >= m.open[d]


def _driving(model: Model, data: Data, full_visit: Floats) -> None:
    model.skipped = pyo.Var(
        model.dcs,
        model.retailers,
        bounds=(0, data.periods),
        doc="The number of periods in which DC d does not visit its retailer r.",
    )
    model.driving = pyo.Var(model.dcs, domain=pyo.NonNegativeReals, doc="The cost of DC d's routes.")
    model.costs["distribution"] = pyo.quicksum(model.driving.values())
    model.optimality_cuts = pyo.ConstraintList(doc="A DC's driving costs at least the value of each of its cuts.")
    largest = np.maximum(most_dropped(data).max(axis=(0, 2)), full_visit)
    most = (data.periods - data.least_volume[:, -1] / largest).tolist()

    @model.Constraint(model.dcs, model.retailers, doc="Only a retailer's own DC can skip it.")
    def skipped_by_own(m: Model, d: int, r: int) -> Any:
        return m.skipped[d, r] <= max(most[r], 0.0) * m.assign[d, r]

    @model.Constraint(model.retailers, doc="In each period a retailer is visited or skipped.")
    def skipped_in_all(m: Model, r: int) -> Any:
        visits = pyo.quicksum(m.visit[r, t] for t in m.periods)
        return as_constraint(pyo.quicksum(m.skipped[d, r] for d in m.dcs) + visits == data.periods)


def add_optimality_cut(m: Model, data: Data, cut: OptimalityCut) -> Any:
    d, every_period = cut.dc, data.periods * cut.per_visit + data.least_volume[:, -1] * cut.per_volume
    return m.optimality_cuts.add(
        m.driving[d]
        >= pyo.quicksum(dual * m.assign[d, r] for r, dual in enumerate(every_period.tolist()) if dual)
        - pyo.quicksum(dual * m.skipped[d, r] for r, dual in enumerate(cut.per_visit.tolist()) if dual)
        + pyo.quicksum(dual * m.trips[d, v] for v, dual in zip(m.types, cut.per_trip.tolist(), strict=True))
    )


def decode_workloads(m: Model, data: Data) -> dict[int, Workload]:
    """The workload of each DC that makes trips."""
    assign, trips = values_of(m.assign, m.dcs, m.retailers), np.maximum(values_of(m.trips, m.dcs, m.types), 0.0)
    visits = data.periods * assign - values_of(m.skipped, m.dcs, m.retailers)
    busy = np.flatnonzero((trips.sum(axis=1) > 1e-6) & (visits.sum(axis=1) > 1e-6)).tolist()
    return {d: Workload(visits[d], assign[d] * data.least_volume[:, -1], trips[d]) for d in busy}
