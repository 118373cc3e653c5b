"""Quantities in any unit, limits that stand for none, and orders that are minute beside a vehicle."""

import pytest

import depotlab

from support import FAULTS, SOLVERS, broken_rules, case, optima, table

HEURISTICS = [{"method": "search", "iterations": 200}, {"method": "ga", "iterations": 3}]
PROVERS = [{"method": "auto"}, *({"method": "exact", "solver": solver} for solver in SOLVERS)]


def each_of(ways):
    return pytest.mark.parametrize("way", ways, ids=lambda way: "-".join(map(str, way.values())))


def assert_solved(instance, way, cost):
    result = depotlab.solve(instance, **way)
    assert result.objective == pytest.approx(cost, rel=1e-6, abs=0)
    assert result.status == ("optimal" if way in PROVERS else "feasible")


def along_a_road(orders, capacity):
    """One enterprise at its depot, and its customers 10, 11, 12 and so on away."""
    parameters = {"scenario": "fcs", "frequency": 1, "small_rate": 1, "large_rate": 1, "large_capacity": 1e9}
    return depotlab.from_tables(
        "pooling",
        {**parameters, "small_capacity": capacity},
        enterprises=table("id x y", ("E", 0, 0)),
        depots=table("id x y", ("D", 0, 0)),
        customers=[{"id": f"C{n}", "x": 10 + n, "y": 0} for n in range(len(orders))],
        demands=[{"enterprise": "E", "customer": f"C{n}", "quantity": order} for n, order in enumerate(orders)],
    )


@each_of(HEURISTICS + PROVERS)
@pytest.mark.parametrize(
    ("name", "changes", "cost"),
    [
        ("one-big-truck.vrp", {}, 140),
        ("one-big-truck.vrp", {"small_capacity": 999_999_999, "large_capacity": 999_999_999}, 140),
        ("one-big-truck.vrp", {"small_capacity": 1e15}, 140),
        ("pooling-demand-dropped.json", {}, 100),
        ("pooling-scip-infeasible.json", {}, 60),
        ("pooling-false-optimum.json", {}, 8494.41),
    ],
)
def test_a_small_order_on_a_huge_vehicle_is_delivered(way, name, changes, cost):
    assert_solved(depotlab.read(FAULTS / name).replace(**changes), way, cost)


@each_of(HEURISTICS + PROVERS)
def test_a_depot_that_lacks_a_part_of_an_order_is_too_small(way):
    assert depotlab.solve(depotlab.read(FAULTS / "pooling-auto-crash.json"), **way).status == "infeasible"


def test_the_checker_misses_no_order_however_large_the_vehicle():
    assignments = table("enterprise depot", ("E", "D"))
    nothing = depotlab.Plan(assignments=assignments, routes=table("route depot stop customer"))
    together = table("route depot stop customer", ("R", "D", 1, "C0"), ("R", "D", 2, "C1"), ("R", "D", 3, "C2"))
    one_route = depotlab.Plan(assignments=assignments, routes=together)
    assert broken_rules(along_a_road([1], 1e12), nothing) == {"visits"}
    assert broken_rules(along_a_road([1e10 - 1, 1, 1], 1e10), one_route) == {"vehicle_capacity"}
    assert broken_rules(along_a_road([0.1, 0.1, 0.1], 0.3), one_route) == set()


@each_of(HEURISTICS + PROVERS)
@pytest.mark.parametrize("huge", [1e6, 1e9])
@pytest.mark.parametrize(("room", "cost"), [(2, 24), (1.5, 20 + 24), (0, 20 + 24), (-1, 20 + 24)])
def test_small_orders_ride_with_a_huge_one_only_if_they_fit(way, huge, room, cost):
    assert_solved(along_a_road([huge, 1, 1], huge + room), way, cost)


@each_of(PROVERS)
@pytest.mark.parametrize(("quantity", "money"), [(1e-9, 1e9), (1e9, 1e-12)])
def test_a_change_of_units_changes_no_answer(way, quantity, money):
    instance = case("pooling-example-fcs")
    units = {"small_capacity": quantity, "large_capacity": quantity, "small_rate": money, "large_rate": money}
    scaled = instance.replace(
        **{name: unit * instance.parameters[name] for name, unit in units.items()},
        depots=instance.depots.assign(capacity=quantity * instance.depots["capacity"]),
        demands=instance.demands.assign(quantity=quantity * instance.demands["quantity"]),
    )
    assert_solved(scaled, way, money * optima("pooling")["pooling-example-fcs"])


@each_of(HEURISTICS + PROVERS)
def test_limits_of_1e9_give_the_answer_of_no_limit(way):
    instance = along_a_road(range(1, 13), 1e9)
    assert_solved(instance.replace(max_duration=1e9, depots=instance.depots.assign(capacity=1e9)), way, 2 * 21)
