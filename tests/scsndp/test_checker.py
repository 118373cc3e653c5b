import pytest

import depotlab
from depotlab.instances.instance import data_of, typed_plan
from depotlab.instances.scsndp import PROBLEM
from depotlab.instances.scsndp.parsing import from_plan
from depotlab.instances.scsndp.plan import all_direct, to_plan

from support import broken_rules, changed, edited, table

WINDOWS = "pickup_from pickup_to delivery_from delivery_to"
INSTANCE = depotlab.from_tables(
    "scsndp",
    {
        **{"vehicle_capacity": 10, "vehicle_cost": 100, "time_rate": 2, "max_duration": 300, "time_step": 60},
        **{"loading_time": 30, "unloading_time": 10, "trunk_rate": 0.5, "direct_factor": 3},
    },
    sites=table("id x y", ("a", -20, 0), ("A", 0, 0), ("B", 100, 0), ("b", 125, 0)),
    commodities=table(
        f"id origin destination quantity {WINDOWS}",
        ("far", "a", "b", 4, 400, 500, 0, 900),
        ("near", "a", "A", 1, 400, 500, 0, 900),
        ("hubs", "A", "B", 5, 450, 450, 800, 900),
        ("rush", "b", "a", 1, 0, 10, 0, 20),
    ),
    hours=table("open close", (360, 1200)),
)
PLAN = depotlab.Plan(
    hubs=table("hub", ("A",), ("B",)),
    clusters=table("site hub", ("a", "A"), ("A", "A"), ("B", "B"), ("b", "B")),
    routes=table(
        "route hub step commodity action start",
        ("in", "A", 1, "far", "pickup", 400.0),
        ("in", "A", 2, "near", "pickup", 400),
        ("in", "A", 3, "far", "delivery", 450),
        ("in", "A", 4, "near", "delivery", 450),
        ("out", "B", 1, "far", "pickup", 600),
        ("out", "B", 2, "far", "delivery", 655),
    ),
    trunks=table("origin destination departure vehicles", ("A", "B", 480.0, 1)),
    direct=table("commodity", ("rush",)),
    journeys=table(
        "commodity leg mode origin destination start",
        ("far", 2, "trunk", "A", "B", 480.0),
        ("hubs", 1, "trunk", "A", "B", 480),
    ),
)


def leaving_at(time):
    return edited(PLAN, trunks=PLAN.trunks.assign(departure=time), journeys=PLAN.journeys.assign(start=time))


@pytest.mark.parametrize("plan", [PLAN, edited(PLAN, routes=PLAN.routes.drop(columns="start"))])
def test_costs_match_the_arithmetic_with_or_without_task_times(plan):
    verdict = depotlab.check(INSTANCE, plan)

    assert verdict.violations == []
    assert verdict.costs == {
        "direct": 3 * (100 + 2 * (30 + 145 + 10)),
        "trunk": 100 + 0.5 * 100 * 9,
        "local": 2 * 100 + 2 * ((20 + 30 + 20 + 10) + (30 + 25 + 10 + 25)),
    }
    assert verdict.metrics == {"hubs": 2, "vehicles": 4, "direct_vehicles": 1, "trunk_vehicles": 1, "local_vehicles": 2}


@pytest.mark.parametrize(
    ("plan", "rules"),
    [
        (changed(PLAN, "routes", 3, start=471), {"handover"}),  # the stop is unloaded only after its last task
        (changed(PLAN, "routes", 4, start=599), {"handover"}),  # 100 minutes round up to 120
        (changed(PLAN, "routes", 0, start=399), {"time_window"}),
        (changed(PLAN, "routes", 2, start=449), {"travel_time"}),
        (changed(PLAN, "routes", 5, start=880), {"max_duration"}),
        (changed(PLAN, "routes", 5, site="a"), {"stated_site"}),
        (changed(PLAN, "routes", 0, load=3), {"stated_load"}),
        (changed(PLAN, "routes", 5, hub="A"), {"route_hub"}),
        (edited(PLAN, routes=PLAN.routes[:4]), {"journey"}),
        (edited(PLAN, routes=PLAN.routes[:5]), {"journey", "precedence"}),
        (leaving_at(420), {"handover", "time_window"}),
        (leaving_at(470), {"trunk_departure"}),
        (leaving_at(1140), {"business_hours", "handover", "time_window"}),
        (changed(PLAN, "trunks", 0, vehicles=0), {"trunk_capacity"}),
        (changed(PLAN, "trunks", 0, arrival=580), {"stated_time"}),
        (changed(PLAN, "trunks", 0, destination="b"), {"trunk_ends", "trunk_capacity"}),
        (changed(PLAN, "journeys", 1, origin="B", destination="A"), {"journey", "trunk_capacity"}),
        (changed(PLAN, "journeys", 1, mode="direct"), {"served_once"}),
        (changed(PLAN, "journeys", 0, end=1), {"stated_leg"}),
        (changed(PLAN, "direct", 0, commodity="far"), {"served_once", "stated_leg"}),
        (changed(PLAN, "direct", 0, commodity="lost"), {"served_once", "unknown_id"}),
        (edited(PLAN, vehicles=[{"route": "idle"}]), {"unknown_id"}),
        (edited(PLAN, hubs=PLAN.hubs[:1]), {"cluster", "route_hub", "trunk_ends"}),
        (changed(PLAN, "hubs", 2, hub="a"), {"hub_count", "cluster"}),
    ],
)
def test_each_corruption_is_named(plan, rules):
    assert broken_rules(INSTANCE, plan) == rules


@pytest.mark.parametrize(
    ("parameters", "rule"),
    [
        ({"vehicle_capacity": 8}, "trunk_capacity"),
        ({"max_duration": 110}, "max_duration"),
        ({"clusters": 1}, "hub_count"),
    ],
)
def test_each_parameter_binds(parameters, rule):
    assert broken_rules(INSTANCE.replace(**parameters), PLAN) == {rule}


def test_a_plan_written_out_in_full_gives_each_timed_journey():
    data = data_of(INSTANCE)
    full = to_plan(data, from_plan(data, typed_plan(PROBLEM, PLAN.tables)))
    far = full.journeys.query("commodity == 'far'")[["mode", "origin", "start", "end"]]

    assert depotlab.check(INSTANCE, full).to_dict() == depotlab.check(INSTANCE, PLAN).to_dict()
    assert far.to_numpy().tolist() == [["local", "a", 400, 460], ["trunk", "A", 480, 600], ["local", "B", 600, 665]]


@pytest.mark.parametrize("size", ["2-0", "25-50-5", "10-20-10"])
def test_every_draw_can_be_sent_direct(size):
    instance = depotlab.generate("scsndp", size, seed=1)
    verdict = depotlab.check(instance, to_plan(data_of(instance), all_direct(data_of(instance))))

    assert verdict.valid
    assert verdict.objective == pytest.approx(data_of(instance).direct_cost.sum())
    assert len(instance.commodities) == int(size.split("-")[1])
