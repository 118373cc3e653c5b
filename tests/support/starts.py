"""For every problem, a tiny instance whose optimum is known, and a valid plan that is not optimal."""

from functools import cache

import numpy as np
import pyomo.environ as pyo

import depotlab
from depotlab import registry
from depotlab.instances.instance import data_of
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip

from support import case, optima

FORMULATIONS = [(problem, name) for problem in registry.PROBLEMS for name in registry.formulations(problem)]
_QUICKEST_CASES = {"pooling": "pooling-example-fcs"}
_SMALLER_CLASSES = {"wspsdp": "2-2-3-S", "pdp": "3-2", "ilrp": "2-2-2-2"}
"""Where a printed model needs a minute for the smallest of the cases."""


@cache
def known_case(problem):
    """The optimum is an independent one where a quick case has one; otherwise it is the one that `auto` proves."""
    if problem in _SMALLER_CLASSES:
        instance = depotlab.generate(problem, _SMALLER_CLASSES[problem])
    elif known := optima(problem):
        name = _QUICKEST_CASES.get(problem, next(iter(known)))
        return case(name), known[name]
    else:
        instance = depotlab.read(f"{problem}-small")
    proved = depotlab.solve(instance, time_limit=300)
    assert proved.status == "optimal"
    return instance, proved.objective


@cache
def poor_plan(problem):
    """The first solution under a random objective."""
    instance, optimum = known_case(problem)
    built, rng = depotlab.build(instance), np.random.default_rng(0)
    choices = [variable for variable in built.model.component_data_objects(pyo.Var) if variable.is_binary()]
    objective = next(built.model.component_data_objects(pyo.Objective))
    objective.expr = pyo.quicksum(rng.random() * choice for choice in choices)
    result = built.solve(time_limit=300, options={"gap": 1, "cuts": False})
    assert result.objective > optimum * (1 + 1e-4)
    return result


def start_cost(instance, plan):
    """The tight model's price for a valid plan, which it must admit as it stands."""
    assert depotlab.check(instance, plan).valid
    mip = Mip(registry.formulations(instance.problem)["tight"], data_of(instance))
    compiled = Compiled(mip.model)
    point = mip.encode(plan, compiled)
    assert compiled.matrix.admits(point)
    return compiled.matrix.objective(point)
