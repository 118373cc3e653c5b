"""The driver on models whose numbers are far from 1, and what it does when it can't trust a proof."""

from dataclasses import replace
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import depotlab
from depotlab import InternalError, registry
from depotlab.decomposition import stages
from depotlab.models.solvers import attempt
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows, SolverMessage
from depotlab.models.solvers.options import unvouched
from depotlab.runtime.incidents import STRICT
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

from support import SOLVERS, edited
from support.mips import covering, enumerated_optimum, matrix_of

both_solvers = pytest.mark.parametrize("solver", SOLVERS)
WCP_OPTIMUM = 10_746.204


def fixed_charge(demands, capacities, opening, unit_cost):
    """Facility location with aggregate links, under which a tiny demand could pass a closed facility."""
    model = pyo.ConcreteModel()
    facilities, customers = range(len(capacities)), range(len(demands))
    model.is_open = pyo.Var(facilities, domain=pyo.Binary)
    model.flow = pyo.Var(facilities, customers, domain=pyo.NonNegativeReals)
    model.served = pyo.Constraint(customers, rule=lambda m, c: sum(m.flow[:, c]) == demands[c])
    model.link = pyo.Constraint(facilities, rule=lambda m, f: sum(m.flow[f, :]) <= capacities[f] * m.is_open[f])
    paid = sum(unit_cost * flow for flow in model.flow.values())
    model.cost = pyo.Objective(expr=paid + sum(opening[f] * model.is_open[f] for f in facilities))
    return matrix_of(model)


@both_solvers
@pytest.mark.parametrize(("quantity", "money"), [(1, 1), (1e-9, 1e-9), (1e6, 1e-6), (1e-6, 1e9)])
def test_an_order_of_a_millionth_of_the_rest_opens_its_own_facility(solver, quantity, money):
    demands, capacities = np.array([1e6, 1, 2]) * quantity, np.array([1e6, 1e6, 1e6 + 2]) * quantity
    opening = np.array([10, 20, 25]) * money
    matrix = fixed_charge(demands.tolist(), capacities.tolist(), opening.tolist(), 1e-6 * money / quantity)
    sets = [np.array(bits) for bits in product((0, 1), repeat=3) if capacities @ bits >= demands.sum()]

    answer = solve_matrix(matrix, Run.begin(solver=solver))

    assert answer.status == "optimal"
    assert answer.objective / money == pytest.approx(min(opening @ bits for bits in sets) / money + 1.000003)


@both_solvers
def test_a_load_that_passes_its_limit_by_a_ten_millionth_is_not_taken(solver):
    answer = solve_matrix(fixed_charge([0.5, 0.5000001], [1, 2], [10, 20], 0), Run.begin(solver=solver))
    assert (answer.status, answer.objective) == ("optimal", 20)


@both_solvers
def test_an_optimum_far_below_the_other_costs_is_found(solver):
    model = covering()
    optimum = enumerated_optimum(matrix_of(model))
    model.never = pyo.Var(domain=pyo.Binary)
    model.cost.expr = 1e-9 * model.cost.expr + 1e12 * model.never
    answer = solve_matrix(matrix_of(model), Run.begin(solver=solver))
    assert (answer.status, answer.objective * 1e9) == ("optimal", pytest.approx(optimum))


@both_solvers
def test_beyond_the_range_of_the_tolerances_nothing_is_proved_and_the_result_says_why(solver):
    built = depotlab.build("wcp-small")
    hubs = list(built.model.is_hub.values())
    built.model.wide = pyo.Constraint(expr=hubs[0] <= 1e11 * sum(hubs[1:]))
    result = built.solve(solver=solver)

    assert (result.status, result.bound) == ("feasible", None)
    assert result.trace["bound"].isna().all()
    assert "differ by a factor of 1e+11" in result.statistics["warnings"][0]

    built.model.none = pyo.Constraint(expr=sum(hubs) <= 0)
    assert built.solve(solver=solver).status == "no_solution"


@pytest.mark.parametrize(
    ("solver", "option", "value"),
    [
        ("highs", "user_objective_scale", 3),
        ("highs", "solve_relaxation", True),
        ("highs", "mip_feasibility_tolerance", 0.1),
        ("scip", "numerics/feastol", 1e-3),
        ("appsi_highs", "objective_bound", 10_000),
    ],
)
def test_an_option_that_is_not_known_to_be_harmless_forfeits_the_proof(solver, option, value):
    result = depotlab.solve(
        "wcp-small", "exact", formulation="paper", solver=solver, options={f"solver.{option}": value}
    )
    assert result.status in ("feasible", "no_solution")
    assert (result.bound, result.statistics["root_bound"]) == (None, None)
    assert any(option in warning for warning in result.statistics["warnings"])


@pytest.mark.parametrize(("solver", "option"), [("highs", "mip_heuristic_effort"), ("scip", "limits/absgap")])
def test_a_harmless_option_keeps_the_proof(solver, option):
    result = depotlab.solve("wcp-small", "exact", solver=solver, options={f"solver.{option}": 0.01})
    assert (result.status, result.objective) == ("optimal", pytest.approx(WCP_OPTIMUM))


def test_options_of_other_solvers_are_judged_by_name():
    assert unvouched("cbc", {"cutoff": 1, "increment": 2, "threads": 2}) == ["cutoff", "increment"]
    assert unvouched("gurobi_direct", {"MIPFocus": 1, "Cutoff": 2}) == ["Cutoff"]
    assert unvouched("xpress", {"threads": 1}) == ["threads"]


@both_solvers
def test_an_infeasible_model_with_a_free_variable_in_the_cost_is_not_unbounded(solver):
    built = depotlab.build("wcp-small")
    built.model.free = pyo.Var()
    next(built.model.component_data_objects(pyo.Objective)).expr += built.model.free
    built.model.none = pyo.Constraint(expr=sum(built.model.is_hub.values()) <= 1)
    assert built.solve(solver=solver).status == "infeasible"


@pytest.mark.parametrize("lie", [SolverMessage(end="crashed", message="lost"), SolverMessage(end="exhausted"), None])
def test_a_breakdown_or_a_false_proof_on_a_wide_model_is_put_right_by_the_next_attempt(monkeypatch, lie):
    matrix, messages_of = fixed_charge([1e6, 1], [1e6 + 1] * 2, [10, 20], 0), attempt.messages_of

    def false_at_first(job, *_):
        monkeypatch.setattr(attempt, "messages_of", messages_of)
        dearer = np.concatenate([[0, 1, 0, 0], job.matrix.rows.upper[:2] / job.matrix.rows.values[[1, 3]]])
        return [lie or SolverMessage(point=dearer, bound=job.matrix.objective(dearer), end="finished")]

    monkeypatch.setattr(attempt, "messages_of", false_at_first)
    answer = solve_matrix(matrix, Run.begin())
    assert (answer.status, answer.objective, answer.bound) == ("optimal", 10, pytest.approx(10))


def test_a_scaled_lp_gives_values_and_duals_in_its_own_units():
    rng = np.random.default_rng(1)
    table, need, cost = rng.uniform(0, 1, (5, 8)), rng.uniform(1, 2, 5), rng.uniform(1, 3, 8)
    plain = linprog(cost, -table, -need, bounds=(0, 5))
    unit, factor = 10.0 ** rng.integers(-8, 9, 8), 10.0 ** rng.integers(-8, 9, 5)
    coefficients, limits = table * factor[:, None] / unit, need * factor
    rows = Rows.of(csr_array(coefficients[:3]), limits[:3], np.inf)
    lp = LinearProgram(Matrix(1e-9 * cost / unit, np.zeros(8), 5 * unit, np.zeros(8, bool), rows))
    lp.add_rows(Rows.of(csr_array(coefficients[3:]), limits[3:], np.inf))

    vertex = lp.solve(Run.begin())

    assert 1e9 * vertex.objective == pytest.approx(plain.fun)
    assert vertex.point / unit == pytest.approx(plain.x)
    assert 1e9 * vertex.duals * factor == pytest.approx(-plain.ineqlin.marginals)
    assert 1e9 * vertex.reduced_costs * unit == pytest.approx(plain.lower.marginals + plain.upper.marginals)


def break_down(_found):
    raise ZeroDivisionError("in a bound")


@pytest.mark.parametrize(
    "fault",
    [
        break_down,
        lambda found: replace(found, bound=2 * found.cost),
        lambda found: replace(found, infeasible=True),
        lambda found: Outcome(edited(found.plan, assignments=found.plan.assignments[1:]), 1.0, 1.0),
    ],
)
def test_auto_outlives_a_failed_stage_with_its_plan_and_no_bound_but_the_tests_do_not(monkeypatch, fault):
    methods = registry.methods("wcp")

    def auto(data, run, _options):
        run.trace.record_bound(5.0)
        return fault(stages.run_method(methods["search"], data, run))

    monkeypatch.setitem(methods, "auto", replace(methods["auto"], solve=auto))
    with pytest.raises((InternalError, ZeroDivisionError)):
        depotlab.solve("wcp-small", iterations=50)

    monkeypatch.delenv(STRICT)
    result = depotlab.solve("wcp-small", iterations=50)
    assert (result.status, result.objective, result.bound) == ("feasible", pytest.approx(WCP_OPTIMUM), None)
    assert result.trace["bound"].isna().all()
    assert "a stage of auto failed" in result.statistics["warnings"][0]


def test_auto_searches_if_its_first_stage_fails(monkeypatch):
    methods = registry.methods("wcp")
    monkeypatch.setitem(methods, "auto", replace(methods["auto"], solve=lambda *_: break_down(None)))
    monkeypatch.delenv(STRICT)
    assert depotlab.solve("wcp-small", iterations=50).objective == pytest.approx(WCP_OPTIMUM)


def test_a_solution_that_there_was_no_time_to_verify_is_dropped_if_the_checker_refuses_it(monkeypatch):
    start = depotlab.solve("wcp-small", "exact")

    def late(_model, _data, run, **_):
        run.incidents.has_unverified_solution = True
        return Outcome(edited(start.plan, assignments=start.plan.assignments[1:]), 1.0, 0.5)

    monkeypatch.setattr("depotlab.solving.solve_exact", late)
    cold, warm = (depotlab.solve("wcp-small", "exact", start=plan) for plan in (None, start))

    assert (cold.status, cold.bound, warm.objective) == ("no_solution", 0.5, start.objective)
    assert "only within its tolerances" in cold.statistics["warnings"][0]
