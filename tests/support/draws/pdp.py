"""Tiny pickup and delivery instances of mixed magnitudes."""

from itertools import permutations

import depotlab

from support.pdp_tiny import enumerated_optimum

ITERATIONS = {"auto": 200, "search": 200, "insertion": 1}
NONE, LARGEST = 1e9, 1e15
SITES = "ABCD"

optimum = enumerated_optimum


def just_short(numbers, limit):
    """Times are whole minutes, so a limit less a moment is often a near miss."""
    return max(limit - numbers.pick(0, 0, 0, 0, 1e-2, 5e-5), 0)


def draw(numbers):
    pick, count = numbers.pick, numbers.count
    quantities = numbers.quantities(pick(1, 2, 2, 3, 3))
    capacity = min(numbers.limit(quantities), LARGEST)
    endless, day = numbers.chance(0.25), pick(0, 0, 0, 14400)

    def request(number, quantity):
        origin, destination = numbers.rng.choice(list(SITES), 2, replace=False)
        pickup, delivery = day + 10 * count(0, 8), day + 10 * count(0, 14)
        pickup_to = just_short(numbers, pickup + 10 * count(3, 9))
        delivery_to = just_short(numbers, max(pickup, delivery) + 10 * count(4, 16))
        return {
            **{"id": f"R{number}", "origin": origin, "destination": destination},
            "quantity": 0 if numbers.chance(0.07) else quantity,
            **{"pickup_from": pickup, "pickup_to": NONE if endless or numbers.chance(0.1) else pickup_to},
            **{"delivery_from": delivery, "delivery_to": NONE if endless or numbers.chance(0.1) else delivery_to},
            **{"pickup_service": pick(0, 0, 10), "delivery_service": pick(0, 0, 10)},
        }

    longest = pick(None, NONE, just_short(numbers, 10 * count(8, 20)))
    hours = pick([], [], [(0, NONE)], [(10, 400)], [(10, 70), (90, 150), (190, 420)])
    bounded = (longest or NONE) < NONE or (hours and hours[-1][1] < NONE)

    def leg(origin, destination):
        if bounded and numbers.chance(0.1):  # no road
            return {"from": origin, "to": destination, "distance": NONE, "time": NONE}
        distance = pick(0, *[round(numbers.rng.uniform(1, 40), 1)] * 5)
        return {"from": origin, "to": destination, "distance": distance, "time": 10 * pick(0, 1, 1, 2, 3, 4)}

    parameters = {
        **{"depot": "A", "vehicle_capacity": capacity, "vehicle_cost": numbers.cost()},
        **{"time_rate": numbers.rate(), "distance_rate": numbers.rate(), "max_duration": longest},
        "max_vehicles": pick(None, None, None, 1, 2, 10**9),
        **{"loading_time": pick(0, 10), "unloading_time": pick(0, 10)},
    }
    return depotlab.from_tables(
        "pdp",
        parameters,
        sites=[{"id": site} for site in SITES],
        requests=[request(*each) for each in enumerate(quantities)],
        hours=[{"open": day + opens, "close": day + closes} for opens, closes in hours],
        distances=[leg(*pair) for pair in permutations(SITES, 2)],
    )
