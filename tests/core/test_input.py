import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depotlab
from depotlab import InputError
from depotlab.instances.instance import data_of

from support import CASES, case


def document():
    return json.loads((CASES / "wspsdp-3-3-4.json").read_text())


def read(tmp_path, content):
    path = tmp_path / "in.json"
    path.write_text(json.dumps(content))
    return depotlab.read(path)


def with_distances(content):
    ids = [row["id"] for table in ("warehouses", "factories", "customers") for row in content[table]]
    pairs = [(a, b) for a in ids for b in ids if a < b and {a[0], b[0]} != {"F", "C"}]
    content["distances"] = [{"from": a, "to": b, "distance": 10 + row} for row, (a, b) in enumerate(pairs)]
    return content


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.pop("flows"), "table flows: the table is missing"),
        (lambda d: d.update(warehouses=[]), "table warehouses: the table has no rows"),
        (lambda d: d.update(flows={"a": 1}), "table flows: expected a list of rows"),
        (lambda d: d.update(distance=[]), "unknown table 'distance'; did you mean 'distances'"),
        (
            lambda d: d["flows"][2].update(customer="C44"),
            "table flows, row 3, column customer: .*'C44'; did you .*'C4'",
        ),
        (lambda d: d["flows"][0].update(quantity=-5), "table flows, row 1, column quantity: -5 must be at least 0"),
        (
            lambda d: d["flows"][1].update(quantity="lots"),
            "table flows, row 2, column quantity: 'lots' is not a number",
        ),
        (lambda d: d["flows"][1].update(quantity=True), "row 2, column quantity: 'true' is not a number"),
        (lambda d: d["flows"][1].pop("quantity"), "row 2, column quantity: the value is missing"),
        (lambda d: d["flows"].append(d["flows"][0]), "row 12, column factory and customer: F1, C2 is already in row 1"),
        (lambda d: d["warehouses"][1].update(capacity=float("nan")), "row 2, column capacity: 'NaN' is not a finite"),
        (lambda d: d["warehouses"][1].update(lat=91), "row 2, column lat: 91 must be at most 90"),
        (lambda d: d["customers"][3].pop("y"), "table customers, row 4, column y: the value is missing"),
        (lambda d: d["customers"].append({"id": "W1", "x": 0, "y": 0}), "row 5, column id: W1 is also an id in ware"),
        (lambda d: [w.update(capacty=w.pop("capacity")) for w in d["warehouses"]], "did you mean 'capacity'"),
        (lambda d: with_distances(d)["distances"].pop(0), r"table distances, column distance: no row from W1 to W2"),
        (lambda d: d["parameters"].pop("tour_rate"), "parameter tour_rate: the value is missing"),
        (lambda d: d["parameters"].update(alocation="single"), "did you mean 'allocation'"),
        (lambda d: d["parameters"].update(allocation="singel"), "parameter allocation: .*did you mean 'single'"),
        (lambda d: d.update(problem="wspsd"), "did you mean 'wspsdp'"),
        (lambda d: d.update(format=2), "format 2 is unknown"),
    ],
)
def test_a_fault_gets_one_message_with_its_place(tmp_path, spoil, message):
    content = document()
    spoil(content)
    with pytest.raises(InputError, match=f"^.*in.json.*{message}") as caught:
        read(tmp_path, content)
    assert "\n" not in str(caught.value)


def test_faults_come_together_up_to_twenty(tmp_path):
    content = document()
    content["flows"] = [{"factory": "F1", "customer": "C1", "quantity": -1}] * 50
    with pytest.raises(InputError) as caught:
        read(tmp_path, content)
    assert str(caught.value).count("must be at least 0") == 20


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b'{"problem":\n', "line 2"),
        (b"[]", "expected a JSON object"),
        (b'{"name": "\xfd"}', "not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"flows": [], "flows": []}', "given twice"),
    ],
    ids=range(5),
)
def test_a_broken_file_is_an_input_error(tmp_path, raw, message):
    (tmp_path / "in.json").write_bytes(raw)
    with pytest.raises(InputError, match=message):
        depotlab.read(tmp_path / "in.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_give_the_same_instance(tmp_path, encoding):
    text = json.dumps(document(), indent=1).replace("W1", "İzmir").replace("\n", "\r\n")
    (tmp_path / "in.json").write_bytes(text.encode(encoding))
    assert depotlab.read(tmp_path / "in.json").warehouses["id"].tolist() == ["İzmir", "W2", "W3"]


_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.data(), _VALUES)
def test_any_one_change_gives_an_instance_or_an_input_error(tmp_path_factory, data, value):
    content = holder = document()
    key = data.draw(st.sampled_from(list(holder)))
    while isinstance(holder[key], list | dict) and data.draw(st.integers(0, 4)):
        holder = holder[key]
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
    holder[key] = value
    try:
        instance = read(tmp_path_factory.getbasetemp(), content)
    except InputError as error:
        assert "in.json" in str(error)
    else:
        assert (data_of(instance).distance >= 0).all()


def test_distance_table_wins_mirrors_and_may_be_asymmetric(tmp_path):
    content = with_distances(document())
    content["distances"].append({"from": "W3", "to": "W1", "distance": 99})
    distance = data_of(read(tmp_path, content)).distance
    assert (distance[0, 1], distance[1, 0], distance[0, 2], distance[2, 0]) == (10, 10, 11, 99)


def test_pairs_between_warehouses_are_needed_only_with_transfers(tmp_path):
    content = with_distances(document())
    content["distances"].pop(0)
    content["parameters"]["transfers"] = False
    instance = read(tmp_path, content)
    with pytest.raises(InputError, match="no row from W1 to W2"):
        instance.replace(transfers=True)


def test_latitude_and_longitude_give_great_circle_kilometres():
    instance = depotlab.from_tables(
        "wspsdp",
        document()["parameters"],
        warehouses=pd.DataFrame({"id": [7], "unit_cost": [1], "lat": [0], "lon": [0]}),
        factories=[{"id": "pole", "lat": 90, "lon": 50}],
        customers=[{"id": "007", "lat": 0, "lon": 1}],
        flows=[],
    )
    assert data_of(instance).names == ("7", "pole", "007")
    assert data_of(instance).distance[0, 1:] == pytest.approx([10_007.5, 111.19], rel=1e-4)


def test_an_unused_column_is_mentioned(tmp_path):
    content = document()
    content["factories"][0]["owner"] = "us"
    assert "column 'owner' is not used" in read(tmp_path, content).notes[0]


def test_instance_survives_a_file_and_dataframes_and_cannot_be_changed(tmp_path):
    instance = case("wspsdp-3-3-4")
    instance = instance.replace(warehouses=instance.warehouses.assign(capacity=[None, 5.5, 1e5]))
    flows = instance.flows
    flows["quantity"] = 0
    depotlab.write(instance, tmp_path / "out.json")
    rebuilt = depotlab.from_tables("wspsdp", instance.parameters, name=instance.name, **instance.tables)

    assert depotlab.read(tmp_path / "out.json").to_dict() == rebuilt.to_dict() == instance.to_dict()
    assert data_of(rebuilt).capacity.tolist() == [float("inf"), 5.5, 1e5]
    assert instance.flows["quantity"].sum() == 26_300


def test_notebook_view_escapes_names():
    html = case("wspsdp-3-3-4").replace(name="<script>")._repr_html_()
    assert "<table" in html
    assert "<script>" not in html


def test_an_underscore_is_no_thousands_separator():
    with pytest.raises(InputError, match="'1_0' is not a number"):
        depotlab.read("wcp-small").replace(clusters="1_0")


@pytest.mark.parametrize("options", [3, ["gap"], {1: 2}])
def test_options_that_are_no_dict_of_names_are_refused(options):
    for call in (
        lambda: depotlab.build("wspsdp-small", options=options),
        lambda: depotlab.build("wspsdp-small").solve(options=options),
        lambda: depotlab.compare("wspsdp-small", options=options),
        lambda: depotlab.warmstart("wspsdp-small", options=options),
        lambda: depotlab.solve("wspsdp-small", options=options),
        lambda: depotlab.solve("wspsdp-small", lambda instance, run: None, options=options),
        lambda: depotlab.generate("wcp", "10-2", options=options),
    ):
        with pytest.raises(depotlab.InputError, match="options must be a dict"):
            call()
