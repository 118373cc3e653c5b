"""No save loses an instance, a person's edits, or the answer itself."""

import json
import tempfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest

import depotlab
from depotlab import InputError

from support.shell import depotlab_command as run

EXACT = ("--method", "exact")
COMPARE = ("--methods", "exact")


@cache
def solved():
    return depotlab.solve("wcp-small", "exact")


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(autouse=True)
def here(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))


def rename_instance(name):
    if name.endswith(".xlsx"):
        workbook = openpyxl.load_workbook(name)
        workbook["parameters"]["B3"] = "mine"
        workbook.save(name)
    elif name.endswith(".json"):
        Path(name).write_text(json.dumps(json.loads(Path(name).read_text()) | {"name": "mine"}))
    else:
        file = Path(name, "parameters.csv")
        file.write_bytes(file.read_bytes().replace(b"wcp-small", b"mine"))


@pytest.mark.parametrize("ending", [".xlsx", "", ".json"])
def test_an_edited_instance_is_kept_beside_its_replacement(ending):
    for copy in (f"n-backup{ending}", f"n-backup-2{ending}"):
        depotlab.write("wcp-small", f"n{ending}")
        rename_instance(f"n{ending}")
        done = run("convert", "pdp-small", "--out", f"n{ending}")
        assert (done.status, f"is kept as {copy}" in done.err) == (0, True)
        assert (depotlab.read(copy).name, depotlab.read(f"n{ending}").problem) == ("mine", "pdp")


@pytest.mark.parametrize("ending", [".xlsx", "", ".json"])
def test_a_script_overwrites_its_own_output(tmp_path, ending, recwarn):
    for example in ("wcp-small", "ilrp-small", "ilrp-small"):
        depotlab.write(example, f"n{ending}")
        solved().write(f"r{ending}")
    assert ({file.stem for file in tmp_path.iterdir()}, len(recwarn)) == ({"n", "r"}, 0)


def test_a_json_template_is_kept_though_its_layout_is_unchanged():
    depotlab.write(depotlab.read("wcp-small").replace(clusters=1), "n.json")
    assert "n-backup.json" in run("convert", "wcp-small", "--out", "n.json").err
    assert depotlab.read("n-backup.json").parameters["clusters"] == 1


def test_an_edited_plan_is_kept(tmp_path):
    solved().write("r")
    solved().write("r.xlsx")
    Path("r/assignments.csv").write_text("mine")
    workbook = openpyxl.load_workbook("r.xlsx")
    workbook["assignments"]["F1"] = "mine"
    workbook.save("r.xlsx")
    Path("r.json").write_text('{"plan": {}}')
    before = contents(tmp_path)
    for ending in ("", ".xlsx", ".json"):
        with pytest.warns(UserWarning, match=f"is kept as r-backup{ending}$"):
            solved().write(f"r{ending}")
    assert {"r-backup" + name[1:]: content for name, content in before.items()}.items() <= contents(tmp_path).items()


def test_an_answer_never_replaces_an_instance(tmp_path):
    for name in ("n", "n.xlsx", "n.json", "ilrp"):
        depotlab.write("ilrp-small" if name == "ilrp" else "wcp-small", name)
    Path("pmed.csv").write_text("2 1 1\n1 2 5\n")
    before = contents(tmp_path)
    for words in [
        ("solve", "n.json", "--out", "n.xlsx"),
        ("solve", "n.xlsx", "--out", "n.json"),
        ("solve", "ilrp-small", "--out", "ilrp"),
        ("compare", "n", "--out", "n/sites.csv"),
        ("compare", "n.json", "--out", "n/parameters.csv"),
        ("compare", "n", "--out", "n.xlsx"),
        ("compare", "n", "--out", "pmed.csv"),
        ("warmstart", "n", "--out", "n.json"),
    ]:
        done = run(*words)
        assert (done.status, done.out) == (2, "")
    for name in ("n.xlsx", "n.json"):
        with pytest.raises(InputError, match="holds an instance"):
            solved().write(name)
    assert contents(tmp_path) == before


def test_a_table_of_runs_replaces_only_another(tmp_path):
    Path("t.csv").write_text("my,table\n")
    for _ in range(2):
        assert run("compare", "wcp-small", *COMPARE, "--out", "t.csv", "--out", "t.xlsx", "--out", "t.json").status == 0
    assert contents(tmp_path).keys() == {"t.csv", "t.xlsx", "t.json", "t-backup.csv"}
    assert Path("t-backup.csv").read_text() == "my,table\n"


def test_a_study_keeps_its_table_once_it_is_edited():
    for seeds, mark in ((1, b""), (2, b"my remark"), (2, b"")):
        Path("s.toml").write_text(f'instances = "wcp-small"\nmethods = "exact"\nseeds = {seeds}')
        assert run("run", "s.toml").status == 0
        with Path("s.results/runs.csv").open("ab") as file:
            file.write(mark)
    assert [file.read_text()[-9:] for file in Path("s.results").glob("*backup*")] == ["my remark"]


def test_a_start_file_keeps_a_published_solution(tmp_path):
    Path("m.sol").write_text("Route #1: 1 2")
    with pytest.warns(UserWarning, match="m-backup.sol"):
        depotlab.export("wcp-small", "m.lp", start=solved())
    depotlab.export("wcp-small", "m.lp", start=solved())
    assert [file.read_text() for file in tmp_path.glob("*backup*")] == ["Route #1: 1 2"]


def lock(monkeypatch, is_locked):
    """As Windows does with a file that Excel has open."""
    replace = Path.replace

    def refusing(path, target):
        if is_locked(Path(target)):
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.parametrize("everywhere", [False, True])
@pytest.mark.parametrize("name", ["r.xlsx", "r.json", "r"])
def test_a_result_that_cannot_be_written_is_saved_elsewhere(monkeypatch, name, everywhere):
    lock(monkeypatch, lambda path: everywhere or name in (path.name, path.parent.name))
    done = run("solve", "wcp-small", *EXACT, "--out", name)
    elsewhere = done.err.strip().partition("the result is saved as ")[2]
    assert (done.status, "rescued" in elsewhere, "10,746.20" in done.out) == (2, True, True)
    assert depotlab.check("wcp-small", elsewhere).objective == pytest.approx(solved().objective)


def test_runs_that_cannot_be_written_are_saved_elsewhere(tmp_path, monkeypatch):
    lock(monkeypatch, lambda path: path.name == "t.xlsx")
    done = run("compare", "wcp-small", *COMPARE, "--out", "t.xlsx", "--out", "t.csv")
    assert (done.status, "is saved as t-rescued.xlsx" in done.err) == (2, True)
    assert contents(tmp_path).keys() == {"t-rescued.xlsx", "t.csv"}
