"""The paper's sequential heuristic, and the recoveries that it shares with the hybrid."""

import math

import pytest

import depotlab

from support import case, optima, public_data
from support.ilrp import odd, optimum


def solve(instance, **settings):
    return depotlab.solve(instance, method="sequential", iterations=200, **settings)


@pytest.mark.parametrize(("name", "best"), optima("ilrp").items())
def test_cases_get_a_plan_and_no_bound(name, best):
    result = solve(case(name))
    assert best - 0.01 <= result.objective <= 1.25 * best
    assert result.bound is None


@pytest.mark.parametrize("seed", range(12))
def test_odd_instances_get_a_plan_if_there_is_one(seed):
    result, best = solve(odd(seed)), optimum(odd(seed))
    assert (result.plan is None) == math.isinf(best)
    assert result.plan is None or result.objective >= best - 1e-5


def test_a_seed_repeats_the_plan():
    instance = depotlab.generate("ilrp", "3-12-2-2", seed=11)
    first, second = (solve(instance, seed=5) for _ in range(2))
    assert first.plan["routes"].equals(second.plan["routes"])
    assert first.statistics["routing_moves"]["shifts"] > 0


def test_fleet_strategies_can_be_switched_off():
    assert len(solve(case("ilrp-3-5-3-2")).statistics["fleets_adopted"]) == 4
    assert not solve(case("ilrp-3-5-3-2"), options={"fleet_strategies": False}).statistics["fleets_adopted"]


def packing(periods, dcs, demands):
    """Two vans of 10 per DC hold three deliveries of 6 in total, but not one by one."""
    shops = ["a", "b", "c"]
    return depotlab.from_tables(
        "ilrp",
        {"periods": periods},
        dcs=[{"id": dc, "x": 50 * n, "y": 0} for n, dc in enumerate(dcs)],
        levels=[{"dc": dc, "opening_cost": 100} for dc in dcs],
        retailers=[{"id": shop, "x": n, "y": 1} for n, shop in enumerate(shops)],
        products=[{"id": "p", "volume": 1, "order_cost": 0, "dc_holding": 0, "retailer_holding": 50}],
        demands=[{"retailer": shop, "product": "p", "period": t, "quantity": q} for shop in shops for t, q in demands],
        vehicles=[{"id": "van", "capacity": 10, "fixed_cost": 1, "rate": 1, "max_count": 2}],
    )


def test_deliveries_that_no_vans_can_carry_are_brought_forward():
    result = solve(packing(2, ["near"], [(1, 1), (2, 6)]))
    assert result.costs["retailer_holding"] == pytest.approx(2 * 50)


def test_another_dc_opens_when_the_first_cannot_be_routed():
    assert solve(packing(1, ["near", "far"], [(1, 6)])).metrics["open_dcs"] == 2


def test_no_plan_is_no_claim_of_infeasibility():
    result = solve(packing(1, ["near"], [(1, 6)]))
    assert result.plan is None
    assert result.status != "infeasible"


@pytest.mark.parametrize(
    ("folder", "name", "best"), [("prodhon", "coord20-5-1.dat", 54793), ("irp", "S_abs1n5_2_H3.dat", 2027.75)]
)
def test_public_files(folder, name, best):
    assert best - 0.01 <= solve(depotlab.read(public_data("ilrp", folder, name))).objective <= 1.5 * best
