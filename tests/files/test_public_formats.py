"""Files that are untidy give the same instance; damaged ones give an instance or an input error, and nothing else."""

import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depotlab
from depotlab import InputError, registry
from depotlab.instances.wspsdp.networks import read_network

from support.sheets import grids, lanes, save

NODES = "0 40 50 0 0 1236 0 0 0\n1 45 68 10 0 900 9 0 2\n2 45 70 -10 0 1000 9 1 0\n"
SAMPLES = {
    "pmed": "3 2 1\n1 2 5\n2 3 7\n",
    "boland": "NODES,2\n1,1,-,-\n2,2,-,-\nARCS,1\n0,1,2,3,40,50,60\nCOMMODITIES,1\n0,1,2,9,0,100\nhorizon=100\n",
    "lilim": "25 200 1\n" + NODES,
    "sartori": f"NAME: a\nLOCATION: b\nSIZE: 3\nROUTE-TIME: 240\nCAPACITY: 30\nNODES\n"
    f"{NODES}EDGES\n0 1 2\n1 0 3\n2 3 0\nEOF\n",
    "vrplib": "NAME : a\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\nNODE_COORD_SECTION\n"
    "1 0 0\n2 3 4\n3 6 8\nDEMAND_SECTION\n1 0\n2 4\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n",
    "prodhon": "2\n1\n\n6 7\n\n20 35\n8 31\n\n70\n\n140\n\n17\n18\n\n1084\n\n1000\n\n0\n",
    "dimacs-irp": "3 3 144 2\n0 15 41 510 193 0.30\n1 17 33 130 195 0 65 0.23\n2 26 8 70 105 0 35 0.32\n",
}
WORDS = [
    "",
    "0",
    "-1",
    "1.5",
    "1e308",
    "1e999",
    "99999999999999999999",
    "nan",
    "x",
    '"',
    ",",
    ";",
    "\n",
    "\0",
    "²",
    "٣",
    ":",
]
BUILT_IN = [name for name, (owner, _) in registry.formats().items() if owner.name in registry.PROBLEMS]
EDITS = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 3), st.sampled_from(WORDS)), min_size=1, max_size=3)


def mutated(text, edits):
    parts = re.split(r"(\W)", text)
    for place, length, word in edits:
        parts[place % len(parts) : place % len(parts) + length] = [word]
    return "".join(parts)


def read(path, text, encoding="utf-8", **settings):
    path.write_bytes(text.encode(encoding))
    return depotlab.read(path, **settings).to_dict()


def assert_instance_or_input_error(path, **settings):
    try:
        instance = depotlab.read(path, **settings)
    except InputError as error:
        assert path.name in str(error)
    else:
        assert instance.replace().to_dict() == instance.to_dict()


def headers_reversed(text):
    lines = text.splitlines(keepends=True)
    return "".join([line for line in lines if ":" in line][::-1] + [line for line in lines if ":" not in line])


@pytest.mark.parametrize("name", BUILT_IN)
def test_untidy_files_give_the_same_instance(tmp_path, name):
    text, path = SAMPLES[name], tmp_path / "in.csv"
    untidy = [text.replace("\n", end) for end in ("\r\n", "\r", " \n\n")]
    untidy += [text.replace(" ", "\t"), text.replace("EOF\n", "").rstrip(), headers_reversed(text)]
    clean = read(path, text)
    assert [read(path, each) for each in untidy] == [clean] * len(untidy)
    assert read(path, text, "utf-16") == read(path, text.replace(": a", ": é"), "cp1252") == clean


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_truncated_file_gets_its_line(tmp_path, name):
    lines = list(filter(None, SAMPLES[name].splitlines()))
    for kept in range(2, min(len(lines) * 3 // 4, len(lines) - 1) + 1):
        if (name, kept) != ("lilim", 2):  # a depot with no requests is whole
            with pytest.raises(InputError, match=f"line {kept}: "):
                read(tmp_path / "in.txt", "\n".join(lines[:kept]), format=name)


@pytest.mark.parametrize("name", BUILT_IN)
@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(EDITS, st.booleans())
def test_a_mutated_public_file(tmp_path_factory, name, edits, named):
    path = tmp_path_factory.getbasetemp() / "mutated.txt"
    path.write_bytes(mutated(SAMPLES[name], edits).encode())
    assert_instance_or_input_error(path, format=name if named else None)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.data(), EDITS)
def test_a_mutated_folder(tmp_path_factory, data, edits):
    matrix = lanes(flows=[["", "C", "D"], ["F", 80, 20], ["G", 1, 5]])
    problem = data.draw(st.sampled_from([None, *registry.PROBLEMS]))
    folder = save(tmp_path_factory.mktemp("csv"), grids(depotlab.read(f"{problem}-small")) if problem else matrix)
    file = data.draw(st.sampled_from(sorted(folder.iterdir())))
    file.write_bytes(mutated(file.read_text(encoding="utf-8"), edits).encode(errors="replace"))
    assert_instance_or_input_error(folder)


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods"])
@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(EDITS, st.booleans())
def test_a_mutated_workbook(tmp_path_factory, name, edits, inside):
    path = save(tmp_path_factory.getbasetemp() / name, lanes())
    if inside and name != "a.xls":
        with zipfile.ZipFile(path) as archive:
            members = {member: archive.read(member).decode() for member in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for member, xml in members.items():
                archive.writestr(member, mutated(xml, edits) if member.endswith(("t5.xml", "content.xml")) else xml)
    else:
        raw = bytearray(path.read_bytes())
        for place, length, _ in edits:
            raw[place % len(raw) : place % len(raw) + length] = b"\xfe" * length
        path.write_bytes(raw)
    assert_instance_or_input_error(path)


def test_a_network_workbook_is_read_by_its_headings(tmp_path):
    matrix = [["Title"], [None, None, None, "b", "A", "note"], [None, 1, "A", 5, 0, "x"], [], [None, 2, "B ", 0, 7]]
    matrix[0].insert(0, None)
    network = read_network(save(tmp_path / "n.xlsx", {" DISTANCE (km)": matrix, "Flow": matrix}))
    assert (network.names, network.distance.tolist()) == (["A", "B"], [[0, 5], [7, 0]])
