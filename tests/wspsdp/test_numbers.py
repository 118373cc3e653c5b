"""Quantities and costs of any size, limits that stand for none, and loads that pass a limit by a hair."""

import pytest

import depotlab
from depotlab.decomposition.wspsdp.tree import TreeSearch
from depotlab.instances.instance import data_of
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

from support import FAULTS, broken_rules, edited
from support.differential import contradictions, results
from support.wspsdp_tiny import awkward, network


def assert_proved(instance, optimum):
    """No method contradicts the optimum, and all but the heuristics prove it. Returns the heuristics' costs."""
    found = results(instance)
    assert not contradictions(found, optimum)
    heuristics = [found.pop(method).objective for method in ("search", "alnds")]
    assert {result.status for result in found.values()} == {"optimal"}
    return heuristics


def huge_and_small(huge, capacity=None, vehicle=1e12):
    """Every leg costs 1, and W2 charges 10 for the small order."""
    flows = {("F1", "C1"): huge, ("F1", "C2"): 1}
    warehouses = {"W1": (capacity, 0), "W2": (None, 10)}
    return network(warehouses, flows, lambda *_: 1, vehicle_capacity=vehicle, transfer_rate=1)


def test_a_prohibitive_unit_cost():
    assert_proved(depotlab.read(FAULTS / "wspsdp-highs-crash.json"), 3_200_000_040)


def test_a_warehouse_that_lacks_room_for_less_than_a_millionth_of_the_goods():
    optimum = 1.09 * (74.1 + 21.5 + 11.3) + 0.0002 * 0.8575  # three tours, and W1 collects what W2 has no room for
    assert_proved(depotlab.read(FAULTS / "wspsdp-tolerance.json"), optimum)


@pytest.mark.parametrize(
    ("limits", "optimum"),
    [({}, 2 + 3), ({"capacity": 1e6 + 1, "vehicle": 1e6 + 1}, 2 + 3), ({"capacity": 1e6}, 4 * 2 + 10)],
)
def test_a_limit_holds_no_order_more(limits, optimum):
    assert assert_proved(huge_and_small(1e6, **limits), optimum) == pytest.approx([optimum, optimum])


@pytest.mark.parametrize("knows_a_plan", [False, True])
def test_a_prohibitive_cost_hides_no_small_one_from_branch_and_cut(knows_a_plan):
    warehouses = {"W1": (None, 1e-9), "W2": (None, 1e9)}
    instance = network(
        warehouses, {("F1", "C1"): 1e9}, lambda *_: 49, vehicle_capacity=1e9, transfer_rate=5e-11, tour_rate=0
    )
    found = depotlab.solve(instance, "search", iterations=5)
    proof = TreeSearch(data_of(instance)).advance(Run.begin(), Outcome(found.plan, 1.5) if knows_a_plan else Outcome())
    assert proof.bound <= 1
    assert proof.settled == knows_a_plan


@pytest.mark.parametrize("method", ["search", "alnds"])
def test_the_round_off_of_a_huge_flow_does_not_overfill_a_small_warehouse(method):
    flows = {("F1", "C1"): 1.4, ("F1", "C2"): 1e9}
    instance = network({"W1": (2.1, 0), "W2": (None, 0)}, flows, lambda *_: 1, vehicle_capacity=1e9 - 0.7)
    assert depotlab.check(instance, depotlab.solve(instance, method, iterations=30).plan).valid


def test_the_checker_sees_one_small_order_among_huge_ones():
    plan = depotlab.solve(huge_and_small(1e9), "search", iterations=30).plan
    assert broken_rules(huge_and_small(1e9, capacity=1e9), plan) == {"warehouse_capacity"}
    assert broken_rules(huge_and_small(1e9, vehicle=1e9), plan) == {"vehicle_capacity"}
    short = plan.shipments.assign(quantity=lambda table: table.quantity.clip(upper=1e9 - 1))
    assert broken_rules(huge_and_small(1e9), edited(plan, shipments=short)) == {"flow"}


def test_the_checker_sees_a_tiny_order_left_behind():
    instance = network({"W1": (None, 0)}, {("F1", "C1"): 1e-9}, lambda *_: 1)
    plan = depotlab.solve(instance, "search", iterations=5).plan
    assert broken_rules(instance, edited(plan, routes=[])) == {"unvisited"}
    assert broken_rules(instance, edited(plan, routes=[], shipments=[])) == {"flow"}


def test_beyond_the_solvers_range_auto_returns_a_plan_and_says_why_it_has_no_proof():
    result = depotlab.solve(huge_and_small(1e11, capacity=1e11), iterations=30)
    assert (result.status, result.objective) == ("feasible", pytest.approx(4 * 2 + 10))
    assert "tolerances" in result.statistics["warnings"][0]


@pytest.mark.parametrize(("per_unit", "per_cost"), [(2.0**-50, 2.0**-10), (2.0**20, 2.0**-40), (2.0**-10, 2.0**30)])
def test_a_change_of_units_changes_no_answer(per_unit, per_cost):
    instance = awkward(3)
    warehouses, flows, given = instance.warehouses, instance.flows, instance.parameters
    rescaled = instance.replace(
        warehouses=warehouses.assign(
            capacity=warehouses.capacity * per_unit, unit_cost=warehouses.unit_cost * per_cost / per_unit
        ),
        flows=flows.assign(quantity=flows.quantity * per_unit),
        vehicle_capacity=given["vehicle_capacity"] * per_unit,
        transfer_rate=given["transfer_rate"] * per_cost / per_unit,
        tour_rate=given["tour_rate"] * per_cost,
    )
    optimum = depotlab.solve(instance, "exact").objective
    expected = [cost * per_cost for cost in assert_proved(instance, optimum)]
    assert assert_proved(rescaled, optimum * per_cost) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_limit_far_above_the_data_is_none():
    instance = awkward(3)
    unlimited = instance.replace(
        warehouses=instance.warehouses.drop(columns="capacity"), vehicle_capacity=instance.flows.quantity.sum()
    )
    far = instance.replace(warehouses=instance.warehouses.assign(capacity=1e15), vehicle_capacity=1e15)
    assert_proved(far, depotlab.solve(unlimited, "exact").objective)
