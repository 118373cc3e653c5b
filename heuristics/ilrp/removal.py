"""The removal operators of the ruin-and-recreate search, and the order in which removed retailers are inserted again.

String removal and the sorting rules follow SISR (Christiaens and Vanden Berghe, 2020). Each operator unlinks stops
from the routes of one period, and lists their retailers.
"""

from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.ilrp.editing import unlink
from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import Network, PlanArrays
from depotlab.heuristics.routing.strings import choose_string
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_MAX_STRING_LENGTH = 10
_SPLIT_CHANCE = 0.3
_AT_RANDOM, _LARGE_FIRST, _FAR_FIRST = 0.4, 0.75, 0.92
"""The cumulative probabilities of the insertion orders. Otherwise the nearest to the depot comes first."""


@allocation_free
def remove_strings(
    data: SearchData, network: Network, plan: PlanArrays, stream: Stream, period: int, seed: int, removed: Ints
) -> int:
    """Unlink strings from the routes near `seed`, at most until `removed` is full, and return the number of stops."""
    before, after, previous, count = plan.before[period], plan.after[period], NONE, 0
    for retailer in data.neighbours[seed]:
        if count == len(removed):
            break
        vehicle = plan.vehicle[period, retailer]
        if vehicle != NONE and vehicle != previous:
            length = 1 + below(stream, min(_MAX_STRING_LENGTH, len(removed) - count))
            size = choose_string(before, after, len(after), retailer, length, _SPLIT_CHANCE, stream, removed[count:])
            for stop in removed[count : count + size]:
                unlink(data, network, plan, period, stop)
            count += size
            previous = vehicle
    return count


@allocation_free
def remove_route(data: SearchData, network: Network, plan: PlanArrays, period: int, vehicle: int, removed: Ints) -> int:
    """Unlink all the stops of a route, list them in `removed`, and return their number."""
    count = 0
    while plan.first[period, vehicle] != NONE:
        removed[count] = plan.first[period, vehicle]
        unlink(data, network, plan, period, removed[count])
        count += 1
    return count


@allocation_free
def sort_for_insertion(data: SearchData, depot_node: int, stream: Stream, removed: Ints, keys: Floats) -> None:
    """Sort the removed retailers at random, by total volume, or by distance from a depot."""
    draw = uniform(stream)
    for position in range(len(removed)):
        retailer = removed[position]
        if draw < _AT_RANDOM:
            key = uniform(stream)
        elif draw < _LARGE_FIRST:
            key = -data.min_delivered[retailer, -1]
        else:
            key = data.distance[depot_node, retailer] * (-1 if draw < _FAR_FIRST else 1)
        sort_in(removed, keys, position, key)
