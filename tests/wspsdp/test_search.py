"""`search`, and the promises that it shares with `alnds`."""

import numpy as np
import pytest

import depotlab
from depotlab.heuristics.wspsdp.fallback import fallback_plan
from depotlab.heuristics.wspsdp.search_data import search_data_of
from depotlab.instances.instance import data_of
from depotlab.instances.wspsdp.plan import to_plan

from support import case, optima

HEURISTICS = ("search", "alnds")
VARIANTS = [{"allocation": kind, "transfers": on} for kind in ("multiple", "single") for on in (True, False)]
SOLVED = {name: cost for name, cost in optima("wspsdp").items() if cost is not None}


def network(flow, capacities, vehicle, seed=0, rates=(0.05, 1), **parameters):
    """Random distances that are neither symmetric nor obey the triangle inequality."""
    rng, flow = np.random.default_rng(seed), np.array(flow, dtype=float)
    warehouses = [f"W{number}" for number in range(len(capacities))]
    factories, customers = ([f"{kind}{n}" for n in range(size)] for kind, size in zip("FC", flow.shape, strict=True))
    names = warehouses + factories + customers
    parameters |= {"vehicle_capacity": vehicle, "transfer_rate": rates[0], "tour_rate": rates[1]}
    tables = {
        "warehouses": [
            {"id": name, "capacity": capacity, "unit_cost": rng.uniform(0, 3) * any(rates)}
            for name, capacity in zip(warehouses, capacities, strict=True)
        ],
        "factories": [{"id": name} for name in factories],
        "customers": [{"id": name} for name in customers],
        "flows": [
            {"factory": factories[row], "customer": customers[column], "quantity": quantity}
            for (row, column), quantity in np.ndenumerate(flow)
        ],
        "distances": [{"from": a, "to": b, "distance": rng.uniform(1, 60)} for a in names for b in names if a != b],
    }
    return depotlab.from_tables("wspsdp", parameters, **tables)


@pytest.mark.parametrize("name", SOLVED)
def test_search_reaches_each_known_optimum(name):
    assert depotlab.solve(case(name), "search", iterations=1500).objective == pytest.approx(SOLVED[name], rel=1e-7)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_search_agrees_with_the_mip_on_odd_data(seed, variant):
    rng = np.random.default_rng(seed)
    flow = rng.uniform(1, 20, (3, 3)) * (rng.random((3, 3)) < 0.5)
    instance = network(flow, flow.sum() * rng.uniform(0.4, 1.1, 3), flow.sum() * 0.7, seed, **variant)
    exact, found = depotlab.solve(instance, "exact"), depotlab.solve(instance, "search", iterations=1000)
    if exact.status == "infeasible":
        assert found.plan is None
    else:
        assert found.objective == pytest.approx(exact.objective, rel=1e-5)


@pytest.mark.parametrize("vehicle", [11.2, 25])
@pytest.mark.parametrize("flow", [[[10, 20, 0.5], [20, 3, 6.5]], [[10, 20], [20, 3], [0.5, 6.5]]])
def test_the_fallback_plan_is_valid_and_rightly_costed(flow, vehicle):
    instance = network(flow, [21, 20, 20], vehicle)
    outcome = fallback_plan(search_data_of(data_of(instance)))
    verdict = depotlab.check(instance, to_plan(data_of(instance), outcome.plan))
    assert verdict.valid
    assert verdict.objective == pytest.approx(outcome.cost)


@pytest.mark.parametrize("method", HEURISTICS)
class TestBoth:
    @pytest.mark.parametrize("transfers", [True, False])
    def test_finds_a_plan_with_no_room_to_spare_and_sites_that_need_every_warehouse(self, method, transfers):
        instance = network([[10, 20, 0.5], [20, 3, 6.5]], [20, 20, 20], 10.5, transfers=transfers)
        assert depotlab.solve(instance, method, iterations=100).status == "feasible"

    @pytest.mark.parametrize("transfers", [True, False])
    def test_packs_whole_sites_exactly(self, method, transfers):
        instance = network(np.diag([5, 5, 4, 4, 3, 3, 3]), [9, 9, 9], 9, allocation="single", transfers=transfers)
        assert depotlab.solve(instance, method, iterations=1500).status == "feasible"

    def test_finds_a_single_allocation_in_the_compact_class(self, method):
        instance = depotlab.generate("wspsdp", "7-10-20-C", seed=1).replace(allocation="single")
        assert depotlab.solve(instance, method, iterations=100).metrics["split_sites"] == 0

    def test_returns_no_plan_where_there_is_none(self, method):
        instance = network(np.diag([4, 4, 4, 2]), [7, 7], 9, allocation="single")
        assert depotlab.solve(instance, method, iterations=200).plan is None

    @pytest.mark.parametrize(("flow", "rates"), [([[0, 0]], (1, 1)), ([[3, 0], [1, 0]], (0, 0))])
    def test_nothing_to_move_or_to_pay(self, method, flow, rates):
        assert depotlab.solve(network(flow, [None, 0], 5, rates=rates), method, iterations=50).objective == 0

    def test_a_seed_repeats_a_run_and_a_start_is_kept(self, method):
        instance = depotlab.generate("wspsdp", "7-5-25-C", seed=2)
        first, again, other = (depotlab.solve(instance, method, iterations=60, seed=seed) for seed in (1, 1, 2))
        assert first.plan.routes.equals(again.plan.routes)
        assert not first.plan.routes.equals(other.plan.routes)
        assert depotlab.solve(instance, method, iterations=1, start=first.plan).objective <= first.objective + 1e-6
