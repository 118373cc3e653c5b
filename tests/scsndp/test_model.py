from collections import Counter
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk, all_direct, to_plan
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip
from depotlab.models.scsndp import FORMULATIONS
from depotlab.models.scsndp.relaxation import build_relaxation
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.run import Run

from support import SOLVERS
from support.scsndp_tiny import optimum, tiny
from support.starts import start_cost

TIGHT = FORMULATIONS["tight"]


def features(plan):
    legs, tasks = plan.journeys, plan.routes
    stops = tasks[["route", "site", "action"]]
    return {
        "direct": len(plan.direct) > 0,
        "several trunk legs": legs[legs["mode"] == "trunk"]["commodity"].duplicated().any(),
        "shared trunk": (legs["mode"] == "trunk").sum() > len(plan.trunks),
        "convoy": (plan.trunks["vehicles"] > 1).any(),
        "handover": bool(set(tasks["commodity"]) & set(legs[legs["mode"] == "trunk"]["commodity"])),
        "shared stop": (stops == stops.shift()).all(axis=1).any(),
    }


def test_the_model_finds_the_enumerated_optimum():
    seen = Counter()
    for seed in range(24):
        instance, solver = tiny(seed), SOLVERS[-1 if seed % 3 == 0 else 0]
        result = depotlab.solve(instance, "exact", solver=solver, time_limit=120)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum(data_of(instance)), abs=1e-3)
        assert start_cost(instance, result.plan) == pytest.approx(result.objective, abs=1e-3)
        seen.update({name: int(used) for name, used in features(result.plan).items()})
    assert min(seen.values()) > 0, seen


@pytest.mark.parametrize("seed", range(12))
def test_any_solution_of_the_model_is_a_valid_plan_and_a_start(seed):
    """A random objective leads to solutions that no real objective would choose."""
    instance = tiny(seed)
    mip = Mip(TIGHT, data := data_of(instance))
    compiled = Compiled(mip.model)
    cost = np.random.default_rng(seed).normal(size=len(compiled.variables)) * np.isfinite(compiled.matrix.upper)
    cost[compiled.columns([*mip.model.start.values(), *mip.model.direct.values()])] *= 10
    point = solve_matrix(replace(compiled.matrix, cost=cost), Run.begin(), nodes=1, gap=0.5).point
    compiled.load(point)
    plan = TIGHT.decode(mip.model, data)
    verdict = depotlab.check(instance, plan)
    assert verdict.valid
    assert start_cost(instance, plan) <= verdict.objective + 1e-3
    assert verdict.objective <= compiled.matrix.objective(point) + 1e-3


def lp_bound(model):
    return solve_matrix(Compiled(model).matrix.relaxed(), Run.begin()).bound


def test_the_ride_pair_inequalities_raise_the_lp_bound_and_keep_it_valid():
    gains = []
    for data in (data_of(tiny(seed)) for seed in range(8)):
        model = Mip(TIGHT, data).model
        strong = lp_bound(model)
        assert strong <= optimum(data) + 1e-4
        model.rides_apart.deactivate()
        model.pair_duration.deactivate()
        gains.append(strong - lp_bound(model))
    assert max(gains) > 1


def test_every_constraint_family_is_indexed_by_what_it_constrains_and_documented():
    data = data_of(depotlab.read("scsndp-small"))
    for model in (Mip(TIGHT, data).model, build_relaxation(data)):
        components = list(model.component_objects())
        assert [each.name for each in components if isinstance(each, pyo.ConstraintList)] == []
        assert [each.name for each in components if not (each.doc or "").endswith(".")] == []


def line(commodities, **parameters):
    windows = {"pickup_from": 0, "pickup_to": 1e9, "delivery_from": 0, "delivery_to": 1e9}
    return depotlab.from_tables(
        "scsndp",
        {
            **{"vehicle_capacity": 10, "vehicle_cost": 100, "time_rate": 1, "time_step": 0.5, "trunk_rate": 0.1},
            **{"loading_time": 3, "unloading_time": 2, "direct_factor": 9, **parameters},
        },
        sites=[{"id": name, "x": x, "y": 0} for name, x in zip("aABC", (-5, 0, 100, 200), strict=True)],
        commodities=[
            {"id": f"k{k}", "origin": ends[0], "destination": ends[1], "quantity": 2, **windows}
            for k, ends in enumerate(commodities)
        ],
    )


def test_a_start_loses_its_long_pauses_and_trunk_cycles():
    instance = line(["aC"], clusters=3)
    route = LocalRoute(1, [0, 1], [1e6, 1e6 + 5, 2e6, 3e9])
    legs = [Trunk(1, 2, 3e6), Trunk(2, 1, 4e6), Trunk(1, 3, 5e6)]
    plan = to_plan(data_of(instance), Solution(np.array([1, 1, 2, 3]), [route], {0: legs}))
    route_without_pauses, one_trunk_leg = 100 + 5 + 3 + 5 + 2, 100 + 0.1 * 2 * 200
    longest_pause = 205 + 3 + 0.5  # the longest trip, the loading and a grid step
    least = route_without_pauses + one_trunk_leg
    assert least <= start_cost(instance, plan) <= least + longest_pause


def test_a_start_may_hand_over_in_any_order_and_at_different_times():
    instance = line(["Ba", "Ba"], clusters=2)
    route = LocalRoute(1, [1, 0, 2, 3], [100, 100, 110, 118, 118, 125])
    legs = {0: [Trunk(2, 1, 10.0)], 1: [Trunk(2, 1, 0.0)]}
    plan = to_plan(data_of(instance), Solution(np.array([1, 1, 2, 2]), [route], legs))
    assert start_cost(instance, plan) == pytest.approx(depotlab.check(instance, plan).objective)


def test_wide_windows_on_a_fine_grid_leave_the_model_small_and_exact():
    result = depotlab.solve(line(["aC", "AC"], clusters=2), "exact", time_limit=120)
    one_route_and_one_trunk = (100 + 5 + 3 + 5 + 2) + (100 + 0.1 * 4 * 200)
    assert (result.status, result.objective) == ("optimal", pytest.approx(one_route_and_one_trunk))
    assert result.statistics["variables"] < 500


@pytest.mark.parametrize("instance", [line([]), line(["aC"], max_duration=0), line(["aC"], direct_factor=0)])
def test_all_may_go_direct(instance):
    plan = to_plan(data_of(instance), all_direct(data_of(instance)))
    result = depotlab.solve(instance, "exact", time_limit=120)
    assert (result.status, result.objective) == ("optimal", pytest.approx(start_cost(instance, plan)))


def test_the_size_is_estimated_within_a_factor_of_three():
    data = data_of(depotlab.generate("scsndp", "8-8-2"))
    matrix = Compiled(Mip(TIGHT, data).model).matrix
    real = (len(matrix.cost), len(matrix.rows.lower), len(matrix.rows.values))
    assert all(1 / 3 < guess / count < 3 for guess, count in zip(TIGHT.size(data, None), real, strict=True))
