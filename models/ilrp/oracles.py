"""The MIPs that the heuristics call as oracles: location-allocation, inventory, ordering, and a pool of routes.

Each fixes or estimates the decisions that it leaves out, so its bound is not a bound on the whole problem.
"""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route
from depotlab.instances.tolerances import exceeds
from depotlab.models.formulation import Model
from depotlab.models.ilrp.base import as_constraint, linear_cost, new_model, with_objective
from depotlab.models.ilrp.common import model_without_routes
from depotlab.models.ilrp.inventory import add_ordering
from depotlab.models.ilrp.location import add_assignment, add_levels, capacity
from depotlab.models.ilrp.lot_sizing import add_order_inequalities, add_visit_inequalities
from depotlab.models.ilrp.preprocessing import largest_fleet, most_stored
from depotlab.models.ilrp.routes import add_routes
from depotlab.runtime.arrays import Floats

_ORACLE_INTERVAL = 2
"""The (l, S) inequalities of longer intervals slow these MIPs down by more than their tighter bound gains."""


def location_model(data: Data, volumes: Floats, fill: float, excluded: Iterable[Collection[int]]) -> Model:
    """Capacitated location-allocation for `volumes` by retailer and period, with a radial estimate of the driving.

    Only the share `fill` of a level may be used, and the open DCs may not be any of the `excluded` sets.
    """
    model = new_model("location", data)
    add_levels(model, data)
    add_assignment(model)
    model.costs["distribution"] = linear_cost(model.assign, radial_estimate(data))
    stored, supplied, fleet = most_stored(data), data.volume_of(data.supply).cumsum(axis=1), largest_fleet(data)

    def assigned(d: int, amounts: Floats) -> Any:
        return pyo.quicksum(amount * model.assign[d, r] for r, amount in enumerate(amounts.tolist()) if amount)

    @model.Constraint(model.dcs, model.periods, doc="A level, and the largest fleet, cover the retailers' volume.")
    def throughput(m: Model, d: int, t: int) -> Any:
        return as_constraint(
            assigned(d, volumes[:, t]) <= fill * capacity(m, data, d, min(fleet, volumes[:, t].sum()) / fill)
        )

    @model.Constraint(
        np.flatnonzero(data.must_open).tolist(), model.periods, doc="A DC's starting stock and receipts fit its level."
    )
    def receipts_fit(m: Model, d: int, t: int) -> Any:
        gone = assigned(d, np.clip(data.most_volume[:, t - 1], 0.0, supplied[d, t - 1])) if t else 0
        return as_constraint(float(supplied[d, t]) - gone <= capacity(m, data, d, stored[d, t]))

    @model.Constraint(np.flatnonzero(~data.must_open).tolist(), doc="A DC opens only for a retailer.")
    def open_only_if_used(m: Model, d: int) -> Any:
        return m.open[d] <= pyo.quicksum(m.assign[d, r] for r in m.retailers)

    arriving = data.volume_of(data.supply).max(axis=1)
    for (d, n), level in model.level.items():
        if exceeds(arriving[d], data.levels[d][n].capacity, data.smallest):
            level.setub(0)
    model.no_good_cuts = pyo.ConstraintList(doc="The open DCs are none of the excluded sets.")
    for tried in excluded:
        model.no_good_cuts.add(pyo.quicksum(1 - model.open[d] if d in tried else model.open[d] for d in model.dcs) >= 1)
    return with_objective(model)


def round_trips(data: Data) -> Floats:
    """By DC and retailer: the distance there and back."""
    count = len(data.retailers)
    trips: Floats = data.distance[count:, :count] + data.distance[:count, count:].T
    return trips


def radial_estimate(data: Data) -> Floats:
    """By DC and retailer: the round trip, times the retailer's share of full vehicles of the most economical type."""
    volumes, on_offer = data.volume_of(data.need), data.vehicles.max_count > 0
    loads = np.minimum(data.vehicles.capacity[on_offer], volumes.sum(axis=0).max())
    trips = np.divide(volumes.sum(axis=1)[:, None], loads, out=np.zeros((len(volumes), len(loads))), where=loads > 0)
    trips = np.maximum(trips, np.asarray(data.need.any(axis=(1, 2)))[:, None] / max(len(volumes), 1))
    return round_trips(data) * ((trips * data.prices.rate[on_offer]).min(axis=1) if on_offer.any() else 0.0)


def visit_estimate(data: Data) -> Floats:
    """By retailer of a single DC: the mean leg to its two nearest sites, and an equal share of one round trip."""
    count = len(data.retailers)
    legs = (data.distance + data.distance.T)[:count] / 2
    np.fill_diagonal(legs, np.inf)
    local = np.sort(legs, axis=1)[:, :2].mean(axis=1) if count > 1 else 0.0
    rates = data.prices.rate[data.vehicles.max_count > 0]
    estimate: Floats = (rates.mean() if len(rates) else 0.0) * (local + round_trips(data)[0] / max(count, 1))
    return estimate


def _one_dc(name: str, data: Data) -> Model:
    model = model_without_routes(name, data)
    add_order_inequalities(model, data, data.need.sum(axis=0))
    return model


def inventory_model(data: Data) -> Model:
    """Orders, visits and deliveries of a single DC, at an estimated cost per visit."""
    model = _one_dc("inventory", data)
    add_visit_inequalities(model, data, _ORACLE_INTERVAL)
    model.costs["distribution"] = linear_cost(model.visit, visit_estimate(data))
    fleet = largest_fleet(data)
    binding = np.flatnonzero(fleet < most_stored(data)[0]).tolist()

    @model.Constraint(binding, doc="The largest fleet carries a period's volume.")
    def carried(m: Model, t: int) -> Any:
        return as_constraint(pyo.quicksum(m.drop[0, r, t] for r in m.retailers) <= fleet)

    return with_objective(model)


def ordering_model(data: Data, shipped: Floats) -> Model:
    """The level and orders of a single open DC that ships given quantities."""
    model = new_model("ordering", data)
    add_levels(model, data)
    model.open[0].setlb(1)
    add_ordering(model, data, shipped)
    add_order_inequalities(model, data, shipped[0])
    return with_objective(model)


def pool_model(data: Data, routes: list[Route], *, fixed: bool) -> Model:
    """All the decisions of a single DC at their true cost, with a choice among `routes`, or all of them if `fixed`."""
    model = _one_dc("pool", data)
    add_routes(model, data, routes)
    if fixed:
        for route in model.route.values():
            route.setlb(1)
    else:
        add_visit_inequalities(model, data, _ORACLE_INTERVAL)
    return with_objective(model)
