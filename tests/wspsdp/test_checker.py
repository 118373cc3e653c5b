import pandas as pd
import pytest

import depotlab

from support import broken_rules, changed, edited

INSTANCE = depotlab.from_tables(
    "wspsdp",
    {"vehicle_capacity": 30, "transfer_rate": 0.5, "tour_rate": 2},
    warehouses=[
        {"id": "A", "x": 0, "y": 0, "capacity": 30, "unit_cost": 1},
        {"id": "B", "x": 8, "y": 0, "capacity": 20, "unit_cost": 3},
    ],
    factories=[{"id": "F", "x": 0, "y": 3}, {"id": "G", "x": 4, "y": 3}],
    customers=[{"id": "C", "x": 8, "y": 6}],
    flows=[{"factory": "F", "customer": "C", "quantity": 10}, {"factory": "G", "customer": "C", "quantity": 20}],
)
PLAN = depotlab.Plan(
    routes=pd.DataFrame(
        [("1", "A", 1, "F"), ("1", "A", 2, "G"), ("2", "B", 1, "C"), ("3", "A", 1, "C")],
        columns=["route", "warehouse", "stop", "site"],
    ),
    shipments=pd.DataFrame(
        [("F", "C", "A", "A", 10), ("G", "C", "A", "B", 20)],
        columns=["factory", "customer", "first", "last", "quantity"],
    ),
)


def test_costs_match_the_arithmetic():
    verdict = depotlab.check(INSTANCE, PLAN)
    length = (3 + 4 + 5) + 2 * 6 + 2 * 10

    assert verdict.valid
    assert verdict.costs == {"warehousing": 30 * 1, "transfers": 0.5 * 8 * 20, "tours": 2 * length}
    assert (verdict.metrics["vehicles"], verdict.metrics["split_sites"]) == (3, 1)


@pytest.mark.parametrize(
    ("plan", "rules"),
    [
        (changed(PLAN, "shipments", 0, quantity=9), {"flow"}),
        (changed(PLAN, "shipments", 0, quantity=-10), {"flow", "negative_quantity"}),
        (changed(PLAN, "shipments", 0, last="B"), {"warehouse_capacity"}),
        (changed(PLAN, "shipments", 0, first="nowhere"), {"unknown_site", "flow"}),
        (changed(PLAN, "routes", 1, site="B"), {"unknown_site", "unvisited"}),
        (changed(PLAN, "routes", 1, site="F"), {"repeated_visit", "unvisited"}),
        (changed(PLAN, "routes", 1, stop=1), {"stop_order"}),
        (changed(PLAN, "routes", 1, warehouse="B"), {"route_warehouse"}),
        (changed(PLAN, "routes", 3, route="1", stop=3), {"mixed_route", "vehicle_capacity"}),
        (changed(PLAN, "routes", 0, quantity=11.0), {"stop_quantity"}),
        (edited(PLAN, routes=PLAN.routes[:3]), {"unvisited"}),
        (depotlab.Plan(routes=[], shipments=[]), {"flow"}),
    ],
)
def test_each_corruption_is_named(plan, rules):
    assert broken_rules(INSTANCE, plan) == rules


@pytest.mark.parametrize(
    ("parameters", "rule"),
    [
        ({"vehicle_capacity": 29.9}, "vehicle_capacity"),
        ({"allocation": "single"}, "single_allocation"),
        ({"transfers": False}, "transfer"),
    ],
)
def test_each_parameter_binds(parameters, rule):
    assert broken_rules(INSTANCE.replace(**parameters), PLAN) == {rule}


def test_a_malformed_plan_is_an_input_error():
    with pytest.raises(depotlab.InputError, match="table routes, column site: the column is missing"):
        depotlab.check(INSTANCE, edited(PLAN, routes=PLAN.routes.drop(columns="site")))
