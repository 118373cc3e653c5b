"""`summarise` of tables that a user has joined, filtered or added to."""

import pandas as pd
import pytest

import depotlab
from depotlab import InputError
from depotlab.experiments import read_experiments

from support.outcomes import outcome, scripted


@pytest.fixture
def table(monkeypatch):
    def runs(method, *figures, **settings):
        scripted(monkeypatch, [outcome(*figures)])
        return depotlab.compare("wcp-small", [method], **settings)

    return runs


def figures(runs, *columns):
    return depotlab.summarise(runs)[list(columns)].to_numpy().tolist()


def test_gaps_come_from_the_rows_given_and_the_table_is_left_alone(table):
    joined = pd.concat([table("exact", 125, 50), table("search", 100)])
    before = joined.copy()

    assert figures(joined, "gap_to_best", "gap_to_bound", "gap_to_mip") == [[0.25, 0.6, 0], [0, 0.5, -0.2]]
    assert read_experiments(joined)[0].runs["best"].tolist() == [100, 100]
    pd.testing.assert_frame_equal(joined, before)


def test_a_row_that_is_taken_out_no_longer_sets_the_best(monkeypatch):
    scripted(monkeypatch, [outcome(125, 50), outcome(100)])
    runs = depotlab.compare("wcp-small")
    assert figures(runs[runs["method"] == "exact"], "gap_to_best") == [[0]]


def test_a_row_needs_only_an_instance_a_method_and_a_cost(table):
    own = pd.DataFrame([{"instance": "wcp-small", "method": "ours", "objective": 100}])
    runs = pd.concat([table("exact", 125, 50).assign(reference=80), own])

    assert figures(runs, "label", "status", "gap_to_best", "gap_to_bound", "gap_to_reference") == [
        ["exact", "feasible", 0.25, 0.6, 0.5625],
        ["ours", "feasible", 0, 0.5, 0.25],
    ]
    with pytest.raises(InputError, match="row 2 has no method"):
        depotlab.summarise(pd.concat([runs[:1], own.drop(columns="method")]))


def test_rows_without_a_grid_or_a_start_are_kept_beside_those_with_one(table):
    warm = depotlab.warmstart("wcp-small", starts=["none"], seeds=1, time_limit=120)
    joined = pd.concat([table("exact", 25_000).assign(grid="study"), table("search", 20_000), warm])

    summary = depotlab.summarise(joined)
    assert summary[["grid", "start"]].fillna("").to_numpy().tolist() == [["study", ""], ["", ""], ["", "none"]]
    assert summary["gap_to_best"][:2].tolist() == pytest.approx([25_000 / 10_746.2 - 1, 20_000 / 10_746.2 - 1])


def test_different_data_or_competitors_under_one_name_are_not_averaged(table):
    other_data, other_solver = table("exact", 80, parameters={"clusters": 4}), table("exact", 150, solvers=["scip"])
    assert figures(pd.concat([table("exact", 100), other_data, other_solver]), "case", "label", "gap_to_best") == [
        ["wcp-small", "exact (highs)", 0],
        ["wcp-small (2)", "exact (highs)", 0],
        ["wcp-small", "exact (scip)", 0.5],
    ]


def test_a_contradiction_comes_and_goes_with_its_rows(table):
    runs = read_experiments(pd.concat([table("exact", 125, 120), table("search", 100)]))[0].runs
    assert depotlab.summarise(runs)["gap_to_bound"].isna().all()
    assert [note.count("CONTRADICTION") for note in read_experiments(runs)[0].runs["note"]] == [1, 1]
    assert read_experiments(runs[:1])[0].runs["note"].tolist() == [""]
