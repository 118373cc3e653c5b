"""Tiny integrated instances of mixed magnitudes."""

import math
from itertools import permutations

import depotlab
from depotlab.instances.instance import data_of

from support import scsndp_tiny
from support.draws.pdp import LARGEST, NONE, just_short
from support.scsndp_tiny import END, TICK

ITERATIONS = {"auto": 200, "search": 200, "sequential": 3, "bandit": 4}


def draw(numbers):
    pick, count = numbers.pick, numbers.count
    sites, quantities = pick(2, 3, 3, 4), numbers.quantities(pick(1, 2, 2, 2, 3))
    capacity = pick(*[min(numbers.limit(quantities), LARGEST)] * 3, min(quantities), max(quantities) / pick(2, 2.5))
    endless, misses = numbers.chance(0.2), numbers.chance(0.25)

    def limit(ticks):
        return just_short(numbers, TICK * ticks) if misses else TICK * ticks

    def commodity(number, quantity):
        origin, destination = numbers.rng.choice(sites, 2, replace=False) if numbers.chance(0.5) else (0, sites - 1)
        pickup, delivery = count(0, 8), count(4, 16)
        return {
            **{"id": f"k{number}", "origin": f"s{origin}", "destination": f"s{destination}"},
            "quantity": 0 if numbers.chance(0.07) else quantity,
            **{"pickup_from": TICK * pickup, "pickup_to": NONE if endless else limit(pickup + pick(1, 3, 9))},
            **{"delivery_from": TICK * delivery, "delivery_to": NONE if endless else limit(delivery + pick(2, 8, 12))},
            **{"pickup_service": pick(0, 0, TICK), "delivery_service": pick(0, 0, TICK)},
        }

    commodities = [commodity(*each) for each in enumerate(quantities)]
    longest = pick(None, NONE, limit(count(4, 12)))
    hours = pick([], [(0, NONE)], [(TICK, END)], [(0, 12 * TICK), (15 * TICK, 33 * TICK)])
    bounded = (longest or NONE) < NONE or (hours and hours[-1][1] < NONE)
    direct_trips = {(each["origin"], each["destination"]) for each in commodities}

    def leg(i, j):
        time = TICK * (pick(0, 1, 1, 2) if i // 2 == j // 2 else pick(2, 4, 6, 14))
        no_road = bounded and (f"s{i}", f"s{j}") not in direct_trips and numbers.chance(0.1)
        return {"from": f"s{i}", "to": f"s{j}", "time": NONE if no_road else time, "distance": pick(0, 1, 4, 9, 40)}

    parameters = {
        **{"vehicle_capacity": capacity, "vehicle_cost": numbers.cost(), "time_rate": numbers.rate()},
        **{"loading_time": pick(0, TICK), "unloading_time": pick(0, TICK), "time_step": TICK * pick(2, 3, 5)},
        **{"trunk_rate": numbers.unit_cost(), "direct_factor": pick(0, 1, 1.5, 4, 4, 9, 9), "max_duration": longest},
        "clusters": pick(None, 1, 2, 2, 2, 3),
    }
    return depotlab.from_tables(
        "scsndp",
        parameters,
        sites=[{"id": f"s{site}"} for site in range(sites)],
        commodities=commodities,
        hours=[{"open": opens, "close": closes} for opens, closes in hours],
        distances=[leg(i, j) for i, j in permutations(range(sites), 2)],
    )


def optimum(instance):
    """The enumeration knows only whole ticks, up to its end."""
    data = data_of(instance)
    if data.hub_counts.start > len(data.sites):
        return None
    late = data.commodities.late
    if (late % TICK).any() or late.max() > END or data.size > 2:
        return math.nan
    return scsndp_tiny.optimum(data)
