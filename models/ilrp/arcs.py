"""The routing part of the models as a single-commodity flow formulation, in the manner of Gavish and Graves.

There is a binary variable for each DC, period, vehicle type and arc. The load on the arcs is a flow that leaves the DC
and falls at each stop. This enforces the vehicles' capacities, and connects every delivery to its DC. Subtour
elimination inequalities, separated by minimum cuts, tighten the LP relaxation.
"""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Model, Size
from depotlab.models.ilrp.base import as_constraint, values_of
from depotlab.models.ilrp.preprocessing import largest_vehicle, most_shipped, negligible_products
from depotlab.models.ilrp.routes import add_fleets, encode_fleets
from depotlab.models.separation.subtours import most_violated_sets
from depotlab.models.tours import tours_of

DEPOT = -1
"""The DC, as the end of an arc."""
_VIOLATION = 0.02


def add_arcs(model: Model, data: Data) -> None:
    model.nodes = pyo.Set(initialize=[DEPOT, *model.retailers], doc="The retailers, and -1 for a route's own DC.")
    model.arcs = pyo.Set(initialize=list(permutations(model.nodes, 2)), dimen=2, doc="The arcs (i, j) between nodes.")
    model.laden_arcs = pyo.Set(
        initialize=[(i, j) for i, j in model.arcs if j != DEPOT], dimen=2, doc="The arcs that end at a retailer."
    )

    count, rate = len(data.retailers), data.prices.rate.tolist()
    sites = [[*range(count), data.node(d)] for d in model.dcs]  # DEPOT, as an index, is the last
    length = [data.distance[np.ix_(own, own)].tolist() for own in sites]
    largest_load = np.minimum(most_shipped(data), largest_vehicle(data)).tolist()

    model.arc = pyo.Var(
        model.dcs,
        model.periods,
        model.types,
        model.arcs,
        domain=pyo.Binary,
        doc="Whether, for DC d in period t, a vehicle of type v drives from i to j.",
    )
    model.arc_load = pyo.Var(
        model.dcs,
        model.periods,
        model.laden_arcs,
        domain=pyo.NonNegativeReals,
        bounds=lambda _m, d, t, _i, _j: (0, largest_load[d][t]),
        doc="The volume that is carried from i to j for DC d in period t.",
    )
    model.costs["distribution"] = pyo.quicksum(
        rate[v] * length[d][i][j] * arc for (d, _, v, i, j), arc in model.arc.items()
    )

    add_fleets(model, data, lambda d, v, t: pyo.quicksum(model.arc[d, t, v, DEPOT, r] for r in model.retailers))
    _degree_constraints(model)
    _load_constraints(model, data)
    # A subtour can carry no load, so it is harmless unless a solver's tolerances hide a delivery on it.
    if negligible_products(data, min(largest_vehicle(data), most_shipped(data).max())).any():
        _miller_tucker_zemlin(model)
    keep_released_name(model, "drive", "arc")
    keep_released_name(model, "aboard", "arc_load")


def _others(m: Model, node: int) -> list[int]:
    return [other for other in m.nodes if other != node]


def _degree_constraints(model: Model) -> None:
    @model.Constraint(model.visit.index_set(), doc="One arc enters a retailer that is visited.")
    def reached(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(m.arc[d, t, v, i, r] for v in m.types for i in _others(m, r)) == m.visit[d, r, t]

    @model.Constraint(
        model.dcs, model.periods, model.types, model.retailers, doc="The vehicle type that enters also leaves."
    )
    def left(m: Model, d: int, t: int, v: int, r: int) -> Any:
        arriving = pyo.quicksum(m.arc[d, t, v, i, r] for i in _others(m, r))
        return arriving == pyo.quicksum(m.arc[d, t, v, r, j] for j in _others(m, r))


def _load_constraints(model: Model, data: Data) -> None:
    capacity = np.minimum(data.vehicles.capacity, most_shipped(data)[:, :, None]).tolist()

    @model.Constraint(model.visit.index_set(), doc="The load falls at each stop by the volume delivered.")
    def unloaded(m: Model, d: int, r: int, t: int) -> Any:
        arriving = pyo.quicksum(m.arc_load[d, t, i, r] for i in _others(m, r))
        return arriving == m.drop[d, r, t] + pyo.quicksum(m.arc_load[d, t, r, j] for j in m.retailers if j != r)

    @model.Constraint(model.arc_load.index_set(), doc="The load on an arc fits its vehicle.")
    def vehicle_capacity(m: Model, d: int, t: int, i: int, j: int) -> Any:
        return m.arc_load[d, t, i, j] <= pyo.quicksum(capacity[d][t][v] * m.arc[d, t, v, i, j] for v in m.types)


def _miller_tucker_zemlin(model: Model) -> None:
    count = len(model.retailers)
    model.position = pyo.Var(
        model.periods, model.retailers, bounds=(0, count), doc="The place of retailer r on its route in period t."
    )

    @model.Constraint(model.periods, list(permutations(model.retailers, 2)), doc="Positions rise along a route.")
    def no_circuit(m: Model, t: int, i: int, j: int) -> Any:
        driven = pyo.quicksum(m.arc[d, t, v, i, j] for d in m.dcs for v in m.types)
        return as_constraint(m.position[t, i] + 1 <= m.position[t, j] + (count + 1) * (1 - driven))


def subtour_cuts(m: Model) -> list[Any]:
    """Violated subtour elimination inequalities: an arc enters each set in which a DC visits some retailer."""
    count, ends = len(m.retailers), np.array(list(m.arcs), dtype=np.int64).reshape(-1, 2) + 1
    flows = np.zeros((len(m.dcs), len(m.periods), count + 1, count + 1))
    flows[:, :, ends[:, 0], ends[:, 1]] = values_of(m.arc, m.dcs, m.periods, m.types, m.arcs).sum(axis=2)
    visits = values_of(m.visit, m.dcs, m.retailers, m.periods)
    dc, stop, period = np.nonzero(visits > _VIOLATION)
    if not len(stop):
        return []
    needs = np.eye(count)[stop] * visits[dc, stop, period][:, None]
    sets, violation = most_violated_sets(flows.reshape(-1, count + 1, count + 1), dc * len(m.periods) + period, needs)
    worst = {}
    for k in np.argsort(violation)[np.sort(violation) > _VIOLATION].tolist():
        worst[int(dc[k]), int(period[k]), tuple(np.flatnonzero(sets[k]).tolist())] = int(stop[k])
    return [_subtour_cut(m, d, t, inside, r) for (d, t, inside), r in worst.items()]


def _subtour_cut(m: Model, d: int, t: int, inside: tuple[int, ...], r: int) -> Any:
    """The inequality on the arcs into the set or the equivalent one on those within it, whichever has fewer terms."""
    outside = [node for node in m.nodes if node not in inside]
    if len(outside) < len(inside):
        return pyo.quicksum(m.arc[d, t, v, i, j] for v in m.types for i in outside for j in inside) >= m.visit[d, r, t]
    within = pyo.quicksum(m.arc[d, t, v, i, j] for v in m.types for i, j in permutations(inside, 2))
    return within <= pyo.quicksum(m.visit[d, other, t] for other in inside if other != r)


def encode_arcs(m: Model, data: Data, solution: Solution) -> None:
    encode_fleets(m, data, solution.routes)
    volumes = data.volume_of(solution.deliveries)
    for d, t, v, stops in solution.routes:
        for position, (i, j) in enumerate(pairwise((DEPOT, *stops, DEPOT))):
            m.arc[d, t, v, i, j].set_value(1)
            if j != DEPOT:
                m.arc_load[d, t, i, j].set_value(float(volumes[list(stops[position:]), t].sum()), skip_validation=True)
                if m.component("position") is not None:
                    m.position[t, j].set_value(position)


def decode_arcs(m: Model) -> list[Route]:
    return [Route(d, t, v, tuple(stops)) for (d, t, v), stops in tours_of(m.arc, DEPOT)]


def arcs_size(data: Data) -> Size:
    types, count = len(data.vehicles.names), len(data.retailers)
    arcs = len(data.dcs) * data.periods * count * (count + 1)
    return Size((types + 1) * arcs, arcs + data.periods * count**2, (4 * types + 3) * arcs)
