import math
from itertools import permutations, product

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.bounds import benders, optimality_cuts
from depotlab.decomposition.ilrp.bounds.benders import applies, relaxation_bound
from depotlab.decomposition.ilrp.bounds.designs import DesignSearch
from depotlab.decomposition.ilrp.bounds.groups import prove_by_groups
from depotlab.decomposition.ilrp.bounds.lower_bound import lower_bound
from depotlab.instances.ilrp.plan import from_plan, route_length
from depotlab.instances.instance import data_of
from depotlab.models.ilrp.relaxation import OptimalityCut, Workload
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from tests.support import case, optima
from tests.support.ilrp import odd, optimum

SEEDS = range(12)


@pytest.fixture(params=["enumeration", "q-routes"])
def either_pricing(request, monkeypatch):
    if request.param == "q-routes":
        monkeypatch.setattr(optimality_cuts, "_MOST_ENUMERATED", 0)


@pytest.mark.usefixtures("either_pricing")
@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_exceeds_the_optimum(seed):
    data, best = data_of(odd(seed)), optimum(odd(seed))
    assert 0 < lower_bound(data) <= best + 1e-6
    bound = relaxation_bound(data, Run.begin())
    assert (bound is not None) == applies(data)
    if bound is not None and math.isfinite(best):
        assert 0.25 * best < bound <= best + 1e-6


def test_the_search_over_designs_is_a_bound_on_its_own(monkeypatch):
    monkeypatch.setattr(benders, "_MOST_PAIRS_BRANCHED", 0)
    instances = [odd(seed, dcs=3, retailers=2, periods=3) for seed in SEEDS]
    instances = [each for each in instances if applies(data_of(each)) and math.isfinite(optimum(each))]
    shares = [relaxation_bound(data_of(each), Run.begin()) / optimum(each) for each in instances]
    assert len(shares) >= 8
    assert 0 < min(shares) <= max(shares) <= 1 + 1e-6
    assert np.mean(shares) > 0.4


def test_the_search_over_designs_finds_the_cheapest_of_all_designs():
    """With cuts that charge by volume alone, a design costs its levels, first orders and each retailer's best DC."""
    data, rng = data_of(depotlab.generate("ilrp", "4-6-1-1", seed=5)), np.random.default_rng(5)
    per_volume, volume = rng.uniform(0, 400, (4, 6)), data.least_volume[:, -1]
    cuts = {dc: OptimalityCut(dc, np.zeros(6), per_volume[dc], np.zeros(3)) for dc in range(4)}
    costs = []
    for levels in product(*((None, *own) for own in data.levels)):
        dcs = [dc for dc, level in enumerate(levels) if level]
        if sum(levels[dc].capacity for dc in dcs) >= volume.sum():
            fixed = sum(levels[dc].opening_cost + data.order_cost[dc, 0] for dc in dcs)
            costs.append(fixed + per_volume[dcs].min(axis=0) @ volume)
    assert DesignSearch(data, cuts, np.ones(6)).bound(Run.begin()) == pytest.approx(min(costs))


@pytest.mark.usefixtures("either_pricing")
@pytest.mark.parametrize("seed", [0, 1, 3, 5])
def test_no_route_costs_less_than_a_cut_charges(seed):
    data, rng = data_of(odd(seed, retailers=4)), np.random.default_rng(seed)
    generator = optimality_cuts.CutGenerator(data)
    grid, workload = generator.grid, Workload(np.full(4, 2.0), data.least_volume[:, -1])
    cut = generator.best_cut(0, generator.initial_duals(0), workload, Run.begin(iterations=20))
    with_fleet, full_visit = generator.with_fleet_cost(cut), grid.full_visit_volume
    orders = [list(stops) for size in range(1, 5) for stops in permutations(range(4), size)]
    for stops, (place, vehicle) in product(orders, enumerate(generator.types)):
        drops = np.minimum(rng.uniform(0, 2, (50, len(stops))) * full_visit[stops], grid.unit * grid.most[stops])
        drops *= np.minimum(grid.unit * grid.capacity[vehicle] / drops.sum(axis=1, keepdims=True), 1)
        driving = data.prices.rate[vehicle] * route_length(data, 0, stops)
        for each, cost in ((cut, driving), (with_fleet, driving + data.vehicles.fixed_cost[vehicle] / data.periods)):
            charged = np.minimum(drops / full_visit[stops], 1) @ each.per_visit[stops] + drops @ each.per_volume[stops]
            assert charged.max() + each.per_trip[place] <= cost + 1e-7


@pytest.mark.usefixtures("either_pricing")
def test_the_ascent_brings_a_cut_close_to_the_cost_of_the_best_routes():
    instance = depotlab.generate("ilrp", "1-6-1-2", seed=3)
    data, result = data_of(instance), depotlab.solve(instance, iterations=200)
    routes = from_plan(data, result.plan).routes
    trips = np.bincount([route.vehicle for route in routes], minlength=3).astype(float)
    generator, workload = optimality_cuts.CutGenerator(data), Workload(np.ones(6), data.least_volume[:, -1], trips)
    first, last = (
        generator.best_cut(0, generator.initial_duals(0), workload, Run.begin(iterations=steps)).value_at(workload)
        / result.costs["distribution"]
        for steps in (1, 200)
    )
    assert first < 0.95 < last <= 1


def test_the_relaxation_is_well_above_the_combinatorial_bound():
    data, best = data_of(case("ilrp-2-4-3-2")), optima("ilrp")["ilrp-2-4-3-2"]
    assert lower_bound(data) < 0.85 * best < relaxation_bound(data, Run.begin()) <= best


@pytest.mark.parametrize("seed", SEEDS)
def test_groups_prove_the_optimum_without_a_start(seed):
    instance, best = odd(seed), optimum(odd(seed))
    outcome = prove_by_groups(data_of(instance), Run.begin(), Outcome())
    assert outcome.settled
    assert outcome.infeasible == math.isinf(best)
    if not outcome.infeasible:
        assert outcome.bound <= best + 1e-6
        assert depotlab.check(instance, outcome.plan).objective == pytest.approx(best, rel=1e-4, abs=1e-6)


def test_auto_proves_a_small_case():
    result = depotlab.solve(case("ilrp-2-4-3-2"), iterations=200)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optima("ilrp")["ilrp-2-4-3-2"], rel=1e-4)


def test_auto_has_a_bound_with_no_time_for_one():
    instance = depotlab.generate("ilrp", "5-50-3-3", seed=11)
    assert depotlab.solve(instance, time_limit=0.001).bound >= lower_bound(data_of(instance)) > 0
