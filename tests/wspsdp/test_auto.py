import math

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.engine.relaxation import Domain, NodeContext
from depotlab.decomposition.wspsdp.column_generation import ConfigurationRelaxation
from depotlab.decomposition.wspsdp.lower_bound import combinatorial_bound
from depotlab.decomposition.wspsdp.tree import TreeSearch
from depotlab.instances.instance import data_of
from depotlab.instances.wspsdp.plan import from_plan
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

from support import case, optima
from support.wspsdp_tiny import VARIANTS, awkward, near, network

OPTIMA = optima("wspsdp")


@pytest.mark.parametrize("name", OPTIMA)
def test_proves_the_known_optima_and_stops(name):
    result = depotlab.solve(case(name), time_limit=3600)
    assert result.status == ("infeasible" if OPTIMA[name] is None else "optimal")
    assert result.objective == near(OPTIMA[name])


@pytest.mark.parametrize("seed", range(16))
def test_every_bound_holds_and_the_tree_alone_finds_the_optimum(seed):
    instance = awkward(seed, warehouses=3).replace(**VARIANTS[list(VARIANTS)[seed // 2 % 4]])
    if seed % 8 in (0, 5):  # column generation is used only where vehicles don't bind
        instance = instance.replace(vehicle_capacity=1e9)
    data, truth = data_of(instance), depotlab.solve(instance, "exact", time_limit=600, options={"cuts": False})
    for trial_nodes in (0, 10**6):  # with column generation, and without
        run = Run.begin()
        outcome = TreeSearch(data, trial_nodes).advance(run, Outcome())
        assert outcome.settled
        assert outcome.infeasible == (truth.status == "infeasible")
        assert outcome.cost == near(truth.objective)
    if truth.plan is not None:
        assert max(combinatorial_bound(data), run.trace.bound) <= truth.objective * (1 + 1e-6)


@pytest.mark.parametrize("name", ["wspsdp-3-3-4", "wspsdp-3-3-4-no-transfers", "wspsdp-4-3-5-compact"])
def test_column_generation_never_cuts_off_the_optimum_and_meets_it_once_its_visits_are_fixed(name):
    data, optimum = data_of(case(name)), OPTIMA[name]
    warehouses, sites = len(data.warehouses), len(data.names) - len(data.warehouses)
    visited = np.zeros((warehouses, sites))
    for warehouse, stops in from_plan(data, depotlab.solve(case(name), time_limit=3600).plan).tours:
        visited[warehouse, np.array(stops) - warehouses] = 1
    configurations, visited = (
        ConfigurationRelaxation(data, np.arange(visited.size).reshape(visited.shape), optimum),
        visited.ravel(),
    )
    context, rng = NodeContext(optimum * 1.0001, optimum * 1.0001, at_root=False), np.random.default_rng(0)
    for share in np.linspace(0, 1, 11):
        fixed = rng.random(len(visited)) < share
        solution = configurations.solve(
            Domain(visited * fixed, np.where(fixed, visited, 1)), context, None, Run.begin()
        )
        assert solution.bound <= optimum * (1 + 1e-7)
        assert (solution.domain.lower <= visited).all()
        assert (visited <= solution.domain.upper).all()
    assert solution.bound == pytest.approx(optimum, rel=1e-4)


def test_a_paused_tree_has_a_valid_bound_and_goes_on_to_the_proof():
    name = "wspsdp-4-3-5-compact"
    tree, bounds, outcome = TreeSearch(data_of(case(name)), trial_nodes=0), [], Outcome()
    while not outcome.settled:
        outcome = tree.advance(Run.begin(iterations=3), outcome)
        bounds.append(outcome.bound)
    assert len(bounds) > 1
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(OPTIMA[name], rel=1e-4)
    assert bounds[-1] <= OPTIMA[name] * (1 + 1e-7)


def test_proves_infeasibility_that_no_quick_check_finds():
    flows = {("F0", "C0"): 4, ("F1", "C1"): 4, ("F2", "C2"): 3}
    instance = network({"W0": (6, 1), "W1": (6, 1)}, flows, lambda *_: 1, allocation="single")
    assert depotlab.solve(instance, time_limit=3600).status == "infeasible"


def test_the_combinatorial_bound_allows_for_a_shortcut_through_a_site_without_flow():
    instance = network(
        {"W": (None, 2)}, {("F", "C"): 3}, lambda *ends: 50 if set(ends) == {"W", "C"} else 1, idle=["C1", "C2"]
    )
    # Warehousing costs 6, and each side has a forest of length 1 and a return arc of length 1. The optimum is 12.
    assert combinatorial_bound(data_of(instance)) == pytest.approx(6 + 2 + 2)


def test_there_is_a_bound_without_time_or_room_for_a_model():
    instance = depotlab.generate("wspsdp", "20-20-150-M", seed=1)
    for limits in ({"time_limit": 0.01}, {"iterations": 1}):
        result = depotlab.solve(instance, **limits)
        assert 0 < result.bound < (result.objective or math.inf)


def test_a_seed_repeats_a_run():
    instance = depotlab.generate("wspsdp", "3-3-5-M", seed=2)
    first, second = (depotlab.solve(instance, iterations=20, seed=3) for _ in range(2))
    assert (first.bound, first.plan.to_dict()) == (second.bound, second.plan.to_dict())


def test_no_flows_cost_nothing():
    result = depotlab.solve(network({"W": (5, 1)}, {}, lambda *_: 1, idle=["F"]))
    assert (result.status, result.objective) == ("optimal", 0)


def test_search_and_tree_side_by_side_prove_the_optimum_and_stop():
    result = depotlab.solve(case("wspsdp-3-4-5-small-trucks"), time_limit=600, workers=2)
    assert (result.status, result.objective) == ("optimal", near(OPTIMA["wspsdp-3-4-5-small-trucks"]))
