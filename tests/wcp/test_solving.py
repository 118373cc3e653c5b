"""Every method and formulation against enumeration, and against published optima."""

from itertools import combinations

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.wcp import auto
from depotlab.decomposition.wcp.branch_and_bound import LagrangianTree
from depotlab.decomposition.wcp.fixing import fixed_hubs, possible_assignments
from depotlab.decomposition.wcp.lagrangian import CLOSED, FREE, OPEN, LagrangianDual
from depotlab.heuristics.wcp import search
from depotlab.heuristics.wcp.interchange import new_interchange, set_hubs, swap
from depotlab.heuristics.wcp.search import IteratedLocalSearch
from depotlab.heuristics.wcp.search_data import search_data_of
from depotlab.instances.wcp.data import Data
from depotlab.runtime.run import Run

from support import SOLVERS, public_data


def odd_data(seed, sites=None, clusters=None):
    """Asymmetric and far from metric. By turns: whole, full of ties and zeros, fractional, tiny, partly huge."""
    rng = np.random.default_rng(seed)
    sites = sites or int(rng.integers(1, 14))
    distance, weight = rng.integers(20, 60, (sites, sites)), rng.integers(1, 3, sites)
    distance, weight = [
        (distance, weight),
        (distance % 4, rng.integers(0, 3, sites)),
        (distance / 97, weight * rng.random(sites)),
        (distance * 1e-9, weight),
        (np.where(rng.random((sites, sites)) < 0.3, 1e15, distance + 0.1), weight),
    ][seed % 5]
    return Data.of(distance, clusters or rng.integers(1, sites + 1), weight)


def instance_of(data):
    sites = [{"id": name, "weight": weight} for name, weight in zip(data.names, data.weight, strict=True)]
    rows = [{"from": a, "to": b, "distance": distance} for (a, b), distance in np.ndenumerate(data.distance)]
    return depotlab.from_tables("wcp", {"clusters": data.clusters}, sites=sites, distances=rows)


def cost_of(data, hubs):
    return data.weight @ data.distance[:, list(hubs)].min(axis=1)


def every_plan(data):
    return {hubs: cost_of(data, hubs) for hubs in combinations(data.sites, data.clusters)}


def optimum(data):
    return min(every_plan(data).values())


def exactly(cost):
    return pytest.approx(cost, rel=2e-6, abs=0)


class WithoutDescent(IteratedLocalSearch):
    """It never descends, so that finding the optimum is left to the tree or the MIP."""

    def descend_from(self, hubs, run):
        self._restart_from(hubs)


def tree_from_a_poor_plan(data):
    search_data = search_data_of(data, Run.begin())
    local_search = WithoutDescent(search_data, np.arange(data.clusters), 0)
    return LagrangianTree(data, search_data, local_search), local_search


def test_the_oracle_finds_the_enumerated_optimum_and_leaves_the_callers_trace_alone():
    run = Run.begin(start="another problem's plan", iterations=1)
    for data in map(odd_data, range(200)):
        hubs, hub_of, cost = auto.optimal_clustering(data, run)
        assert cost == exactly(optimum(data))
        assert cost == exactly(data.weight @ data.distance[data.sites, hub_of])
        assert hub_of[hubs].tolist() == hubs.tolist() == sorted(set(hub_of))
        assert len(hubs) == data.clusters
    assert not run.trace.points


@pytest.mark.parametrize("seed", range(15))
def test_auto_and_search_reach_the_enumerated_optimum(seed):
    data = odd_data(seed)
    proved, found = (depotlab.solve(instance_of(data), method, iterations=300) for method in ("auto", "search"))
    assert proved.status == "optimal"
    assert proved.objective == exactly(optimum(data))
    assert found.objective == exactly(optimum(data))


def test_the_tree_alone_finds_the_optimum_and_no_bound_on_the_way_passes_it():
    branched = 0
    for seed in range(60):
        data = odd_data(seed, 15, 2 + seed % 3)
        (tree, local_search), best = tree_from_a_poor_plan(data), optimum(data)
        while not tree.finished:
            tree.branch(Run.begin(), 1)
            assert tree.bound <= best * (1 + 1e-9)
        assert local_search.cost == exactly(best)
        assert tree.bound == exactly(best)
        branched += tree.nodes > 1
    assert branched > 20


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(5))
def test_the_reduced_mip_finds_and_proves_the_optimum(seed, solver):
    data = odd_data(seed, 15, 3)
    tree, local_search = tree_from_a_poor_plan(data)
    assert local_search.cost > optimum(data)
    assert auto._solve_reduced(data, tree, local_search, Run.begin(solver=solver)) == exactly(optimum(data))
    assert local_search.cost == exactly(optimum(data))


def test_auto_goes_on_to_the_mip_when_the_tree_is_cut_short(monkeypatch):
    monkeypatch.setattr(auto, "_FIRST_NODES", 0)
    data, steps = odd_data(2, 22, 3), set()
    result = depotlab.solve(instance_of(data), iterations=1, progress=lambda progress: steps.add(progress.step))
    assert "solving the reduced model on highs" in steps
    assert (result.status, result.objective) == ("optimal", exactly(optimum(data)))


def test_reduced_cost_fixing_keeps_every_plan_below_the_cutoff():
    removed = fixed = 0
    for seed in range(30):
        data = odd_data(seed, 12, 3)
        (tree, _), plans = tree_from_a_poor_plan(data), every_plan(data)
        tree.ascend_at_root(Run.begin())
        cutoff = sorted(plans.values())[5] * (1 + 1e-7)
        status = fixed_hubs(tree.root, np.full(12, FREE), cutoff)
        allowed = possible_assignments(data, tree.root, cutoff)
        for hubs in (np.array(hubs) for hubs, cost in plans.items() if cost < cutoff):
            assert allowed[data.sites, hubs[data.distance[:, hubs].argmin(axis=1)]].all()
            assert set(np.flatnonzero(status == OPEN)) <= set(hubs) <= set(np.flatnonzero(status != CLOSED))
        removed, fixed = removed + (~allowed).sum(), fixed + (status != FREE).sum()
    assert removed > 300
    assert fixed > 10


def test_the_stored_saving_of_every_swap_is_its_true_saving():
    rng = np.random.default_rng(0)
    for data in (odd_data(seed, 12, 4) for seed in range(3)):
        search_data, interchange = search_data_of(data, Run.begin()), new_interchange(12, 4)
        set_hubs(search_data, interchange, np.arange(4))
        for _ in range(20):
            cost = swap(
                search_data, interchange, int(rng.integers(4)), int(rng.choice(np.flatnonzero(interchange.slot_of < 0)))
            )
            for slot in range(4):
                for site in np.flatnonzero(interchange.slot_of < 0):
                    saving = interchange.gain[site] - interchange.loss[slot] + interchange.extra[slot, site]
                    assert cost - saving == pytest.approx(cost_of(data, [site, *np.delete(interchange.hubs, slot)]))


def test_a_search_that_is_interrupted_after_every_swap_still_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(search, "_WORK_PER_CALL", 0)
    for data in (odd_data(seed, 14, 4) for seed in range(5)):
        local_search = IteratedLocalSearch(search_data_of(data, Run.begin()), np.arange(4), 0)
        local_search.iterate(Run.begin(iterations=200))
        assert local_search.cost == exactly(optimum(data))
        assert local_search.cost == exactly(cost_of(data, local_search.hubs))
        assert local_search.iterations == 200 or local_search.cost == 0


def test_the_lagrangian_bound_holds_for_the_fixed_hubs_and_comes_near_their_optimum():
    for data in (odd_data(seed, 12, 3) for seed in (0, 2, 3)):
        status = np.array([OPEN, CLOSED, *[FREE] * 10])
        best = min(cost for hubs, cost in every_plan(data).items() if 0 in hubs and 1 not in hubs)
        dual = LagrangianDual(search_data_of(data, Run.begin()), 3, status, np.zeros(12))
        for halvings in range(10):
            dual.ascend(60, 2 / 2**halvings, 1.05 * best, np.inf)
        relaxation = dual.best_relaxation()
        assert 0.95 * best <= relaxation.bound == dual.bound <= best * (1 + 1e-9)
        assert (relaxation.chosen[0], relaxation.chosen[1], relaxation.chosen.sum()) == (True, False, 3)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_a_formulation_proves_the_optimum_cold_and_from_a_start(formulation, solver):
    for data in (odd_data(0, 9, 3), odd_data(1, 9, 5), odd_data(2, 8, 2), odd_data(0, 1, 1)):
        instance, settings = instance_of(data), {"formulation": formulation, "solver": solver}
        rows = [{"site": site, "hub": site if site < data.clusters else 0} for site in data.sites]
        cold = depotlab.solve(instance, "exact", **settings)
        warm = depotlab.solve(instance, "exact", start=depotlab.Plan(assignments=rows), **settings)
        assert (cold.status, warm.status, warm.statistics["start_accepted"]) == ("optimal", "optimal", True)
        assert [cold.objective, warm.objective] == pytest.approx([optimum(data)] * 2)


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("size", ["50-5", "1000-5"])
def test_no_time_still_gives_a_plan(method, size):
    assert depotlab.solve(depotlab.generate("wcp", size), method, time_limit=1e-6).status == "feasible"


@pytest.mark.parametrize(("number", "published"), [(1, 5819), (2, 4093), (5, 1355), (6, 7824), (10, 1255)])
def test_published_optima(number, published):
    instance = depotlab.read(public_data("pmed", f"pmed{number}.txt"))
    assert depotlab.solve(instance, iterations=100).bound == published
    assert depotlab.solve(instance, "search", iterations=2000).objective == published
