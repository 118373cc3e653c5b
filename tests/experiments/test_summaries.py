"""Summaries, integrals and alarms, on made-up outcomes whose figures are worked out by hand."""

import math

import pandas as pd
import pytest

import depotlab
from depotlab.experiments import measures, read_experiments
from depotlab.runtime.trace import Point

from support.outcomes import outcome, scripted
from support.shell import depotlab_command


def test_the_summary_has_the_papers_figures(monkeypatch, tmp_path):
    (tmp_path / "known.csv").write_text("instance,best_known\nwcp-small,80\nother,1\n")
    search = [outcome(100, trace=[(1, 150, None), (2, 100, None)]), outcome(140, trace=[(4, 140, None)]), outcome(None)]
    scripted(monkeypatch, [outcome(125, 60), outcome(130, 75), outcome(None, 70), *search])
    runs = depotlab.compare("wcp-small", seeds=3, reference=tmp_path / "known.csv")
    summary = depotlab.summarise(runs).set_index("method")

    expected = {
        "runs": 3,
        "plans": 2,
        "best": 100,
        "mean": 120,
        "rsd": math.sqrt(800) / 120,
        "time_to_best": 3,
        "mip_objective": 125,
        "mip_bound": 75,
        "gap_to_mip": -0.2,
        "gap_to_best": 0.2,
        "gap_to_bound": (25 / 100 + 65 / 140) / 2,
        "gap_to_reference": 0.5,
    }
    assert dict(summary.loc["search", list(expected)]) == pytest.approx(expected)
    gaps = read_experiments(runs)[0].tables[0]
    assert gaps.frame.loc[1, ["status", "best", "mean"]].tolist() == ["2 feasible, 1 no_solution", "100.00", "120.00*"]
    assert all(
        any(note.startswith(name) for note in gaps.notes)
        for name in ("to best", "to MIP", "own gap", "to bound", "RSD", "*")
    )


def test_savings_are_against_the_first_value_and_empty_where_that_has_no_plan(monkeypatch):
    scripted(monkeypatch, [outcome(200), outcome(None), outcome(150, costs={"assignment": 150}), outcome(160)])
    runs = depotlab.compare("wcp-small", vary={"clusters": [2, 3]})
    summary = depotlab.summarise(runs).set_index(["method", "clusters"])

    assert summary.loc[("exact", 3), ["saving", "first_saves"]].tolist() == pytest.approx([50 / 200, -50 / 150])
    assert summary.loc["search", "saving"].isna().all()
    sensitivity = read_experiments(runs)[0].tables[1].frame
    assert sensitivity["cost"].tolist() == ["200.00", "150.00", "", "160.00"]
    assert sensitivity["assignment cost"].tolist() == ["", "150.00", "", ""]


def test_a_mean_over_instances_says_what_it_leaves_out(monkeypatch):
    scripted(monkeypatch, [outcome(0), outcome(5), outcome(10), outcome(None)])
    runs = depotlab.compare(["wcp-small", "wcp-medium"])
    means = read_experiments(runs)[0].tables[-1].frame

    assert means[["plans", "cost"]].to_numpy().tolist() == [["2", "5.00"], ["1", "5.00*"]]
    assert runs["gap_to_best"].isna().tolist() == [False, True, False, True]  # nothing is divided by a cost of zero


@pytest.mark.parametrize(
    ("claim", "words"), [(outcome(120, 101), "claims the bound 101"), (outcome(None, status="infeasible"), "no plan")]
)
def test_runs_that_contradict_each_other_raise_an_alarm(monkeypatch, tmp_path, claim, words):
    scripted(monkeypatch, [claim, outcome(100)] * 2)
    with pytest.warns(RuntimeWarning, match=f"exact with seed 0.*{words}.*search with seed 0.*costs 100"):
        runs = depotlab.compare("wcp-small")
    done = depotlab_command("compare", "wcp-small", "--out", tmp_path / "t.md")

    assert runs["gap_to_bound"].isna().all()
    assert done.status == 3
    assert all("CONTRADICTION" in text for text in (done.err, (tmp_path / "t.md").read_text(), runs["note"][1]))


@pytest.mark.filterwarnings("error")
def test_rounding_and_other_data_raise_no_alarm(monkeypatch):
    scripted(monkeypatch, [outcome(100.0001, 100.0001), outcome(100), outcome(50, 50), outcome(50)])
    runs = depotlab.compare("wcp-small", vary={"clusters": [2, 3]})
    assert read_experiments(runs)[0].alarms == ()


def test_integrals_are_areas_under_the_gaps():
    points = [Point(1, None, 50), Point(2, 200, 50), Point(5, 125, 100), Point(12, 100, 100)]

    assert measures.primal_integral(points, 100, 10) == pytest.approx(2 + 3 * 0.5 + 5 * 0.2)
    assert measures.primal_dual_integral(points, 20) == pytest.approx(2 + 3 * 0.75 + 7 * 0.2)
    assert measures.primal_integral([], None, 7) == 7
    assert (measures.time_to_first(points), measures.time_to_proof(points)) == (2, 12)
    assert measures.shifted_geometric_mean(pd.Series([1, 7, None]), 1) == pytest.approx(3)


def test_warm_start_figures_with_and_without_the_search(monkeypatch):
    construction = outcome(200, seconds=2, trace=[(1, 200, None)], plan={})
    cold = outcome(125, 50, seconds=10, trace=[(4, 125, 50)])
    warm = outcome(100, 100, seconds=3, trace=[(0, 200, None), (3, 100, 100)], statistics={"start_accepted": True})
    scripted(monkeypatch, [construction, cold, warm])
    runs = depotlab.warmstart("wcp-small", starts=["construction"], seeds=1, time_limit=10)
    summary = depotlab.summarise(runs)

    assert runs["primal_integral"].tolist() == pytest.approx([4 + 6 * 0.2, 3 * 0.5])
    assert runs["primal_integral_total"].tolist() == pytest.approx([4 + 6 * 0.2, 1 + 4 * 0.5])
    assert runs["primal_dual_integral_total"].tolist() == pytest.approx([4 + 6 * 0.6, 5])
    assert runs["time_to_first_total"].tolist() == [4, 1]
    assert runs["time_to_proof"].isna().tolist() == [True, False]
    assert summary["time_to_proof_total"].tolist() == pytest.approx([10, 5])  # the unproved run counts in full
    assert summary["proved"].tolist() == [0, 1]
