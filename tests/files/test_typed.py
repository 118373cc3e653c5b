"""Files as people type them: a plain meaning is read, and a doubtful one is mentioned with its cell."""

import json
import warnings

import openpyxl
import pandas as pd
import pytest

import depotlab
from depotlab import InputError
from depotlab.instances.instance import data_of
from depotlab.instances.wspsdp.networks import read_network

from support.sheets import grids, lanes, loaded, save
from support.shell import depotlab_command as run

pytestmark = pytest.mark.filterwarnings("ignore::depotlab.instances.notes.DepotlabWarning")

ONE_CLUSTER = [["name", "value"], ["problem", "wcp"], ["clusters", 1]]
WINDOWS = ["pickup_from", "pickup_to", "delivery_from", "delivery_to"]
ABC = "id / A / B / C"


def rows(text, delimiter=","):
    return [line.split(delimiter) for line in text.split(" / ")]


def wcp(path, delimiter=",", **tables):
    sheets = {"parameters": ONE_CLUSTER, **{name: rows(text, delimiter) for name, text in tables.items()}}
    return loaded(path, sheets, **({} if path.suffix else {"delimiter": delimiter}))


def best_hub(instance):
    return (data_of(instance).weight @ data_of(instance).distance).min()


def pdp(path, times, **more):
    sheets = {
        "parameters": rows("name,value / problem,pdp / depot,A / vehicle_capacity,9 / vehicle_cost,1 / time_rate,1"),
        "sites": rows("id,x,y / A,0,0 / B,1,1"),
        "requests": [["id", "origin", "destination", "quantity", *WINDOWS], ["R", "A", "B", 1, *times]],
    }
    return loaded(path, sheets | more)


@pytest.mark.parametrize("name", ["n", "n.xlsx"])
@pytest.mark.parametrize(
    "distances",
    [
        ",A,B,C / A,0,5,7 / B,0,0,3 / C,0,0,0",
        ",C,A,B / C,0,0,0 / A,7,0,0 / B,3,5,0",
        "from,to,distance / A,B,5 / A,C,7 / B,C,3 / B,A,0 / C,A,0 / C,B,0",
    ],
)
def test_a_half_of_zeros_is_mirrored(tmp_path, name, distances):
    instance = wcp(tmp_path / name, sites=ABC, distances=distances)
    assert best_hub(instance) == 8
    assert ["mirrored" in note for note in instance.notes] == [True]
    assert instance.replace(clusters=2).notes == instance.notes


def test_a_dataframe_with_a_half_of_zeros_is_mirrored():
    half = pd.DataFrame([[0, 5, 7], [0, 0, 3], [0, 0, 0]], list("ABC"), list("ABC"))
    assert best_hub(depotlab.from_tables("wcp", {"clusters": 1}, sites=[{"id": s} for s in "ABC"], distances=half)) == 8


def test_free_trips_among_others_stay_free(tmp_path):
    instance = wcp(tmp_path / "n", sites=ABC, distances=",A,B,C / A,0,5,7 / B,0,0,3 / C,0,4,0")
    assert (best_hub(instance), instance.notes) == (0, ())


@pytest.mark.parametrize("mark", ["x", "X", "n/a", "\\", "∞"])
def test_a_mark_on_the_diagonal_is_no_distance(tmp_path, mark):
    matrix = ",A,B,C / A,?,5,7 / B,5,?,3 / C,7,3,?".replace("?", mark)
    assert best_hub(wcp(tmp_path / "n", sites=ABC, distances=matrix)) == 8
    with pytest.raises(InputError, match=r"row 2, column B: .* is not a number"):
        wcp(tmp_path / "n", sites=ABC, distances=matrix.replace("5", mark, 1))


def test_two_pairs_of_coordinates_get_a_note(tmp_path):
    instance = wcp(tmp_path / "n", sites="id,x,y,lat,lon / A,1,2,41.0,29.0 / B,3,4,39.9,32.8")
    assert best_hub(instance) == pytest.approx(8**0.5)
    assert "distances come from x and y, and lat and lon are not used" in instance.notes[0]


@pytest.mark.parametrize("example", [name for name in depotlab.examples() if name.endswith("small")])
def test_a_template_has_one_pair_of_coordinates_and_no_notes(tmp_path, example):
    depotlab.write(example, tmp_path / "n")
    headings = {name for file in (tmp_path / "n").iterdir() for name in pd.read_csv(file)}
    assert headings & {"x", "y", "lat", "lon"} in ({"x", "y"}, {"lat", "lon"})
    assert depotlab.read(tmp_path / "n").notes == ()


@pytest.mark.parametrize(
    ("times", "minutes", "note"),
    [
        ("0800,0930,1000,1730", [480, 570, 600, 1050], "row 2, column pickup_from: 0800 is read as 8:00"),
        ("0480,0570,0600,1050", [480, 570, 600, 1050], "0600 is read as 600 minutes"),
        ("8.00,12.00,8.00,17.00", [8, 12, 8, 17], "8.00 is read as 8 minutes; for a time of day, write 8:00"),
        ("8,12,9,17", [8, 12, 9, 17], "write 8:00"),
        ("800,930,1000,1730", [800, 930, 1000, 1730], "write 8:00"),
        (
            "0.354,0.5,0.5,0.75",
            [0.354, 0.5, 0.5, 0.75],
            "0.354 is read as 0.354 minutes; for a time of day, write 8:30",
        ),
        ("9 AM,12pm,1.30 p.m.,17h30", [540, 720, 810, 1050], None),
        ("12 AM,8h,9 Uhr,6:30 p.m.", [0, 480, 540, 1110], None),
        ("480,570,600,1050", [480, 570, 600, 1050], None),
    ],
)
def test_windows(tmp_path, times, minutes, note):
    instance = pdp(tmp_path / "n", times.split(","))
    assert instance.requests[WINDOWS].iloc[0].tolist() == minutes
    assert [note in each for each in instance.notes] == [True] * bool(note)


def test_a_leading_zero_settles_the_windows_of_every_table_and_reader(tmp_path):
    instance = pdp(tmp_path / "n.xlsx", [1000, 1100, 1200, 1300], hours=[["open", "close"], ["0800", 1800]])
    assert instance.requests[WINDOWS].iloc[0].tolist() == [600, 660, 720, 780]
    goods = depotlab.read("sndp-small").commodities.assign(release="0800", deadline="2330")
    assert set(depotlab.read("sndp-small").replace(commodities=goods).commodities["deadline"]) == {1410}


@pytest.mark.parametrize(
    ("weights", "read", "noted"),
    [
        (("1.200", "15.000"), [1200, 15000], True),
        (("1.234", "15.678"), [1.234, 15.678], True),
        (("1.200", "2,5"), [1200, 2.5], False),
        (("1.200", "2.5"), [1.2, 2.5], False),
    ],
)
def test_coordinates_are_no_evidence_for_other_columns(tmp_path, weights, read, noted):
    instance = wcp(
        tmp_path / "n", ";", sites="id;weight;lat;lon / A;{};41.0082;28.9784 / B;{};39.9334;32.8597".format(*weights)
    )
    assert instance.sites["weight"].tolist() == read
    assert ["row 2, column weight" in note and "ambiguous" in note for note in instance.notes] == [True] * noted


@pytest.mark.parametrize("heading", ["retailer,product,Jan,Feb", ",,Jan,Feb", "Shop,Item,Jan,Feb"])
def test_a_row_of_demands_is_not_taken_for_the_periods(tmp_path, heading):
    sheets = grids(depotlab.read("ilrp-small"))
    retailer, products = sheets["retailers"][1][0], [row[0] for row in sheets["products"][1:3]]
    sheets["demands"] = [heading.split(","), [retailer, products[0], 2, 1], [retailer, products[1], 3, 4]]
    with pytest.raises(InputError, match="row 1, column Jan: 'Jan' is not a period"):
        loaded(tmp_path / "n", sheets)
    with pytest.raises(InputError, match="expected the headings"):
        loaded(tmp_path / "n", sheets | {"demands": sheets["demands"][1:]})


@pytest.mark.parametrize("name", ["Total:", "Genel Toplam", "Totaal", "TOTAL (3 sites)", "Итого", "合计", "Everything"])
@pytest.mark.parametrize("place", [1, 4])
def test_a_row_of_totals_is_refused(tmp_path, name, place):
    lines = ["id,weight,lat,lon", "A,1,41,29", "B,2,40,33", "C,4,38,27"]
    for position in ("119,89", ","):
        with pytest.raises(InputError, match=f"^[^\n]*row {place + 1}: this is a row of totals; delete it$"):
            wcp(tmp_path / "n", sites=" / ".join([*lines[:place], f"{name},7,{position}", *lines[place:]]))


def test_totals_may_be_labelled_in_an_unused_column(tmp_path):
    with pytest.raises(InputError, match="row 4: this is a row of totals"):
        wcp(tmp_path / "n", sites="id,town,weight,x,y / 1,Bolu,1,0,0 / 2,Kars,2,1,1 / 3,Total,3,0,0")


def test_totals_in_a_dataframe_are_refused():
    sites = pd.DataFrame({"weight": [1, 2], "x": [1, 5], "y": [2, 2]}, pd.Index(["A", "B"], name="id"))
    sites.loc["Total"] = sites.sum()
    with pytest.raises(InputError, match="row 3: this is a row of totals"):
        depotlab.from_tables("wcp", {"clusters": 1}, sites=sites)


@pytest.mark.parametrize(("last", "notes"), [("C,4,6", 0), ("Ankara,4,6", 1), ("Total,9,9", 1), ("Total Izmit,9,9", 0)])
def test_a_site_that_only_resembles_totals_is_read(tmp_path, last, notes):
    instance = wcp(tmp_path / "n", sites=f"id,x,y / A,1,2 / B,3,4 / {last}")
    assert (len(instance.sites), len(instance.notes)) == (3, notes)


def test_sartori_headers_may_follow_the_data(tmp_path):
    nodes = "NODES / 0 1 1 0 0 99 0 0 0 / 1 2 2 5 0 99 0 0 2 / 2 3 3 -5 0 99 0 1 0"
    text = f"{nodes} / EDGES / 0 1 2 / 1 0 3 / 2 3 0 / LOCATION: Bolu / SIZE: 3 / CAPACITY: 7"
    (tmp_path / "a.txt").write_text(text.replace(" / ", "\n"))
    instance = depotlab.read(tmp_path / "a.txt")
    assert (instance.parameters["vehicle_capacity"], instance.requests["quantity"].tolist()) == (7, [5])


def test_a_network_may_have_half_its_distances_and_a_marked_diagonal(tmp_path):
    cities = [[1, "A", "x", 5], [2, "B", 0, "x"]]
    network = read_network(save(tmp_path / "n.xlsx", {"Distance": cities, "Flow": cities}))
    assert (network.distance.tolist(), network.flow.tolist()) == ([[0, 5], [5, 0]], [[0, 5], [0, 0]])


def test_a_unit_in_a_name_is_read_but_not_converted(tmp_path):
    tables = {"sites": "id;Weight (t) / A;2,5 / B;3", "distances": "from;to;distance [km];time (min) / A;B;4;9"}
    instance = wcp(tmp_path / "n", ";", **tables)
    assert best_hub(instance) == 10
    assert "'Weight (t)' is read as weight; no unit is converted" in instance.notes[0]
    with pytest.raises(InputError, match=r"'time \(h\)' must be in minutes"):
        wcp(tmp_path / "n", ";", **tables | {"distances": tables["distances"].replace("min", "h")})
    with pytest.raises(InputError, match="did you mean 'weight'"):
        wcp(tmp_path / "m", sites="id,weight (t),weight (kg) / A,1,1000")
    sheets = lanes()
    sheets["parameters"][1] = ["Vehicle capacity (kg)", "5 000"]
    assert loaded(tmp_path / "o", sheets).parameters["vehicle_capacity"] == 5000


def test_vrplib_headers_may_follow_the_data(tmp_path):
    nodes = range(1, 21)
    data = ["NODE_COORD_SECTION", *(f"{n} {n} 0" for n in nodes), "DEMAND_SECTION", *(f"{n} {n - 1}" for n in nodes)]
    headers = ["DIMENSION : 20", "CAPACITY : 50", "EDGE_WEIGHT_TYPE : EUC_2D"]
    (tmp_path / "a.vrp").write_text("\n".join(data + headers))
    (tmp_path / "a.txt").write_text("\n".join(headers + data))
    assert depotlab.read(tmp_path / "a.vrp").to_dict() == depotlab.read(tmp_path / "a.txt").to_dict()


@pytest.mark.parametrize(
    "line", [r'instances = "data\net.json"', r'instances = "data\sites.json"', r'reference = "C:\Users\best.csv"']
)
def test_a_backslash_in_a_study_gets_a_hint(tmp_path, line):
    (tmp_path / "s.toml").write_text(line)
    with pytest.raises(InputError, match="double backslashes"):
        depotlab.run(tmp_path / "s.toml")


@pytest.fixture
def noted(tmp_path):
    return save(
        tmp_path / "n", {"parameters": ONE_CLUSTER, "sites": rows("id,x,y,owner / A,0,0,me / B,0,0.000001,you")}
    )


def test_a_note_reaches_python_once_and_stays_in_the_result(tmp_path, noted):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = depotlab.solve(noted, "exact", parameters={"clusters": 1})
    (warning,) = [each for each in caught if "'owner' is not used" in str(each.message)]
    assert (warning.filename, result.notes) == (__file__, (str(warning.message),))

    result.statistics["warnings"] = ["the proof is in doubt"]
    result.write(tmp_path / "r.json")
    result.write(tmp_path / "r.xlsx")
    summary = dict(openpyxl.load_workbook(tmp_path / "r.xlsx")["summary"].values)
    assert (summary["note 1"], summary["warning 1"]) == (result.notes[0], "the proof is in doubt")
    assert depotlab.read_result(tmp_path / "r.json").notes == result.notes
    assert all(text in str(result) for text in (result.notes[0], "the proof is in doubt", "1e-06"))


def test_a_note_comes_once_on_the_command_line(noted, recwarn):
    done = run("solve", noted, "--method", "exact", "--set", "clusters=2")
    assert ((done.out + done.err).count("'owner' is not used"), len(recwarn)) == (1, 0)
    assert "'owner'" in json.loads(run("solve", noted, "--method", "exact", "--json").out)["notes"][0]


def test_a_replaced_table_takes_its_notes_with_it(noted):
    instance = depotlab.read(noted)
    assert instance.replace(sites=instance.sites).notes == ()
