"""What every result promises, for every problem."""

import json
import random
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import depotlab
from depotlab import InputError, InternalError, ModelTooLargeError, registry
from depotlab.runtime.outcome import Outcome

from support import SOLVERS, case, edited, optima
from support.shell import depotlab_command

SMALL = [f"{problem}-small" for problem in registry.PROBLEMS]
HEURISTICS = [(p, method) for p in registry.PROBLEMS for method in registry.methods(p) if method != "auto"]


@pytest.fixture(scope="module")
def solved():
    instance = case("wspsdp-3-3-4")
    return instance, depotlab.solve(instance, "exact", time_limit=120)


@pytest.mark.parametrize("example", SMALL)
def test_auto_gives_a_checked_plan_with_a_bound_that_survives_its_file(example, tmp_path, capfd):
    state = (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002
    result = depotlab.solve(example, time_limit=120)
    result.write(tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)

    assert result.status == "optimal"
    verdict = json.loads(depotlab_command("check", example, tmp_path / "result.json", "--json").out)
    assert (verdict["valid"], verdict["objective"]) == (True, pytest.approx(result.objective))
    assert sum(stored["costs"].values()) == pytest.approx(result.objective)
    assert stored["trace"][-1] == {"time": result.seconds, "incumbent": result.objective, "bound": result.bound}
    assert result.trace["incumbent"].dropna().is_monotonic_decreasing
    assert result.trace["bound"].dropna().is_monotonic_increasing
    assert depotlab.read_result(tmp_path / "result.json").to_dict() == stored
    assert capfd.readouterr() == ("", "")
    assert state == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@pytest.mark.parametrize(("problem", "method"), HEURISTICS)
def test_a_seed_repeats_a_run_and_a_start_is_never_made_dearer(problem, method):
    first, second = (depotlab.solve(f"{problem}-small", method, iterations=20, seed=4) for _ in range(2))
    again = depotlab.solve(f"{problem}-small", method, iterations=1, seed=5, start=first, workers=2)

    assert first.plan.to_dict() == second.plan.to_dict()
    assert first.settings["time_limit"] is None
    assert again.objective <= first.objective + 1e-9


@pytest.mark.parametrize("example", SMALL)
def test_a_search_alone_claims_no_proof(example):
    result = depotlab.solve(example, "search", iterations=20)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda r: Outcome(edited(r.plan, routes=r.plan.routes[1:]), r.objective), "invalid plan"),
        (lambda r: Outcome(r.plan, r.objective - 10), "where the checker finds"),
        (lambda r: Outcome(r.plan, r.objective, bound=r.objective + 10), "claims the bound"),
        (lambda r: Outcome(r.plan, r.objective, infeasible=True), "claims that there is no plan"),
    ],
)
def test_a_method_that_lies_is_a_loud_error(solved, monkeypatch, forge, message):
    instance, result = solved
    methods = registry.methods("wspsdp")
    monkeypatch.setitem(methods, "search", replace(methods["search"], solve=lambda *_: forge(result)))
    with pytest.raises(InternalError, match=message):
        depotlab.solve(instance, "search")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "serch"}, "did you mean 'search'"),
        ({"formulation": "tite"}, "did you mean 'tight'"),
        ({"solver": "hihgs"}, "did you mean 'highs'"),
        ({"parameters": {"tour_rat": 2}}, "did you mean 'tour_rate'"),
        ({"method": "exact", "options": {"gapp": 0.1}}, "did you mean 'gap'"),
        ({"method": "exact", "options": {"gap": "wide"}}, "option gap = 'wide'"),
        ({"method": "exact", "options": {"solver.presolv": "off"}}, "did you mean 'presolve'"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_wrong_setting_is_an_input_error(arguments, message):
    with pytest.raises(InputError, match=message):
        depotlab.solve("wspsdp-small", **arguments)


def test_an_invalid_start_is_refused_with_its_faults(solved):
    instance, result = solved
    with pytest.raises(InputError, match="vehicle_capacity"):
        depotlab.solve(instance.replace(vehicle_capacity=6000), start=result)


def test_a_model_too_large_is_refused_before_it_is_built():
    huge = depotlab.generate("wspsdp", "40-100-900-L")
    with pytest.raises(ModelTooLargeError, match=r"[\d,]+ variables.* GB .*auto or search"):
        depotlab.solve(huge, "exact", formulation="paper")
    with pytest.raises(ModelTooLargeError):
        depotlab.build("wspsdp-medium", options={"memory_limit": 0.001})


def test_the_time_limit_covers_building():
    result = depotlab.solve(depotlab.generate("wspsdp", "7-10-40-M"), "exact", formulation="paper", time_limit=0.05)
    assert (result.status, result.plan) == ("no_solution", None)
    assert result.seconds < 2.05


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_built_model_takes_a_start_and_a_users_own_variable_and_constraint(solved, solver):
    instance, best = solved
    built = depotlab.build(instance)
    assert type(built.model) is pyo.ConcreteModel
    built.model.note = pyo.Var(bounds=(0, None))
    cost = next(built.model.component_data_objects(pyo.Objective))
    built.model.noted = pyo.Constraint(expr=built.model.note == cost.expr)
    warm = built.solve(solver=solver, start=best.plan, time_limit=120)

    assert warm.statistics["start_accepted"]
    assert built.model.note.value == pytest.approx(optima("wspsdp")["wspsdp-3-3-4"])

    built.model.note.setub(best.objective - 100)
    capped = built.solve(solver=solver, start=best.plan, time_limit=120)
    assert (capped.status, capped.statistics["start_accepted"]) == ("infeasible", False)


def test_a_changed_objective_proves_nothing_about_the_cost(solved):
    built = depotlab.build(solved[0])
    cost = next(built.model.component_data_objects(pyo.Objective))
    cost.expr = 2 * cost.expr
    result = built.solve(time_limit=120)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(solved[1].objective)


def test_every_public_name_resolves():
    assert [getattr(depotlab, name).__name__ for name in depotlab.__all__] == depotlab.__all__
