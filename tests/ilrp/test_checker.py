import pytest

import depotlab
from depotlab import InputError

from support import broken_rules, changed, edited, table

TABLES = {
    "dcs": table("id x y", ("A", 0, 0), ("B", 0, 8)),
    "levels": table("dc capacity opening_cost", ("A", 10, 100), ("A", 40, 150), ("B", None, 500)),
    "retailers": table("id x y capacity", ("r", 3, 4, 16), ("s", 3, 0, None)),
    "products": table("id volume order_cost dc_holding retailer_holding", ("p", 2, 7, 0.5, 1), ("q", 1, 11, 1, 3)),
    "demands": table(
        "retailer product period quantity", ("r", "p", 1, 3), ("r", "p", 2, 4), ("s", "q", 1, 2), ("s", "q", 2, 6)
    ),
    "vehicles": table("id capacity fixed_cost rate max_count", ("van", 15, 20, 2, 1), ("bike", 6, 3, 1, None)),
    "stock": table("site product initial holding order_cost", ("r", "p", 1, 1.5, None), ("A", "q", 0, None, 13)),
    "receipts": table("dc product period quantity", ("A", "q", 2, 1)),
}
WEIGHTS = {"ordering_weight": 2, "distribution_weight": 3, "dc_holding_weight": 5, "retailer_holding_weight": 7}
PLAN = depotlab.Plan(
    dcs=table("dc level", ("A", 2)),
    assignments=table("retailer dc", ("r", "A"), ("s", "A")),
    orders=table("dc product period quantity", ("A", "p", 1, 6), ("A", "q", 1, 7)),
    routes=table(
        "route dc period vehicle stop retailer",
        ("1", "A", 1, "van", 2, "r"),
        ("1", "A", 1, "van", 1, "s"),
        ("1", "A", 2, "bike", 1, "s"),
    ),
    deliveries=table("retailer product period quantity", ("r", "p", 1, 6), ("s", "q", 1, 2), ("s", "q", 2, 6)),
)


def instance(periods=2, **tables):
    return depotlab.from_tables("ilrp", {"periods": periods, **WEIGHTS}, **{**TABLES, **tables})


def with_cell(name, row, **cells):
    frame = TABLES[name].copy()
    for column, value in cells.items():
        frame.loc[row, column] = value
    return instance(**{name: frame})


def test_a_plan_costs_what_a_sum_on_paper_gives():
    verdict = depotlab.check(instance(), PLAN)

    assert verdict.valid
    assert verdict.costs == {
        "opening": 150,
        "fleet": 20 + 3,
        "ordering": 2 * (7 + 13),
        "distribution": 3 * (2 * (3 + 4 + 5) + 1 * (3 + 3)),
        "dc_holding": 5 * 5 * 1,
        "retailer_holding": 7 * 4 * 1.5,
    }
    assert [verdict.metrics[name] for name in ("orders", "visits", "dc_inventory", "retailer_inventory")] == [
        2,
        3,
        5,
        4,
    ]


@pytest.mark.parametrize(
    ("plan", "rules"),
    [
        (changed(PLAN, "dcs", 0, level=1), {"dc_capacity"}),
        (changed(PLAN, "dcs", 0, level=3), {"level"}),
        (changed(PLAN, "dcs", 0, capacity=10), {"stated_capacity"}),
        (changed(PLAN, "dcs", 0, dc="B", level=1), {"closed_dc"}),
        (changed(PLAN, "assignments", 1, dc="B"), {"closed_dc", "route_dc", "dc_stock"}),
        (changed(PLAN, "assignments", 1, retailer="r"), {"assignment"}),
        (changed(PLAN, "orders", 1, quantity=6), {"dc_stock"}),
        (changed(PLAN, "orders", 0, period=2), {"dc_stock"}),
        (changed(PLAN, "orders", 0, period=3), {"period", "dc_stock"}),
        (changed(PLAN, "orders", 0, product="z"), {"unknown_id", "dc_stock"}),
        (changed(PLAN, "deliveries", 0, quantity=5), {"demand"}),
        (changed(PLAN, "deliveries", 0, quantity=-1), {"quantity", "demand"}),
        (changed(PLAN, "deliveries", 0, period=2), {"visits", "demand"}),
        (changed(PLAN, "routes", 0, vehicle="bike"), {"route_vehicle"}),
        (changed(PLAN, "routes", 0, stop=1), {"stop_order"}),
        (changed(PLAN, "routes", 0, route="2"), {"max_count"}),
        (changed(PLAN, "routes", 0, route="2", vehicle="bike"), {"vehicle_capacity"}),
        (changed(PLAN, "routes", 2, period=1, route="2"), {"visits"}),
        (changed(PLAN, "routes", 2, volume=5), {"stated_volume"}),
        (edited(PLAN, fleets=table("dc vehicle count", ("A", "van", 1))), {"fleet"}),
        (edited(PLAN, stocks=table("site product period quantity", ("r", "p", 1, 4), ("A", "q", 1, 5))), set()),
        (edited(PLAN, stocks=table("site product period quantity", ("r", "p", 1, 3))), {"stated_stock"}),
    ],
)
def test_each_fault_is_named(plan, rules):
    assert broken_rules(instance(), plan) == rules


def test_capacities_count_stock_before_it_is_sold_or_shipped():
    assert broken_rules(with_cell("retailers", 0, capacity=14), PLAN) == set()
    assert broken_rules(with_cell("retailers", 0, capacity=13), PLAN) == {"retailer_capacity"}
    assert broken_rules(with_cell("levels", 1, capacity=19), PLAN) == set()
    assert broken_rules(with_cell("levels", 1, capacity=18), PLAN) == {"dc_capacity"}


def test_idle_vehicles_are_paid_for():
    plan = edited(PLAN, fleets=table("dc vehicle count", ("A", "van", 1), ("A", "bike", 3)))

    assert depotlab.check(instance(), plan).costs["fleet"] == 20 + 3 * 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: instance(periods=1), "table demands, row 2, column period: period 2 is past the last one"),
        (lambda: instance(periods=1001), "the limit is 1,000"),
        (lambda: with_cell("stock", 0, order_cost=1), "table stock, row 1, column order_cost: r is a retailer"),
    ],
)
def test_bad_input_is_placed(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: with_cell("retailers", 0, capacity=7), "retailer r must have a volume of 8 on hand in period 2"),
        (lambda: with_cell("receipts", 0, quantity=41), "DC A has a volume of 41 in period 2"),
        (lambda: with_cell("demands", 3, quantity=29), "retailer s needs a volume of 31 by period 2"),
        (lambda: instance(levels=TABLES["levels"][2:]), "DC A has starting stock or receipts, but no level"),
        (lambda: instance(vehicles=TABLES["vehicles"].assign(max_count=0)), "max_count is 0 for every vehicle type"),
        (lambda: instance(levels=TABLES["levels"][:1].assign(capacity=9)), "the retailers need a volume of 20"),
    ],
)
def test_an_infeasible_instance_is_explained(make, words):
    result = depotlab.solve(make(), "search")

    assert result.status == "infeasible"
    assert words in result.reasons[0]
