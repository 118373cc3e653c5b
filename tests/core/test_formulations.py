"""What every formulation owes to a reader."""

import pyomo.environ as pyo
import pytest

import depotlab
from depotlab import registry
from depotlab.models.aliases import keep_released_name
from depotlab.models.compiler import Compiled
from depotlab.models.writing import model_file

from support.mips import covering

FORMULATIONS = [(problem, name) for problem in registry.PROBLEMS for name in registry.formulations(problem)]


@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_every_component_says_what_it_is(problem, formulation):
    components = list(depotlab.build(f"{problem}-small", formulation).model.component_objects())
    assert len(components) > 5
    assert [each.name for each in components if not (each.doc or "").endswith(".")] == []


def test_a_released_name_is_the_same_component_and_adds_nothing_to_the_model():
    model = covering()
    model.unused = pyo.Var([])
    before = model_file(model, ".lp", []).text
    for released, current in (("take", "pick"), ("reach", "cover"), ("idle", "unused")):
        keep_released_name(model, released, current)

    assert model_file(model, ".lp", []).text == before
    model.take[3].fix(1)
    model.reach.deactivate()
    matrix = Compiled(model).matrix
    assert (len(matrix.cost), len(matrix.rows.lower), matrix.lower[3]) == (10, 0, 1)
