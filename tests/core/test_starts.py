"""Starts and cutoffs of `exact`, for every problem, formulation and solver."""

import pytest

import depotlab

from support import SOLVERS, case, optima

pytestmark = pytest.mark.parametrize("solver", SOLVERS)

CASE = "wspsdp-3-3-4"
OPTIMUM = optima("wspsdp")[CASE]


@pytest.mark.parametrize("share", [0.0, 0.999])
def test_a_cutoff_below_the_optimum_is_the_bound_and_no_proof_of_infeasibility(solver, share):
    result = depotlab.solve(case(CASE), "exact", solver=solver, time_limit=120, options={"cutoff": share * OPTIMUM})

    assert (result.status, result.bound) == ("no_solution", share * OPTIMUM)
    assert result.trace["bound"].max() == result.bound
    assert result.statistics["first_incumbent_time"] is None
    assert "no plan costs less than the cutoff" in result.statistics["warnings"][0]


def test_a_cutoff_above_the_optimum_leaves_it(solver):
    result = depotlab.solve(case(CASE), "exact", solver=solver, time_limit=120, options={"cutoff": 1.01 * OPTIMUM})

    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM))
    assert result.trace["incumbent"].max() <= 1.01 * OPTIMUM
    assert result.statistics["start_accepted"] is None
    assert 0 < result.statistics["first_incumbent_time"] <= result.trace.dropna(subset="incumbent")["time"].min()


def test_a_run_that_never_reaches_the_solver_still_has_its_statistics(solver):
    start = depotlab.solve(case(CASE), "search", iterations=1)
    late = depotlab.solve(case(CASE), "exact", solver=solver, start=start, time_limit=1e-9)
    hopeless = depotlab.solve(case(CASE).replace(vehicle_capacity=1), "exact", solver=solver)

    assert (late.objective, late.statistics["start_accepted"], late.statistics["nodes"]) == (start.objective, False, 0)
    assert (hopeless.status, hopeless.statistics["start_accepted"]) == ("infeasible", None)
