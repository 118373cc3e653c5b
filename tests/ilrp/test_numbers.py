"""Orders of very different sizes, products with units of their own, and limits that stand for none."""

import pytest

import depotlab
from depotlab.decomposition.ilrp.bounds.benders import relaxation_bound
from depotlab.decomposition.ilrp.bounds.lower_bound import lower_bound
from depotlab.instances.ilrp.plan import from_plan, to_plan
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run
from tests.support import FAULTS, SOLVERS
from tests.support.ilrp import odd, optimum

HEURISTICS = ("search", "sequential", "hybrid")
PROOFS = [{"method": "auto", "iterations": 200}] + [
    {"method": "exact", "formulation": formulation, "solver": solver}
    for formulation in ("paper", "tight")
    for solver in SOLVERS
]
_TABLES = ("dcs", "levels", "retailers", "products", "demands", "vehicles", "stock", "receipts", "distances")


def fault(name):
    return depotlab.read(FAULTS / f"ilrp-{name}.json")


def edited(instance, edit):
    """`edit` gets a table's name and a copy of it, and changes that."""
    tables = {name: getattr(instance, name).copy() for name in _TABLES if len(getattr(instance, name))}
    for name, table in tables.items():
        edit(name, table)
    return instance.replace(**tables)


def in_units(instance, volume, money, units):
    """The same instance, with each quantity of a product multiplied by its entry in `units`."""

    def convert(name, table):
        unit = table["id" if name == "products" else "product"].map(units) if {"product", "volume"} & {*table} else 1
        factors = {
            **{"capacity": volume, "volume": volume / unit, "quantity": unit, "initial": unit},
            **dict.fromkeys(("opening_cost", "order_cost", "fixed_cost", "rate"), money),
            **dict.fromkeys(("holding", "dc_holding", "retailer_holding"), money / unit),
        }
        for column in factors.keys() & {*table}:
            table[column] = table[column] * factors[column]

    return edited(instance, convert)


def assert_solved(instance, right):
    for settings in PROOFS:
        result = depotlab.solve(instance, **settings)
        assert (result.status, result.objective) == ("optimal", pytest.approx(right, rel=1e-6, abs=0)), settings
    for method in HEURISTICS:
        assert right * (1 - 1e-9) <= depotlab.solve(instance, method, iterations=50).objective < 2 * right, method


@pytest.mark.parametrize(("name", "right"), [("exact-crash", 107.29), ("tiny-demand", 210), ("tolerance", 230.43)])
def test_a_small_order_is_not_lost(name, right):
    assert_solved(fault(name), right)


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_tiny_quantity_with_a_huge_volume_is_delivered(method):
    assert depotlab.solve(fault("tiny-demand"), method, iterations=50).objective == pytest.approx(210)


@pytest.mark.parametrize(("name", "rule"), [("tiny-demand", "demand"), ("exact-crash", "dc_stock")])
def test_the_checker_misses_no_small_order(name, rule):
    instance = fault(name)
    data = data_of(instance)
    solution = from_plan(data, depotlab.solve(instance, "search", iterations=50).plan)
    if rule == "demand":
        solution = solution._replace(orders=0 * solution.orders, deliveries=0 * solution.deliveries, routes=[])
    else:
        solution.orders[0, 0, solution.orders[0, 0].argmax()] -= 2.4
    assert rule in {violation.rule for violation in depotlab.check(instance, to_plan(data, solution)).violations}


@pytest.mark.parametrize("site", ["R", "D"])
def test_what_a_huge_stock_leaves_uncovered_is_ordered(site):
    instance = in_units(fault("tiny-demand"), 1, 1, {"P": 1e6 / 5e-7})
    assert_solved(instance.replace(stock=[{"site": site, "product": "P", "initial": 1e6 - 0.5}]), 210)


@pytest.mark.parametrize("seed", [2, 7])
@pytest.mark.parametrize(
    ("volume", "money", "units"), [(1e-8, 1e5, {"p0": 1e-9, "p1": 1e6}), (1e7, 1e-9, {"p0": 1e8, "p1": 1})]
)
def test_a_change_of_units_changes_no_answer(seed, volume, money, units):
    instance = in_units(odd(seed), volume, money, units)
    right, data = optimum(odd(seed)) * money, data_of(instance)
    assert_solved(instance, right)
    assert lower_bound(data) == pytest.approx(lower_bound(data_of(odd(seed))) * money, rel=1e-6, abs=0)
    assert 0 < relaxation_bound(data, Run.begin()) <= right * (1 + 1e-6)


@pytest.mark.parametrize("seed", [0, 3])
def test_a_limit_of_1e9_is_none(seed):
    def limited(capacity, load, count):
        def edit(name, table):
            if "capacity" in table:
                table["capacity"] = load if name == "vehicles" else capacity
            if name == "vehicles":
                table["max_count"] = count

        return edited(odd(seed), edit)

    assert_solved(limited(1e9, 1e9, 10**9), optimum(limited(None, 500, None)))
