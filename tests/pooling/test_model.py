import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import depotlab
from depotlab.instances.instance import data_of
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip
from depotlab.models.pooling import FORMULATIONS
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.run import Run

from support import SOLVERS, case, optima
from support.pooling_odd import odd, optimum
from support.starts import start_cost

TIGHT = FORMULATIONS["tight"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("name", "known"), optima("pooling").items())
def test_each_case_is_proved(name, known, solver):
    result = depotlab.solve(case(name), "exact", solver=solver, time_limit=300)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(known, abs=1e-2)


def test_the_model_finds_the_enumerated_optimum():
    seen = Counter()
    for seed in range(30):
        instance = odd(seed)
        result = depotlab.solve(instance, "exact", solver=SOLVERS[seed % 3 == 0], time_limit=120)
        if math.isinf(optimum(instance)):
            assert result.status == "infeasible"
            seen["infeasible"] += 1
            continue
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum(instance), abs=1e-3)
        assert start_cost(instance, result.plan) == pytest.approx(result.objective, abs=1e-3)
        seen.update(full_loads=len(result.plan.full_loads), shared=int(result.plan.routes["route"].duplicated().sum()))
    assert min(seen[name] for name in ("infeasible", "full_loads", "shared")) > 0


@pytest.mark.parametrize("seed", range(12))
def test_any_solution_of_the_model_is_a_valid_plan_and_a_start(seed):
    """A random objective reaches the corners that no optimum visits."""
    instance = odd(seed)
    mip = Mip(TIGHT, data := data_of(instance))
    compiled = Compiled(mip.model)
    cost = np.random.default_rng(seed).normal(size=len(compiled.variables))
    point = solve_matrix(replace(compiled.matrix, cost=cost), Run.begin(), gap=0.9).point
    assert (point is None) == math.isinf(optimum(instance))
    if point is not None:
        compiled.load(point)
        plan = TIGHT.decode(mip.model, data)
        assert start_cost(instance, plan) == pytest.approx(compiled.matrix.objective(point))
        assert depotlab.check(instance, plan).objective == pytest.approx(compiled.matrix.objective(point))


def test_the_optional_components_are_documented_too():
    models = [depotlab.build(odd(seed), "tight").model for seed in range(30)]
    docs = {each.name: each.doc or "" for model in models for each in model.component_objects()}
    assert {"elapsed", "ahead", "hosts"} <= docs.keys()
    assert [name for name, doc in docs.items() if not doc.endswith(".")] == []


@pytest.mark.parametrize("sizes", [(0, 2, 2), (2, 2, 0), (0, 1, 0), (1, 1, 1)])
def test_empty_tables_are_solved(sizes):
    instance = odd(2, *sizes).replace(scenario="fcs")
    assert depotlab.solve(instance, "exact").objective == pytest.approx(optimum(instance))


def test_the_size_is_estimated_within_a_factor_of_two():
    data = data_of(depotlab.generate("pooling", "3-3-12", seed=1))
    matrix = Compiled(Mip(TIGHT, data).model).matrix
    actual = len(matrix.cost), len(matrix.rows.lower), len(matrix.rows.values)
    assert np.all(np.abs(np.log2(np.divide(TIGHT.size(data, None), actual))) < 1)
