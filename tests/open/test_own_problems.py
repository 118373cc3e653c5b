"""The example package `examples/cflp`, which `make setup` installs, and what a package can get wrong."""

import csv
from importlib.metadata import EntryPoint, entry_points
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import depotlab
from depotlab import InputError, Verdict, extension, registry
from depotlab.extension import Field, Id, NonNegative, Number, Table

from support import SOLVERS, changed, public_data
from support.shell import depotlab_command

RNG = np.random.default_rng(0)
CAPACITY, OPENING, DEMAND, COST = (
    RNG.integers(*range_, size) for range_, size in (((20, 40), 4), ((50, 90), 4), ((5, 15), 6), ((1, 60), (6, 4)))
)


@pytest.fixture(scope="module")
def instance():
    return depotlab.from_tables(
        "cflp",
        {},
        facilities=[{"id": f"F{f}", "capacity": CAPACITY[f], "opening_cost": OPENING[f]} for f in range(4)],
        customers=[{"id": f"C{c}", "demand": DEMAND[c]} for c in range(6)],
        links=[{"customer": f"C{c}", "facility": f"F{f}", "cost": COST[c, f]} for c in range(6) for f in range(4)],
    )


def enumerated_optimum():
    loads, served = np.kron(DEMAND, np.eye(4)), np.kron(np.eye(6), np.ones(4))
    solved = {
        bits: linprog(COST.ravel(), loads, CAPACITY * bits, served, np.ones(6)) for bits in product((0, 1), repeat=4)
    }
    return min(lp.fun + OPENING @ bits for bits, lp in solved.items() if lp.success)


def test_the_built_in_problems_have_entry_points_like_any_other():
    declared = {each.name: each.load() for each in entry_points(group=registry.GROUP)}
    assert {name: each.problem().name for name, each in declared.items()} == {name: name for name in registry.names()}


def test_both_formulations_reach_the_enumerated_optimum_and_their_bounds_are_the_problems(instance):
    runs = depotlab.compare(instance, formulations=["weak", "strong"], solvers=SOLVERS, workers=2)
    lp_bounds = runs.groupby("formulation")["lp_bound"].max()

    assert list(runs["objective"]) == pytest.approx([enumerated_optimum()] * 6)
    assert runs["gap_to_bound"].max() < 1e-6
    assert lp_bounds["weak"] < lp_bounds["strong"]


def test_it_has_workbooks_check_export_reports_warm_starts_and_studies(instance, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    depotlab.write(instance, "depots.xlsx")
    (tmp_path / "study.toml").write_text('instances = ["depots.xlsx"]\nmethods = ["auto"]')
    for line in (
        "list cflp",
        "schema cflp",
        "solve depots.xlsx --out plan.xlsx --plot costs.png",
        "check depots.xlsx plan.xlsx",
        "solve depots.xlsx --method exact --start plan.xlsx --out result.json",
        "report result.json --instance depots.xlsx --out report.html",
        "export depots.xlsx --out model.lp --start result.json",
        "model depots.xlsx --formulation weak --relax",
        "warmstart depots.xlsx --seeds 1",
        "run study.toml",
    ):
        done = depotlab_command(*line.split())
        assert done.status == 0, f"{line}: {done.err}"

    result = depotlab.read_result("result.json")
    assert (result.settings["formulation"], result.statistics["start_accepted"]) == ("strong", True)
    assert [
        each.rule for each in depotlab.check(instance, changed(result.plan, "shares", 0, share=0.01)).violations
    ] == ["demand"]
    assert "no generator" in depotlab_command("generate", "cflp", "3-4").err


def test_it_reaches_the_published_optima():
    with public_data("cap", "best.csv").open() as file:
        optima = {row["file"]: float(row["best"]) for row in csv.DictReader(file)}
    results = {name: depotlab.solve(public_data("cap", name), time_limit=300) for name in optima}
    assert {name: result.objective for name, result in results.items()} == pytest.approx(optima, abs=0.01)
    assert {result.status for result in results.values()} == {"optimal"}


def test_a_broken_package_is_named_and_stops_no_other(monkeypatch):
    monkeypatch.setitem(registry._entry_points(), "broken", EntryPoint("broken", "no_such_package:X", registry.GROUP))
    with pytest.raises(InputError, match="broken can't be loaded from no_such_package:X"):
        registry.problem("broken")
    with pytest.warns(UserWarning, match="broken can't be loaded"):
        assert "pmed" in registry.formats()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tables": []}, "list of Table"),
        ({"check": lambda plan: None}, r"called with \(instance, plan\)"),
        ({"formulations": ["tight"]}, "made by depotlab.formulation"),
        ({"formulations": []}, "at least one formulation"),
        ({"tables": [Table("t", "", (Field("id", Id, ""),), key=("idd",))]}, "did you mean 'id'"),
        ({"tables": [Table("towns", "", (Field("id", Id, "", refers=("town",)),))]}, "did you mean 'towns'"),
        ({"tables": [Table("distances", "", (Field("km", Number, ""),))]}, "from, to and distance"),
    ],
)
def test_a_wrong_declaration_is_refused(change, message):
    import depotlab_cflp as cflp

    weak = depotlab.formulation("weak", build=cflp.build_weak, decode=cflp.decode)
    parts = {"tables": [cflp.CUSTOMERS], "plan_tables": [cflp.SHARES], "check": cflp.check, "formulations": [weak]}
    with pytest.raises(InputError, match=message):
        extension.problem("mine", "Mine", **parts | change)


@pytest.fixture
def register(monkeypatch):
    def register(tables, check=lambda instance, plan: Verdict()):
        unused = depotlab.formulation("unused", build=lambda instance: None, decode=lambda model, instance: None)
        chosen = Table("chosen", "", (Field("id", Id, ""),))
        made = extension.problem("mine", "", tables=tables, plan_tables=[chosen], check=check, formulations=[unused])
        others = registry._registration
        monkeypatch.setitem(registry._entry_points(), "mine", None)
        monkeypatch.setattr(registry, "_registration", lambda name: made if name == "mine" else others(name))

    return register


def towns(*columns):
    return Table("towns", "", (Field("id", Id, ""), *(Field(name, Number, "") for name in columns)), key=("id",))


@pytest.mark.parametrize("columns", [("x", "y"), ("lat", "lon"), ("x",)])
def test_coordinates_survive_a_workbook(columns, register, tmp_path):
    register([towns(*columns)])
    rows = [{"id": "A", **dict.fromkeys(columns, 3.0)}]
    depotlab.write(depotlab.from_tables("mine", {}, towns=rows), tmp_path / "towns.xlsx")
    assert depotlab.read(tmp_path / "towns.xlsx").towns[["id", *columns]].to_dict("records") == rows


def test_distances_come_from_their_table_or_from_coordinates(register, tmp_path):
    ends = (Field(name, Id, "", refers=("towns",)) for name in ("from", "to"))
    register([towns(), Table("distances", "", (*ends, Field("distance", NonNegative, "")), optional=True)])
    rows = [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 3, "y": 4}]
    for given, expected in (([], 5), ([{"from": "A", "to": "B", "distance": 7}], 7)):
        depotlab.write(depotlab.from_tables("mine", {}, towns=rows, distances=given), tmp_path / f"{expected}.xlsx")
        assert depotlab.read(tmp_path / f"{expected}.xlsx").distance_matrix().at["B", "A"] == expected


@pytest.mark.parametrize("costs", [5.0, {"all": "5"}, {"all": -1}, {"all": np.nan}])
def test_a_checkers_impossible_costs_are_refused(costs, register):
    register([towns()], lambda instance, plan: Verdict(costs))
    with pytest.raises(InputError, match="check of mine"):
        depotlab.check(depotlab.from_tables("mine", {}, towns=[{"id": "A"}]), depotlab.Plan(chosen=[]))
