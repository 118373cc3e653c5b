import numpy as np
import pandas as pd
import pytest

import depotlab
from depotlab.heuristics.scsndp.search import RuinAndRecreate
from depotlab.instances.instance import data_of
from depotlab.instances.scsndp.plan import all_direct, to_plan
from depotlab.runtime.run import Run


def odd_instance(seed):
    """Asymmetric and fractional times with no triangle inequality, services, small vehicles and odd hours."""
    rng = np.random.default_rng(seed)
    sites, count = [f"S{number}" for number in range(rng.integers(4, 9))], rng.integers(5, 25)
    ends = np.array([rng.choice(sites, 2, replace=False) for _ in range(count)])
    opening = rng.uniform(0, 300, (2, count)).cumsum(axis=0)
    commodities = {"id": range(count), "origin": ends[:, 0], "destination": ends[:, 1]}
    for action, early in zip(("pickup", "delivery"), opening, strict=True):
        commodities |= {f"{action}_from": early, f"{action}_to": early + rng.uniform(0, 700, count)}
        commodities[f"{action}_service"] = rng.choice([0, 7.5], count)
    parameters = {
        "vehicle_capacity": rng.choice([5, 50]),
        "vehicle_cost": rng.choice([0, 300]),
        "time_rate": rng.choice([0, 1.5], p=[0.2, 0.8]),
        "max_duration": rng.choice([None, 250]),
        "loading_time": rng.choice([0, 12]),
        "unloading_time": rng.choice([0, 9]),
        "time_step": rng.choice([0.5, 20, 45]),
        "trunk_rate": 0.2,
        "direct_factor": 4,
        "clusters": rng.choice([None, 2, 3]),
    }
    pairs = [(a, b) for a in sites for b in sites if a != b]
    return depotlab.from_tables(
        "scsndp",
        parameters,
        sites=[{"id": site} for site in sites],
        commodities=pd.DataFrame(commodities).assign(quantity=rng.integers(0, 7, count)),
        hours=[{"open": 30, "close": 410}, {"open": 520, "close": 1300}][: seed % 3],
        distances=[{"from": a, "to": b, "distance": rng.uniform(0, 90), "time": rng.uniform(0, 90)} for a, b in pairs],
    )


@pytest.mark.parametrize("seed", range(30))
def test_every_plan_of_a_hot_annealing_is_valid_at_the_cost_that_the_search_states(seed):
    instance = odd_instance(seed)
    data = data_of(instance)
    search = RuinAndRecreate(data, data.hub_counts[-1], seed)
    snapshot = search.start_from(all_direct(data), Run.begin())
    for _ in range(4):
        snapshot = search.anneal(search.perturb_hubs(snapshot, Run.begin()), Run.begin(iterations=100), 500, 50)
        solution = search.solution(snapshot)
        verdict = depotlab.check(instance, to_plan(data, solution))

        assert verdict.violations == []
        assert verdict.objective == pytest.approx(snapshot.cost, abs=1e-4)
        assert search.start_from(solution, Run.begin()).cost <= snapshot.cost + 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_search_finds_the_proven_optimum(seed):
    instance = depotlab.generate("scsndp", "5-4-2", seed=seed)
    exact = depotlab.solve(instance, "exact", time_limit=300)

    assert exact.status == "optimal"
    assert depotlab.solve(instance, "search", iterations=5000).objective == pytest.approx(exact.objective)


def test_annealing_returns_its_start_after_no_iterations_and_a_cheaper_plan_after_many():
    data = data_of(depotlab.generate("scsndp", "15-40-3", seed=1))
    search = RuinAndRecreate(data, 5, seed=0)
    start = search.start_from(all_direct(data, np.arange(5)), Run.begin())
    before = to_plan(data, search.solution(start)).to_dict()
    idle, improved = (search.anneal(start, Run.begin(iterations=count), 500, 50) for count in (0, 1000))

    assert (idle.cost, to_plan(data, search.solution(idle)).to_dict()) == (start.cost, before)
    assert improved.cost < 0.9 * start.cost
    assert to_plan(data, search.solution(start)).to_dict() == before
    assert search.iterations == 1000


def test_search_keeps_the_number_of_clusters_and_beats_direct_delivery():
    instance = depotlab.generate("scsndp", "15-40-3", seed=1).replace(clusters=3)
    result = depotlab.solve(instance, "search", iterations=2000)

    assert result.metrics["hubs"] == 3
    assert result.metrics["trunk_vehicles"] > 0
    assert result.objective < 0.8 * data_of(instance).direct_cost.sum()


@pytest.mark.parametrize("method", ["search", "sequential", "bandit", "auto", "exact"])
def test_nothing_to_carry_costs_nothing_and_too_many_clusters_is_infeasible(method):
    empty = depotlab.generate("scsndp", "4-0")
    assert depotlab.solve(empty, method, iterations=10).objective == 0
    assert "5 clusters each need a hub" in depotlab.solve(empty.replace(clusters=5), method).reasons[0]
