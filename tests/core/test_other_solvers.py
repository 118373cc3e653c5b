"""Solvers that are reached through Pyomo. `appsi_highs` and `scip_direct` are there wherever depotlab is."""

import time
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import depotlab
from depotlab import InputError
from depotlab.models.solvers import others, through_pyomo
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.matrix import Job
from depotlab.runtime.run import Run

from support.mips import covering, enumerated_optimum, hard, matrix_of
from support.starts import known_case, poor_plan

each_solver = pytest.mark.parametrize("solver", ["appsi_highs", "scip_direct"])


@each_solver
def test_optimum_cutoff_and_infeasibility_match_enumeration(solver):
    model = covering()
    matrix, run = matrix_of(model), Run.begin(60, solver=solver)
    optimum = enumerated_optimum(matrix)
    model.few = pyo.Constraint(expr=sum(model.pick.values()) <= 1)

    solved, cut_off = solve_matrix(matrix, run), solve_matrix(matrix, run, cutoff=optimum - 5)

    assert (solved.status, solved.objective) == ("optimal", pytest.approx(optimum))
    assert (cut_off.status, cut_off.bound) == ("no_solution", optimum - 5)
    assert solve_matrix(matrix_of(model), run).status == "infeasible"


@each_solver
def test_the_gap_and_the_node_limit_reach_the_solver(solver):
    matrix = matrix_of(covering(items=45, rows=6))
    loose = solve_matrix(matrix, Run.begin(solver=solver), gap=0.2)
    short = solve_matrix(matrix, Run.begin(solver=solver), nodes=1, start=np.ones(45))

    assert (loose.status, loose.finished) == ("feasible", True)
    assert 0.8 * loose.objective <= loose.bound
    assert (short.status, short.finished, short.start_accepted) == ("feasible", False, None)


def test_a_solver_that_overruns_is_killed_and_the_start_is_kept():
    run = Run.begin(0.5, solver="appsi_highs")
    answer = solve_matrix(hard(), run, start=np.ones(120), options={"time_limit": 1e6})
    assert (answer.status, answer.bound) == ("feasible", None)


@pytest.mark.parametrize(("runs_out", "end"), [(True, "limit"), (False, "exhausted")])
def test_infeasible_is_no_proof_once_the_solvers_whole_seconds_are_over(monkeypatch, runs_out, end):
    def as_cbc_does(_model, load_solutions, options):
        time.sleep(options["sec"] if runs_out else 0)
        ended = SimpleNamespace(termination_condition="infeasible")
        return SimpleNamespace(solver=ended, solution=[], problem=SimpleNamespace(lower_bound=None))

    monkeypatch.setattr(through_pyomo, "solver_factory", lambda: lambda _name: SimpleNamespace(solve=as_cbc_does))
    messages = []
    through_pyomo.solve(Job("cbc", matrix_of(covering()), seconds=1.99), messages.append, lambda: None)
    assert messages[-1].end == end


@each_solver
def test_a_result_is_checked_and_says_what_it_lacks(solver):
    instance, optimum = known_case("wspsdp")
    cold = depotlab.solve(instance, "exact", solver=solver, time_limit=120)
    warm = depotlab.build(instance).solve(solver=solver, start=poor_plan("wspsdp"), time_limit=120)

    for result in (cold, warm):
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        assert (result.settings["solver"], result.statistics["start_accepted"]) == (solver, None)
        assert "the trace lacks its progress" in result.statistics["warnings"][0]


def test_a_method_with_oracles_takes_it_too():
    instance, optimum = known_case("sndp")
    result = depotlab.solve(instance, "ddd", solver="appsi_highs", time_limit=120)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("solver", "message"),
    [("gurobbi", "did you mean 'gurobi'"), ("ls", "unknown solver 'ls'"), ("_mock_cbc", "unknown solver")],
)
def test_an_unknown_name_is_refused(solver, message):
    with pytest.raises(InputError, match=message):
        depotlab.solve("wcp-small", "exact", solver=solver)


def test_an_absent_solver_is_refused_quietly(monkeypatch, tmp_path, capfd):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="can't find the solver baron"):
        depotlab.solve("wcp-small", "exact", solver="baron")
    assert capfd.readouterr() == ("", "")


def test_a_solver_with_unknown_option_names_needs_a_time_limit_and_says_so(monkeypatch):
    monkeypatch.delitem(others._DIALECTS, "scip")
    with pytest.raises(InputError, match="needs a time limit"):
        depotlab.solve("wcp-small", "exact", solver="scip_direct", iterations=5)
    result = depotlab.solve("wcp-small", "exact", solver="scip_direct", time_limit=120)
    assert "its own default for: time limit, gap, node limit, seed" in result.statistics["warnings"][1]


def test_a_solver_that_is_there_only_as_a_library_goes_by_its_plain_name(monkeypatch):
    monkeypatch.setattr(others, "_available", lambda name: name in ("cplex_direct", "gurobi", "gurobi_direct"))
    assert [others.interface_name(name) for name in ("cplex", "gurobi", "cbc")] == ["cplex_direct", "gurobi", "cbc"]


def test_a_persistent_interface_is_given_the_model_first(monkeypatch):
    class Persistent(through_pyomo.PersistentSolver):
        def __init__(self):
            self.model = None

        def set_instance(self, model):
            self.model = model

        def solve(self, model, **arguments):
            assert model is self.model
            return pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)

    monkeypatch.setattr(through_pyomo, "solver_factory", lambda: lambda _name: Persistent())
    matrix, messages = matrix_of(covering()), []
    through_pyomo.solve(Job("gurobi_persistent", matrix), messages.append, lambda: None)
    assert matrix.objective(messages[-1].point) == pytest.approx(enumerated_optimum(matrix))


@pytest.mark.parametrize("solver", ["scip_persistent", "cplex", "cplex_persistent", "gurobi", "gurobi_persistent"])
def test_solvers_that_may_be_installed_work_by_name(solver):
    pytest.importorskip({"scip": "pyscipopt", "cplex": "cplex", "gurobi": "gurobipy"}[solver.split("_")[0]])
    result = depotlab.solve("wcp-small", "exact", solver=solver, time_limit=120, start=poor_plan_of_small_wcp())
    assert (result.status, result.objective) == ("optimal", pytest.approx(10_746.20))


def poor_plan_of_small_wcp():
    built = depotlab.build("wcp-small")
    built.model.is_hub[2].fix(0)
    return built.solve(time_limit=120)
