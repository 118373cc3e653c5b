"""Every method and formulation against independent optima."""

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.pdp import lower_bound
from depotlab.heuristics.pdp.insertion import insert_requests
from depotlab.instances.instance import data_of
from depotlab.instances.pdp.audit import audit_route
from depotlab.instances.verdict import Verdict

from support import SOLVERS, case, optima, public_data
from support.pdp_tiny import enumerated_optimum, odd_instance

FORMULATIONS = ("paper", "tight")


@pytest.mark.parametrize("name", optima("pdp"))
@pytest.mark.parametrize("solver", SOLVERS)
def test_exact_proves_the_solved_cases(name, solver):
    result = depotlab.solve(case(name), "exact", solver=solver, time_limit=120)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optima("pdp")[name]))


@pytest.mark.parametrize("name", optima("pdp"))
def test_search_finds_the_solved_cases(name):
    assert depotlab.solve(case(name), "search", iterations=2000).objective == pytest.approx(optima("pdp")[name])


@pytest.mark.parametrize("seed", range(16))
def test_all_agree_with_enumeration_on_odd_instances(seed, monkeypatch):
    instance = odd_instance(seed, max_vehicles=[None, 2, None, 1][seed % 4])
    optimum = enumerated_optimum(instance)
    results = [
        depotlab.solve(instance, "exact", formulation=formulation, solver=SOLVERS[seed % 2], time_limit=60)
        for formulation in FORMULATIONS
    ]
    results.append(depotlab.solve(instance, iterations=500))
    if optimum is None:
        assert {result.status for result in results} == {"infeasible"}
        return
    results.append(depotlab.solve(instance, "search", iterations=500))
    assert [result.objective for result in results] == pytest.approx([optimum] * 4, rel=2e-4)
    assert (depotlab.solve(instance, "insertion").objective or np.inf) >= optimum - 1e-6
    assert lower_bound.cost_bound(data_of(instance)) <= optimum + 1e-6
    monkeypatch.setattr(lower_bound, "MOST_COMPARED", 0)
    assert lower_bound.cost_bound(data_of(instance)) <= optimum + 1e-6


@pytest.mark.parametrize("most_compared", [0, 500])
def test_both_combinatorial_bounds_are_tight_for_one_trip_there_and_back(most_compared, monkeypatch):
    windows = {"pickup_from": 0, "pickup_to": 99, "delivery_from": 0, "delivery_to": 99}
    instance = depotlab.from_tables(
        "pdp",
        {
            "depot": "A",
            "vehicle_capacity": 1,
            "vehicle_cost": 100,
            "time_rate": 1,
            "distance_rate": 2,
            "loading_time": 5,
        },
        sites=[{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
        requests=[{"id": "R", "origin": "A", "destination": "B", "quantity": 1, **windows}],
    )
    monkeypatch.setattr(lower_bound, "MOST_COMPARED", most_compared)
    assert lower_bound.cost_bound(data_of(instance)) == pytest.approx(100 + 25 + 2 * 20)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("options", [{}, {"window_penalty": 1}])
def test_a_start_is_accepted(formulation, solver, options):
    instance = case("pdp-4-4")
    start = depotlab.solve(instance, "insertion")
    result = depotlab.solve(
        instance, "exact", formulation=formulation, solver=solver, start=start, iterations=1, options=options
    )
    assert result.statistics["start_accepted"]


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(("solver", "shape", "square"), [("scip", "quadratic", 9), ("highs", "piecewise", 10)])
def test_soft_windows_price_a_late_delivery_and_return_no_plan(formulation, solver, shape, square):
    request = {"id": "R", "origin": "A", "destination": "B", "quantity": 1}
    instance = depotlab.from_tables(
        "pdp",
        {"depot": "A", "vehicle_capacity": 1, "vehicle_cost": 100, "time_rate": 1},
        sites=[{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
        requests=[request | {"pickup_from": 0, "pickup_to": 5, "delivery_from": 0, "delivery_to": 7}],
    )
    options = {"window_penalty": 2, "penalty_shape": shape}
    result = depotlab.solve(instance, "exact", formulation=formulation, solver=solver, options=options)
    assert (result.status, result.plan) == ("infeasible", None)
    assert result.statistics["soft_objective"] == pytest.approx(120 + 2 * square, rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "search", "insertion", "exact"])
def test_no_requests_need_no_vehicles(method):
    result = depotlab.solve(case("pdp-4-4").replace(requests=[]), method)
    assert (result.objective, result.metrics["vehicles"]) == (0, 0)


@pytest.mark.parametrize("method", ["auto", "search", "insertion", "exact"])
def test_one_vehicle_serves_a_site_that_is_in_several_requests(method):
    windows = {"quantity": 1, "pickup_from": 0, "pickup_to": 1e9, "delivery_from": 0, "delivery_to": 1e9}
    instance = depotlab.from_tables(
        "pdp",
        {"depot": "A", "vehicle_capacity": 2, "vehicle_cost": 100, "time_rate": 1},
        sites=[{"id": name, "x": 10 * place, "y": 0} for place, name in enumerate("ABC")],
        requests=[{"id": a + b, "origin": a, "destination": b, **windows} for a, b in ("AB", "BC", "BA")],
    )
    assert depotlab.solve(instance, method, iterations=300).objective == pytest.approx(140)


def test_a_proved_fleet_is_shown_as_yes():
    assert ["fleet_proved", "yes"] in map(str.split, str(depotlab.solve("pdp-small", "exact")).splitlines())


def test_search_keeps_a_fleet_limit_that_its_first_plan_misses():
    instance = depotlab.generate("pdp", "15-40", seed=1)
    fewest = depotlab.solve(instance, "search", iterations=2000).metrics["vehicles"]
    limited = depotlab.solve(instance.replace(max_vehicles=fewest, vehicle_cost=0), "search", iterations=4000)
    assert limited.status == "feasible"
    assert limited.metrics["vehicles"] <= fewest


def test_dearer_soft_windows_are_broken_less_and_no_other_rule_is():
    data, squares = data_of(depotlab.generate("pdp", "12-40", seed=2)), []
    for weight in (0.01, 1e4):
        routing, verdict = insert_requests(data, np.full(2 * data.size, weight)), Verdict()
        for tasks, times in routing.routes:
            audit_route(data, "", tasks, times, verdict)
        assert sorted(task for route in routing.routes for task in route.tasks) == list(range(2 * data.size))
        assert {violation.rule for violation in verdict.violations} <= {"time_window"}
        squares.append(routing.penalty / weight)
    assert squares[1] < 10 < squares[0]


def test_auto_reaches_the_best_known_lc101_with_an_honest_distance_gap():
    result = depotlab.solve(public_data("lilim", "100", "lc101.txt"), iterations=3000)
    metrics = result.metrics
    assert (metrics["vehicles"], metrics["distance"]) == (10, pytest.approx(828.9369))
    assert metrics["distance_gap"] == pytest.approx(1 - metrics["distance_bound"] / metrics["distance"])
    assert result.gap <= metrics["distance_gap"] < 0.01
