"""Odd little pickup and delivery instances, and their optimum by enumeration."""

import math
from functools import cache
from itertools import combinations, permutations

import numpy as np

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.pdp.audit import audit_route
from depotlab.instances.pdp.timetable import completed_times
from depotlab.instances.verdict import Verdict


def odd_instance(seed, requests=3, **parameters):
    """Shared sites, short breaks, zero quantities, and asymmetric times without the triangle inequality."""
    rng, sites = np.random.default_rng(seed), "ABCD"

    def request(number):
        origin, destination = rng.choice(list(sites), 2, replace=False)
        pickup, delivery = rng.integers(0, 120), rng.integers(40, 220)
        return {
            "id": f"R{number}",
            "origin": origin,
            "destination": destination,
            "quantity": rng.integers(0, 4),
            "pickup_from": pickup,
            "pickup_to": pickup + rng.integers(25, 120),
            "delivery_from": delivery,
            "delivery_to": max(pickup, delivery) + rng.integers(60, 200),
            "pickup_service": rng.choice([0, 0, 4]),
        }

    defaults = {
        "depot": "A",
        "vehicle_capacity": rng.choice([3, 5, 100]),
        "vehicle_cost": rng.choice([0, 40, 500]),
        "time_rate": rng.choice([0, 1, 2.5]),
        "distance_rate": rng.choice([0, 1]),
        "max_duration": rng.choice([None, 170, 240]),
        "loading_time": rng.choice([0, 9]),
        "unloading_time": rng.choice([0, 3]),
    }
    return depotlab.from_tables(
        "pdp",
        defaults | parameters,
        sites=[{"id": site} for site in sites],
        requests=[request(number) for number in range(requests)],
        hours=[{"open": a, "close": b} for a, b in [(10, 70), (85, 150), (190, 420)]] if seed % 3 else [],
        distances=[
            {"from": a, "to": b, "distance": rng.uniform(1, 40), "time": rng.integers(0, 45)}
            for a, b in permutations(sites, 2)
        ],
    )


def orders(requests, size):
    for tasks in permutations([*requests, *(request + size for request in requests)]):
        if all(tasks.index(request) < tasks.index(request + size) for request in requests):
            yield list(tasks)


def route_cost(data, tasks):
    verdict = Verdict()
    audit = audit_route(data, "", tasks, completed_times(data, tasks, [math.nan] * (len(tasks) + 2)), verdict)
    cost = data.vehicle_cost + data.time_rate * audit.duration + data.distance_rate * audit.distance
    return cost if verdict.valid else math.inf


def enumerated_optimum(instance):
    """None if there is no plan."""
    data = data_of(instance)

    @cache
    def one_route(group):
        return min(route_cost(data, tasks) for tasks in orders(group, data.size))

    def best(left, routes):
        if not left or not routes:
            return math.inf if left else 0.0
        groups = [(left[0], *others) for count in range(len(left)) for others in combinations(left[1:], count)]
        return min(one_route(group) + best([r for r in left if r not in group], routes - 1) for group in groups)

    optimum = best(list(range(data.size)), data.most_routes)
    return optimum if math.isfinite(optimum) else None
