import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depotlab
from depotlab import InputError
from depotlab.instances.ilrp.reasons import reasons
from depotlab.instances.instance import data_of

from support import public_data

PRODHON = "2\n1\n\n0 0\n\n1 1\n3 4\n\n10\n\n20\n\n6\n7\n\n500\n\n30\n\n0\n"
DIMACS = "3 2 12 1\n0 0 0 9 5 0.5\n1 1 1 4 8 0 4 0.25\n2 0 3 0 3 0 3 1\n"


def read(folder, text):
    (folder / "tiny.dat").write_bytes(text.encode())
    return depotlab.read(folder / "tiny.dat")


def cost(instance):
    return depotlab.solve(instance, "search", iterations=300).objective


def test_a_location_routing_file_is_rounded_as_its_flag_says(tmp_path):
    assert cost(read(tmp_path, PRODHON)) == 500 + 2 * 30 + 2 * 142 + 2 * 500
    assert cost(read(tmp_path, PRODHON[:-2] + "1")) == pytest.approx(500 + 2 * 30 + 2 * 2**0.5 + 2 * 5)


def test_an_inventory_routing_file_pushes_surplus_and_never_orders(tmp_path):
    # Both periods drive 1 + 2 + 3. Customer 1 is filled to 8 each time, and the supplier is left with 7 and 5.
    assert cost(read(tmp_path, DIMACS)) == 2 * 6 + 0.25 * (4 + 4) + 0.5 * (7 + 5)


@pytest.mark.parametrize("text", [PRODHON, DIMACS], ids=["prodhon", "dimacs"])
def test_line_ends_and_tabs_change_nothing_and_a_cut_file_gets_its_line(tmp_path, text):
    assert read(tmp_path, text.replace("\n", " \r\n").replace(" ", "\t")).to_dict() == read(tmp_path, text).to_dict()
    kept = text.strip().split("\n")[:-1]
    with pytest.raises(InputError, match=rf"line {len(chr(10).join(kept).strip().splitlines())}: the file ends here"):
        read(tmp_path, "\n".join(kept))


def test_a_minimum_stock_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3: a minimum stock of 1"):
        read(tmp_path, DIMACS.replace("8 0 4", "8 1 4"))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    text=st.sampled_from([PRODHON, DIMACS]),
    where=st.integers(0, 60),
    cut=st.integers(0, 6),
    junk=st.sampled_from(["", "-", "\n", " ", "x", "0", "1e308", "nan", "99999999999", ".", ","]),
)
def test_a_damaged_file_is_an_instance_or_an_input_error(tmp_path_factory, text, where, cut, junk):
    try:
        problem = read(tmp_path_factory.getbasetemp(), text[:where] + junk + text[where + cut :]).problem
    except InputError as error:
        assert "tiny.dat" in str(error)
    else:
        assert problem == "ilrp"


@pytest.mark.parametrize(
    ("name", "known"),
    [("prodhon/coord20-5-1", 54793), ("barreto/coordGaspelle", 424.9), ("irp/S_abs1n5_2_H3", 2027.75)],
)
def test_search_reaches_a_published_value(name, known):
    instance = depotlab.read(public_data("ilrp", f"{name}.dat"))

    assert depotlab.solve(instance, "search", iterations=20_000).objective == pytest.approx(known, abs=0.01)


@pytest.mark.parametrize("size", ["1-1-1-1", "1-6-2-3", "2-3-4-1", "9-4-2-2", "5-50-3-3"])
def test_every_draw_repeats_and_has_a_plan(size):
    instance = depotlab.generate("ilrp", size, seed=4)

    assert instance.to_dict() == depotlab.generate("ilrp", size, seed=4).to_dict()
    assert not reasons(data_of(instance))
    assert depotlab.solve(instance, "search", iterations=200).status == "feasible"


@pytest.mark.parametrize("size", ["5-50-3", "0-5-3-2", "5-50-3000-3"])
def test_a_wrong_class_is_refused(size):
    with pytest.raises(InputError, match="class"):
        depotlab.generate("ilrp", size)
