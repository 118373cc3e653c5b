"""Odd tiny inventory-location-routing instances, and their optima by a model that shares no code with ours.

It enumerates the assignments, and gives each DC a textbook MIP with one variable per route and loose limits.
"""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import highspy
import numpy as np

import depotlab
from depotlab.instances.instance import data_of

_BIG_M = 1000.0
"""More than any quantity or volume in these instances."""


@cache
def odd(seed, dcs=2, retailers=3, periods=2, products=2):
    """Zero and fractional data, stock and receipts, absent limits; half are asymmetric, with no triangle inequality."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    def sites(letter, count):
        return [{"id": f"{letter}{n}", "x": rng.uniform(0, 20), "y": rng.uniform(0, 20)} for n in range(count)]

    tables = {"dcs": sites("d", dcs), "retailers": sites("r", retailers)}
    depots, retailer_ids = ([row["id"] for row in rows] for rows in tables.values())
    goods, horizon = [f"p{n}" for n in range(products)], range(1, periods + 1)
    if seed % 2:
        pairs = permutations(depots + retailer_ids, 2)
        tables["distances"] = [{"from": a, "to": b, "distance": pick(0, 1, 4, 9, 40)} for a, b in pairs]
    for row in tables["retailers"]:
        row["capacity"] = pick(None, 18, 22.5, 40)
    tables["levels"] = [
        {"dc": dc, "capacity": pick(None, 12, 20, 30.5, 60), "opening_cost": pick(0, 10, 35, 80)}
        for dc in depots
        for _ in range(2 if dc == depots[0] else pick(0, 1, 2, 2))
    ]
    tables["products"] = [
        {
            **{"id": name, "volume": pick(0, 0.5, 1, 1, 1.5), "order_cost": pick(0, 8, 30)},
            **{"dc_holding": pick(0, 0.5, 3), "retailer_holding": pick(0, 1, 2.5)},
        }
        for name in goods
    ]
    quantities = pick((0, 1, 2, 3), (0, 0, 2.5, 5, 7), (0.01, 3.3, 6.7), (4, 5, 6))
    tables["demands"] = [
        {"retailer": retailer, "product": name, "period": period, "quantity": pick(*quantities)}
        for retailer, name, period in product(retailer_ids, goods, horizon)
    ]
    tables["vehicles"] = [
        {
            **{"id": f"v{n}", "capacity": pick(*loads), "fixed_cost": pick(0, 5, 25), "rate": pick(0, 1, 1, 2, 3.5)},
            "max_count": pick(None, None, None, n, 1, 2),
        }
        for n, loads in enumerate([(6, 9.5), (14, 20, 500)])
    ]
    if seed % 4 >= 2:
        stocked = [*retailer_ids, depots[0]]
        tables["stock"] = [
            {"site": site, "product": name, "initial": pick(0, 0, 2, 6.5), "holding": pick(None, 0, 6)}
            | ({"order_cost": pick(None, 50)} if site in depots else {})
            for site, name in product(stocked, goods)
        ]
        tables["receipts"] = [
            {"dc": depots[0], "product": name, "period": period, "quantity": pick(0, 0, 4, 11)}
            for name, period in product(goods, horizon)
        ]
    weights = {f"{name}_weight": pick(1, 1, 1, 0, 2.5) for name in ("ordering", "dc_holding", "retailer_holding")}
    parameters = {"periods": periods, "distribution_weight": pick(1, 1, 0.3, 2), **weights}
    return depotlab.from_tables("ilrp", parameters, **tables)


@cache
def optimum(instance):
    """inf if there is no plan."""
    data = data_of(instance)
    dcs, retailers = range(len(data.dcs)), range(len(data.retailers))
    at_dc = cache(lambda dc, group: group_cost(data, dc, group))
    return min(
        sum(at_dc(dc, tuple(r for r in retailers if dc_of[r] == dc)) for dc in dcs)
        for dc_of in product(dcs, repeat=len(retailers))
    )


def group_cost(data, dc, group):
    """The least cost of one DC and these retailers."""
    depot, weights = len(data.retailers) + dc, data.weights
    if not (group or data.initial[depot].any() or data.receipts[dc].any()):
        return 0.0
    if not data.levels[dc]:
        return math.inf
    mip = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}.items():
        mip.setOptionValue(option, value)
    for effort in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
        mip.setOptionValue(f"mip_heuristic_run_{effort}", False)
    chosen = [mip.addBinary(obj=level.opening_cost) for level in data.levels[dc]]
    mip.addConstr(mip.qsum(chosen) == 1)
    room = mip.qsum(min(level.capacity, _BIG_M) * x for level, x in zip(data.levels[dc], chosen, strict=True))
    vehicles = data.vehicles
    fleet = [mip.addIntegral(ub=n, obj=cost) for n, cost in zip(vehicles.max_count, vehicles.fixed_cost, strict=True)]
    goods = range(len(data.products))
    stock = {(site, p): float(data.initial[site, p]) for site in (*group, depot) for p in goods}

    def close_period(site, arriving, leaving, limit, weight):
        on_hand = mip.addVariable(ub=min(data.retailer_capacity[site], _BIG_M) if limit is None else _BIG_M)
        mip.addConstr(on_hand == sum(float(data.volume[p]) * (stock[site, p] + arriving[p]) for p in goods))
        if limit is not None:
            mip.addConstr(on_hand <= limit)
        for p in goods:
            left = mip.addVariable(obj=weight * data.holding[site, p])
            mip.addConstr(left == stock[site, p] + arriving[p] - leaving[p])
            stock[site, p] = left

    for t in range(data.periods):
        delivered = {r: [mip.addVariable() for _ in goods] for r in group}
        _add_routes(mip, data, depot, delivered, fleet)
        arriving = []
        for p in goods:
            order = mip.addVariable()
            mip.addConstr(order <= _BIG_M * mip.addBinary(obj=weights.ordering * data.order_cost[dc, p]))
            arriving.append(order + float(data.receipts[dc, p, t]))
        close_period(depot, arriving, [sum(delivered[r][p] for r in group) for p in goods], room, weights.dc_holding)
        for r in group:
            close_period(r, delivered[r], data.demand[r, :, t].tolist(), None, weights.retailer_holding)
    mip.run()
    if mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert mip.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return mip.getObjectiveValue()


def _add_routes(mip, data, depot, delivered, fleet):
    """One period's routes."""
    sets = [stops for size in range(len(delivered)) for stops in combinations(delivered, size + 1)]
    driven = {}
    for stops, v in product(sets, range(len(fleet))):
        length = min(sum(data.distance[leg] for leg in pairwise([depot, *way, depot])) for way in permutations(stops))
        driven[stops, v] = x = mip.addBinary(obj=data.weights.distribution * data.vehicles.rate[v] * length)
        load = sum(float(volume) * delivered[r][p] for r in stops for p, volume in enumerate(data.volume))
        mip.addConstr(load + _BIG_M * x <= float(data.vehicles.capacity[v]) + _BIG_M)
    for v, bought in enumerate(fleet):
        mip.addConstr(sum(driven[stops, v] for stops in sets) - bought <= 0)
    for r, quantities in delivered.items():
        visits = mip.qsum(x for (stops, _), x in driven.items() if r in stops)
        mip.addConstr(visits <= 1)
        mip.addConstr(sum(quantities) - _BIG_M * visits <= 0)
