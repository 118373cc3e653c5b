import math
from dataclasses import replace

import numpy as np
import pytest

import depotlab
from depotlab.instances.ilrp.data import Level
from depotlab.instances.ilrp.plan import Route, Solution, cost_of, to_plan
from depotlab.instances.instance import data_of
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip
from depotlab.models.ilrp import FORMULATIONS, tight
from depotlab.models.solvers.lp import LinearProgram
from depotlab.runtime.run import Run
from tests.support import SOLVERS, public_data, table
from tests.support.ilrp import odd, optimum


@pytest.fixture(params=["paper", "tight", "tight with arcs"])
def formulation(request, monkeypatch):
    if request.param == "tight with arcs":
        monkeypatch.setattr(tight, "MOST_LISTED", 0)
    return FORMULATIONS[request.param.split()[0]]


def cost_as_start(formulation, data, plan):
    mip = Mip(formulation, data)
    compiled = Compiled(mip.model)
    point = mip.encode(plan, compiled)
    assert compiled.matrix.admits(point, 1e-7)
    return compiled.matrix.objective(point)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7])
def test_odd_instances_have_the_independent_optimum(formulation, seed):
    instance, best = odd(seed), optimum(odd(seed))
    outcome = Mip(formulation, data_of(instance)).solve(Run.begin(solver=SOLVERS[seed // 4]))
    assert outcome.infeasible == math.isinf(best)
    if not outcome.infeasible:
        verdict = depotlab.check(instance, outcome.plan)
        assert verdict.valid
        assert (verdict.objective, outcome.bound) == pytest.approx((best, best), rel=1e-5, abs=1e-5)
        assert cost_as_start(formulation, data_of(instance), outcome.plan) == pytest.approx(best, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_wasteful_plan_is_a_complete_start(formulation, seed):
    """Needless orders, surplus at retailers, empty visits and an idle DC."""
    rng, data = np.random.default_rng(seed), data_of(odd(seed, periods=4))
    roomy = tuple(((levels or data.levels[0])[0]._replace(capacity=math.inf),) for levels in data.levels)
    vehicles = data.vehicles._replace(capacity=np.array([900.0, 900.0]), max_count=np.full(2, np.inf))
    data = replace(data, levels=roomy, retailer_capacity=np.full(3, np.inf), vehicles=vehicles)
    deliveries = data.need + rng.choice([0, 0, 3.5], data.need.shape)
    deliveries[0, :, 1:3] = np.column_stack([deliveries[0, :, 1:3].sum(axis=1), np.zeros(2)])
    orders = rng.choice([0, 0, 9.0], data.supply.shape)
    short = np.maximum((deliveries.sum(axis=0) - data.supply[0] - orders[0]).cumsum(axis=1), 0)
    orders[0] += np.diff(np.maximum.accumulate(short, axis=1), prepend=0)
    routes = [Route(0, t, t % 2, tuple(rng.permutation(3).tolist())) for t in range(4)]
    solution = Solution(np.zeros(2, dtype=int), np.zeros(3, dtype=int), orders, deliveries, routes)
    assert cost_as_start(formulation, data, to_plan(data, solution)) <= cost_of(data, solution) + 1e-6


@pytest.mark.parametrize("name", FORMULATIONS)
@pytest.mark.parametrize(("file", "published"), [("S_abs1n5_2_H3.dat", 2027.75), ("S_abs2n5_2_H3.dat", 1756.39)])
def test_published_inventory_routing_optima(name, file, published):
    result = depotlab.solve(depotlab.read(public_data("ilrp", "irp", file)), method="exact", formulation=name)
    assert (result.status, result.objective) == ("optimal", pytest.approx(published))


@pytest.mark.parametrize("option", ["visit_cuts", "fleet_cuts"])
def test_each_inequality_raises_the_lp_bound(option):
    paper, data = FORMULATIONS["paper"], data_of(depotlab.generate("ilrp", "1-3-2-2", seed=11))
    data = replace(data, levels=((Level(math.inf, 0.0),),))

    def lp_bound(**on):
        model = paper.build(data, paper.options(**{"visit_cuts": False, "fleet_cuts": False, **on}))
        return LinearProgram(Compiled(model).matrix).solve(Run.begin()).objective

    assert lp_bound(**{option: True}) > lp_bound() + 1


def test_every_component_is_documented_and_the_released_names_remain(formulation):
    model = formulation.build(data_of(odd(2)), formulation.options())
    assert [each.name for each in model.component_objects() if not (each.doc or "").endswith(".")] == []
    routing = model.route if model.component("arc") is None else model.arc
    assert all(model.drive[index] is variable for index, variable in routing.items())
    assert len(model.drive) == len(routing) > 0


@pytest.mark.parametrize("retailers", [[], ["r"]])
def test_an_instance_with_nothing_to_deliver(formulation, retailers):
    instance = depotlab.from_tables(
        "ilrp",
        {"periods": 2},
        dcs=table("id x y", ("d", 0, 0)),
        levels=table("dc capacity opening_cost", ("d", 5, 7)),
        retailers=table("id x y", *((name, 1, 1) for name in retailers)),
        products=table("id volume order_cost dc_holding retailer_holding", ("p", 1, 1, 1, 1)),
        demands=table("retailer product period quantity"),
        vehicles=table("id capacity fixed_cost rate max_count", ("v", 1, 1, 1, 0)),
    )
    assert Mip(formulation, data_of(instance)).solve(Run.begin()).cost == 7 * len(retailers)
