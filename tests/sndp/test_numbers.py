"""Quantities and costs of any size, limits that stand for none, and loads that pass a vehicle by a hair."""

import pytest

import depotlab
from depotlab.decomposition.sndp import ddd
from depotlab.models.sndp import preprocessing

from support import FAULTS, SOLVERS, broken_rules, case, changed, optima
from support.differential import contradictions, results

_NEAR_MISS = FAULTS / "sndp-ddd-bound.json"


def assert_every_method_finds(instance, optimum):
    found = results(instance)
    assert not contradictions(found, optimum)
    for label, result in found.items():
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0), label
        assert result.status == ("feasible" if label == "search" else "optimal")


def lane(quantities, capacity, deadlines=None):
    """One arc at 10 a vehicle. Commodity k is released at minute k."""
    return depotlab.from_tables(
        "sndp",
        {"time_step": 1},
        sites=[{"id": "A"}, {"id": "B"}],
        arcs=[{"from": "A", "to": "B", "time": 2, "fixed_cost": 10, "unit_cost": 0, "capacity": capacity}],
        commodities=[
            {"id": f"K{k}", "origin": "A", "destination": "B", "quantity": quantity, "release": k}
            | {"deadline": deadlines[k] if deadlines else 6}
            for k, quantity in enumerate(quantities)
        ],
    )


@pytest.mark.parametrize(
    ("name", "optimum"), [("paper-infeasible", 2.34e-7), ("paper-free-vehicle", 68.95), ("ddd-bound", 165.84)]
)
def test_instances_with_extreme_magnitudes_reach_their_optima(name, optimum):
    assert_every_method_finds(depotlab.read(FAULTS / f"sndp-{name}.json"), optimum)


@pytest.mark.parametrize(
    ("quantities", "capacity", "vehicles"),
    [([1e6, 1], 1e6, 2), ([1e6, 1], 1e6 + 1, 1), ([0.1, 0.2], 0.3, 1), ([1e9, 1], None, 1), ([1e-9, 3], 1e9, 1)],
)
def test_a_vehicle_holds_its_capacity_and_no_order_more(quantities, capacity, vehicles):
    assert_every_method_finds(lane(quantities, capacity), 10 * vehicles)


def test_the_checker_sees_one_small_order_too_many():
    plan = depotlab.solve(lane([1e9, 1], None), "search", iterations=5).plan
    assert broken_rules(lane([1e9, 1], 1e9), plan) == {"capacity"}
    assert broken_rules(lane([1e9, 1], 1e9), changed(plan, "services", 0, vehicles=2)) == set()


@pytest.mark.parametrize(("per_unit", "per_cost"), [(1e-9, 1e9), (1e8, 1e-9)])
def test_a_change_of_units_changes_no_answer(per_unit, per_cost):
    instance = depotlab.read(_NEAR_MISS)
    arcs, commodities = instance.arcs, instance.commodities
    costs = {"fixed_cost": arcs.fixed_cost * per_cost, "unit_cost": arcs.unit_cost * per_cost / per_unit}
    instance = instance.replace(
        arcs=arcs.assign(capacity=arcs.capacity * per_unit, **costs),
        commodities=commodities.assign(quantity=commodities.quantity * per_unit),
    )
    assert_every_method_finds(instance, 165.84 * per_cost)


@pytest.mark.parametrize("deadline", [1e9, 1e12])
def test_a_far_deadline_counts_as_no_deadline(deadline):
    assert_every_method_finds(lane([1, 2, 3], 1e9, [2, deadline, deadline]), 20)


@pytest.mark.parametrize("formulation", ["paper", "tight"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_plan_may_use_all_of_a_far_deadline_and_still_be_a_start(formulation, solver):
    instance = lane([1, 2], 5, [1e9, 1e9])
    late = depotlab.Plan(legs=[{"commodity": name, "from": "A", "to": "B", "departure": 5e8} for name in ("K0", "K1")])
    assert depotlab.check(instance, late).valid
    assert broken_rules(instance, changed(late, "legs", 0, departure=1e9)) == {"deadline"}
    result = depotlab.solve(instance, "exact", formulation=formulation, solver=solver, start=late)
    assert (result.objective, result.statistics["start_accepted"]) == (10, True)


@pytest.mark.parametrize(
    ("module", "limit", "reason"), [(ddd, "MOST_MOVES", "flow variables"), (preprocessing, "_MOST_PAIRS", "too many")]
)
def test_ddd_says_why_it_stops_early(monkeypatch, module, limit, reason):
    monkeypatch.setattr(module, limit, 3)
    result = depotlab.solve(case("sndp-4-10-step5"), "ddd")
    (warning,) = result.statistics["warnings"]
    assert reason in warning
    assert result.bound <= optima("sndp")["sndp-4-10-step5"] <= result.objective
