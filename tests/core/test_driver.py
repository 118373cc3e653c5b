import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csr_array

from depotlab import InputError
from depotlab.models.solvers import attempt, verification
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.run import Run

from support import SOLVERS
from support.mips import covering, enumerated_optimum, hard, matrix_of

pytestmark = pytest.mark.parametrize("solver", SOLVERS)


@pytest.mark.parametrize("seed", range(3))
def test_optimum_matches_enumeration_and_the_trace_brackets_it(solver, seed):
    matrix, run = matrix_of(covering(seed=seed)), Run.begin(solver=solver)
    answer, optimum = solve_matrix(matrix, run), enumerated_optimum(matrix)

    assert (answer.status, answer.objective) == ("optimal", pytest.approx(optimum))
    assert answer.root_bound <= answer.bound + 1e-6 <= optimum + 1e-5
    assert answer.start_accepted is None
    assert run.trace.incumbent == pytest.approx(optimum)
    assert all(point.bound is None or point.bound <= optimum + 1e-6 for point in run.trace.points)


def test_node_limit_gives_feasible_with_bound_and_root_bound(solver):
    matrix = matrix_of(covering(items=45, rows=6))
    answer = solve_matrix(matrix, Run.begin(solver=solver), nodes=20, start=np.ones(45))
    relaxation = solve_matrix(matrix.relaxed(), Run.begin(solver=solver))

    assert (answer.status, answer.finished) == ("feasible", False)
    assert 1 < answer.nodes <= 40
    assert relaxation.objective - 1e-6 <= answer.root_bound <= answer.bound < answer.objective


def test_infeasible_is_told_from_no_solution(solver):
    model = covering()
    model.few = pyo.Constraint(expr=sum(model.pick.values()) <= 1)
    assert solve_matrix(matrix_of(model), Run.begin(solver=solver)).status == "infeasible"
    assert solve_matrix(hard(), Run.begin(1e-9, solver=solver)).status == "no_solution"


def test_unbounded_model_is_an_error(solver):
    model = covering()
    model.gain = pyo.Var(domain=pyo.NonNegativeReals)
    model.cost.expr -= model.gain
    with pytest.raises(InputError, match="unbounded"):
        solve_matrix(matrix_of(model), Run.begin(solver=solver))


def test_cutoff_proves_only_the_cutoff(solver):
    matrix = matrix_of(covering())
    optimum = enumerated_optimum(matrix)
    below = solve_matrix(matrix, Run.begin(solver=solver), cutoff=optimum - 5)
    above = solve_matrix(matrix, Run.begin(solver=solver), cutoff=optimum + 5)

    assert (below.status, below.bound) == ("no_solution", optimum - 5)
    assert (above.status, above.objective) == ("optimal", pytest.approx(optimum))


def test_start_dearer_than_the_cutoff_is_left_out_and_one_that_costs_just_that_is_proved(solver):
    matrix = matrix_of(covering())
    best = solve_matrix(matrix, Run.begin(solver=solver))
    dearer = solve_matrix(matrix, Run.begin(solver=solver), start=np.ones(10), cutoff=best.objective - 5)
    equal = solve_matrix(matrix, Run.begin(solver=solver), start=best.point, cutoff=best.objective)

    assert (dearer.status, dearer.start_accepted, dearer.first_incumbent_time) == ("no_solution", False, None)
    assert (equal.status, equal.objective) == ("optimal", pytest.approx(best.objective))


def test_a_point_offered_during_the_solve_ends_a_hopeless_search(solver):
    rng = np.random.default_rng(0)
    sizes, planted = rng.integers(1, 100, (8, 70)), rng.integers(0, 2, 70).astype(float)
    rows = Rows.of(csr_array(sizes), sizes @ planted, sizes @ planted)  # a market split, which takes solvers days
    matrix, offered = Matrix(np.zeros(70), np.zeros(70), np.ones(70), np.ones(70, bool), rows, 7.0), [planted]

    answer = solve_matrix(matrix, Run.begin(30, solver=solver), incumbents=lambda: offered.pop() if offered else None)

    assert (answer.finished, answer.objective, answer.bound) == (True, 7, 7)


def test_seed_reaches_the_solver(solver):
    matrix = matrix_of(covering(items=30, rows=4))
    ends = [solve_matrix(matrix, Run.begin(solver=solver, seed=seed), nodes=30) for seed in (0, 0, 1, 2)]
    first, again, *others = [(answer.objective, answer.bound) for answer in ends]
    assert first == again
    assert set(others) != {first}


def test_start_is_recorded_as_taken_or_not(solver):
    matrix = matrix_of(covering())
    optimal = solve_matrix(matrix, Run.begin(solver=solver)).point
    for start, taken in ((np.ones(10), True), (optimal, True), (np.zeros(10), False)):
        answer = solve_matrix(matrix, Run.begin(solver=solver), start=start)
        assert (answer.start_accepted, answer.status) == (taken, "optimal")


def test_mostly_unknown_start_is_completed_and_lends_no_false_bound(solver):
    model = covering(items=12)
    model.spare = pyo.Var(range(30), domain=pyo.Binary)
    optimum = enumerated_optimum(matrix_of(covering(items=12)))
    matrix, run = matrix_of(model), Run.begin(solver=solver)
    start = np.full(42, math.nan)
    start[:4] = 1 - solve_matrix(matrix, Run.begin()).point[:4]  # 90% unknown, and no optimum completes it
    assert solve_matrix(matrix.with_integers_fixed(start), Run.begin()).objective > optimum + 1

    answer = solve_matrix(matrix, run, start=start)

    assert answer.start_accepted
    assert max(point.bound or 0 for point in run.trace.points) == pytest.approx(optimum, abs=0.1)


def test_continuous_part_of_an_incumbent_is_made_optimal(solver):
    model = covering()
    model.waste = pyo.Var(bounds=(0, 1e5))
    model.cost.expr += model.waste
    matrix = matrix_of(model)
    lazy = np.append(np.ones(10), 1e5)
    stop_at_once = {"time_limit": 0.0} if solver == "highs" else {"limits/time": 0.0}

    answer = solve_matrix(matrix, Run.begin(solver=solver), start=lazy, options=stop_at_once)

    assert answer.point[-1] == 0
    assert answer.objective == pytest.approx(matrix.objective(lazy) - 1e5)


def test_past_the_deadline_the_final_lp_needs_no_new_process(solver, monkeypatch):
    model = covering()
    model.waste = pyo.Var(bounds=(0, 1e5))
    model.cost.expr += model.waste
    run, jobs, messages_of = Run.begin(600, solver=solver), [], attempt.messages_of

    def silent_until_the_end(job, *others):
        jobs.append(job)
        run.clock.interrupted = True
        return messages_of(job, *others) if len(jobs) > 1 else []

    monkeypatch.setattr(attempt, "messages_of", silent_until_the_end)
    monkeypatch.setattr(verification, "_LEAST_SECONDS", 600)
    answer = solve_matrix(matrix_of(model), run, start=np.append(np.ones(10), 1e5))

    assert answer.point[-1] == 0
    assert len(jobs) == 1


def test_misspelt_option_and_bad_value_are_errors(solver):
    wrong, right = {"highs": ("mip_rel_gapp", "mip_rel_gap"), "scip": ("limits/gapp", "limits/gap")}[solver]
    matrix = matrix_of(covering())
    with pytest.raises(InputError, match=f"did you mean '{right}'"):
        solve_matrix(matrix, Run.begin(solver=solver), options={wrong: 0.1})
    with pytest.raises(InputError, match="not a value"):
        solve_matrix(matrix, Run.begin(solver=solver), options={right: "wide"})
    assert solve_matrix(matrix, Run.begin(solver=solver), options={right: "0.0"}).status == "optimal"


def test_thread_count_may_change_between_solves(solver):
    matrix = matrix_of(covering())
    statuses = [solve_matrix(matrix, Run.begin(solver=solver, workers=threads)).status for threads in (1, 2, 1)]
    assert statuses == ["optimal"] * 3


def test_quadratic_cost_is_solved_by_scip_and_refused_by_highs(solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    model.cost = pyo.Objective(expr=(model.x - 2.6) ** 2)
    if solver == "highs":
        with pytest.raises(InputError, match="use the solver scip"):
            solve_matrix(matrix_of(model), Run.begin(solver=solver))
    else:
        answer = solve_matrix(matrix_of(model), Run.begin(solver=solver), start=np.array([9.0]))
        assert (answer.point[0], answer.objective, answer.start_accepted) == (3, pytest.approx(0.16), True)
