"""Every method, against known optima and enumeration."""

import csv
import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.sndp.lagrangian import lagrangian_bound
from depotlab.decomposition.sndp.lower_bound import full_vehicle_bound
from depotlab.decomposition.sndp.oracle import route_commodities
from depotlab.instances.instance import data_of
from depotlab.instances.sndp.data import Arcs, Commodities, Data
from depotlab.instances.sndp.plan import cost_of
from depotlab.models.exact import Mip
from depotlab.models.sndp.flow_model import FlowModel
from depotlab.models.sndp.network import build_network, grid_moves
from depotlab.models.sndp.options import ModelOptions
from depotlab.models.sndp.preprocessing import departure_windows
from depotlab.models.sndp.tight import TIGHT
from depotlab.models.solvers.lp import LinearProgram
from depotlab.runtime.run import Run

from support import SOLVERS, case, optima, public_data


def tiny(seed):
    """With arcs of no time, and commodities that have quantity 0, exceed a vehicle, or need not move."""
    random = np.random.default_rng(seed)
    arcs = [
        {"from": a, "to": b, "time": int(random.integers(4)), "fixed_cost": int(random.integers(30))}
        | {"unit_cost": int(random.integers(3)) / 2}
        | ({"capacity": 5} if random.random() < 0.7 else {})
        for a, b in itertools.permutations("ABC", 2)
    ]
    commodities = [
        {"id": f"K{k}", "origin": "AAB"[random.integers(3)], "destination": "BCC"[random.integers(3)]}
        | {"quantity": [0, 1, 2.5, 3, 7][random.integers(5)], "release": release, "deadline": release + 3 + k % 2}
        for k, release in enumerate(random.integers(4, size=4).tolist())
    ]
    sites = [{"id": name} for name in "ABC"]
    return depotlab.generate("sndp", "2-1").replace(time_step=1, sites=sites, arcs=arcs, commodities=commodities)


def enumerated(data):
    arcs, commodities = data.arcs, data.commodities

    def paths(k, site, now, seen):
        if site == commodities.destination[k]:
            yield ()
            return
        for arc in np.flatnonzero((arcs.tail == site) & ~np.isin(arcs.head, seen)):
            for step in range(now, int(commodities.deadline[k] - arcs.time[arc]) + 1):
                for rest in paths(k, arcs.head[arc], step + int(arcs.time[arc]), [*seen, arcs.head[arc]]):
                    yield ((arc, step), *rest)

    def cost(choice):
        loads = Counter()
        for k, path in enumerate(choice):
            loads.update(dict.fromkeys(path, commodities.quantity[k]))
        return sum(
            arcs.unit_cost[arc] * load + arcs.fixed_cost[arc] * math.ceil(load / min(arcs.capacity[arc], 1000))
            for (arc, _), load in loads.items()
        )

    choices = [list(paths(k, site, int(commodities.release[k]), [site])) for k, site in enumerate(commodities.origin)]
    return min(map(cost, itertools.product(*choices)))


@pytest.mark.parametrize("seed", range(12))
def test_every_method_agrees_with_enumeration(seed):
    instance, solver = tiny(seed), SOLVERS[seed % 2]
    data = data_of(instance)
    optimum = enumerated(data)
    for method, formulation in [("exact", "paper"), ("exact", "tight"), ("ddd", "tight"), ("auto", "tight")]:
        result = depotlab.solve(instance, method, formulation=formulation, solver=solver, time_limit=120)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert depotlab.solve(instance, "search", iterations=300).objective == pytest.approx(optimum)
    assert (
        max(full_vehicle_bound(data), lagrangian_bound(data, departure_windows(data), Run.begin(), optimum + 5))
        <= optimum + 1e-6
    )


@pytest.mark.parametrize(("name", "optimum"), optima("sndp").items())
@pytest.mark.parametrize("method", ["exact", "ddd", "auto"])
def test_the_known_cases(name, optimum, method):
    result = depotlab.solve(case(name), method, time_limit=600)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_ddd_reaches_the_reference_values():
    for row in csv.DictReader(public_data("sndp", "reference.csv").read_text().splitlines()):
        result = depotlab.solve(public_data("sndp", row["file"]), "ddd", time_limit=300)
        assert result.objective == (None if row["optimum"] == "infeasible" else pytest.approx(float(row["optimum"])))


@pytest.mark.parametrize(("name", "optimum"), optima("sndp").items())
def test_the_lagrangian_bound_is_valid_and_about_as_strong_as_the_lp_of_tight(name, optimum):
    data = data_of(case(name))
    usable = departure_windows(data)
    matrix = FlowModel(data, build_network(data, grid_moves(data, usable))).matrix
    lp_bound = matrix.cost @ LinearProgram(matrix).solve(Run.begin()).point
    bound = lagrangian_bound(data, usable, Run.begin(), 1.05 * optimum)
    assert full_vehicle_bound(data) < 0.95 * lp_bound <= bound <= optimum * (1 + 1e-9)


def test_the_search_improves_on_greedy_insertion_and_a_seed_repeats_it():
    instance = depotlab.generate("sndp", "6-40", seed=1)
    greedy, first, again = (depotlab.solve(instance, "search", iterations=n, seed=3) for n in (0, 500, 500))
    assert first.objective < 0.98 * greedy.objective
    assert first.plan.legs.equals(again.plan.legs)


def test_ddd_stopped_early_brackets_the_optimum():
    result = depotlab.solve(case("sndp-4-10-step5"), "ddd", iterations=1)
    assert result.statistics["rounds"] == 1
    assert 0 < result.bound <= optima("sndp")["sndp-4-10-step5"] <= result.objective + 1e-6


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_a_start_is_taken_and_a_buffer_changes_nothing(solver, formulation):
    instance = case("sndp-4-10-step60")
    start = depotlab.solve(instance, "search", iterations=0)
    result = depotlab.solve(
        instance, "exact", formulation=formulation, solver=solver, start=start, options={"buffer": 60}
    )
    assert result.statistics["start_accepted"]
    assert result.objective == pytest.approx(optima("sndp")["sndp-4-10-step60"])


def test_without_variables_on_waiting_arcs_as_2d_is_printed_a_feasible_instance_has_no_solution():
    built = depotlab.build(case("sndp-4-10-step60"), formulation="paper")
    assert built.solve().status == "optimal"
    built.model.wait.fix(0)
    assert built.solve().status == "infeasible"


@pytest.mark.parametrize("seed", range(8))
def test_both_formulations_and_the_oracle_agree_on_soft_windows(seed):
    instance = tiny(seed)
    instance = instance.replace(commodities=instance.commodities.assign(deadline=lambda table: table.release + 1))
    paper, tight = (
        depotlab.solve(instance, "exact", formulation=name, options={"window_penalty": 1.5}).statistics[
            "soft_objective"
        ]
        for name in ("paper", "tight")
    )
    data = data_of(instance)
    assert tight == pytest.approx(paper)
    assert cost_of(data, route_commodities(data, 1.5, Run.begin()), 1.5) == pytest.approx(paper)


@pytest.mark.parametrize("penalty", [None, 0.01])
@pytest.mark.parametrize("most_moves", [0, 1500])
def test_the_oracle_and_tight_keep_business_hours(penalty, most_moves):
    data = data_of(depotlab.generate("sndp", "3-8", seed=2))
    before = route_commodities(data, penalty, Run.begin())
    open_at = np.tile(np.arange(40) % 2 == 0, (6, 1))
    data = replace(data, open_at=open_at, horizon=(0, 2400))
    paths = route_commodities(data, penalty, Run.begin(), before, most_moves=most_moves)
    exact = Mip(TIGHT, data, ModelOptions(window_penalty=penalty)).solve(Run.begin())

    assert all(open_at[leg] for path in paths for leg in path)
    assert cost_of(data, paths, penalty) == pytest.approx(exact.cost)


def test_the_oracle_marks_what_cannot_arrive():
    arcs = Arcs(np.array([0]), np.array([1]), *np.array([[90.0], [100], [1], [10]]))
    commodities = Commodities(
        np.array([0, 0, 1, 1]), np.array([1, 1, 0, 1]), *np.array([[1.0] * 4, [0] * 4, [120, 60, 600, 0]])
    )
    data = Data(2, arcs, commodities, 60.0)
    assert route_commodities(data, None, Run.begin()) == [[(0, 0)], None, None, []]
    assert route_commodities(data, 1.0, Run.begin()) == [[(0, 0)], [(0, 0)], None, []]


@pytest.mark.parametrize("method", ["auto", "search", "ddd", "exact"])
def test_nothing_to_carry_costs_nothing(method):
    assert depotlab.solve(tiny(0).replace(arcs=[], commodities=[]), method, iterations=5).objective == 0
