import numpy as np
import pytest

from depotlab.decomposition.pricing.q_routes import cheapest_q_routes

CUSTOMERS, CAPACITY = 4, 5


@pytest.mark.parametrize("seed", range(5))
def test_the_dynamic_program_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    between, (from_depot, to_depot) = rng.uniform(0, 9, (CUSTOMERS, CUSTOMERS)), rng.uniform(0, 9, (2, CUSTOMERS))
    duals, most = rng.uniform(0, 12, (CUSTOMERS, 4)), rng.integers(1, 4, CUSTOMERS)
    cheapest = {}

    def extend(path, load, cost):
        for stop in set(range(CUSTOMERS)) - {stop for stop, _ in path[-2:]}:
            for drop in range(1, min(most[stop], CAPACITY - load) + 1):
                total = cost + (between[path[-1][0], stop] if path else from_depot[stop]) - duals[stop, drop]
                route = (total + to_depot[stop], sorted([*path, (stop, drop)]))
                cheapest[stop] = min(cheapest.get(stop, route), route)
                extend([*path, (stop, drop)], load + drop, total)

    extend([], 0, 0.0)
    routes = cheapest_q_routes(between, from_depot, to_depot, duals, most, CAPACITY)
    for last, (cost, deliveries) in cheapest.items():
        assert routes.cost[last] == pytest.approx(cost)
        assert (
            sorted(each for each in zip(routes.stops[last], routes.drops[last], strict=True) if each[1]) == deliveries
        )
