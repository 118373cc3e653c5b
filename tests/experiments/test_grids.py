"""What a grid expands to, and real runs of `compare` and `warmstart`."""

import json
from itertools import product, repeat

import pytest

import depotlab
from depotlab import InputError, registry
from depotlab.solving import choose

from support import CASES, case, optima
from support.outcomes import outcome, scripted
from support.shell import depotlab_command


def test_a_method_is_crossed_only_with_what_it_uses(monkeypatch):
    scripted(monkeypatch, repeat(outcome(1)))
    axes = {"formulations": ["paper", "tight"], "solvers": ["highs", "scip"], "vary": {"segment": ["5", "10"]}}
    runs = depotlab.compare("wspsdp-small", ["exact", "alnds", "auto"], **axes)

    assert runs["label"].tolist() == [
        *("exact (paper, highs)", "exact (paper, scip)", "exact (tight, highs)", "exact (tight, scip)"),
        *("alnds (segment=5)", "alnds (segment=10)", "auto (highs)", "auto (scip)"),
    ]
    assert runs["key"].is_unique


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_a_task_can_spell_out_every_methods_default_options(problem):
    instance = depotlab.read(f"{problem}-small")
    for method, formulation in product([*registry.methods(problem), "exact"], registry.formulations(problem)):
        defaults = choose(instance, method, formulation, {}).options
        assert choose(instance, method, formulation, defaults).options == defaults


def test_the_released_columns_keep_their_places(monkeypatch):
    scripted(monkeypatch, repeat(outcome(1)))
    runs = depotlab.compare("wcp-small", vary={"clusters": [2], "gap": [0.5]})
    released = "instance problem clusters option.gap method seed status objective bound gap seconds gap_to_best"
    assert list(runs)[:14] == [*released.split(), "gap_to_bound", "note"]


def test_a_varied_option_reaches_its_method():
    runs = depotlab.compare("wcp-small", "exact", vary={"cutoff": [1, 1e9]})
    assert runs["status"].tolist() == ["no_solution", "optimal"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vary": {"cluster": [1]}}, "did you mean 'clusters'"),
        ({"vary": {"clusters": []}}, "nothing to compare"),
        ({"vary": {"gap": [0.1, 7]}}, "option gap"),
        ({"options": {"cut": 1}}, "did you mean 'cuts'"),
        ({"formulations": ["tight", "papr"]}, "did you mean 'paper'"),
        ({"solvers": ["highs", "scipp"]}, "scip"),
        ({"workers": 0}, "workers"),
    ],
)
def test_a_wrong_setting_fails_before_any_run(monkeypatch, settings, message):
    scripted(monkeypatch, [])
    with pytest.raises(InputError, match=message):
        depotlab.compare("wcp-small", **settings)


def test_several_workers_give_the_same_runs_as_one():
    grid = {"instances": "wcp-small", "vary": {"clusters": [2, 4]}, "iterations": 3, "seeds": 2}
    serial, parallel = depotlab.compare(**grid), depotlab.compare(**grid, workers=2)
    columns = ["instance", "method", "seed", "status", "objective", "bound", "gap_to_bound", "key"]
    assert parallel[columns].equals(serial[columns])


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_every_problem_has_starts_of_rising_quality_that_the_solver_takes(problem):
    runs = depotlab.warmstart(f"{problem}-small", starts=["construction", "long"], seeds=1, iterations=1)
    warm = runs.dropna(subset="start_objective")  # a bare construction may find no plan

    assert runs["start"].tolist() == ["none", "construction", "long"]
    assert "long" in warm["start"].tolist()
    assert warm["accepted"].all()
    assert warm["start_objective"].is_monotonic_decreasing
    assert (warm["objective"] <= warm["start_objective"] * (1 + 1e-9)).all()


def test_the_warmstart_command_tries_every_start_on_every_solver(tmp_path):
    poor = depotlab.solve("wcp-small", "search", iterations=0, seed=5)
    poor.write(tmp_path / "mine.json")
    flags = ["--solvers", "highs,scip", "--seeds", 1, "--iterations", 200, "--start", tmp_path / "mine.json", "--json"]
    runs = json.loads(depotlab_command("warmstart", "wcp-small", *flags).out)["runs"]
    taken = {"none": None, "construction": True, "short": True, "long": True, "user": True, "cutoff": None}

    assert [(run["solver"], run["start"], run["accepted"]) for run in runs] == [
        (solver, *pair) for solver in ("highs", "scip") for pair in taken.items()
    ]
    assert [run["start_objective"] for run in runs[:6:4]] == [None, poor.objective]
    assert [run["objective"] for run in runs] == pytest.approx([depotlab.solve("wcp-small").objective] * 12)


def test_a_users_plan_can_be_the_only_start():
    mine = depotlab.solve("wcp-small", "search", iterations=0)
    assert depotlab.warmstart("wcp-small", starts="user", start=mine, seeds=1)["start"].tolist() == ["none", "user"]
    with pytest.raises(InputError, match="needs a plan of your own"):
        depotlab.warmstart("wcp-small", starts="user")


def test_without_a_plan_to_start_from_a_run_is_skipped_and_says_why():
    infeasible = case("wspsdp-4-3-5-compact-single")
    runs = depotlab.warmstart(infeasible, starts=["cutoff"], seeds=1)

    assert runs["status"].tolist() == ["infeasible", "skipped"]
    assert "no plan to start from" in runs["note"][1]
    with pytest.raises(InputError, match="wcp"):
        depotlab.warmstart(infeasible, start=depotlab.solve("wcp-small"))


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("instance,optimal\nwcp-small,7\n", None, [None, 7]),  # it is for the instance as given
        ("Name;clusters;Cost\r\nwcp-small;2.0;9\r\nwcp-small;3;\r\n", None, [9, None]),
        ("file,vehicles,distance\nx/wcp-small.txt,2,1.5\n\n", "100*vehicles + distance", [None, 201.5]),
        ("Published costs\nInstance;Clusters;Best known\nwcp-small;2;1.234\nwcp-small;3;7,5\n", None, [1234, 7.5]),
        ("file,best_known\na/i.json,1\nb/i.json,2\n", None, [None, 2]),
    ],
)
def test_references_join_by_name_file_and_varied_value(monkeypatch, tmp_path, text, column, expected):
    scripted(monkeypatch, repeat(outcome(1)))
    (tmp_path / "b").mkdir()
    depotlab.write(instance := depotlab.read("wcp-small").replace(clusters=3), tmp_path / "b" / "i.json")
    (tmp_path / "r.csv").write_text(text)
    source = tmp_path / "b" / "i.json" if "i.json" in text else instance
    known = {"reference": tmp_path / "r.csv", "reference_column": column}
    runs = depotlab.compare(source, "search", vary={"clusters": [2, 3]}, **known)
    assert runs["reference"].fillna(0).tolist() == [value or 0 for value in expected]


def test_the_cases_optima_serve_as_references(monkeypatch):
    scripted(monkeypatch, repeat(outcome(1)))
    runs = depotlab.compare(CASES / "wspsdp-3-3-4.json", "alnds", reference=CASES / "optima.csv")
    assert runs["reference"].tolist() == [optima("wspsdp")["wspsdp-3-3-4"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "instances' names"),
        ("instance,distance\n", "reference column"),
        ("instance,cost\nwcp-small,lots\n", "line 2, column cost"),
        ("instance,cost\nwcp-small,10746,2\n", "3 cells under 2 headings"),
        ("instance;cost\nwcp-small;10.746\n", "ambiguous"),
        ("instance,cost\nwcp-small,1\nwcp-small,2\n", "lines 2, 3"),
    ],
)
def test_a_bad_reference_file_is_named(tmp_path, text, message):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        depotlab.compare("wcp-small", reference=tmp_path / "r.csv")
