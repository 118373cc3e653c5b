"""Starts and cutoffs of `exact`, for every problem, formulation and solver."""

import pytest

import depotlab

from support import SOLVERS
from support.starts import FORMULATIONS, known_case, poor_plan

pytestmark = pytest.mark.parametrize("solver", SOLVERS)


@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_a_searched_plan_and_a_poor_one_are_taken_and_the_run_ends_no_worse(problem, formulation, solver):
    instance, optimum = known_case(problem)
    # Unlike `solve`, a built model doesn't fall back on the start, so the cost is the solver's own.
    built = depotlab.build(instance, formulation)
    for start in (depotlab.solve(instance, "search", iterations=20), poor_plan(problem)):
        warm = built.solve(solver=solver, start=start, iterations=0, options={"cuts": False})

        assert warm.statistics["start_accepted"]
        assert warm.statistics["first_incumbent_time"] is not None
        assert optimum * (1 - 1e-6) <= warm.objective <= start.objective * (1 + 1e-9)


@pytest.mark.parametrize("share", [0.0, 0.999])
def test_a_cutoff_below_the_optimum_is_the_bound_and_no_proof_of_infeasibility(solver, share):
    instance, optimum = known_case("wspsdp")
    result = depotlab.solve(instance, "exact", solver=solver, time_limit=120, options={"cutoff": share * optimum})

    assert (result.status, result.bound) == ("no_solution", share * optimum)
    assert result.trace["bound"].max() == result.bound
    assert result.statistics["first_incumbent_time"] is None
    assert "no plan costs less than the cutoff" in result.statistics["warnings"][0]


def test_a_cutoff_above_the_optimum_leaves_it(solver):
    instance, optimum = known_case("wspsdp")
    result = depotlab.solve(instance, "exact", solver=solver, time_limit=120, options={"cutoff": 1.01 * optimum})

    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.trace["incumbent"].max() <= 1.01 * optimum
    assert result.statistics["start_accepted"] is None
    assert 0 < result.statistics["first_incumbent_time"] <= result.trace.dropna(subset="incumbent")["time"].min()


def test_a_run_that_never_reaches_the_solver_still_has_its_statistics(solver):
    (instance, _), start = known_case("wspsdp"), poor_plan("wspsdp")
    late = depotlab.solve(instance, "exact", solver=solver, start=start, time_limit=1e-9)
    hopeless = depotlab.solve(instance.replace(vehicle_capacity=1), "exact", solver=solver)

    assert (late.objective, late.statistics["start_accepted"], late.statistics["nodes"]) == (start.objective, False, 0)
    assert (hopeless.status, hopeless.statistics["start_accepted"]) == ("infeasible", None)
