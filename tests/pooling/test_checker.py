import pandas as pd
import pytest

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.pooling.reasons import reasons

from support import broken_rules, changed, edited, table

INSTANCE = depotlab.from_tables(
    "pooling",
    {"scenario": "fcs", "frequency": 10, "small_capacity": 10, "large_capacity": 40, "small_rate": 1, "large_rate": 4},
    enterprises=table("id x y", ("E", -5, 0), ("F", 0, -2)),
    depots=table("id x y capacity", ("D", 0, 0, 30), ("far", 100, 0, 20)),
    customers=table("id x y", ("a", 0, 3), ("b", 4, 3), ("c", 4, 0)),
    demands=table("enterprise customer quantity", ("E", "a", 7), ("F", "a", 6), ("E", "b", 6), ("F", "c", 10)),
)
PLAN = depotlab.Plan(
    assignments=table("enterprise depot", ("E", "D"), ("F", "D")),
    full_loads=table("depot customer loads", ("D", "a", 1), ("D", "c", 1)),
    routes=table("route depot stop customer", ("1", "D", 1, "a"), ("1", "D", 2, "b")),
)


def test_costs_and_metrics_match_the_arithmetic():
    verdict = depotlab.check(INSTANCE, PLAN)

    assert verdict.valid
    # E's 130 units a year take 4 trips, rounded up, and F's 160 exactly 4.
    assert verdict.costs == {"first_level": 4 * (4 * 10 + 4 * 4), "second_level": 10 * (6 + 8 + 12)}
    assert (verdict.metrics["depots_used"], verdict.metrics["vehicles"]) == (1, 3)
    assert verdict.metrics["fill_rate"] == pytest.approx(100 * 29 / 30)


@pytest.mark.parametrize(
    ("plan", "rules"),
    [
        (changed(PLAN, "assignments", 1, depot="far"), {"full_loads", "visits", "vehicle_capacity"}),
        (changed(PLAN, "assignments", 0, trips=3), {"stated_trips"}),
        (changed(PLAN, "assignments", 2, enterprise="G", depot="D"), {"unknown_id"}),
        (edited(PLAN, assignments=PLAN.assignments[1:]), {"assignment", "full_loads", "visits"}),
        (changed(PLAN, "full_loads", 0, loads=2), {"full_loads"}),
        (changed(PLAN, "routes", 0, quantity=4.0), {"stated_quantity"}),
        (changed(PLAN, "routes", 1, stop=1), {"stop_order"}),
        (changed(PLAN, "routes", 1, depot="far"), {"route_depot"}),
        (changed(PLAN, "routes", 2, route="1", depot="D", stop=3, customer="c"), {"visits"}),
        (edited(PLAN, routes=pd.concat([PLAN.routes, PLAN.routes.assign(route="2")])), {"visits"}),
    ],
)
def test_each_corruption_is_named(plan, rules):
    assert broken_rules(INSTANCE, plan) == rules


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"scenario": "ncs"}, "scenario"),
        ({"max_duration": 13, "service_time": 1}, "max_duration"),
        ({"depots": INSTANCE.depots.assign(capacity=28)}, "depot_capacity"),
    ],
)
def test_each_limit_binds(changes, rule):
    assert broken_rules(INSTANCE.replace(**changes), PLAN) == {rule}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scenario": "ncs", "depots": INSTANCE.depots[:1]}, "each of 2 enterprises needs its own depot"),
        ({"depots": INSTANCE.depots.assign(capacity=15)}, "F supplies 16 per cycle, but the largest depot holds 15"),
        ({"depots": INSTANCE.depots.assign(capacity=[17, 5])}, "one cycle is 29, but the 2 depots"),
        ({"scenario": "scs", "depots": INSTANCE.depots.assign(capacity=20)}, "F must share a depot"),
        ({"scenario": "ncs", "depots": INSTANCE.depots.assign(capacity=[30, 12])}, "F, E each need a depot of at"),
        ({"max_duration": 9}, "customer b is out of range: from the nearest depot, D, a route takes 10"),
        ({"scenario": "ncs", "max_duration": 50}, "only 1 have all customers"),
    ],
)
def test_each_cause_of_infeasibility_is_put_in_words(changes, words):
    assert words in reasons(data_of(INSTANCE.replace(**changes)))[0]


def test_a_customer_in_range_only_by_way_of_others_is_no_reason():
    ids = ["E", "F", "D", "far", "a", "b", "c"]
    slow = [(a, b, 50 if {a, b} == {"D", "b"} or "far" in (a, b) else 1) for a in ids for b in ids if a < b]
    assert reasons(data_of(INSTANCE.replace(distances=table("from to distance", *slow), max_duration=4))) == []
