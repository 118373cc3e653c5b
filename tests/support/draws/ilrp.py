"""Tiny inventory-location-routing instances of mixed magnitudes, in which each product has a unit of its own."""

import math
from itertools import pairwise, permutations, product

import numpy as np

import depotlab
from depotlab.instances.instance import data_of

ITERATIONS = {"auto": 200, "search": 200, "sequential": 20, "hybrid": 20}
_LARGEST = 1e15
"""A table takes no larger number."""
_WEIGHTS = ("ordering", "distribution", "dc_holding", "retailer_holding")


def draw(numbers):
    pick, chance = numbers.pick, numbers.chance
    dcs, retailer_ids = [f"D{n}" for n in range(numbers.count(1, 2))], [f"R{n}" for n in range(pick(1, 2, 2, 3, 3))]
    goods, periods = [f"P{n}" for n in range(numbers.count(1, 2))], pick(1, 2, 2, 3 if len(retailer_ids) < 3 else 1)
    shape = len(retailer_ids), len(goods), periods
    sizes = np.reshape(numbers.quantities(math.prod(shape)), shape)
    units = np.array([pick(1, 1, 1, 0.5, 1e-6, 1e6) for _ in goods]).clip(min=4 * sizes.max() / _LARGEST)
    bulky = np.array([not chance(0.12) for _ in goods])
    sold = sizes * (numbers.rng.random(shape) < 0.85)
    volumes = sold * bulky[:, None]

    def limit(loads):
        return min(numbers.limit(loads[loads > 0].tolist() or [numbers.quantity_unit]), _LARGEST / 2)

    def busiest(loads):
        """Most often the loads of the fullest period, and otherwise any."""
        return loads[..., loads.reshape(-1, periods).sum(axis=0).argmax()] if chance(0.7) else loads

    def room(loads):
        """For all of these loads, or else for some."""
        return pick(None, None, limit(loads), limit(np.array([loads.sum()])) + pick(0, 1, 3) * sizes.min())

    def holding(p):
        return min(float(numbers.unit_cost() * units[p]), _LARGEST)

    def some_stock(p):
        return float(pick(0, 0.5, 1, 1, 2) * numbers.rng.choice(sizes[:, p].ravel()) / units[p])

    tables = {
        "dcs": [{"id": name} for name in dcs],
        "retailers": [{"id": name, "capacity": room(busiest(volumes[r]))} for r, name in enumerate(retailer_ids)],
        "levels": [
            {"dc": dc, "capacity": room(busiest(volumes)), "opening_cost": numbers.cost()}
            for dc in dcs
            for _ in range(pick(1, 2) if dc == dcs[0] else pick(0, 1, 1, 2))
        ],
        "products": [
            {"id": name, "volume": float(units[p] * bulky[p]), "order_cost": numbers.cost()}
            | {f"{site}_holding": holding(p) for site in ("dc", "retailer")}
            for p, name in enumerate(goods)
        ],
        "demands": [
            {
                "retailer": retailer_ids[r],
                "product": goods[p],
                "period": t + 1,
                "quantity": float(sold[r, p, t] / units[p]),
            }
            for r, p, t in np.ndindex(shape)
        ],
        "vehicles": [
            {"id": f"V{n}", "capacity": limit(busiest(volumes.sum(axis=1) if n == 0 else volumes[-1:]))}
            | {"fixed_cost": numbers.cost(), "rate": numbers.rate(), "max_count": pick(None, None, 10**9, n, 1, 2)}
            for n in range(numbers.count(1, 2))
        ],
        "distances": numbers.distances(dcs + retailer_ids),
    }
    if chance(0.3):
        tables["stock"] = [
            {"site": site, "product": name, "initial": pick(0, some_stock(p))}
            | {"holding": pick(None, holding(p))}
            | {"order_cost": pick(None, numbers.cost()) if site in dcs else None}
            for site, (p, name) in product([*retailer_ids, dcs[0]], enumerate(goods))
        ]
    if chance(0.25):
        tables["receipts"] = [
            {"dc": dcs[0], "product": name, "period": t + 1, "quantity": pick(0, some_stock(p))}
            for (p, name), t in product(enumerate(goods), range(periods))
        ]
    weights = {f"{name}_weight": pick(1, 1, 1, 0, 2.5) for name in _WEIGHTS}
    return depotlab.from_tables("ilrp", {"periods": periods, **weights}, **tables)


def optimum(instance):
    """With one period and no goods on hand, the deliveries are the demands, and every plan can be tried."""
    data = data_of(instance)
    if data.periods > 1 or data.initial.any() or data.receipts.any():
        return math.nan
    loads, retailer_ids = data.demand[:, :, 0] @ data.volume, range(len(data.retailers))
    if not all(_fits(load, room) for load, room in zip(loads, data.retailer_capacity, strict=True)):
        return None
    least = min(
        sum(_dc_cost(data, loads, dc, [r for r in retailer_ids if dc_of[r] == dc]) for dc in set(dc_of))
        for dc_of in product(range(len(data.dcs)), repeat=len(retailer_ids))
    )
    return least if math.isfinite(least) else None


def _fits(load, limit):
    return load <= limit * (1 + 1e-13)


def _dc_cost(data, loads, dc, group):
    opening = min((cost for room, cost in data.levels[dc] if _fits(loads[group].sum(), room)), default=math.inf)
    ordering = data.weights.ordering * data.order_cost[dc] @ data.demand[group, :, 0].any(axis=0)
    return opening + float(ordering) + _driving(data, loads, dc, set(group), data.vehicles.max_count)


def _driving(data, loads, dc, waiting, left):
    """A retailer without demand needs no visit, but may be a shortcut."""
    if not data.demand[list(waiting)].any():
        return 0.0
    depot, vehicles, least = len(data.retailers) + dc, data.vehicles, math.inf
    tours = [stops for size in range(len(waiting)) for stops in permutations(waiting, size + 1)]
    for stops, v in product(tours, np.flatnonzero(left)):
        if _fits(loads[list(stops)].sum(), vehicles.capacity[v]):
            length = sum(data.distance[leg] for leg in pairwise([depot, *stops, depot]))
            rest = _driving(data, loads, dc, waiting - set(stops), left - (np.arange(len(left)) == v))
            least = min(least, vehicles.fixed_cost[v] + data.weights.distribution * vehicles.rate[v] * length + rest)
    return float(least)
