"""The checker, the reasons, the generator and the reader."""

import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depotlab
from depotlab import InputError

from support import broken_rules

FILE = """NODES,3
1,1,-,-
2,2,-,-
3,3,-,-
ARCS,2
0,1,2,2,100,10,3,180
1,2,3,1,50,10,0,0
COMMODITIES,2
0,1,3,12,1,6,60,360
1,1,2,3,0,9,0,540
horizon=9
"""


def read(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file.txt")
        path.write_bytes(text.encode())
        return depotlab.read(path)


def plan(first=None, second=None, **tables):
    legs = [
        {"commodity": "0", "from": "1", "to": "2", "departure": 1, **(first or {})},
        {"commodity": "0", "from": "2", "to": "3", "departure": 4, **(second or {})},
        {"commodity": "1", "from": "1", "to": "2", "departure": 1},
    ]
    return depotlab.Plan(legs=legs, **tables)


def services(**changes):
    first = {"from": "1", "to": "2", "departure": 1, "vehicles": 2}
    return [first | changes, {"from": "2", "to": "3", "departure": 4, "vehicles": 2}]


def test_a_plan_pays_for_whole_vehicles_and_for_each_unit():
    verdict = depotlab.check(read(FILE.replace("\n", "\r\n").replace(",", "\t")), plan())
    assert (verdict.valid, verdict.costs) == (True, {"vehicles": 300, "flow": 42})
    assert depotlab.check(read(FILE), plan(services=services(vehicles=3))).objective == 442


@pytest.mark.parametrize(
    ("wrong", "rules"),
    [
        (plan({"departure": 0}), {"release"}),
        (plan({"departure": 2}), {"connection"}),
        (plan(None, {"departure": 7}), {"deadline"}),
        (plan(None, {"departure": 4.3}), {"time_grid"}),
        (plan({"arrival": 3}), {"stated_arrival"}),
        (plan({"to": "3"}), {"unknown_arc", "path"}),
        (plan(None, {"commodity": "9"}), {"unknown_commodity", "undelivered"}),
        (plan(services=services(vehicles=1)), {"capacity"}),
        (plan(services=services(load=1)), {"stated_load"}),
    ],
)
def test_each_broken_rule_is_named(wrong, rules):
    assert broken_rules(read(FILE), wrong) == rules


def test_each_commodity_that_cannot_arrive_is_named():
    result = depotlab.solve(read(FILE.replace("12,1,6", "12,1,2").replace("1,1,2,3,0", "1,2,1,3,0")))
    assert result.status == "infeasible"
    assert "commodity 0 is late by at least 2" in result.reasons[0]
    assert "no arcs lead from 2 to 1" in result.reasons[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE[: FILE.index("1,1,2,3,0")], "line 9: the file ends"),
        (FILE.replace("2,100,10", "2,,10"), "line 6: a cell is empty"),
        (FILE.replace("12,1,6", "12,7,6"), "row 1, column deadline"),
        (FILE.replace("1,2,3,1,50", "1,2,2,1,50"), "to itself"),
    ],
)
def test_an_input_error_says_where_it_is(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, len(FILE)), st.integers(0, 9), st.sampled_from(["", "-1", "1e99", "nan", "\n", ",", "9" * 30]))
def test_a_mutated_file_gives_an_instance_or_an_input_error(position, length, word):
    with suppress(InputError):
        assert read(FILE[:position] + word + FILE[position + length :]).problem == "sndp"


@pytest.mark.parametrize("step", [0.1, 7, 60, 1000])
def test_a_generated_instance_has_a_plan(step):
    instance = depotlab.generate("sndp", "5-40", seed=3, options={"time_step": step})
    assert depotlab.solve(instance, "search", iterations=5).status == "feasible"
