"""What the formulations share: sets, units, and the passage between variables and a plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tolerances import ROUND_OFF, widened
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Lane, Solution, Tour
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Floats

_SPECK = 1e-3
"""A site with less than this share of a full load could slip through the solver's tolerance on loads."""


def new_model(data: Data, name: str) -> Model:
    """A model with the sets. Their members are site numbers: `data.names` has the names."""
    model = pyo.ConcreteModel(name)
    model.warehouses = pyo.Set(initialize=data.warehouses)
    model.factories = pyo.Set(initialize=data.factories)
    model.customers = pyo.Set(initialize=data.customers)
    model.sites = pyo.Set(initialize=[*data.factories, *data.customers])
    model.active_sites = pyo.Set(initialize=np.flatnonzero(data.quantity).tolist(), doc="The sites with a flow.")
    model.flows = pyo.Set(initialize=list(data.flows), dimen=2)
    return model


def sides(data: Data) -> dict[str, range]:
    """A tour stays on one side of the network."""
    return {"collection": data.factories, "delivery": data.customers}


def side_of(data: Data, site: int) -> range:
    return data.factories if site in data.factories else data.customers


def full_load(data: Data) -> float:
    """The unit of loads: the most that a vehicle can really carry."""
    return min(data.vehicle_capacity, float(data.flow.sum())) or 1.0


def tour_limits(data: Data) -> Floats:
    """By warehouse: the most that one of its tours can carry."""
    return np.minimum(data.capacity, full_load(data))


def widened_tour_limits(data: Data) -> Floats:
    """`tour_limits` with the checker's allowance, for counts that are rounded up."""
    return np.asarray(widened(tour_limits(data), data.smallest))


def most_share(data: Data, quantity: float, *warehouses: int) -> float:
    """The upper bound on the share of a quantity that passes through all these warehouses.

    It is below 1 only for a warehouse far smaller than the quantity, where the share has to be solved at its own scale.
    """
    share = min(float(data.capacity[home]) for home in warehouses) / quantity
    return share if share < _SPECK else 1.0


def within_capacity(data: Data, warehouse: int, intake: Any) -> Any:
    """`intake <= capacity`, scaled so that the solver's tolerance is relative."""
    capacity = float(data.capacity[warehouse])
    if capacity >= data.flow.sum():
        return pyo.Constraint.Skip
    return intake / (capacity or data.smallest) <= (1 if capacity else 0)


def add_stop_order(model: Model, data: Data) -> None:
    """Loads rule out subtours, unless one is so small that the solver takes it for 0. Then stops are ranked."""
    speck = (data.quantity > 0) & (data.quantity < _SPECK * full_load(data))
    ranked = [side for side in sides(data).values() if speck[side].any()]
    model.rank = pyo.Var([site for side in ranked for site in side], model.warehouses, bounds=(0, len(data.names)))

    @model.Constraint([pair for side in ranked for pair in permutations(side, 2)], model.warehouses)
    def stop_order(m: Model, origin: int, end: int, home: int) -> Any:
        slack = len(side_of(data, origin)) * (1 - m.arc[origin, end, home])
        return m.rank[end, home] >= m.rank[origin, home] + 1 - slack


def encode_tours(model: Model, tours: Iterable[Tour]) -> None:
    for home, stops in tours:
        for origin, end in pairwise([home, *stops, home]):
            model.arc[origin, end, home].value = 1
        for rank, site in enumerate(stops):
            if (site, home) in model.rank:
                model.rank[site, home].value = rank


def decode_tours(model: Model) -> list[Tour]:
    """The tours in `model.arc`. A cycle that misses its warehouse carries nothing, and is left out."""
    following = defaultdict(list)
    for (origin, end, home), arc in model.arc.items():
        if arc.value > 0.5:
            following[origin, home].append(end)

    def stops_from(site: int, home: int) -> Iterator[int]:
        while site != home:
            yield site
            site = following[site, home].pop()

    return [Tour(home, tuple(stops_from(first, home))) for home in model.warehouses for first in following[home, home]]


def shares_of(data: Data, solution: Solution) -> dict[Lane, float]:
    """Each lane's share of its flow, without the rounding that the checker lets pass."""
    return _normalised({lane: amount for lane, amount in solution.shipments.items() if lane[:2] in data.flows})


def solution_of(data: Data, tours: list[Tour], shares: dict[Lane, float]) -> Solution:
    """The solution with these shares, without the solver's rounding."""
    visited = {(site, home) for home, stops in tours for site in stops}
    kept = {
        lane: share
        for lane, share in shares.items()
        if share * data.flows[lane[:2]] > ROUND_OFF * data.smallest
        if {(lane.factory, lane.first), (lane.customer, lane.last)} <= visited
    }
    return Solution(tours, {lane: share * data.flows[lane[:2]] for lane, share in _normalised(kept).items()})


def _normalised(weights: dict[Lane, float]) -> dict[Lane, float]:
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for lane, weight in weights.items():
        totals[lane[:2]] += weight
    return {lane: weight / totals[lane[:2]] for lane, weight in weights.items()}
