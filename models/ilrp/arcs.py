"""Constraint families: routes as arcs, by DC, period and vehicle type, with the load as a flow."""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.models.formulation import Model, Size
from depotlab.models.ilrp.frame import got, row
from depotlab.models.ilrp.limits import faint_products, largest_vehicle, most_shipped
from depotlab.models.ilrp.routes import add_fleets, put_fleets
from depotlab.models.separation.subtours import most_violated_sets
from depotlab.models.tours import tours_of

HOME = -1
"""The DC, as the end of an arc."""
_VIOLATION = 0.02


def add_arcs(model: Model, data: Data) -> None:
    model.nodes = pyo.Set(initialize=[HOME, *model.retailers])
    model.arcs = pyo.Set(initialize=list(permutations(model.nodes, 2)), dimen=2)
    model.laden_arcs = pyo.Set(initialize=[(i, j) for i, j in model.arcs if j != HOME], dimen=2)
    model.drive = pyo.Var(model.dcs, model.periods, model.types, model.arcs, domain=pyo.Binary)
    load = np.minimum(most_shipped(data), largest_vehicle(data)).tolist()
    model.aboard = pyo.Var(
        model.dcs,
        model.periods,
        model.laden_arcs,
        domain=pyo.NonNegativeReals,
        bounds=lambda _m, d, t, _i, _j: (0, load[d][t]),
        doc="In volume.",
    )

    count, rate = len(data.retailers), data.prices.rate.tolist()
    sites = [[*range(count), data.node(d)] for d in model.dcs]  # HOME, as an index, is the last
    length = [data.distance[np.ix_(own, own)].tolist() for own in sites]
    model.costs["distribution"] = pyo.quicksum(
        rate[v] * length[d][i][j] * drive for (d, _, v, i, j), drive in model.drive.items()
    )
    add_fleets(model, data, lambda d, v, t: pyo.quicksum(model.drive[d, t, v, HOME, r] for r in model.retailers))
    _paths(model)
    _loads(model, data)
    if _has_light_goods(data):
        _positions(model)


def _others(m: Model, node: int) -> list[int]:
    return [other for other in m.nodes if other != node]


def _paths(model: Model) -> None:
    @model.Constraint(model.visit.index_set(), doc="A visit is the end of one arc.")
    def reached(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(m.drive[d, t, v, i, r] for v in m.types for i in _others(m, r)) == m.visit[d, r, t]

    @model.Constraint(model.dcs, model.periods, model.types, model.retailers, doc="The vehicle that came leaves.")
    def left(m: Model, d: int, t: int, v: int, r: int) -> Any:
        arriving = pyo.quicksum(m.drive[d, t, v, i, r] for i in _others(m, r))
        return arriving == pyo.quicksum(m.drive[d, t, v, r, j] for j in _others(m, r))


def _loads(model: Model, data: Data) -> None:
    capacity = np.minimum(data.vehicles.capacity, most_shipped(data)[:, :, None]).tolist()

    @model.Constraint(model.visit.index_set(), doc="A delivery is unloaded at its stop.")
    def unloaded(m: Model, d: int, r: int, t: int) -> Any:
        arriving = pyo.quicksum(m.aboard[d, t, i, r] for i in _others(m, r))
        return arriving == m.drop[d, r, t] + pyo.quicksum(m.aboard[d, t, r, j] for j in m.retailers if j != r)

    @model.Constraint(model.aboard.index_set(), doc="The load on an arc fits its vehicle.")
    def vehicle_capacity(m: Model, d: int, t: int, i: int, j: int) -> Any:
        return m.aboard[d, t, i, j] <= pyo.quicksum(capacity[d][t][v] * m.drive[d, t, v, i, j] for v in m.types)


def _has_light_goods(data: Data) -> bool:
    """Otherwise a circuit that misses the DC delivers nothing, and is left out of the plan."""
    return bool(faint_products(data, min(largest_vehicle(data), most_shipped(data).max())).any())


def _positions(model: Model) -> None:
    count = len(model.retailers)
    model.position = pyo.Var(model.periods, model.retailers, bounds=(0, count), doc="On its route.")

    @model.Constraint(model.periods, list(permutations(model.retailers, 2)), doc="Positions rise along a route.")
    def no_circuit(m: Model, t: int, i: int, j: int) -> Any:
        driven = pyo.quicksum(m.drive[d, t, v, i, j] for d in m.dcs for v in m.types)
        return row(m.position[t, i] + 1 <= m.position[t, j] + (count + 1) * (1 - driven))


def subtour_cuts(m: Model) -> list[Any]:
    """A set of retailers that a DC visits in a period is entered from outside."""
    count, ends = len(m.retailers), np.array(list(m.arcs), dtype=np.int64).reshape(-1, 2) + 1
    legs = np.zeros((len(m.dcs), len(m.periods), count + 1, count + 1))
    legs[:, :, ends[:, 0], ends[:, 1]] = got(m.drive, m.dcs, m.periods, m.types, m.arcs).sum(axis=2)
    visits = got(m.visit, m.dcs, m.retailers, m.periods)
    dc, stop, period = np.nonzero(visits > _VIOLATION)
    if not len(stop):
        return []
    needs = np.eye(count)[stop] * visits[dc, stop, period][:, None]
    sets, shortfall = most_violated_sets(legs.reshape(-1, count + 1, count + 1), dc * len(m.periods) + period, needs)
    worst = {}
    for k in np.argsort(shortfall)[np.sort(shortfall) > _VIOLATION].tolist():
        worst[int(dc[k]), int(period[k]), tuple(np.flatnonzero(sets[k]).tolist())] = int(stop[k])
    return [_entered(m, d, t, inside, r) for (d, t, inside), r in worst.items()]


def _entered(m: Model, d: int, t: int, inside: tuple[int, ...], r: int) -> Any:
    """Of the cut's two forms, the one with fewer arcs."""
    outside = [node for node in m.nodes if node not in inside]
    if len(outside) < len(inside):
        return (
            pyo.quicksum(m.drive[d, t, v, i, j] for v in m.types for i in outside for j in inside) >= m.visit[d, r, t]
        )
    within = pyo.quicksum(m.drive[d, t, v, i, j] for v in m.types for i, j in permutations(inside, 2))
    return within <= pyo.quicksum(m.visit[d, other, t] for other in inside if other != r)


def put_arcs(m: Model, data: Data, solution: Solution) -> None:
    put_fleets(m, data, solution.routes)
    volumes = data.volume_of(solution.deliveries)
    for d, t, v, stops in solution.routes:
        for position, (i, j) in enumerate(pairwise((HOME, *stops, HOME))):
            m.drive[d, t, v, i, j].set_value(1)
            if j != HOME:
                m.aboard[d, t, i, j].set_value(float(volumes[list(stops[position:]), t].sum()), skip_validation=True)
                if m.component("position") is not None:
                    m.position[t, j].set_value(position)


def got_arcs(m: Model) -> list[Route]:
    return [Route(d, t, v, tuple(stops)) for (d, t, v), stops in tours_of(m.drive, HOME)]


def arcs_size(data: Data) -> Size:
    types, count = len(data.vehicles.names), len(data.retailers)
    arcs = len(data.dcs) * data.periods * count * (count + 1)
    return Size((types + 1) * arcs, arcs + data.periods * count**2, (4 * types + 3) * arcs)
