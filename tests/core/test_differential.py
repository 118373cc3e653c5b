"""The quick form of the differential test, and a test of its judge."""

from types import SimpleNamespace

import pytest

from depotlab import registry

from support.differential import POWERS, contradictions, faults_of


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_all_methods_formulations_and_solvers_agree_on_mixed_magnitudes(problem):
    assert [f"seed {seed}: {fault}" for seed in range(2 * len(POWERS)) for fault in faults_of(problem, seed)] == []


def result(status, objective=None, bound=None):
    return SimpleNamespace(status=status, objective=objective, bound=bound)


@pytest.mark.parametrize(
    ("other", "count"),
    [
        (result("feasible", 2e-6, 0.5e-6), 0),
        (result("no_solution"), 0),
        (result("feasible", 2e-6, 1.1e-6), 1),
        (result("optimal", 2e-6, 2e-6), 1),
        (result("infeasible"), 1),
    ],
)
def test_the_judge_sees_a_high_bound_a_second_optimum_and_a_false_infeasible(other, count):
    assert len(contradictions({"one": result("optimal", 1e-6, 1e-6), "other": other})) == count


def test_the_judge_holds_results_to_an_enumeration():
    found = {"one": result("optimal", 5.0, 5.0)}
    assert [len(contradictions(found, optimum)) for optimum in (5.0, 4.0, 6.0, None)] == [0, 1, 1, 1]


@pytest.mark.parametrize(
    ("problem", "seed"), [("ilrp", 559), ("ilrp", 579), ("wspsdp", 929), ("pdp", 202), ("scsndp", 571)]
)
def test_draws_at_the_edge_of_the_tolerances(problem, seed):
    assert faults_of(problem, seed) == []
