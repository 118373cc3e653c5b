"""The checker, the reasons, the generator and the public formats."""

import csv
from contextlib import suppress

import numpy as np
import pytest

import depotlab
from depotlab import InputError, Plan

from support import broken_rules, public_data

LILIM = """2 10 1
0 0 0 0 0 100 0 0 0
1 3 4 5 0 50 2 0 2
2 3 0 -5 20 60 2 1 0
"""
SARTORI = """NAME: tiny
LOCATION: Nowhere
SIZE: 3
CAPACITY: 10
NODES
0 41.0 2.0 0 0 100 0 0 0
1 41.1 2.1 5 0 50 2 0 2
2 41.2 2.2 -5 20 60 2 1 0
EDGES
0 5 9
9 0 4
3 9 0
EOF
"""
STEPS = [("P", "pickup"), ("Q", "pickup"), ("P", "delivery"), ("Q", "delivery")]


def request(name, **changes):
    windows = {"pickup_from": 0, "pickup_to": 200, "delivery_from": 0, "delivery_to": 400}
    return {"id": name, "origin": "B", "destination": "C", "quantity": 2, **windows, **changes}


@pytest.fixture(scope="module")
def line():
    parameters = {"vehicle_capacity": 4, "vehicle_cost": 100, "time_rate": 1, "loading_time": 30, "unloading_time": 5}
    return depotlab.from_tables(
        "pdp",
        {"depot": "A", **parameters},
        sites=[{"id": name, "x": 10 * place, "y": 0} for place, name in enumerate("ABC")],
        requests=[request("P", pickup_service=2), request("Q", pickup_from=90)],
        hours=[{"open": 50, "close": 100}, {"open": 300, "close": 500}],
    )


def plan(steps=STEPS, vehicles=(), **columns):
    rows = [{"route": "V", "step": step, "request": r, "action": a} for step, (r, a) in enumerate(steps)]
    routes = [row | {name: values[row["step"]] for name, values in columns.items()} for row in rows]
    return Plan(routes=routes, vehicles=list(vehicles))


def test_an_untimed_route_leaves_as_late_as_helps_and_pays_each_stop_once(line):
    # It leaves at 88, picks up at 98 and 100, delivers at 300, and is back at 325.
    assert depotlab.check(line, plan()).costs == {"vehicles": 100, "time": 237, "distance": 0}
    assert depotlab.check(line, plan(vehicles=[{"route": "V", "leaves": 60}])).costs["time"] == 265


@pytest.mark.parametrize(
    ("broken", "parameters", "rule"),
    [
        (plan(), {"vehicle_capacity": 3}, "vehicle_capacity"),
        (plan(), {"max_duration": 236}, "max_duration"),
        (plan(), {"max_vehicles": 0}, "max_vehicles"),
        (plan(STEPS[::2]), {}, "served_once"),
        (plan([STEPS[0], STEPS[3], STEPS[1], STEPS[2]]), {}, "precedence"),
        (plan([*STEPS, ("Z", "pickup")]), {}, "unknown_id"),
        (plan(start=[70, 80, 300, 300]), {}, "time_window"),
        (plan(start=[90, 91, 300, 300]), {}, "travel_time"),
        (plan(start=[90, 95, 200, 300]), {}, "business_hours"),
        (plan(vehicles=[{"route": "V", "returns": 501}]), {}, "business_hours"),
        (plan(load=[2, 4, 2, 1]), {}, "stated_load"),
        (plan(site="BBCA"), {}, "stated_site"),
    ],
)
def test_each_rule_is_checked(line, broken, parameters, rule):
    assert rule in broken_rules(line.replace(**parameters), broken)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"quantity": 5}, "quantity 5, but a vehicle holds 4"),
        ({"pickup_to": 55}, "between 0 and 55, but that can't start before 60"),
        ({"delivery_from": 150, "delivery_to": 250}, "between 150 and 250, which is outside business hours"),
        ({"delivery_from": 490, "delivery_to": 500}, "back at 515 at best"),
    ],
)
def test_the_one_impossible_request_is_named_with_its_figures(line, changes, words):
    result = depotlab.solve(line.replace(requests=[request("P"), request("Bad", **changes)]))
    assert (result.status, len(result.reasons)) == ("infeasible", 1)
    assert result.reasons[0].startswith("request Bad") and words in result.reasons[0]


def test_a_request_that_is_only_on_time_by_way_of_another_is_served(line):
    legs = [("A", "B", 1), ("B", "C", 1), ("A", "C", 50)]
    instance = line.replace(
        loading_time=0,
        hours=[],
        requests=[request("Far", origin="C", destination="A", pickup_to=5), request("Near")],
        distances=[{"from": a, "to": b, "distance": length} for a, b, length in legs],
    )
    assert depotlab.solve(instance, "search", iterations=50).metrics["vehicles"] == 1


@pytest.mark.parametrize(
    ("changes", "place"), [({"pickup_from": 300}, "column pickup_to"), ({"origin": "C"}, "column destination")]
)
def test_a_faulty_request_is_an_input_error(line, changes, place):
    with pytest.raises(InputError, match=f"table requests, row 1, {place}"):
        line.replace(requests=[request("P", **changes)])


@pytest.mark.parametrize("size", ["2-5", "10-40", "25-100"])
def test_a_draw_repeats_and_has_a_plan(size):
    instance = depotlab.generate("pdp", size, seed=3)
    assert instance.to_dict() == depotlab.generate("pdp", size, seed=3).to_dict()
    assert depotlab.solve(instance, "insertion").status == "feasible"


@pytest.mark.parametrize("text", [LILIM, SARTORI])
def test_a_public_file_and_its_solution_are_read(text, tmp_path):
    (tmp_path / "a.txt").write_bytes(text.replace("\n", "\r\n").replace(" ", "\t").encode())
    (tmp_path / "a.sol").write_text("Solution\nRoute 1 : 1 2\n")
    verdict = depotlab.check(tmp_path / "a.txt", tmp_path / "a.sol")
    assert (verdict.valid, verdict.objective) == (True, 10_012)


@pytest.mark.parametrize(("name", "text"), [("lilim", LILIM), ("sartori", SARTORI)])
def test_a_damaged_file_gives_an_instance_or_an_input_error(name, text, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "a.txt"
    path.write_text(text[: text.index("\n2 ", 10)])
    with pytest.raises(InputError, match=r"line \d+"):
        depotlab.read(path)
    for _ in range(100):
        place = rng.integers(len(text))
        path.write_text(text[:place] + rng.choice(["", "-", "\n", "x", "9" * 12, " 1"]) + text[place + 1 :])
        with suppress(InputError):
            assert depotlab.read(path, format=name).problem == "pdp"


def test_published_solutions_are_valid_at_their_published_cost():
    folder = public_data("lilim")
    with (folder / "reference.csv").open() as file:
        reference = {row["instance"]: row for row in csv.DictReader(file)}
    for solution in sorted(folder.glob("*/*.sol"))[::5]:
        verdict, row = depotlab.check(solution.with_suffix(".txt"), solution), reference[solution.stem]
        assert (verdict.valid, verdict.metrics["vehicles"]) == (True, int(row["vehicles"]))
        assert verdict.metrics["distance"] == pytest.approx(float(row["distance"]), abs=0.01)
