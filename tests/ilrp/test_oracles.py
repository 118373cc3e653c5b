import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.oracles import locate, plan_inventory, reorder
from depotlab.decomposition.ilrp.recombination import recombine
from depotlab.instances.ilrp.data import Level
from depotlab.instances.ilrp.plan import CLOSED, Route, Solution, cost_of, occupancy, to_plan
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run
from tests.support.ilrp import group_cost, odd

INSTANCE = depotlab.generate("ilrp", "3-4-2-2", seed=11)
DATA = data_of(INSTANCE)


def with_direct_routes(solution):
    visits = np.argwhere(solution.deliveries.any(axis=1)).tolist()
    return solution._replace(routes=[Route(int(solution.dc_of[r]), t, 2, (r,)) for r, t in visits])


def with_levels_times(factor):
    return replace(DATA, levels=tuple(tuple(Level(factor * room, cost) for room, cost in own) for own in DATA.levels))


def is_valid(solution):
    return depotlab.check(INSTANCE, to_plan(DATA, solution)).valid


@pytest.fixture(scope="module")
def planned():
    return with_direct_routes(plan_inventory(DATA, *locate(DATA, Run.begin()), Run.begin()))


def test_location_and_inventory_make_a_valid_plan(planned):
    assert is_valid(planned)


def test_location_avoids_tried_sets_and_keeps_within_its_fill(planned):
    tried = np.flatnonzero(planned.level_of != CLOSED).tolist()
    level_of, dc_of = locate(DATA, Run.begin(), fill=0.9, excluded=[tried])
    assert np.flatnonzero(level_of != CLOSED).tolist() != tried
    for dc in set(dc_of):
        assert DATA.volume_of(DATA.need)[dc_of == dc].sum(axis=0).max() <= 0.9 * DATA.levels[dc][level_of[dc]].capacity
    assert locate(DATA, Run.begin(), fill=0.1) is None


def test_oracles_answer_with_no_time():
    run = Run.begin(0)
    assert is_valid(reorder(DATA, with_direct_routes(plan_inventory(DATA, *locate(DATA, run), run)), run))


def test_reordering_restores_the_best_orders_or_says_that_none_fit(planned):
    stripped = planned._replace(orders=0 * planned.orders)
    found = reorder(DATA, stripped, Run.begin(), free_levels=True)
    assert is_valid(found)
    assert cost_of(DATA, found) <= cost_of(DATA, planned) + 1e-6
    assert occupancy(DATA, reorder(with_levels_times(9), stripped, Run.begin())).max() > occupancy(DATA, found).max()
    assert reorder(with_levels_times(0.1), stripped, Run.begin()) is None


def test_an_empty_pool_keeps_the_routes_and_drops_a_needless_order(planned):
    dc = int(planned.dc_of[0])
    wasteful = planned._replace(orders=planned.orders + 0.01 * (np.arange(3) == dc)[:, None, None])
    found = recombine(DATA, wasteful, dc, [], Run.begin())
    assert is_valid(found)
    assert sorted(found.routes) == sorted(planned.routes)
    assert cost_of(DATA, found) <= cost_of(DATA, planned) + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_pool_of_every_route_gives_the_dcs_optimum(seed):
    data = data_of(odd(seed, dcs=1))
    empty = Solution(np.zeros(1, dtype=int), np.zeros(3, dtype=int), 0 * data.supply, 0 * data.need, [])
    pool = [Route(0, t, 0, stops) for t in range(2) for size in (1, 2, 3) for stops in permutations(range(3), size)]
    found, best = recombine(data, empty, 0, pool, Run.begin()), group_cost(data, 0, (0, 1, 2))
    assert found is empty if math.isinf(best) else cost_of(data, found) == pytest.approx(best, rel=1e-5)
