"""The saved tables, in which names stay text, and reading them back."""

import json
import re

import openpyxl
import pytest

import depotlab
from depotlab import InputError
from depotlab.cli.gap_table import print_experiments
from depotlab.experiments import markup, read_experiments
from depotlab.experiments.record import varied_in

from support.outcomes import outcome, scripted
from support.shell import depotlab_command

NAME = "=1+[b]_x|\\input{y}&5%\x1b"


@pytest.fixture
def saved(monkeypatch, tmp_path):
    scripted(monkeypatch, [outcome(10, 8, trace=[(1, 10, 8)]), outcome(None), outcome(6, 6), outcome(7)])
    depotlab.write(depotlab.read("wcp-small").replace(name=NAME), tmp_path / "i.json")
    outs = [word for kind in ("csv", "xlsx", "md", "tex", "json") for word in ("--out", tmp_path / f"t.{kind}")]
    done = depotlab_command("compare", tmp_path / "i.json", "--vary", "clusters=2,3", *outs)
    assert done.status == 0
    (tmp_path / "t.txt").write_text(done.out)
    return lambda kind: tmp_path / f"t.{kind}"


def test_names_stay_text(saved):
    workbook = openpyxl.load_workbook(saved("xlsx"))
    cells = [cell for sheet in workbook for row in sheet for cell in row]

    assert "=1+[b]_x|\\input{y}&5%\\x1b" in saved("txt").read_text()
    assert r"=1+\[b\]\_x\|\\input{y}\&5%\\x1b" in saved("md").read_text()
    assert r"=1+{[}b{]}\_x\textbar{}\textbackslash{}input\{y\}\&5\%" in saved("tex").read_text()
    assert "\n'=1+" in saved("csv").read_text()
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=1+")} == {"s"}
    assert [cell.value for cell in workbook["table 1"]["D"]] == ["cost", 10, None, 6, 7]
    assert any(str(cell.value).startswith("to bound: (cost - bound)") for cell in cells)


def test_json_and_csv_read_back_to_the_same_tables(saved):
    (whole,), (bare,) = read_experiments(saved("json")), read_experiments(saved("csv"))

    assert whole.traces[0].to_numpy().tolist() == [[1, 10, 8]]
    assert whole.runs["instance"][0] == bare.runs["instance"][0] == NAME
    assert varied_in(whole.runs) == ["clusters"]
    assert len(whole.tables) == 2
    for one, other in zip(whole.tables, bare.tables, strict=True):
        assert one.frame.equals(other.frame)


def test_plot_draws_the_runs(monkeypatch, tmp_path):
    scripted(monkeypatch, [outcome(10, 8, trace=[(1, 10, 8)]), outcome(9, trace=[(2, 9, None)])])
    assert depotlab_command("compare", "wcp-small", "--plot", tmp_path / "p.svg").status == 0
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_other_files_are_refused_by_name(saved, tmp_path):
    saved("json").write_text(json.dumps({**json.loads(saved("json").read_text()), "format": 2}))
    saved("csv").write_text("instance,cost\na,1\n")
    refusals = {
        saved("json"): "format 2",
        saved("csv"): "'problem'",
        tmp_path / "i.json": "not a saved",
        tmp_path: "no",
    }
    for path, message in refusals.items():
        with pytest.raises(InputError, match=message):
            read_experiments(path)


@pytest.mark.parametrize(("name", "message"), [("i.json", "an input"), ("t.pdf", "must end in")])
def test_a_bad_out_fails_before_any_run(monkeypatch, tmp_path, name, message):
    scripted(monkeypatch, [])
    depotlab.write(depotlab.read("wcp-small"), tmp_path / "i.json")
    done = depotlab_command("compare", tmp_path / "i.json", "--out", tmp_path / name)
    assert done.status == 2
    assert message in done.err


def test_a_wide_table_goes_on_below_with_its_rows_names(monkeypatch, capsys):
    metrics = {f"a_long_metric_{number:02}": 700 + number for number in range(12)}
    scripted(monkeypatch, [outcome(10, metrics=metrics), outcome(9, metrics=metrics)])
    experiments = read_experiments(depotlab.compare("wcp-small", "search", vary={"clusters": [2, 3]}))
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    print_experiments(experiments)
    terminal, latex = capsys.readouterr().out, markup.latex(experiments)

    assert max(len(line) for line in terminal.splitlines() if line.startswith(("method", "search"))) <= 80
    assert "(continued)" in latex
    for text in (terminal, latex):
        rows = re.findall(r"^search[ &]+[23] .*", text, re.MULTILINE)
        assert sorted(map(int, re.findall(r"\b7\d\d\b", " ".join(rows)))) == sorted([*metrics.values()] * 2)


def test_show_lists_a_cost_once_and_names_a_column_that_is_not_there(monkeypatch):
    scripted(monkeypatch, [outcome(10, costs={"trunk": 7.5}, metrics={"trunk_cost": 7.5, "vehicles": 2})])
    out = depotlab_command("compare", "wcp-small", "--methods", "search", "--show", "*trunk*,metric.vehicels").out

    assert out.count("7.5") == 1
    assert "did you mean 'metric.vehicles'" in out


def test_a_time_that_some_run_never_reached_is_marked(monkeypatch):
    proved, open_ended = outcome(6, 6, trace=[(3, 6, 6)]), outcome(6, 5, trace=[(3, 6, 5)])
    scripted(monkeypatch, [proved, open_ended])
    runs = depotlab.warmstart("wcp-small", solvers=["highs", "scip"], starts=["none"], seeds=1)

    for table in read_experiments(runs)[0].tables:
        assert table.frame[["first plan", "proof"]].to_numpy().tolist() == [["3.00", "3.00"], ["3.00", ">5.00"]]


def test_a_mean_over_fewer_cases_than_its_rivals_is_marked(monkeypatch):
    mine = depotlab.solve("wcp-small", "search", iterations=0)
    scripted(monkeypatch, [outcome(6, 6, trace=[(3, 6, 6)])] * 3)
    runs = depotlab.warmstart(["wcp-small", "sndp-small"], starts=["none"], start=mine, seeds=1)
    overall = read_experiments(runs)[0].tables[2].frame

    assert overall[["start", "proof"]].to_numpy().tolist() == [["none", "3.00"], ["user", "3.00*"]]


def test_a_plans_folder_is_not_taken_for_a_study(tmp_path):
    depotlab.solve("wcp-small", "search", iterations=0).write(tmp_path / "plan")
    with pytest.raises(InputError, match=r"save the result as \.json"):
        depotlab.report(tmp_path / "plan", tmp_path / "r.html")
    with pytest.raises(InputError, match=r"save the result as \.json"):
        depotlab.read_result(tmp_path / "plan")
