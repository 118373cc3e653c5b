import shutil
import sys
import time
import types
from functools import partial

import numpy as np
import pytest
from distributed import LocalCluster

import depotlab
from depotlab import InputError

from support import own
from support.own import OPTIMUM, around, first_sites, sampling
from support.shell import depotlab_command

SMALL = depotlab.read("wcp-small")


def too_few_hubs(instance, run):
    return around(instance, ["S1"])


def broken(instance, run):
    return {}["no such key"]


def asleep(instance, run):
    time.sleep(60)


def test_the_distance_matrix_is_by_id_and_follows_a_table():
    sites = SMALL.sites.set_index("id")
    assert SMALL.distance_matrix().at["S1", "S4"] == pytest.approx(
        np.hypot(*(sites.loc["S1"] - sites.loc["S4"])[["x", "y"]])
    )
    rows = [{"from": "A", "to": "B", "distance": 5, "time": 9}, {"from": "B", "to": "A", "distance": 7}]
    typed = depotlab.from_tables("wcp", {"clusters": 1}, sites=[{"id": "A"}, {"id": "B"}], distances=rows)
    assert typed.distance_matrix().to_numpy().tolist() == [[0, 5], [7, 0]]
    assert typed.distance_matrix("time").to_numpy().tolist() == [[0, 9], [7, 0]]


@pytest.mark.parametrize("example", [name for name in depotlab.examples() if name.endswith("small")])
def test_every_problem_has_a_distance_matrix(example):
    matrix = depotlab.read(example).distance_matrix()
    assert list(matrix.index) == list(matrix.columns)
    assert (np.diag(matrix) == 0).all()
    assert matrix.max(axis=None) > 0


def test_each_better_plan_is_checked_and_traced_and_a_seed_repeats_the_run():
    result, again, other = (depotlab.solve(SMALL, sampling, iterations=30, seed=seed) for seed in (1, 1, 2))
    costs = result.trace["incumbent"]

    assert (result.method, result.status, result.bound) == ("sampling", "feasible", None)
    assert result.objective == depotlab.check(SMALL, result).objective == again.objective != other.objective
    assert costs.is_monotonic_decreasing
    assert (costs.nunique() > 1, result.statistics["plans"]) == (True, 31)


def test_a_method_sees_its_start_options_and_time():
    start, seen = depotlab.solve(SMALL, "exact"), {}

    def spy(instance, run):
        seen.update(start=run.start, options=run.options, left=run.seconds_left)
        return first_sites(instance, run)

    result = depotlab.solve(SMALL, spy, start=start, options={"skip": "2"}, time_limit=50)

    assert (seen["start"].to_dict(), seen["options"], 0 < seen["left"] <= 50) == (
        start.plan.to_dict(),
        {"skip": 2},
        True,
    )
    assert result.objective == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (too_few_hubs, "too_few_hubs gave 1 unusable plan.*invalid plan"),
        (broken, r"(?s)broken failed.*test_own_methods.py.*KeyError"),
        (asleep, "asleep overran its time limit"),
        (lambda instance, run: instance.sites, r"must be a depotlab.Plan\(assignments=...\), not DataFrame"),
        (lambda instance, run: depotlab.Plan(assignment=[]), "did you mean 'assignments'"),
        (lambda instance: None, r"is called with \(instance, run\), but it takes \(instance\)"),
        (42, "a method is a name or a function"),
        ("absent.py:f", "no such file"),
        (f"{own.__file__}:samplin", "did you mean 'sampling'"),
        ("no_such_module:f", "there is no module"),
        ("mine.py", "FILE.py:NAME"),
    ],
)
def test_a_fault_is_reported_as_the_methods_own(method, message):
    with pytest.raises(InputError, match=message):
        depotlab.solve(SMALL, method, time_limit=0.5 if method is asleep else 60)


def test_a_valid_plan_outlives_later_faults():
    def uneven(instance, run):
        yield first_sites(instance, run)
        yield too_few_hubs(instance, run)
        raise ValueError("at the end")

    result = depotlab.solve(SMALL, uneven)
    invalid, failure = result.statistics["warnings"]
    assert result.objective == depotlab.solve(SMALL, first_sites).objective
    assert ("unusable plan" in invalid, "ValueError: at the end" in failure) == (True, True)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_comparison_takes_functions_and_goes_on_past_their_faults(workers):
    typed = {"around": around}
    exec("def search(instance, run): return around(instance, ['S2', 'S3', 'S4'])", typed)  # as in a notebook
    methods = ["exact", partial(first_sites), typed["search"], broken, too_few_hubs]

    runs = depotlab.compare(SMALL, methods, workers=workers).set_index("label")

    assert list(runs.index) == ["exact", "first_sites", "search (own)", "broken", "too_few_hubs"]
    assert list(runs["status"]) == ["optimal", "feasible", "feasible", "failed", "failed"]
    assert runs.at["first_sites", "gap_to_best"] == pytest.approx(runs.at["first_sites", "objective"] / OPTIMUM - 1)
    assert "KeyError" in runs.at["broken", "note"]


def test_labels_options_and_warm_starts():
    runs = depotlab.compare(SMALL, {"mine": first_sites, "mip": "exact"}, vary={"skip": [0, 3]})
    assert list(runs["label"]) == ["mine (skip=0)", "mine (skip=3)", "mip"]
    assert (runs["objective"].nunique(), list(runs["method"])) == (3, ["mine", "mine", "exact"])
    with pytest.raises(InputError, match="did you mean 'clusters'"):
        depotlab.compare(SMALL, [first_sites], vary={"cluster": [2]})

    warm = depotlab.warmstart(SMALL, heuristic=first_sites, starts=["construction"], seeds=1).set_index("start")
    assert (warm.at["construction", "start_objective"], warm.at["construction", "accepted"]) == (
        runs["objective"][0],
        True,
    )


def test_a_study_runs_a_function_again_only_when_its_source_has_changed(tmp_path):
    shutil.copy(own.__file__, tmp_path / "helpers_of_mine.py")
    method, study = tmp_path / "method.py", tmp_path / "study.toml"
    study.write_text('instances = ["wcp-small"]\nmethods = ["method.py:mine"]\n')
    code = "from helpers_of_mine import around\ndef mine(instance, run): return around(instance, ['S1', 'S2', '{}'])"

    method.write_text(code.format("S3"))
    first, again = depotlab.run(study), depotlab.run(study)
    method.write_text(code.format("S4"))
    changed = depotlab.run(study)
    (tmp_path / "helpers_of_mine.py").write_text("def around(instance, hubs): raise KeyError")

    assert first["seconds"][0] == again["seconds"][0]
    assert changed["objective"][0] == depotlab.check(SMALL, around(SMALL, ["S1", "S2", "S4"])).objective
    assert list(depotlab.run(study)["status"]) == ["failed"]


def test_the_command_line_takes_a_file_or_a_module_and_a_result_imports_nothing(tmp_path):
    file = shutil.copy(own.__file__, tmp_path / "mine.py")
    solved = depotlab_command("solve", "wcp-small", "--method", f"{file}:first_sites", "--out", tmp_path / "r.json")
    file.unlink()
    compared = depotlab_command("compare", "wcp-small", "--methods", "exact,support.own:first_sites")

    assert (solved.status, depotlab.read_result(tmp_path / "r.json").method) == (0, "first_sites")
    assert (compared.status, "first_sites" in compared.out) == (0, True)


def test_a_notebooks_function_runs_on_dask_and_again_once_a_cell_has_changed(tmp_path, monkeypatch):
    notebook = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", notebook)
    notebook.around = around
    exec("HUBS = ['S1', 'S2', 'S3']\ndef mine(instance, run): return around(instance, HUBS)", vars(notebook))
    (study := tmp_path / "study.toml").write_text('instances = ["wcp-small"]\nmethods = { typed = "__main__:mine" }')

    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None, protocol="tcp", host="127.0.0.1"
    ) as cluster:
        first = depotlab.run(study, scheduler=cluster.scheduler_address)
    again = depotlab.run(study)
    notebook.HUBS = ["S1", "S2", "S4"]

    assert (first["label"][0], first["seconds"][0]) == ("typed", again["seconds"][0])
    assert depotlab.run(study)["objective"][0] == depotlab.check(SMALL, around(SMALL, notebook.HUBS)).objective
