from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import depotlab
from depotlab.instances.instance import data_of
from depotlab.instances.wspsdp.plan import FlowPath, Solution, Tour, to_plan
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip, SolveOptions
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.wspsdp import FORMULATIONS, paper
from depotlab.models.wspsdp.cuts import Separator
from depotlab.runtime.method import Options
from depotlab.runtime.run import Run

from support import SOLVERS, case, optima
from support.wspsdp_tiny import VARIANTS, awkward, near, network

OPTIMA = optima("wspsdp")
each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


def exact(instance, formulation="tight", solver="highs", **settings):
    return depotlab.solve(instance, "exact", formulation=formulation, solver=solver, time_limit=600, **settings)


@pytest.mark.parametrize(
    ("name", "formulation", "solver"),
    [
        *((name, "tight", "highs") for name in OPTIMA),
        ("wspsdp-3-3-4", "tight", "scip"),
        *(("wspsdp-3-3-4", "paper", solver) for solver in SOLVERS),
    ],
)
def test_known_optima(name, formulation, solver):
    result = exact(case(name), formulation, solver)
    assert result.status == ("infeasible" if OPTIMA[name] is None else "optimal")
    assert result.objective == near(OPTIMA[name])


def printed(**repairs):
    mip = Mip(replace(paper.PAPER, build=partial(paper.build, **repairs)), data_of(case("wspsdp-3-3-4")))
    compiled = Compiled(mip.model)
    answer = solve_matrix(compiled.matrix, Run.begin())
    if answer.point is not None:
        compiled.load(answer.point)
    return mip.model, answer


def test_as_printed_12_makes_a_feasible_case_infeasible():
    assert printed(reverse_12=False)[1].infeasible


def test_as_printed_10_lets_a_tour_use_another_warehouse():
    model, answer = printed(widen_10=False)
    assert answer.objective == pytest.approx(9550.69, abs=0.01)
    driven = [key for key, arc in model.arc.items() if arc.value > 0.5]
    assert any(node in model.warehouses and node != warehouse for *ends, warehouse in driven for node in ends)


@pytest.mark.parametrize("seed", range(6))
def test_formulations_and_solvers_agree_and_restrictions_never_pay(seed):
    costs = {}
    for variant, parameters in VARIANTS.items():
        instance = awkward(seed).replace(**parameters)
        ours, theirs = (
            exact(instance, "tight", SOLVERS[seed // 2 % 2]),
            exact(instance, "paper", SOLVERS[1 - seed // 2 % 2]),
        )
        assert ours.status == theirs.status
        assert ours.status in ("optimal", "infeasible")
        assert ours.objective == near(theirs.objective)
        costs[variant] = np.inf if ours.plan is None else ours.objective
        if ours.plan is not None:
            assert max(ours.statistics["root_bound"] or 0, ours.bound) <= theirs.objective * (1 + 1e-6)
    assert costs["multiple"] <= min(costs["single"], costs["no-transfers"]) * (1 + 1e-6)
    assert max(costs["single"], costs["no-transfers"]) <= costs["both"] * (1 + 1e-6)


def wasteful(seed):
    """An instance and a valid plan with stops that handle nothing, split flows, and more tours than it needs."""
    rng = np.random.default_rng(seed)
    variant = VARIANTS[list(VARIANTS)[seed % 4]]
    flows = {(f"F{i}", f"C{j}"): rng.uniform(1, 5) for i in range(2) for j in range(3)}
    warehouses = {"W0": (60, 1), "W1": (None, 2), "W2": (0, 0)}
    instance = network(warehouses, flows, lambda *_: rng.uniform(1, 9), idle=["F9", "C9"], **variant)
    data = data_of(instance)
    served_by = {site: [int(rng.integers(2)) * data.transfers] if data.single else [0, 1] for site in range(3, 10)}
    shipments = {}
    for (factory, customer), amount in data.flows.items():
        pairs = [(a, b) for a in served_by[factory] for b in served_by[customer] if data.transfers or a == b]
        for pair, share in zip(pairs, rng.dirichlet(np.ones(len(pairs))), strict=True):
            shipments[FlowPath(factory, customer, *pair)] = share * amount
    tours = [] if data.single else [Tour(2, (data.customers[0], data.customers[3]))]
    for warehouse in range(2):
        for side in (data.factories, data.customers):
            stops = rng.permutation([site for site in side if warehouse in served_by[site]]).tolist()
            tours += [Tour(warehouse, tuple(part)) for part in (stops[:2], stops[2:]) if part]
    return instance, to_plan(data, Solution(tours, shipments))


@each_formulation
@pytest.mark.parametrize("seed", range(12))
def test_any_valid_plan_survives_encode_and_decode(formulation, seed):
    instance, plan = wasteful(seed)
    verdict, mip = depotlab.check(instance, plan), Mip(FORMULATIONS[formulation], data_of(instance))
    assert verdict.valid
    compiled = Compiled(mip.model)
    point = mip.encode(plan, compiled)
    assert compiled.matrix.admits(point, 1e-9)
    assert compiled.matrix.objective(point) == pytest.approx(verdict.objective)
    decoded = mip.formulation.decode(mip.model, mip.data)
    assert depotlab.check(instance, decoded).valid
    assert depotlab.check(instance, decoded).costs == pytest.approx(verdict.costs)
    assert decoded.routes.site.tolist() == plan.routes.site.tolist()
    if formulation == "tight":
        assert not len(Separator(mip.model, mip.data, mip.model.arc).cuts(point, 1e-9).lower)


@each_formulation
@pytest.mark.parametrize("solver", SOLVERS)
def test_solvers_accept_a_wasteful_start(formulation, solver):
    instance, plan = wasteful(0)
    result = exact(instance, formulation, solver, start=plan, iterations=1)
    assert result.statistics["start_accepted"]


@each_formulation
def test_a_site_without_flow_is_visited_only_as_a_shortcut(formulation):
    short = {("W", "F"), ("F", "W"), ("W", "C"), ("C", "Cidle"), ("Cidle", "W")}
    instance = network(
        {"W": (None, 0)}, {("F", "C"): 1}, lambda *leg: 1 if leg in short else 50, idle=["Cidle", "Fidle"]
    )
    result = exact(instance, formulation)
    assert result.objective == pytest.approx(5)
    assert sorted(result.plan.routes.site) == ["C", "Cidle", "F"]


@each_formulation
def test_a_cycle_that_carries_nothing_is_dropped(formulation):
    instance = network({"W": (None, 0)}, {("F", "C"): 1}, lambda *_: 1, idle=["C1", "C2"])
    mip = Mip(FORMULATIONS[formulation], data_of(instance))
    mip.model.arc[3, 4, 0].fix(1)
    mip.model.arc[4, 3, 0].fix(1)
    outcome = mip.solve(Run.begin(), SolveOptions(cuts=False))
    assert outcome.cost == pytest.approx(6)
    assert depotlab.check(instance, outcome.plan).objective == pytest.approx(4)


@each_formulation
@pytest.mark.parametrize("solver", SOLVERS)
def test_tiny_orders_are_not_served_by_a_subtour(formulation, solver):
    flows = {("F", "C"): 1e9, ("F", "Ca"): 0.01, ("F", "Cb"): 0.01}

    def distance(*ends):
        return 100 if sum(end in ("Ca", "Cb") for end in ends) == 1 else 1

    instance = network({"W": (None, 0)}, flows, distance, vehicle_capacity=2e9)
    assert exact(instance, formulation, solver, options={"cuts": False}).objective == pytest.approx(204)


@each_formulation
@pytest.mark.parametrize("idle", [[], ["F"], ["F", "C"]])
def test_no_flows_cost_nothing(formulation, idle):
    result = exact(network({"W": (5, 1), "V": (0, 1)}, {}, lambda *_: 1, idle=idle), formulation)
    assert (result.status, result.objective) == ("optimal", 0)


@each_formulation
def test_size_is_estimated_within_a_factor_of_two(formulation):
    data, definition = data_of(depotlab.generate("wspsdp", "4-4-9-M", seed=1)), FORMULATIONS[formulation]
    matrix = Compiled(Mip(definition, data).model).matrix
    ratios = np.array(definition.size(data, Options())) / [
        len(matrix.cost),
        len(matrix.rows.lower),
        len(matrix.rows.values),
    ]
    assert ((ratios > 0.5) & (ratios < 2)).all(), ratios
