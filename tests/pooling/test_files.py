import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depotlab
from depotlab import InputError
from depotlab.instances.instance import data_of
from depotlab.instances.pooling.reasons import reasons

from support import public_data

FILE = """NAME : tiny
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 1 1
3 3 0
4 0 2
DEMAND_SECTION
1 0
2 4
3 5
4 10
DEPOT_SECTION
1
-1
EOF
"""


def read(folder, text):
    (folder / "tiny.vrp").write_bytes(text.encode())
    return depotlab.read(folder / "tiny.vrp")


def test_rounding_follows_the_coordinates_and_can_be_overridden(tmp_path):
    (tmp_path / "tiny.sol").write_text("Route #1: 1 2\nRoute #2: 3\nCost 10\n")
    whole, decimal = read(tmp_path, FILE), read(tmp_path, FILE.replace("3 3 0", "3 3.0 0"))
    rounded, exact, overridden = (
        depotlab.check(instance, tmp_path / "tiny.sol") for instance in (whole, decimal, whole.replace(rounding="none"))
    )

    assert (rounded.valid, rounded.objective, rounded.metrics["rounding"]) == (True, 1 + 2 + 3 + 4, "nearest")
    assert exact.objective == overridden.objective == pytest.approx(2**0.5 + 5**0.5 + 3 + 4)


def test_line_ends_tabs_header_order_and_a_missing_eof_change_nothing(tmp_path):
    odd = "CAPACITY:\t10\n" + FILE.replace("CAPACITY : 10\n", "").replace("EOF\n", "").replace(" ", "\t")
    assert read(tmp_path, odd.replace("\n", "\r\n")).to_dict() == read(tmp_path, FILE).to_dict()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE[: FILE.index("3 5")], "line 13: the section ends here, after 2 of 4 nodes"),
        (FILE[: FILE.index("DEMAND")], "line 10: the file ends without DEMAND_SECTION"),
        (FILE.replace("3 3 0", "3 3 x"), "line 9: 'x' is not a number"),
        (FILE.replace("3 3 0", "2 3 0"), "line 9: node 2 is given twice"),
        (FILE.replace("EUC_2D", "GEO"), "line 4: only EUC_2D"),
        (FILE.replace("1\n-1", "1\n2\n-1"), "line 18: a second depot"),
        (FILE.replace("DEPOT_SECTION", "TIME_WINDOW_SECTION"), "line 16: TIME_WINDOW_SECTION is not a keyword"),
    ],
    ids=range(7),
)
def test_a_damaged_file_gets_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.integers(0, len(FILE)), st.integers(0, 12), st.text("0123456789-.e \n:x", max_size=6))
def test_a_mutated_file_gives_an_instance_or_an_input_error(tmp_path_factory, place, cut, inserted):
    try:
        instance = read(tmp_path_factory.getbasetemp(), FILE[:place] + inserted + FILE[place + cut :])
    except InputError as error:
        assert "tiny.vrp" in str(error)
    else:
        assert len(instance.customers) == 3


def test_every_published_solution_is_valid_at_its_cost():
    rows = list(csv.DictReader(public_data("cvrp", "reference.csv").read_text().splitlines()))
    best = {row["instance"]: float(row["best_known"]) for row in rows}
    files = sorted(public_data("cvrp").glob("*/*.sol"))
    verdicts = {file.stem: depotlab.check(file.with_suffix(".vrp"), file) for file in files}

    assert len(files) > 40
    assert all(verdict.valid for verdict in verdicts.values())
    assert {name: each.objective for name, each in verdicts.items()} == pytest.approx(
        {name: best[name] for name in verdicts}, abs=0.01
    )


@pytest.mark.parametrize(("nodes", "enterprises"), [(51, 7), (76, 9), (200, 22)])
def test_a_draw_follows_the_paper(nodes, enterprises):
    data = data_of(depotlab.generate("pooling", str(nodes), seed=1))

    assert len(data.enterprises) == enterprises <= len(data.depots) <= 1.5 * enterprises
    assert len(data.enterprises) + len(data.depots) + len(data.customers) == nodes
    assert (data.demand.min(), data.demand.max(), data.large_capacity) == (5, 25, 4 * data.small_capacity)
    assert data.capacity == pytest.approx(data.demand.sum() / 2, abs=1)


@pytest.mark.parametrize("size", ["12", "20", "30", "51"])
def test_every_scenario_of_a_draw_has_a_plan(size):
    instance = depotlab.generate("pooling", size, seed=2)
    for scenario in ("ncs", "scs", "fcs"):
        assert depotlab.solve(instance, "search", iterations=5, parameters={"scenario": scenario}).plan is not None


def test_a_draw_from_a_file_keeps_its_limits():
    instance = depotlab.generate("pooling", "76", seed=1, network=public_data("cvrp", "CMT", "CMT7.vrp"))
    kept = [instance.parameters[name] for name in ("small_capacity", "max_duration", "service_time")]

    assert kept == [140, 160, 10]
    assert reasons(data_of(instance.replace(scenario="ncs"))) == []
