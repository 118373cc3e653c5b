"""Extreme magnitudes, limits that stand for none, and limits that are only just missed."""

import numpy as np
import pytest

import depotlab
from depotlab.instances.instance import data_of
from depotlab.models.compiler import Compiled

from support import FAULTS, broken_rules
from support.differential import results
from support.scsndp_tiny import optimum, tiny

NONE = 1e9
ANY_TIME = {"pickup_from": 0, "pickup_to": NONE, "delivery_from": 0, "delivery_to": NONE}
PAPERS = ("sequential", "bandit")


def on_a_line(quantities, windows=None, sites=2, **parameters):
    """Every commodity goes from the first site to the last. Neighbours are an hour apart."""
    defaults = {"vehicle_capacity": NONE, "vehicle_cost": 100, "time_rate": 1, "loading_time": 0, "unloading_time": 0}
    defaults |= {"time_step": 60, "trunk_rate": 0, "direct_factor": 9, "clusters": 2}
    names = "ABC"[:sites]
    return depotlab.from_tables(
        "scsndp",
        defaults | parameters,
        sites=[{"id": name, "x": 60 * place, "y": 0} for place, name in enumerate(names)],
        commodities=[
            {"id": f"K{k}", "origin": "A", "destination": names[-1], "quantity": size, **ANY_TIME, **(windows or {})}
            for k, size in enumerate(quantities)
        ],
    )


def assert_all_find(instance, cost, but=()):
    for label, result in results(instance).items():
        if label not in but:
            assert result.objective == pytest.approx(cost, rel=1e-6, abs=0), label
            assert result.status == "optimal" or label in ("search", *PAPERS), label


@pytest.mark.filterwarnings("ignore:.*even a direct delivery")
def test_a_direct_delivery_takes_a_vehicle_per_load_and_impossible_windows_get_a_note():
    instance = depotlab.read(FAULTS / "scsndp-oversize.json")
    assert_all_find(instance, 100 * (100 + 30 + 60 + 30))
    assert depotlab.solve(instance).metrics["direct_vehicles"] == 100
    (note,) = instance.notes
    assert "windows of K1, which is due by 5 and would arrive at 190" in note


def test_windows_that_a_direct_delivery_just_meets_get_no_note():
    assert not on_a_line([1], {"delivery_to": 70}, loading_time=10).notes
    assert not depotlab.generate("scsndp", "25-200-5", seed=1).notes


@pytest.mark.parametrize(
    ("quantities", "capacity", "vehicles"),
    [
        *(([1e6, 1], 1e6, 2), ([1e6, 1], 1e6 + 1, 1), ([1e6, 1], 1, 1e6 + 1)),
        *(([1e-9, 1e-9], 1e-9, 2), ([0.1, 0.2], 0.3, 1), ([1, 0], NONE, 1)),
    ],
)
def test_trunk_vehicles_are_counted_to_the_smallest_order(quantities, capacity, vehicles):
    assert_all_find(on_a_line(quantities, vehicle_capacity=capacity), 100 * vehicles)


@pytest.mark.parametrize(("per_quantity", "per_cost"), [(1e-9, 1e-11), (1e8, 1e7)])
@pytest.mark.filterwarnings("ignore:.*even a direct delivery")
def test_units_change_no_answer(per_quantity, per_cost):
    instance = tiny(3)
    given, goods = instance.parameters, instance["commodities"]
    scaled = instance.replace(
        commodities=goods.assign(quantity=goods["quantity"] * per_quantity),
        vehicle_capacity=given["vehicle_capacity"] * per_quantity,
        trunk_rate=given["trunk_rate"] * per_cost / per_quantity,
        **{name: given[name] * per_cost for name in ("vehicle_cost", "time_rate")},
    )
    assert_all_find(scaled, optimum(data_of(instance)) * per_cost, but=PAPERS)


@pytest.mark.parametrize("hours", [[], [{"open": 0, "close": 600}], [{"open": 0, "close": NONE}]])
def test_limits_that_stand_for_none_give_the_answer_of_none(hours):
    instance = on_a_line([1, 2], max_duration=NONE).replace(hours=hours)
    assert np.abs(Compiled(depotlab.build(instance).model).matrix.rows.values).max() < 1e4
    assert_all_find(instance, 100)


@pytest.mark.filterwarnings("ignore:.*even a direct delivery")
def test_a_trunk_that_is_late_by_a_moment_is_late_for_the_checker_and_every_method():
    plan = depotlab.solve(on_a_line([1], {"delivery_to": 60})).plan
    late = on_a_line([1], {"delivery_to": 60 - 5e-5})
    assert broken_rules(late, plan) == {"time_window"}
    assert_all_find(late, 9 * 160)


def test_rounded_times_catch_no_trunk():
    task = {"route": "V", "hub": "B", "commodity": "K0"}
    leg = {"origin": "B", "destination": "C"}
    plan = depotlab.Plan(
        hubs=[{"hub": "B"}, {"hub": "C"}],
        clusters=[{"site": site, "hub": hub} for site, hub in ("AB", "BB", "CC")],
        routes=[
            task | {"step": 1, "action": "pickup", "start": 60},
            task | {"step": 2, "action": "delivery", "start": 120},
        ],
        vehicles=[{"route": "V", "leaves": 0, "returns": 120}],
        trunks=[leg | {"departure": 120, "vehicles": 1}],
        journeys=[leg | {"commodity": "K0", "leg": 1, "mode": "trunk", "start": 120}],
    )
    assert broken_rules(on_a_line([1], {"pickup_from": 60}, sites=3), plan) == set()
    assert broken_rules(on_a_line([1], {"pickup_from": 60 + 5e-5}, sites=3), plan) == {"handover"}
