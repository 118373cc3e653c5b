"""What is wrong or doubtful in a sheet is reported, with the sheet's own rows."""

import zipfile

import openpyxl
import pytest

import depotlab
from depotlab import InputError
from depotlab.instances.files import MOST_BYTES

from support.sheets import grids, lanes, loaded, save

FLOWS = ["factory", "customer", "quantity"]


def complaints(path):
    with pytest.raises(InputError) as caught:
        depotlab.read(path)
    return str(caught.value).replace(f"{path.parent}/", "").splitlines()


def rezipped(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, change(content) if name == member else content)
    return path


def test_faults_of_many_kinds_come_at_once(tmp_path):
    sheets = grids(depotlab.read("pdp-small"))
    sheets["parameters"] = [["name", "value"], ["depot", "Home"], ["vehicle_capacity", -1], [], ["vehicle_kost", 1]]
    sheets["parameters"].append(["time_rate", "inf"])
    sheets["sites"] = [["Sites"], [], ["id", "lat", "lon"], ["Home", 1, 1], ["Adana", 95, 2], [], ["Home", "NaN", 3]]
    sheets["requests"] = [
        ["id", "origin", "destination", "quantty", "pickup_from", "pickup_to", "delivery_from", "delivery_to"],
        ["R", "Home", "Adanna", 1, "9:00", "8:00", 0, "late"],
    ]
    sheets["distances"] = []
    assert complaints(save(tmp_path / "a.xlsx", sheets)) == [
        "a.xlsx, sheet parameters, row 5: unknown parameter 'vehicle_kost'; did you mean 'vehicle_cost'?",
        "a.xlsx, sheet parameters, row 3, parameter vehicle_capacity: -1 must be more than 0",
        "a.xlsx, sheet parameters, row 6, parameter time_rate: 'inf' is not a finite number",
        "a.xlsx, sheet sites, row 5, column lat: 95 must be at most 90",
        "a.xlsx, sheet sites, row 7, column lat: 'NaN' is not a finite number",
        "a.xlsx, sheet requests: unknown column 'quantty'; did you mean 'quantity'?",
        "a.xlsx, sheet requests, row 2, column delivery_to: 'late' is not a number of minutes or a time such as 6:30",
        "a.xlsx, sheet sites, row 7, column id: Home is already in row 4",
        "a.xlsx, sheet requests, row 2, column destination: unknown id in sites: 'Adanna'; did you mean 'Adana'?",
        "a.xlsx, sheet requests, row 2, column pickup_to: 480 is before pickup_from, 540",
    ]


@pytest.mark.parametrize(
    ("example", "table", "cells", "message"),
    [
        ("wspsdp-small", "customers", {"id": "W1"}, "column id: W1 is also an id in warehouses"),
        ("wcp-small", "sites", {"y": None}, "column y: the value is missing"),
        ("pdp-small", "requests", {"origin": "X", "destination": "X"}, "column destination: it leads from X to itself"),
        ("ilrp-small", "demands", {"period": 99}, "column period: period 99 is past the last one"),
    ],
)
def test_a_fault_between_cells_does_not_wait_for_the_others_to_be_mended(example, table, cells, message):
    document = depotlab.read(example).to_dict()
    document[table][0] |= cells
    parameters, problem = document.pop("parameters") | {"zzz": 1}, document.pop("problem")
    with pytest.raises(InputError, match=f"(?s)unknown parameter 'zzz'.*table {table}, row 1, {message}"):
        depotlab.from_tables(problem, parameters, **document)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"customers": [["Title"], ["id", "x", "y"], ["C", 0, 1], [], ["D", 1]]},
            "customers.csv, row 5, column y: the",
        ),
        ({"flows": [FLOWS, ["F", "C", "1,234"]]}, "flows.csv, row 2, column quantity: '1,234' is ambiguous"),
        ({"flows": [FLOWS, ["F", "C", 1, 234]]}, "flows.csv, row 2: it has 4 cells under 3 headings"),
        ({"flows": [FLOWS, ["F", "C", "12,34,5"]]}, "'12,34,5' is not a number"),
        ({"flows": [FLOWS, ["F", "C", "10²"]]}, "'10²' is not a number"),
        ({"flows": [[*FLOWS, "Quantity"], ["F", "C", 1, 2]]}, "row 1, column Quantity: the column occurs twice"),
        ({"flows": [["F", "C", 80]]}, "flows.csv, row 1: expected the headings factory, customer, quantity"),
        ({"flows": [["", "c", "D"], ["F", 1, 1]]}, "row 1, column c: unknown id in customers: 'c'; did you mean 'C'"),
        ({"flows": []}, "flows.csv: the file is empty"),
        ({"flows": [["", "C", "D"], [], ["F", 1, "x"]]}, "flows.csv, row 3, column D: 'x' is not a number"),
        (
            {"flows": [["", "C", "D", "DD"], ["F", 1, 1, 1], ["G", 1, 1, 1]]},
            "row 1, column DD: unknown id in customers",
        ),
        ({"flows": [["", "C", "DD"], ["F", 1, 1], ["G", 1, 1]]}, "row 1, column DD: unknown id in customers"),
        ({"flows": [["", "C", "D"], ["F", 1, 1], ["GG", 1, 1]]}, "row 3, column factory: unknown id in factories"),
        (
            {"factories": [["id", "x", "y"], ["F", 1, 2], ["G", 3, 4], ["Total", 4, 6]]},
            "row 4: this is a row of totals",
        ),
        ({"warehouses": [["id", "capacty (t)", "unit_cost", "x", "y"], ["W", 1, 1, 0, 0]]}, "mean 'capacity'"),
        ({"customers": [["id", "x", "y"], ["C", 0, "far"], ["D", 1, 1]]}, "row 2, column y: 'far' is not a number"),
        ({"FLOWS ": [FLOWS]}, "'FLOWS .csv' and 'flows.csv' are the same table"),
        ({"distance": [["from", "to", "distance"]]}, "unknown table 'distance'; did you mean 'distances'"),
        ({"parameters": [*lanes()["parameters"], ["Tour rate", 3]]}, "row 5: Tour rate is given twice"),
        ({"parameters": [*lanes()["parameters"][:3], ["tour_rate", 1, 5]]}, "row 4: it has 3 cells under 2 headings"),
        ({"parameters": [*lanes()["parameters"][1:3], ["tour_rate", 1, 5]]}, "a row has a third cell"),
        ({"parameters": [["format", 2]]}, "row 1: format '2' is unknown"),
        ({"parameters": [["problem", "wspsd"]]}, "row 1: unknown problem 'wspsd'; did you mean 'wspsdp'"),
    ],
)
def test_a_fault_gets_one_message_with_its_place(tmp_path, changes, message):
    (found,) = complaints(save(tmp_path / "a", lanes(**changes)))
    assert message in found


@pytest.mark.parametrize(
    ("delimiter", "other", "text", "value"),
    [
        (";", "2,5", "1,234", 1.234),
        (";", "2,5", "1.234", 1234),
        (";", "2.5", "1,234", 1234),
        (";", "1.000.000", "1.234", 1234),
        (",", "1,000.5", "1,234", 1234),
        (",", "2", "1.234", 1.234),
        (";", "2", "1.234", None),
        ("\t", "2", "1,234", None),
    ],
)
def test_other_numbers_settle_a_separator(tmp_path, delimiter, other, text, value):
    sheets = lanes(flows=[FLOWS, ["F", "C", text]])
    sheets["customers"][1][1] = other
    path = save(tmp_path / "a", sheets, delimiter=delimiter)
    if value is None:
        assert "is ambiguous" in complaints(path)[0]
    else:
        assert depotlab.read(path).flows["quantity"].tolist() == [value]


@pytest.mark.parametrize(
    ("raw", "message"),
    [(b'id,x,y\nC,0,1\n"D,1,0\nE,1,1\n', "row 3: the quotes"), ("id,x,y\nÇ,0,1\nŞ,1,0\n".encode() + b"\xe9", "line 4")],
)
def test_damaged_text(tmp_path, raw, message):
    (save(tmp_path / "a", lanes()) / "customers.csv").write_bytes(raw)
    assert f"customers.csv, {message}" in complaints(tmp_path / "a")[0]


@pytest.mark.parametrize(
    ("name", "cell"), [("a.xlsx", "#N/A"), ("a.xls", "#N/A"), ("a.ods", "#N/A"), ("a.xlsx", "=1+1")]
)
def test_an_error_cell_is_not_taken_for_an_unlimited_capacity(tmp_path, name, cell):
    sheets = lanes()
    sheets["warehouses"][2][1] = cell
    (found,) = complaints(save(tmp_path / name, sheets))
    assert found.startswith(f"{name}, sheet warehouses, row 3, column capacity: the cell")


def test_an_override_still_names_the_sheets_row(tmp_path):
    sheets = lanes(
        distances=[["", "F", "G", "C", "D"], ["W", 1, 1, 1, 1], ["V", 1, 1, 1, 1], ["F", 0, 1], ["C", "", "", 0, 1]]
    )
    sheets["parameters"].append(["transfers", "no"])
    with pytest.raises(InputError, match=r"distances.csv, column distance: no row from W to V \(warehouses, row 3\)"):
        loaded(tmp_path / "a", sheets).replace(transfers=True)


@pytest.mark.parametrize(
    ("opens", "noted"),
    [(["6", "6.30"], True), (["6:00", "6,30"], True), (["6.30", "412.25"], False), (["6", "6.75"], False)],
)
def test_a_time_of_day_typed_as_a_decimal_is_mentioned(tmp_path, opens, noted):
    sheets = grids(depotlab.read("pdp-small")) | {"hours": [["open", "close"], *([time, 1200] for time in opens)]}
    sheets["requests"] = [[*sheets["requests"][0][:8], "pickup_service"], [*sheets["requests"][1][:8], 2.5]]
    notes = loaded(tmp_path / "a.xlsx", sheets).notes
    note = "sheet hours, row 3, column open: 6.30 is read as 6.3 minutes; for a time of day, write 6:30"
    assert [each.partition(", ")[2] for each in notes] == [note] * noted


def test_a_doubtful_problem_is_not_guessed(tmp_path):
    assert "add the parameter problem" in complaints(save(tmp_path / "a", {"parameters": [], "hours": []}))[0]


@pytest.mark.parametrize("cell", ["XFD1048576", "L1048576"])
def test_a_stray_far_cell_is_refused(tmp_path, cell):
    workbook = openpyxl.load_workbook(save(tmp_path / "a.xlsx", lanes()))
    workbook["flows"][cell] = 1
    workbook.save(tmp_path / "a.xlsx")
    assert all(words in complaints(tmp_path / "a.xlsx")[0] for words in ("sheet flows", "10,000,000 cells"))


def test_huge_repeat_counts_are_refused(tmp_path):
    def repeated(xml):
        xml = xml.replace(b"<table:table-row>", b'<table:table-row table:number-rows-repeated="200000">')
        return xml.replace(b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="3000" ')

    assert "limit" in complaints(rezipped(save(tmp_path / "a.ods", lanes()), "content.xml", repeated))[0]


def test_a_zip_bomb_is_refused(tmp_path):
    path = rezipped(save(tmp_path / "a.xlsx", lanes()), "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 30_000_000)
    assert "unpacks to 30 MB" in complaints(path)[0]


def test_limits_on_size_nesting_sites_and_time_steps(tmp_path):
    with (tmp_path / "large.json").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    assert "the limit is 400 MB" in complaints(tmp_path / "large.json")[0]
    (tmp_path / "deep.json").write_text('{"notes":' + "[" * 100 + "]" * 100 + "}")
    assert "the limit is 100 levels" in complaints(tmp_path / "deep.json")[0]
    customers = [["id", "x", "y"], *([f"C{number}", 0, 0] for number in range(10_000))]
    assert "the limit is 10,000" in complaints(save(tmp_path / "a", lanes(customers=customers)))[0]
    for example in ("sndp-small", "scsndp-small"):
        with pytest.raises(InputError, match="over 1,000,000,000 steps"):
            depotlab.read(example).replace(time_step=1e-9)
