"""An experiment's curves, against figures worked out on paper."""

import numpy as np
import pandas as pd
import pytest

import depotlab
from depotlab.reporting import curves
from depotlab.result import trace_frame

from support import table
from support.shell import depotlab_command


def test_the_mean_gap_counts_a_run_without_a_plan_as_whole_and_keeps_an_ended_runs_last():
    traces = [trace_frame([(1, 200, None), (2, 125, 50), (3, 100, 100)]), trace_frame([])]
    times = np.array([0.5, 1, 2.5, 99])
    assert curves.mean_gap(traces, [100, 100], times) == pytest.approx([1, 0.75, 0.6, 0.5])
    assert curves.mean_gap(traces[:1], None, times) == pytest.approx([1, 1, 0.6, 0])


def test_a_profile_never_counts_a_run_that_missed_the_best_plan_however_quick():
    runs = table("case gap_to_best time_to_best", ("a", 0, 2), ("a", 0, 6), ("a", 0.1, 1), ("b", 0, 50))
    ratios = curves.time_ratios(runs, curves.time_to_match(runs))
    steps, shares = curves.profile(ratios, 1, 10)
    assert (list(steps), list(shares)) == ([1, 3, 10], [0.5, 0.75, 0.75])


def test_a_warm_run_is_paired_with_the_cold_one_of_its_case_solver_and_seed():
    rows = [("highs", 0, "none"), ("highs", 1, "none"), ("scip", 1, "none"), ("highs", 1, "long"), ("scip", 0, "long")]
    pairs = curves.against_cold(table("label seed start", *rows).assign(case="a"), pd.Series([1, 2, 3, 4, 5]))
    assert pairs.to_dict("index") == {3: {"cold": 2, "warm": 4}}


def test_a_saved_comparison_gets_a_page_and_a_picture(tmp_path):
    saved = tmp_path / "runs.json"
    depotlab_command("compare", "wcp-small", "--methods", "auto,search", "--iterations", 5, "--out", saved)
    assert depotlab_command("report", saved, "--out", tmp_path / "a.html").status == 0
    assert depotlab_command("plot", saved, "--kind", "profiles", "--out", tmp_path / "a.svg").status == 0

    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(said in page for said in ("10,746.20", "the best plan is optimal", "gap against time", "every run"))
    assert ">search</text>" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_table_of_warm_starts_gets_a_page_though_it_holds_no_traces(tmp_path):
    depotlab.report(depotlab.warmstart("wcp-small", seeds=1, starts=["short"], iterations=5), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(said in page for said in ("Sooner proofs", "warm against cold", "gap against time"))


def test_an_experiment_without_a_plan_says_so(tmp_path):
    runs = depotlab.compare("wcp-small", ["search"], iterations=1, parameters={"clusters": 99})
    depotlab.report(runs, tmp_path / "a.html")
    assert "1 run ended without a plan: 1 infeasible" in (tmp_path / "a.html").read_text(encoding="utf-8")
