"""`search` against known optima, enumeration and the paper's algorithm."""

import math

import numpy as np
import pytest

import depotlab
from depotlab.heuristics.routing.network import routing_network, total_length
from depotlab.heuristics.routing.pyvrp_annealing import improve_routes
from depotlab.instances.tolerances import widened
from depotlab.runtime.run import Run

from support import case, optima, public_data
from support.pooling_odd import odd, optimum


def line(supplies, capacities, scenario="fcs"):
    """Everything on one road, with a single customer."""
    parameters = {"scenario": scenario, "frequency": 1, "small_rate": 1, "large_rate": 1}
    return depotlab.from_tables(
        "pooling",
        {**parameters, "small_capacity": 10, "large_capacity": 40},
        enterprises=[{"id": f"e{n}", "x": n, "y": 0} for n in range(len(supplies))],
        depots=[{"id": f"d{n}", "x": 5 * n, "y": 0, "capacity": each} for n, each in enumerate(capacities)],
        customers=[{"id": "c", "x": -3, "y": 0}],
        demands=[{"enterprise": f"e{n}", "customer": "c", "quantity": each} for n, each in enumerate(supplies)],
    )


@pytest.mark.parametrize(("name", "known"), optima("pooling").items())
def test_the_solved_cases(name, known):
    assert depotlab.solve(case(name), "search", iterations=200).objective == pytest.approx(known)


@pytest.mark.parametrize("seed", range(80))
def test_odd_instances_agree_with_enumeration(seed):
    result = depotlab.solve(odd(seed), "search", iterations=300)
    assert (math.inf if result.plan is None else result.objective) == pytest.approx(optimum(odd(seed)))


@pytest.mark.parametrize("scenario", ["scs", "fcs"])
def test_depots_that_must_be_filled_exactly(scenario):
    bins = [(41, 33, 26), (47, 29, 24), (38, 35, 27), (52, 25, 23)]
    instance = line(sorted(each for supplies in bins for each in supplies), [100] * 4, scenario)
    assert depotlab.solve(instance, "search", iterations=5).metrics["depots_used"] == 4


def test_it_gives_up_on_a_packing_that_cannot_be_done():
    assert depotlab.solve(line([6] * 5, [10] * 4), "search", iterations=5).plan is None


def test_it_beats_the_ga_and_fcs_is_the_cheapest_scenario():
    drawn, costs = depotlab.generate("pooling", "8-10-25", seed=2), {}
    for scenario in ("ncs", "scs", "fcs"):
        instance = drawn.replace(scenario=scenario)
        costs[scenario] = depotlab.solve(instance, "search", iterations=400).objective
        assert costs[scenario] < depotlab.solve(instance, "ga").objective
    assert costs["fcs"] <= min(costs.values()) + 1e-6


def test_the_trace_never_promises_more_than_the_plan():
    seen = []
    result = depotlab.solve(depotlab.generate("pooling", "4-5-30"), "search", iterations=100, progress=seen.append)
    assert min(step.incumbent or math.inf for step in seen) == pytest.approx(result.objective, rel=1e-9)


@pytest.mark.parametrize(("name", "known"), [("CMT1", 524.611), ("CMT6", 555.43)])
def test_plain_cvrp_comes_close_to_the_best_known(name, known):
    result = depotlab.solve(public_data("cvrp", "CMT", f"{name}.vrp"), "search", iterations=2000)
    assert known - 0.01 <= result.objective <= 1.005 * known


@pytest.mark.parametrize(("excess", "routes"), [(0, 1), (1e-5, 2), (1e-8, 2)])
@pytest.mark.parametrize("limit", ["capacity", "duration"])
def test_whole_numbers_keep_an_exact_fit_and_refuse_a_near_one(limit, excess, routes):
    distance = (1 - np.eye(4)) / 7
    capacity, duration = (1 - excess, math.inf) if limit == "capacity" else (2, 4 / 7 + 0.3 - excess)
    network = routing_network(distance, distance, widened(capacity, 1 / 3), widened(duration, 0.1), 0.1)
    tours = improve_routes(network, 3, np.full(3, 1 / 3), [(0,), (1,), (2,)], Run.begin(iterations=300))
    assert len(tours) == routes
    assert total_length(network, 3, tours) == pytest.approx((3 + routes) / 7)


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_annealing_agrees_with_enumeration_where_assignments_are_too_many_to_enumerate(seed):
    instance = odd(seed, enterprises=5, depots=4, customers=3)
    result = depotlab.solve(instance, "search", iterations=300)
    assert (math.inf if result.plan is None else result.objective) == pytest.approx(optimum(instance))
