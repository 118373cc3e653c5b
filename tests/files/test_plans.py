"""Plans as workbooks and CSV files: written, edited or typed, and read back."""

import json
from functools import cache

import jsonschema
import openpyxl
import pandas as pd
import pytest

import depotlab
from depotlab import InputError, registry
from depotlab.checking import plan_in
from depotlab.instances.sheets.writing import MOST_SHEET_ROWS, write_workbook
from depotlab.spreadsheets import write_result

from support import CASES
from support.sheets import lanes, save
from support.shell import depotlab_command as run

ROUTES = [["Route", "Warehouse", "Stop", "Site", "Driver"], *([site, "W", 1, site, "any"] for site in "FGCD")]
SHIPMENTS = [["factory", "customer", "quantity", "first", "last"], *([*row, "W", "W"] for row in lanes()["flows"][1:])]


@cache
def solved(problem):
    return depotlab.solve(f"{problem}-small", "search", iterations=20)


@pytest.mark.parametrize("problem", registry.PROBLEMS)
@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_a_written_plan_goes_straight_back(tmp_path, problem, name):
    write_result(solved(problem).to_dict(), tmp_path / name)
    checked = run("check", f"{problem}-small", tmp_path / name, "--json")
    assert (checked.status, checked.err) == (0, "")
    assert json.loads(checked.out)["objective"] == solved(problem).objective
    assert plan_in(tmp_path / name, depotlab.read(f"{problem}-small")).to_dict() == solved(problem).plan.to_dict()


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_a_result_fits_the_plan_schema(problem):
    jsonschema.validate(solved(problem).to_dict(), json.loads(run("schema", problem, "--plan").out))


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_stale_derived_cells_are_listed_but_do_not_stop_a_start(problem):
    instance, tables = depotlab.read(f"{problem}-small"), solved(problem).plan.tables
    for table in registry.problem(problem).plan_schema.tables:
        for field in (field for field in table.columns if field.optional and not field.decides):
            if tables[table.name][field.name].dtype.kind in "fi":
                tables[table.name][field.name] += 1000
    assert not depotlab.check(instance, depotlab.Plan(**tables)).valid
    verdict = depotlab.check(instance, plan_in(depotlab.Plan(**tables), instance))
    assert verdict.valid
    assert verdict.objective <= solved(problem).objective + 1e-6
    again = depotlab.solve(instance, "search", iterations=1, start=depotlab.Plan(**tables))
    assert again.start_cost == verdict.objective


def test_a_moved_departure_leaves_the_services_stale():
    arcs = [{"from": "A", "to": "B", "time": 10, "fixed_cost": 7, "unit_cost": 0}]
    goods = [{"id": "K", "origin": "A", "destination": "B", "quantity": 1, "release": 0, "deadline": "1:00"}]
    instance = depotlab.from_tables(
        "sndp", {"time_step": 5}, sites=[{"id": "A"}, {"id": "B"}], arcs=arcs, commodities=goods
    )
    trip = {"from": "A", "to": "B", "departure": 0, "arrival": 10}

    def moved(departure):
        plan = depotlab.Plan(
            legs=[{**trip, "commodity": "K", "departure": departure}], services=[{**trip, "vehicles": 1}]
        )
        return depotlab.check(instance, plan_in(plan, instance))

    assert (moved(20).valid, moved(20).objective) == (True, 7)
    assert [violation.rule for violation in moved(55).violations] == ["deadline"]


def test_todays_routes_are_costed_and_improved(tmp_path):
    network, today = (
        save(tmp_path / "net", lanes()),
        save(tmp_path / "t.xlsx", {"Routes": ROUTES, "Shipments": SHIPMENTS}),
    )
    checked = run("check", network, today, "--json")
    improved = run("solve", network, "--start", today, "--method", "exact", "--out", tmp_path / "new.xlsx")
    summary = dict(openpyxl.load_workbook(tmp_path / "new.xlsx")["summary"].values)

    assert json.loads(checked.out)["objective"] == summary["start_cost"] == 105 + 2 * 2 * (5 + 10 + 10 + 10)
    assert "column 'Driver' is not used" in checked.err
    assert summary["saving"] == pytest.approx(245 - summary["objective"])
    assert summary["saving"] > 0
    assert "saving" in improved.out
    assert run("solve", network, "--start", today, "--out", today).status == 2


def test_every_broken_rule_of_a_typed_plan_is_listed(tmp_path):
    network, today = (
        save(tmp_path / "net", lanes()),
        save(tmp_path / "t", {"routes": ROUTES[:-1], "shipments": SHIPMENTS}),
    )
    checked = run("check", network, today, "--set", "vehicle_capacity=90", "--json")
    assert {each["rule"] for each in json.loads(checked.out)["violations"]} == {"unvisited", "vehicle_capacity"}
    assert "unvisited" in run("solve", network, "--start", today).err


def test_edits_of_derived_and_clock_cells_are_explained(tmp_path):
    write_result(solved("pdp").to_dict(), path := tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(path)
    first = dict(zip(next(workbook["routes"].values), workbook["routes"][2], strict=True))
    day, minute = divmod(round(first["start"].value), 1440)
    assert first["start_clock"].value == f"day {day + 1} {minute // 60:02}:{minute % 60:02}"
    first["load"].value, first["start_clock"].value = 999, "day 9 06:00"
    workbook.save(path)

    checked = run("check", "pdp-small", path)
    assert (checked.status, "stated_load" in checked.out) == (1, True)
    assert "row 2, column start_clock: it differs from start" in checked.err
    assert "the plan is valid and costs" in checked.err
    assert "worked out again" in run("solve", "pdp-small", "--start", path, "--method", "search", "--iterations", 1).err


def test_one_csv_file_in_a_code_page_that_only_the_ids_settle(tmp_path):
    instance = depotlab.from_tables("wcp", {"clusters": 1}, sites=[{"id": "Plzeň"}])
    (tmp_path / "today.csv").write_bytes("site;hub\nPlzeň;Plzeň\n".encode("cp1250"))
    assert depotlab.check(instance, tmp_path / "today.csv").valid


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_results_and_instances_are_not_confused(tmp_path, name):
    infeasible, path = CASES / "wspsdp-4-3-5-compact-single.json", tmp_path / name
    write_result(solved("wspsdp").to_dict(), path)
    assert run("solve", infeasible, "--out", path).status == 1
    assert "holds no plan" in run("check", infeasible, path).out
    assert "it is for wspsdp" in run("check", "wcp-small", path).err
    assert "this is a result" in run("solve", path).err


def test_a_folder_keeps_other_files_and_loses_stale_ones(tmp_path):
    (tmp_path / "mine.csv").write_text("keep")
    (tmp_path / "guide.csv").write_text("keep")
    write_result(solved("wspsdp").to_dict(), tmp_path)
    write_result(solved("wcp").to_dict(), tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {"mine.csv", "guide.csv", "summary.csv", "assignments.csv"}
    assert (tmp_path / "guide.csv").read_text() == "keep"


def test_a_bad_out_is_found_before_the_solve(tmp_path, monkeypatch):
    monkeypatch.setattr(depotlab, "solve", pytest.fail, raising=False)
    network, today = save(tmp_path / "net", lanes()), save(tmp_path / "today", {"Routes": ROUTES})
    for flag, path, message in [
        ("--out", today, "Routes.csv: this file is in the way"),
        ("--out", network, "the instance's own file"),
        ("--out", tmp_path / "plan.ods", "ods is read but not written"),
        ("--out", tmp_path / "plan.csv", "several tables"),
        ("--out", tmp_path / "absent" / "plan.xlsx", "cannot be written"),
        ("--out", tmp_path / "absent" / "plan", "cannot be written"),
        ("--plot", tmp_path / "absent" / "plan.png", "cannot be written"),
    ]:
        assert message in run("solve", network, flag, path).err


def test_a_table_too_long_for_a_sheet_leaves_the_earlier_file(tmp_path):
    (tmp_path / "a.xlsx").write_text("earlier")
    with pytest.raises(InputError, match=r"1,048,576 rows.*folder of CSV files"):
        write_workbook(tmp_path / "a.xlsx", {"long": pd.DataFrame({"n": range(MOST_SHEET_ROWS)})})
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
