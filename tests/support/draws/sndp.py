"""Tiny service networks of mixed magnitudes, and their optima by enumeration."""

import math
from collections import Counter
from itertools import permutations, product

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.tolerances import widened

ITERATIONS = {"auto": 30, "search": 30, "ddd": 50}
_MOST_PLANS = 5000
_LARGEST = 1e15
"""That an instance may hold."""


def draw(numbers):
    sites, step = ["A", "B", "C"][: numbers.pick(2, 3, 3)], numbers.pick(1, 7.5, 60)
    quantities = numbers.quantities(numbers.count(1, 4))
    others = max(quantities) / 2, min(quantities), None
    arcs = [
        {"from": tail, "to": head, "time": step * numbers.pick(0, 0.4, 1, 1, 2)}
        | {"fixed_cost": numbers.cost(), "unit_cost": numbers.unit_cost()}
        | {"capacity": numbers.pick(*[min(numbers.limit(quantities), _LARGEST)] * 4, *others)}
        for tail, head in permutations(sites, 2)
        if numbers.chance(0.93)
    ]
    commodities = []
    for number, quantity in enumerate(quantities):
        release = step * numbers.pick(0, 0, 0.5, 1, 2)
        commodities.append(
            {"id": f"K{number}", "quantity": 0 if numbers.chance(0.05) else quantity}
            | {"origin": numbers.pick("A", "A", *sites), "destination": numbers.pick(sites[-1], sites[-1], *sites)}
            | {
                "release": release,
                "deadline": 1e9 if numbers.chance(0.05) else release + step * numbers.pick(2, 3, 3.5),
            }
        )
    tables = {"sites": [{"id": site} for site in sites], "arcs": arcs, "commodities": commodities}
    return depotlab.from_tables("sndp", {"time_step": step}, **tables)


def optimum(instance):
    data = data_of(instance)
    arcs, commodities = data.arcs, data.commodities
    # No chain of legs in these draws takes longer than this, so a later deadline is none.
    due = [min(math.floor(deadline / data.step), 2 + 4 * data.count + 4) for deadline in commodities.deadline]

    def paths(k, site, now, seen):
        if site == commodities.destination[k]:
            yield from [()] if now <= due[k] else []
            return
        for arc, head in enumerate(arcs.head):
            if arcs.tail[arc] == site and head not in seen:
                for step in range(now, due[k] + 1):
                    for rest in paths(k, head, step + math.ceil(arcs.time[arc] / data.step), [*seen, head]):
                        yield ((arc, step), *rest)

    def cost(choice):
        loads = Counter()
        for quantity, path in zip(commodities.quantity, choice, strict=True):
            loads.update(dict.fromkeys(path, quantity))
        return sum(
            arcs.unit_cost[arc] * load + arcs.fixed_cost[arc] * vehicles(load, arcs.capacity[arc])
            for (arc, _), load in loads.items()
            if load
        )

    def vehicles(load, capacity):
        full = max(math.floor(load / capacity), 1)
        return full if load <= widened(full * capacity, data.smallest_quantity) else full + 1

    choices = [
        list(paths(k, site, math.ceil(commodities.release[k] / data.step), [site]))
        for k, site in enumerate(commodities.origin)
    ]
    if math.prod(map(len, choices)) > _MOST_PLANS:
        return math.nan
    return min(map(cost, product(*choices)), default=None)
