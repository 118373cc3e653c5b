"""Extreme magnitudes, limits that stand for none, and limits that are only just missed."""

from itertools import pairwise, permutations

import numpy as np
import pytest

import depotlab
from depotlab.models.compiler import Compiled

from support import FAULTS, SOLVERS, broken_rules, case, optima
from support.differential import results

NONE = 1e9
ANY_TIME = {"pickup_from": 0, "pickup_to": NONE, "delivery_from": 0, "delivery_to": NONE}


def on_a_line(quantities, windows=None, **parameters):
    """Every request goes from the depot to a site 10 minutes away."""
    return depotlab.from_tables(
        "pdp",
        {"depot": "A", "vehicle_capacity": NONE, "vehicle_cost": 100, "time_rate": 1} | parameters,
        sites=[{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
        requests=[
            {"id": f"R{number}", "origin": "A", "destination": "B", "quantity": quantity, **ANY_TIME, **(windows or {})}
            for number, quantity in enumerate(quantities)
        ],
    )


def one_trip(picked_up, delivered, returns):
    row = {"route": "V", "request": "R0"}
    return depotlab.Plan(
        routes=[
            row | {"step": 1, "action": "pickup", "start": picked_up},
            row | {"step": 2, "action": "delivery", "start": delivered},
        ],
        vehicles=[{"route": "V", "leaves": picked_up, "returns": returns}],
    )


def assert_all_find(instance, optimum, but=()):
    for label, result in results(instance).items():
        if label not in but:
            assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0), label
            assert result.status == "optimal" or label in ("search", "insertion"), label


def test_two_requests_that_are_only_feasible_together_are_served():
    assert_all_find(depotlab.read(FAULTS / "pdp-one-order.json"), 150, but=["insertion"])


@pytest.mark.parametrize(("seed", "loops", "size"), [(0, 1, 3), (1, 1, 5), (2, 3, 2), (3, 2, 3)])
def test_search_finds_the_only_roads_that_there_are(seed, loops, size):
    rng, roads, requests = np.random.default_rng(seed), set(), []
    for loop in range(loops):
        stops = [f"s{loop}-{place}" for place in range(2 * size)]
        roads |= set(pairwise(["D", *stops, "D"]))
        for first, last in np.sort(rng.permutation(2 * size).reshape(-1, 2)):
            requests.append({"id": stops[first], "origin": stops[first], "destination": stops[last], "quantity": 1})
    sites = sorted({site for site, _ in roads})
    instance = depotlab.from_tables(
        "pdp",
        {"depot": "D", "vehicle_capacity": size, "vehicle_cost": 100, "time_rate": 1, "max_duration": 500},
        sites=[{"id": site} for site in sites],
        requests=[request | ANY_TIME for request in requests],
        distances=[
            {"from": a, "to": b, "distance": 10 if (a, b) in roads else NONE} for a, b in permutations(sites, 2)
        ],
    )
    assert depotlab.solve(instance, "search", iterations=3000).objective == loops * (100 + 10 * (2 * size + 1))


@pytest.mark.parametrize(
    ("quantities", "capacity", "trips"),
    [([1e6, 1], 1e6, 2), ([1e6, 1], 1e6 + 1, 1), ([1e-9, 1e-9], 1e-9, 2), ([0.1, 0.2], 0.3, 1), ([1, 2], NONE, 1)],
)
def test_the_capacity_is_kept_to_the_smallest_order(quantities, capacity, trips):
    assert_all_find(on_a_line(quantities, vehicle_capacity=capacity), 100 + 20 * trips)


@pytest.mark.parametrize(("per_quantity", "per_cost"), [(1e-9, 1e-11), (1e8, 1e7)])
def test_units_change_no_answer(per_quantity, per_cost):
    instance = case("pdp-4-4")
    given, requests = instance.parameters, instance["requests"]
    costs = {name: given[name] * per_cost for name in ("vehicle_cost", "time_rate", "distance_rate")}
    scaled = instance.replace(
        requests=requests.assign(quantity=requests["quantity"] * per_quantity),
        vehicle_capacity=given["vehicle_capacity"] * per_quantity,
        **costs,
    )
    for method in ("auto", "search", "insertion", "exact"):
        plain, result = (depotlab.solve(each, method, iterations=1000) for each in (instance, scaled))
        assert (result.status, result.objective / per_cost) == (plain.status, pytest.approx(plain.objective))
        assert (result.bound or 0) / per_cost <= optima("pdp")["pdp-4-4"] * (1 + 1e-6)


@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_limits_that_stand_for_none_leave_no_large_number_in_a_model(formulation):
    instance = on_a_line([1, 2], max_duration=NONE, max_vehicles=10**9)
    instance = instance.replace(hours=[{"open": 0, "close": 5}, {"open": 8, "close": NONE}])
    assert np.abs(Compiled(depotlab.build(instance, formulation=formulation).model).matrix.rows.values).max() < 1000
    for solver in SOLVERS:
        assert depotlab.solve(instance, "exact", formulation=formulation, solver=solver).objective == pytest.approx(120)


@pytest.mark.parametrize(
    ("windows", "parameters", "rule"),
    [({"delivery_to": 10 - 5e-5}, {}, "time_window"), ({}, {"max_duration": 20 - 5e-5}, "max_duration")],
)
def test_a_limit_missed_by_a_moment_is_missed_for_the_checker_and_every_method(windows, parameters, rule):
    instance = on_a_line([1], windows, **parameters)
    assert broken_rules(instance, one_trip(0, 10 - 5e-5, 20 - 5e-5)) == {rule}
    assert {result.status for result in results(instance).values()} == {"infeasible"}


def test_rounded_times_pass_but_save_nothing():
    verdict = depotlab.check(on_a_line([1], {"delivery_to": 10}), one_trip(5e-5, 10, 20 - 5e-5))
    assert (verdict.valid, verdict.objective) == (True, 120)
