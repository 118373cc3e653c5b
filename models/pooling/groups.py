"""The constraints that tie each depot to one listed group of enterprises, in the tight formulation.

This is an extended formulation of the split into full loads and a remainder. A group's full loads and stops are
constants, so the LP can only mix whole groups. On ordinary data the other constraints imply these wherever `assign` is
integral, so they only tighten the LP. If quantities differ by orders of magnitude, they also keep the model exact.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import exceeding
from depotlab.models.formulation import Model
from depotlab.models.pooling.preprocessing import MOST_STOPS_ENUMERATED, RESOLUTION, Preprocessed
from depotlab.models.pooling.separation import entering, subsets


def add_group_constraints(model: Model, data: Data, preprocessed: Preprocessed) -> None:
    members, full, remainders = preprocessed.members, preprocessed.group_full, preprocessed.group_remainders

    @model.Constraint(model.depots, doc="A used depot hosts one group.")
    def one_group(m: Model, d: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups) == m.used[d]

    @model.Constraint(model.enterprises, model.depots, doc="An enterprise uses the depot if it is in the hosted group.")
    def group_members(m: Model, e: int, d: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups if e in members[g]) == m.assign[e, d]

    @model.Constraint(model.depots, model.customers, doc="The full loads are those of the hosted group.")
    def group_full_loads(m: Model, d: int, c: int) -> Any:
        return pyo.quicksum(float(full[g, c]) * m.hosts[d, g] for g in m.groups) == m.full[d, c]

    @model.Constraint(model.depots, model.stops, doc="The stops are those of the hosted group.")
    def group_stops(m: Model, d: int, c: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups if remainders[g, c]) == m.visit[d, c]

    handled = np.array([data.supply[list(group)].sum() for group in members])
    for d, g in np.argwhere(exceeding(handled, data.capacity[:, None], data.smallest)).tolist():
        model.hosts[d, g].setub(0)
    if len(model.stops) <= MOST_STOPS_ENUMERATED:
        _add_near_miss_constraints(model, data, preprocessed)


def _add_near_miss_constraints(model: Model, data: Data, preprocessed: Preprocessed) -> None:
    """Rounded capacity inequalities for sets of stops whose overload is too small for the load flow to show."""
    sets, loads = subsets(len(model.stops)), preprocessed.group_remainders[:, list(model.stops)].T
    seem_to_fit = sets @ preprocessed.counted(loads) <= 1 + RESOLUTION
    missed = seem_to_fit & (sets @ loads > data.max_load / data.small_capacity)
    if not (masks := np.flatnonzero(missed.any(axis=1)).tolist()):
        return

    @model.Constraint(model.depots, masks, doc="Two routes enter a set of stops that just overloads a vehicle.")
    def near_miss(m: Model, d: int, mask: int) -> Any:
        return entering(m, d, sets[mask]) >= 2 * pyo.quicksum(m.hosts[d, g] for g in m.groups if missed[mask, g])
