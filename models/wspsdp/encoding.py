"""Encoding a plan's tours and shipments as values of variables, and decoding them, for all the formulations."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from depotlab.instances.tolerances import ROUND_OFF
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import FlowPath, Solution, Tour
from depotlab.models.formulation import Model


def encode_tours(model: Model, tours: Iterable[Tour]) -> None:
    for warehouse, stops in tours:
        for origin, end in pairwise([warehouse, *stops, warehouse]):
            model.arc[origin, end, warehouse].value = 1
        for rank, site in enumerate(stops):
            if (site, warehouse) in model.rank:
                model.rank[site, warehouse].value = rank


def decode_tours(model: Model) -> list[Tour]:
    """The tours in `model.arc`. A cycle that misses its warehouse carries nothing, and is left out."""
    following = defaultdict(list)
    for (origin, end, warehouse), arc in model.arc.items():
        if arc.value > 0.5:
            following[origin, warehouse].append(end)

    def stops_from(site: int, warehouse: int) -> Iterator[int]:
        while site != warehouse:
            yield site
            site = following[site, warehouse].pop()

    return [
        Tour(warehouse, tuple(stops_from(first, warehouse)))
        for warehouse in model.warehouses
        for first in following[warehouse, warehouse]
    ]


def shares_of(data: Data, solution: Solution) -> dict[FlowPath, float]:
    """Each path's share of its flow. A flow's shares add up to 1, even if the plan's quantities are rounded."""
    return _normalised({path: amount for path, amount in solution.shipments.items() if path[:2] in data.flows})


def solution_of(data: Data, tours: list[Tour], shares: dict[FlowPath, float]) -> Solution:
    """The solution with these shares. Those that are only the solver's round-off are left out."""
    visited = {(site, warehouse) for warehouse, stops in tours for site in stops}
    kept = {
        path: share
        for path, share in shares.items()
        if share * data.flows[path[:2]] > ROUND_OFF * data.smallest
        if {(path.factory, path.first), (path.customer, path.last)} <= visited
    }
    return Solution(tours, {path: share * data.flows[path[:2]] for path, share in _normalised(kept).items()})


def _normalised(weights: dict[FlowPath, float]) -> dict[FlowPath, float]:
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for path, weight in weights.items():
        totals[path[:2]] += weight
    return {path: weight / totals[path[:2]] for path, weight in weights.items()}
