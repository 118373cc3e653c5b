"""Odd tiny pooled transport instances, and all their plans' costs by enumeration. It shares no code with the model."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.tolerances import exceeds, widened


@cache
def odd(seed, enterprises=3, depots=3, customers=4):
    """Zero, fractional and whole-load quantities; half are asymmetric, with no triangle inequality."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    counts = {"enterprises": enterprises, "depots": depots, "customers": customers}
    tables = {
        table: [{"id": f"{table[0]}{n}", "x": rng.uniform(0, 20), "y": rng.uniform(0, 20)} for n in range(count)]
        for table, count in counts.items()
    }
    if seed % 2:
        names = [row["id"] for rows in tables.values() for row in rows]
        tables["distances"] = [
            {"from": a, "to": b, "distance": pick(0, 1, 4, 9, 40), "time": pick(0, 3, 8, 30)}
            for a, b in permutations(names, 2)
        ]
    for depot in tables["depots"]:
        depot["capacity"] = pick(None, None, 15, 40)
    quantities = pick((0, 1, 2, 3), (0, 0, 2.5, 5, 7.5, 10), (0.001, 0.1, 3.3, 6.7, 12), (0, 0, 0, 1, 9))
    tables["demands"] = [
        {"enterprise": f"e{e}", "customer": f"c{c}", "quantity": pick(*quantities)}
        for e, c in product(range(enterprises), range(customers))
    ]
    parameters = {
        **{"scenario": pick("ncs", "scs", "fcs", "fcs"), "frequency": pick(1, 2.5), "service_time": pick(0, 4)},
        **{"small_capacity": 10, "large_capacity": 40, "small_rate": pick(0, 1, 1, 1, 3), "large_rate": pick(0, 1, 4)},
        **pick({}, {"max_duration": 40}),
    }
    return depotlab.from_tables("pooling", parameters, **tables)


@cache
def optimum(instance):
    """The least cost of a plan, which is infinite if there is none."""
    data, best = data_of(instance), math.inf
    at_depot = cache(lambda depot, group: group_cost(data, depot, group))
    for depot_of in product(range(len(data.depots)), repeat=len(data.enterprises)):
        sizes = Counter(depot_of)
        if all({"ncs": size == 1, "scs": size > 1, "fcs": True}[data.scenario] for size in sizes.values()):
            groups = {depot: tuple(e for e, own in enumerate(depot_of) if own == depot) for depot in sizes}
            best = min(best, sum(at_depot(*pair) for pair in groups.items()))
    return best


def group_cost(data, depot, group):
    pooled, node = data.demand[list(group)].sum(axis=0), len(data.customers) + depot
    if exceeds(pooled.sum(), data.capacity[depot], data.smallest):
        return math.inf
    nearest = np.rint(pooled / data.small_capacity)
    whole = np.abs(pooled - nearest * data.small_capacity) <= data.round_off
    full, rest = np.where(whole, [nearest, 0 * pooled], np.divmod(pooled, data.small_capacity))

    holds = widened(data.small_capacity, data.smallest)

    def length(order):
        arcs = list(pairwise([node, *order, node]))
        late = sum(data.time[arc] for arc in arcs) + data.service_time * len(order) > data.duration_limit
        return math.inf if late else sum(data.distance[arc] for arc in arcs)

    @cache
    def cover(stops):
        orders = (order for size in range(1, len(stops) + 1) for order in permutations(stops, size))
        fitting = (o for o in orders if min(stops) in o and sum(rest[c] for c in o) <= holds)
        return min((length(order) + cover(stops - set(order)) for order in fitting), default=0.0)

    driven = cover(frozenset(np.flatnonzero(rest).tolist())) + sum(n * length([c]) for c, n in enumerate(full) if n)
    return math.inf if math.isinf(driven) else data.first_level[group, depot].sum() + data.route_rate * driven
