"""The pricer and the bounds that are made from it, against enumeration."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import depotlab
from depotlab.decomposition.pdp import pricing
from depotlab.decomposition.pdp.column_generation import ColumnGeneration
from depotlab.decomposition.pdp.fleet_bounds import FleetBounds
from depotlab.decomposition.pdp.lower_bound import cost_upper_bounds
from depotlab.decomposition.pdp.metrics import bound_metrics
from depotlab.decomposition.pdp.pricing import EXACT, Pricer
from depotlab.instances.instance import data_of
from depotlab.instances.pdp.plan import Route, from_plan
from depotlab.instances.pdp.preprocessing import TaskGraph
from depotlab.instances.pdp.timetable import completed_times
from depotlab.instances.verdict import Verdict
from depotlab.runtime.run import Run

from support import public_data
from support.pdp_tiny import enumerated_optimum, odd_instance, orders, route_cost

SEEDS = range(18)


@cache
def drawn(seed):
    """Every other one keeps the triangle inequality, which lets the pricer dominate more."""
    instance = odd_instance(seed)
    points = np.random.default_rng(seed).uniform(0, 30, (4, 2))
    sites = instance.sites.assign(x=points[:, 0], y=points[:, 1])
    return data_of(instance.replace(sites=sites, distances=[]) if seed % 2 else instance)


@cache
def cheapest_routes(seed):
    groups = [group for count in (1, 2, 3) for group in combinations(range(3), count)]
    return {group: min(route_cost(drawn(seed), tasks) for tasks in orders(group, 3)) for group in groups}


def optima_by_fleet(seed):
    cost = cheapest_routes(seed)
    two = min(cost[pair] + cost[(3 - sum(pair),)] for pair in combinations(range(3), 2))
    return np.array([math.inf, cost[0, 1, 2], two, cost[(0,)] + cost[(1,)] + cost[(2,)]])


def covering_lp(seed, routes):
    """The optimum of the set covering LP over all routes, with this many of them; inf if it is infeasible."""
    costs = {group: cost for group, cost in cheapest_routes(seed).items() if math.isfinite(cost)}
    covers = np.array([[request in group for group in costs] for request in range(3)], dtype=float)
    solved = linprog(list(costs.values()), -covers, -np.ones(3), np.ones((1, len(costs))), [routes])
    return solved.fun if solved.success else math.inf


def one_route_each(data):
    tasks = [[request, request + data.size] for request in range(data.size)]
    return [Route(own, completed_times(data, own, [math.nan] * 4)) for own in tasks]


@pytest.mark.parametrize("seed", SEEDS)
def test_pricing_misses_no_route_and_is_exact_within_one_business_period(seed):
    data = drawn(seed)
    pricer = Pricer(TaskGraph(data))
    for duals in np.random.default_rng(seed).uniform(0, 300, (5, 3)):
        least = min(cost - duals[list(group)].sum() for group, cost in cheapest_routes(seed).items())
        priced = pricer.price(duals, math.inf, EXACT, Run.begin())
        assert priced.proved
        assert priced.least <= least + 1e-6
        assert len(data.hours.opens) > 1 or priced.least == pytest.approx(least)
        assert (priced.costs - priced.covers @ duals).min(initial=math.inf) == pytest.approx(priced.least)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("paired", "ng_size"), [(True, 1), (False, 3), (False, 8)])
def test_relaxed_pricing_misses_no_route(seed, paired, ng_size, monkeypatch):
    monkeypatch.setattr(pricing, "_NG_REQUESTS" if paired else "_NG_TASKS", ng_size)
    pricer = Pricer(TaskGraph(drawn(seed)), paired)
    for duals in np.random.default_rng(seed).uniform(0, 200, (3, pricer.items)):
        by_request = duals.reshape(-1, 3).sum(axis=0)
        least = min(cost - by_request[list(group)].sum() for group, cost in cheapest_routes(seed).items())
        priced = pricer.price(duals, 0.0, EXACT._replace(labels=2**14), Run.begin())
        assert priced.proved or ng_size < 8  # a short memory may allow endless cycles that take no time
        assert priced.least <= least + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_for_each_fleet_size_hold_from_a_poor_plan(seed):
    data, optima = drawn(seed), optima_by_fleet(seed)
    assert math.isfinite(optima[-1])
    assert (np.isinf(optima) | (optima <= cost_upper_bounds(data))).all()
    for paired in (True, False):
        generation = ColumnGeneration(Pricer(TaskGraph(data), paired), one_route_each(data))
        generation.improve(range(1, 4), lambda _: False, Run.begin())
        assert np.isfinite(generation.by_fleet[1:]).all()
        assert (generation.by_fleet <= optima + 1e-5).all()
    fleets = FleetBounds(data, 0.0)
    bound = fleets.improve(lambda: one_route_each(data), Run.begin())
    assert bound <= optima.min() + 1e-5
    if len(data.hours.opens) == 1:
        assert bound >= min(covering_lp(seed, routes) for routes in (1, 2, 3)) * (1 - 1e-3)
    assert (fleets.by_fleet <= optima + 1e-5).all()
    assert 1 <= fleets.statistics(3)["vehicles_bound"] <= np.isfinite(optima).argmax()


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_column_generation_reaches_the_lp_over_all_routes_where_pricing_is_exact(seed):
    data = drawn(seed)
    generation = ColumnGeneration(Pricer(TaskGraph(data)), one_route_each(data))
    for routes in [routes for routes in (3, 2, 1) if math.isfinite(covering_lp(seed, routes))]:
        generation.improve(range(routes, routes + 1), lambda _: False, Run.begin())
        assert generation.by_fleet[routes] == pytest.approx(covering_lp(seed, routes), rel=1e-4, abs=1e-4)


def test_a_fleet_size_is_proved_by_the_dearest_smaller_fleet_or_by_a_method():
    data = data_of(depotlab.read(public_data("lilim", "100", "lr105.txt")))
    verdict = Verdict()
    verdict.costs, verdict.metrics = {"vehicles": 140_000}, {"vehicles": 14, "distance": 1400.0}
    # Thirteen vehicles drive at most 13 × 230 minutes less 1,060 of service.
    assert not bound_metrics(data, verdict, 131_900)["fleet_proved"]
    assert bound_metrics(data, verdict, 132_000)["fleet_proved"]
    metrics = bound_metrics(data, verdict, 0.0, {"vehicles_bound": 13, "distance_bound": 1330.0})
    assert metrics == {
        "vehicles_bound": 13,
        "fleet_proved": False,
        "distance_bound": 1330,
        "distance_gap": pytest.approx(0.05),
    }


@pytest.mark.parametrize(("folder", "name", "cost"), [("100", "lr105", 141_377.11), ("200", "lr1_2_1", 204_819.12)])
def test_published_plans_are_proved(folder, name, cost):
    path = public_data("lilim", folder, f"{name}.txt")
    result = depotlab.solve(path, iterations=1, start=path.with_suffix(".sol"))
    assert (result.status, result.bound) == ("optimal", pytest.approx(cost, abs=0.3))
    assert result.metrics["fleet_proved"]


def test_single_tasks_bound_the_published_lr105_closely():
    path = public_data("lilim", "100", "lr105.txt")
    data, plan = (
        data_of(depotlab.read(path)),
        depotlab.solve(path, "search", iterations=1, start=path.with_suffix(".sol")).plan,
    )
    generation = ColumnGeneration(Pricer(TaskGraph(data), paired=False), from_plan(data, plan))
    generation.improve(range(14, 15), lambda _: False, Run.begin())
    assert 1300 < generation.by_fleet[14] - 140_000 < 1377.12


def test_search_and_bound_side_by_side_reach_the_optimum():
    instance = odd_instance(4)
    result = depotlab.solve(instance, time_limit=600, workers=2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(enumerated_optimum(instance)))
