"""The paper's routing tabu search and fleet strategies, against enumeration."""

import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.ilrp.paper.allocation import Allocator
from depotlab.decomposition.ilrp.paper.ordering import lot_for_lot
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.ilrp.paper.fleet_strategies import STRATEGIES, fleet_capacity
from depotlab.heuristics.ilrp.paper.period import PeriodRouter
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.heuristics.ilrp.paper.search_data import TransportData
from depotlab.heuristics.ilrp.paper.tabu import ROUTING_MOVES
from depotlab.instances.ilrp.plan import cost_of, fleets, to_plan
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run

STOPS = 6


def drawn(seed, max_count=(np.inf, np.inf)):
    """Asymmetric legs with no triangle inequality, and one stop whose goods have no volume."""
    rng = np.random.default_rng(seed)
    distance = rng.uniform(1, 30, (STOPS + 1, STOPS + 1)) * (1 - np.eye(STOPS + 1))
    capacity = np.array([9.0, 16.0])
    transport = TransportData(
        distance, capacity, capacity, np.array([20.0, 45.0]), np.array([1.0, 1.3]), np.array(max_count)
    )
    return transport, np.append(rng.integers(3, 9, STOPS - 1), 0.0)


def period_of(transport, volumes):
    return PeriodRouter(
        transport, 0, 0, np.arange(STOPS), volumes, new_stream(0), np.zeros(len(ROUTING_MOVES), np.int64)
    )


def length(transport, stops):
    return sum(transport.distance[arc] for arc in pairwise((STOPS, *stops, STOPS)))


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for n, group in enumerate(rest):
            yield [*rest[:n], items[:1] + group, *rest[n + 1 :]]


def least_cost(transport, volumes, limit, fixed_cost):
    best = math.inf
    for groups in partitions(list(range(STOPS))):
        if all(volumes[group].sum() <= transport.max_load.max() for group in groups):
            lengths = [min(length(transport, way) for way in permutations(group)) for group in groups]
            for types in product(range(2), repeat=len(groups)):
                fits = all(
                    volumes[group].sum() <= transport.max_load[v] for group, v in zip(groups, types, strict=True)
                )
                if fits and all(types.count(v) <= limit[v] for v in range(2)):
                    best = min(
                        best, sum(fixed_cost[v] + transport.rate[v] * d for v, d in zip(types, lengths, strict=True))
                    )
    return best


@pytest.mark.parametrize("fleet", [None, (2, 1), (0, 2)])
def test_routes_are_valid_and_nearly_always_optimal(fleet):
    gaps = []
    for seed in range(10):
        transport, volumes = drawn(seed)
        fixed_cost, limit = (transport.fixed_cost, transport.max_count) if fleet is None else ((0, 0), fleet)
        routes, feasible = period_of(transport, volumes).find_routes(
            Run.begin(iterations=3000), fleet and np.array(fleet)
        )
        optimum = least_cost(transport, volumes, limit, fixed_cost)
        assert sorted(stop for route in routes for stop in route.stops) == list(range(STOPS))
        assert (np.bincount([route.vehicle for route in routes], minlength=2) <= limit).all()
        assert feasible == all(volumes[list(each.stops)].sum() <= transport.max_load[each.vehicle] for each in routes)
        assert feasible == math.isfinite(optimum)
        if feasible:
            cost = sum(
                fixed_cost[each.vehicle] + transport.rate[each.vehicle] * length(transport, each.stops)
                for each in routes
            )
            gaps.append(cost / optimum - 1)
    assert min(gaps) > -1e-9
    assert np.median(gaps) < 1e-9
    assert np.mean(gaps) < 0.02


def test_too_few_vehicles_are_reported():
    for max_count in ((0.0, 0.0), (1.0, 0.0)):
        assert not period_of(*drawn(0, max_count)).find_routes(Run.begin(iterations=100)).feasible


@pytest.mark.parametrize("strategy", STRATEGIES[1:])
def test_a_strategy_covers_the_peak_within_max_count(strategy):
    transport, _ = drawn(0, (4.0, 2.0))
    fleet = strategy(transport, np.array([[4, 0], [1, 2], [2, 1]]), np.array([33.0, 40.0, 30.0]))
    assert fleet_capacity(transport, fleet) >= 40
    assert (fleet <= transport.max_count).all()
    assert fleet @ transport.fixed_cost < np.array([4, 2]) @ transport.fixed_cost


def test_fleet_strategies_save_vehicles_and_resuming_never_loses():
    instance = depotlab.generate("ilrp", "3-40-4-2", seed=11)
    data, run = data_of(instance), Run.begin(iterations=300)
    stocked = lot_for_lot(data, *Allocator(data).greedy())
    (passive, _), (active, failed) = (
        Router(data, new_stream(0), strategies).find_all_routes(stocked, run) for strategies in (False, True)
    )
    resumed = Router(data, new_stream(1)).resume(active, run)
    assert not failed
    assert cost_of(data, resumed) <= cost_of(data, active) + 1e-6 < cost_of(data, passive)
    assert fleets(data, active.routes).sum() < fleets(data, passive.routes).sum()
    assert all(depotlab.check(instance, to_plan(data, each)).valid for each in (passive, active, resumed))
