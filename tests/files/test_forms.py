"""Every form of an instance gives the same instance."""

import json
from datetime import date, datetime, time, timedelta
from pathlib import Path

import jsonschema
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depotlab
from depotlab import InputError, registry

from support.sheets import grids, lanes, loaded, save
from support.shell import depotlab_command as run

SCHEMAS = Path(__file__).parents[2] / "schemas"
ODD_IDS = ["007", "7", "1.0", "1", "NA", "İzmir", "=1+1", "'=x", "-5", "@a", "TRUE", "#N/A", "a,b;c", 'say "x"']
ODD_IDS += ["two\nlines", "<r><t>x</t></r>", "http://example.org", "_x0041_", "6:30", "1,234", "Total"]


def sites(ids, numbers):
    frame = pd.DataFrame({"id": ids, "x": numbers, "y": numbers[::-1]})
    return depotlab.from_tables("wcp", {"clusters": 1}, name="007", sites=frame)


@pytest.mark.parametrize("problem", registry.PROBLEMS)
@pytest.mark.parametrize("name", ["a.xlsx", "a"])
def test_convert_loses_nothing(tmp_path, problem, name):
    assert run("convert", f"{problem}-medium", "--out", tmp_path / name).status == 0
    back = run("convert", tmp_path / name, "--out", tmp_path / "back.json")
    assert "note" not in back.err
    assert json.loads((tmp_path / "back.json").read_text()) == depotlab.read(f"{problem}-medium").to_dict()


@pytest.mark.parametrize("name", ["a.xlsx", "a"])
def test_odd_ids_survive_and_are_never_formulas(tmp_path, name):
    instance = sites(ODD_IDS, [(number + 1) / 3 for number in range(len(ODD_IDS))])
    depotlab.write(instance, tmp_path / name)
    assert depotlab.read(tmp_path / name).to_dict() == instance.to_dict()
    if name == "a":
        assert not pd.read_csv(tmp_path / "a/sites.csv", na_filter=False)["id"].str.match("[=+@-]").any()
    else:
        cells = openpyxl.load_workbook(tmp_path / name)["sites"]["A"]
        assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(st.lists(st.floats(-1e15, 1e15) | st.sampled_from([1.234, 0.1 + 0.2, 5e-324]), min_size=1, max_size=30))
def test_floats_keep_every_digit(tmp_path_factory, numbers):
    instance, folder = sites(list(range(len(numbers))), numbers), tmp_path_factory.mktemp("floats")
    for name in ("a.xlsx", "a"):
        depotlab.write(instance, folder / name)
        assert depotlab.read(folder / name).sites["x"].tolist() == numbers


@pytest.mark.parametrize("problem", registry.PROBLEMS)
@pytest.mark.parametrize("name", ["a.xls", "a.ods"])
def test_other_workbooks_are_read_and_the_problem_is_inferred(tmp_path, problem, name):
    instance = depotlab.read(f"{problem}-small")
    sheets = grids(instance)
    del sheets["parameters"][1]
    assert loaded(tmp_path / name, sheets).to_dict() == instance.to_dict()


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_the_template_explains_every_column(tmp_path, problem):
    depotlab.write(depotlab.read(f"{problem}-small"), tmp_path / "a.xlsx")
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl")
    guide = sheets.pop("guide").dropna(subset=["meaning"])
    del sheets["parameters"]
    assert {(name, column) for name in sheets for column in sheets[name]} < set(
        zip(guide.table, guide.column, strict=True)
    )


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig", "line_end": "\r\n"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "utf-16-be", "line_end": "\r"},
        {"encoding": "cp1254", "delimiter": ";", "number": lambda value: repr(value).replace(".", ",")},
        {"delimiter": ";", "number": lambda value: f"{value:,}".translate(str.maketrans(".,", ",."))},
        {"delimiter": "\t", "number": lambda value: f"{value:,}".translate(str.maketrans(".,-", ",\xa0−"))},
        {"number": "{:,}".format},
        {"delimiter": ";", "number": lambda value: f"{value:,}".replace(",", "’")},
    ],
    ids=range(8),
)
def test_csv_as_people_save_it(tmp_path, form):
    instance = sites(["İzmir", "Muş", "Ağrı", "007"], [1.234, -1234567.5, 12.5, 1000.0])
    assert loaded(tmp_path / "a", grids(instance), **form).to_dict() == instance.to_dict()


@pytest.mark.parametrize(
    ("encoding", "ids"),
    [
        ("cp1252", ["Köln", "Besançon", "Málaga", "Århus"]),
        ("cp1254", ["İzmir"]),
        ("cp1250", ["Łódź", "Gdańsk"]),
        ("cp1250", ["Děčín", "Třebíč"]),
        ("cp1251", ["Москва", "Казань", "Новосибирск"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp932", ["とうきょう", "大阪センター"]),
    ],
)
def test_a_code_page_is_recognised_and_mentioned(tmp_path, encoding, ids):
    found = loaded(tmp_path / "a", grids(sites(ids, [1.0] * len(ids))), encoding=encoding)
    assert found.sites["id"].tolist() == ids
    assert f"read as {encoding} ({ids[0]}" in found.notes[0]


@pytest.mark.parametrize("name", ["a.xlsx", "a"])
def test_titles_gaps_letter_case_and_extra_columns(tmp_path, name):
    def untidy(rows):
        headings = [f" {heading.upper().replace('_', ' ')} " for heading in rows[0]]
        body = [[None, *row, "ok"] for row in rows[1:]]
        return [["Our network, 2024"], [], [None, *headings, "Remark"], body[0], [], *body[1:], [None, None]]

    found = loaded(tmp_path / name, {f" {table.title()}": untidy(rows) for table, rows in lanes().items()})
    assert found.to_dict() == {**loaded(tmp_path / "clean", lanes()).to_dict(), "name": "a"}
    assert sum("column 'Remark' is not used" in note for note in found.notes) == 4
    assert len(found.notes) == 5


@pytest.mark.parametrize(
    "parameters",
    [
        [["vehicle_capacity", "transfer_rate", "tour_rate", "Transfers", "allocation"], [9, 1, 2, "No", " Single"]],
        [
            ["Vehicle capacity", 9],
            ["transfer_rate", 1],
            ["tour_rate", 2],
            ["transfers", "FALSCH"],
            ["allocation", "SINGLE"],
        ],
        [
            ["value", "name"],
            [9, "vehicle_capacity"],
            [1, "transfer_rate"],
            [2, "tour_rate"],
            [0, "transfers"],
            ["single", "allocation"],
        ],
    ],
    ids=["across", "no headings", "reversed"],
)
def test_layouts_of_the_parameters(tmp_path, parameters):
    assert list(loaded(tmp_path / "a", lanes(parameters=parameters)).parameters.values()) == [9, 1, 2, "single", False]


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods", "a"])
def test_times_as_minutes_text_and_time_cells(tmp_path, name):
    sheets = grids(depotlab.read("pdp-small"))
    sheets["hours"] = [["open", "close"], [time(6, 30), timedelta(hours=30)], ["6:30", "30:00"], [390, "6:00 PM"]]
    assert loaded(tmp_path / name, sheets).hours.to_numpy().tolist() == [[390, 1800], [390, 1800], [390, 1080]]


def test_times_in_dataframes_and_overrides():
    instance = depotlab.read("pdp-small")
    hours = pd.DataFrame({"open": pd.to_timedelta(["6:30:30"]), "close": [datetime(1900, 1, 1, 6)]})
    assert instance.replace(hours=hours).hours.to_numpy().tolist() == [[390.5, 1800]]
    assert instance.replace(max_duration="8:15").parameters["max_duration"] == 495
    for name, value in (("max_duration", date(2024, 5, 1)), ("max_duration", "6:75"), ("vehicle_cost", "6:30")):
        with pytest.raises(InputError, match=name):
            instance.replace(**{name: value})


@pytest.mark.parametrize(
    "flows",
    [
        [[None, "C", "D"], ["F", 80, 20], ["G", None, 5]],
        [["Tonnes a week"], ["factory", "C", "D", "remark"], ["F", 80, 20, "new"], ["G", "-", 5]],
        [["customer", "F", "G"], ["C", 80], ["D", 20, 5]],
        [[None, None, 1, 2], [None, None, "C", "D"], [1, "F", 80, 20], [2, "G", None, 5]],
        [["C", "D", None], [80, 20, "F"], [None, 5, "G"]],
    ],
    ids=["plain", "titled", "transposed", "numbered", "labels last"],
)
@pytest.mark.parametrize("name", ["a.xlsx", "a"])
def test_flows_as_a_matrix(tmp_path, name, flows):
    assert loaded(tmp_path / name, lanes(flows=flows)).flows.to_numpy().tolist() == lanes()["flows"][1:]


def test_a_distance_matrix_keeps_its_direction_with_numbered_sites(tmp_path):
    sheets = {"parameters": [["clusters", 1]], "sites": [["id"], [1], [2], [3]]}
    sheets["distances"] = [["from/to", 1, 2, 3], [1, None, 2, 3], [2, 1, None, 2.5], [3]]
    found = loaded(tmp_path / "a", sheets, delimiter=";", number=lambda value: str(value).replace(".", ","))
    expected = [["1", "2", 2], ["1", "3", 3], ["2", "1", 1], ["2", "3", 2.5]]
    assert found.distances[["from", "to", "distance"]].to_numpy().tolist() == expected


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_every_table_that_can_be_a_matrix(tmp_path, problem):
    instance = depotlab.read(f"{problem}-small")
    sheets, frames = grids(instance), instance.tables
    tables = [table for table in registry.problem(problem).schema.tables if table.matrix and len(frames[table.name])]
    for table in tables:
        wide = frames[table.name] = frames[table.name].set_index(list(table.key))[table.matrix].unstack()
        cells = wide.reset_index().astype(object)
        sheets[table.name] = [list(cells), *cells.where(cells.notna(), None).to_numpy().tolist()]
    for found in (loaded(tmp_path / "a", sheets), depotlab.from_tables(problem, instance.parameters, **frames)):
        for table in tables:
            columns = [*table.key, table.matrix]
            assert sorted(found[table.name][columns].values.tolist()) == sorted(
                instance[table.name][columns].values.tolist()
            )


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    workbook = openpyxl.load_workbook(save(tmp_path / "a.xlsx", lanes()))
    workbook["warehouses"].merge_cells("B2:B3")
    workbook.save(tmp_path / "a.xlsx")
    assert depotlab.read(tmp_path / "a.xlsx").warehouses["capacity"].tolist() == [9000, 9000]


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_published_schemas_are_current_and_fit_the_examples(problem):
    for flags, kind in (([], "instance"), (["--plan"], "plan")):
        published = (SCHEMAS / f"{problem}-{kind}.json").read_text(encoding="utf-8")
        assert run("schema", problem, *flags).out == published, "write it again with `depotlab schema`"
        jsonschema.Draft202012Validator.check_schema(json.loads(published))
    schema = json.loads(run("schema", problem).out)
    for example in (name for name in depotlab.examples() if name.startswith(f"{problem}-")):
        document = depotlab.read(example).to_dict()
        jsonschema.validate(document, schema)
    document[schema["required"][2]][0]["id"] = ""
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


@pytest.mark.parametrize("mark", [",", "."])
def test_degrees_with_three_decimals_are_not_ambiguous(tmp_path, mark):
    rows = [["id", "lat", "lon"], ["A", f"38{mark}423", f"27{mark}142"], ["B", f"-39{mark}933", "32"]]
    path = save(tmp_path / "a", {"parameters": [["clusters", "1"]], "sites": rows}, delimiter=";")
    assert depotlab.read(path).sites[["lat", "lon"]].to_numpy().tolist() == [[38.423, 27.142], [-39.933, 32]]
