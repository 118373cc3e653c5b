"""A user's edit to a built model is honoured or refused by name, and never yields a false proof."""

import itertools

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import depotlab
from depotlab import InputError
from depotlab.instances.instance import data_of

OPTIMUM, WITHOUT_HUB_2_OR_3 = 10_746.20, 10_913.80


@pytest.fixture
def built():
    return depotlab.build("wcp-small")


def proved(built):
    result = built.solve(time_limit=120)
    assert result.status == "optimal"
    return round(result.objective, 2)


def objective_of(model):
    return next(model.component_data_objects(pyo.Objective, active=True))


def disjunction(m):
    m.mine = Disjunction(expr=[[m.is_hub[2] == 0], [m.is_hub[3] == 0]])


def complementarity(m):
    m.mine = Complementarity(expr=complements(m.is_hub[2] >= 0, m.is_hub[3] >= 0))


def nested(m):
    m.block = pyo.Block([1])
    m.block[1].mine = Complementarity([1], rule=lambda *_: complements(m.is_hub[2] >= 0, m.is_hub[3] >= 0))


def arc(m):
    m.first, m.second = Port(initialize={"x": m.is_hub[2]}), Port(initialize={"x": m.is_hub[3]})
    m.mine = Arc(ports=(m.first, m.second))


def special_ordered_set(m):
    m.mine = pyo.SOSConstraint(var=m.is_hub, sos=1)


def logic(m):
    m.flag = pyo.BooleanVar()
    m.mine = pyo.LogicalConstraint(expr=~m.flag)


def fixed_to_nothing(m):
    m.mine = pyo.Var()
    m.mine.fix()


def parameter_without_value(m):
    m.limit = pyo.Param(mutable=True)
    m.mine = pyo.Constraint(expr=m.limit * m.is_hub[2] <= 1)


def coefficient_that_is_no_number(m):
    m.mine = pyo.Constraint(expr=float("nan") * m.is_hub[2] <= 1)


def variable_of_another_model(m):
    m.mine = pyo.Constraint(expr=depotlab.build("wcp-small").model.is_hub[2] == 0)


@pytest.mark.parametrize(
    "edit",
    [
        *(disjunction, complementarity, nested, arc, special_ordered_set, logic, fixed_to_nothing),
        *(parameter_without_value, coefficient_that_is_no_number, variable_of_another_model),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(built, edit):
    edit(built.model)
    with pytest.raises(InputError, match="mine"):
        built.solve()


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_disjunction_is_honoured_once_it_is_transformed(built, transformation):
    disjunction(built.model)
    pyo.TransformationFactory(transformation).apply_to(built.model)

    data = data_of(built.instance)
    allowed = (hubs for hubs in itertools.combinations(range(len(data.names)), data.clusters) if not {2, 3} <= {*hubs})
    enumerated = min(data.weight @ data.distance[:, hubs].min(axis=1) for hubs in allowed)
    assert proved(built) == round(enumerated, 2) == WITHOUT_HUB_2_OR_3


def test_a_deactivated_component_is_ignored(built):
    m = built.model
    complementarity(m)
    m.mine.deactivate()
    m.block = pyo.Block()
    m.block.impossible = pyo.Var(domain=pyo.Integers, bounds=(0.2, 0.8))
    m.block.odd = pyo.Var(domain=pyo.Set(initialize=[0, 2]))
    m.block.deactivate()
    assert proved(built) == OPTIMUM


def test_a_variable_of_a_deactivated_block_keeps_its_bounds_where_it_is_used(built):
    m = built.model
    m.block = pyo.Block()
    m.block.most = pyo.Var(bounds=(0, 1))
    m.block.deactivate()
    m.mine = pyo.Constraint(expr=m.is_hub[2] + m.is_hub[3] <= m.block.most)
    assert proved(built) == WITHOUT_HUB_2_OR_3


@pytest.mark.parametrize("values", [[0, 2], [0, 1, 3], [0.5, 1.5]])
def test_a_domain_with_gaps_is_refused(built, values):
    m = built.model
    m.values_allowed = pyo.Set(initialize=values)
    m.mine = pyo.Var(domain=m.values_allowed)
    with pytest.raises(InputError, match="mine: its domain"):
        built.solve()


def test_a_domain_of_consecutive_numbers_is_honoured(built):
    m = built.model
    m.values_allowed = pyo.Set(initialize=[0, 1, 2])
    m.mine = pyo.Var(domain=m.values_allowed)
    m.above = pyo.Constraint(expr=m.mine >= 1.5)
    assert (proved(built), m.mine.value) == (OPTIMUM, 2)


def dearer_trunks(m):
    m.trunk_cost.expr *= 100


def dearer_opening(m):
    m.costs["opening"].expr *= 1.5


def constant(m):
    objective_of(m).expr += 5


def price_on_a_fixed_variable(m):
    m.is_hub[2].fix(1)
    objective_of(m).expr += 1000 * m.is_hub[2]


def product_with_a_fixed_variable(m):
    m.factor = pyo.Var()
    m.factor.fix(2)
    objective_of(m).expr *= m.factor


@pytest.mark.parametrize(
    ("problem", "edit"),
    [
        ("scsndp", dearer_trunks),
        ("ilrp", dearer_opening),
        *(("wcp", edit) for edit in (constant, price_on_a_fixed_variable, product_with_a_fixed_variable)),
    ],
)
def test_a_changed_objective_gives_a_checked_cost_and_no_bound(problem, edit):
    built = depotlab.build(f"{problem}-small")
    edit(built.model)
    result = built.solve(time_limit=120, options={"gap": 0.5})
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(depotlab.check(built.instance, result.plan).objective)


def test_the_objective_is_judged_by_its_coefficients_at_each_solve(built):
    m = built.model
    m.weight = pyo.Param(mutable=True, initialize=1)
    objective_of(m).expr *= m.weight
    assert proved(built) == OPTIMUM
    m.weight = 3
    assert built.solve().bound is None
    m.weight = 1
    m.is_hub[2].fix(1)  # which restricts the plans, and leaves their costs alone
    assert (proved(built), m.is_hub[2].fixed) == (OPTIMUM, True)


def test_two_solves_see_the_same_model_and_an_export_still_has_the_cuts(tmp_path):
    built = depotlab.build("wspsdp-small")
    components = list(built.model.component_map())
    first, second = (built.solve(iterations=1).statistics for _ in range(2))

    assert list(built.model.component_map()) == components
    assert first["cuts"] > 0
    assert all(first[name] == second[name] for name in ("cuts", "constraints", "nonzeros", "root_bound"))
    (file,) = depotlab.export("wspsdp-small", tmp_path / "model.lp", options={"cuts": True})
    assert file.read_text().count("_cuts(") == first["cuts"]
