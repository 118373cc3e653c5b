"""The saved tables, in which names stay text, and reading them back."""

import json

import openpyxl
import pytest

import depotlab
from depotlab import InputError
from depotlab.experiments import read_experiments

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
    assert any(str(cell.value).startswith("gap: (cost - bound)") for cell in cells)


def test_json_and_csv_read_back_to_the_same_tables(saved):
    (whole,), (bare,) = read_experiments(saved("json")), read_experiments(saved("csv"))

    assert whole.traces[0].to_numpy().tolist() == [[1, 10, 8]]
    assert whole.runs["instance"][0] == bare.runs["instance"][0] == NAME
    assert whole.varied == ["clusters"]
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
