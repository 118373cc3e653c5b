"""What study files expand to. Nothing is run."""

from pathlib import Path

import pytest

import depotlab
from depotlab import InputError
from depotlab.experiments.study import Study

SHIPPED = sorted((Path(__file__).parents[2] / "studies").glob("*.toml"))
QUICK_SECONDS = 300


def entries(path, quick=False):
    return [entry for design in Study.read(path, quick).designs for entry in design({})]


def written(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    return tmp_path / "s.toml"


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_study_expands_without_public_data_and_has_a_quick_setting(path, monkeypatch):
    monkeypatch.delenv("DEPOTLAB_DATA", raising=False)
    quick = {entry.work.key: entry.work.settings.time_limit for entry in entries(path, quick=True)}
    assert 0 < sum(quick.values()) <= QUICK_SECONDS

    # Drawing the large instances is what takes time, and one small draw for each checks the rest as well.
    small = {}
    monkeypatch.setattr(
        "depotlab.experiments.study.generate",
        lambda problem, _size, **_: small.get(problem) or small.setdefault(problem, depotlab.read(f"{problem}-small")),
    )
    assert len(entries(path)) > len(quick)


def test_settings_combine_from_the_top_down_to_a_grids_quick_ones(tmp_path):
    path = written(
        tmp_path,
        """
        time_limit = 100
        generate = { problem = "wcp", classes = ["9-2", "10-2"], seeds = [4] }
        quick = { time_limit = 2, generate.classes = "9-2" }
        [[grid]]
        seeds = 2
        method.exact = { seeds = 1, time_limit = 900 }
        options.solver.presolve = "off"
        [[grid]]
        kind = "warmstart"
        quick.skip = true
        """,
    )

    def budgets(quick):
        runs = [entry for entry in entries(path, quick) if entry.labels and entry.labels["grid"] == "grid 1"]
        return [(run.labels["class"], run.work.method, run.work.settings.time_limit) for run in runs]

    assert budgets(False)[3:] == [("10-2", "exact", 900), ("10-2", "search", 100), ("10-2", "search", 100)]
    assert budgets(True) == [("9-2", "exact", 2), ("9-2", "search", 2), ("9-2", "search", 2)]
    assert entries(path)[0].work.options["solver.presolve"] == "off"
    assert entries(path)[0].work.packed.instance.to_dict() == depotlab.generate("wcp", "9-2", seed=4).to_dict()
    assert [any("start" in (entry.labels or {}) for entry in entries(path, q)) for q in (False, True)] == [True, False]


def test_patterns_take_environment_variables_and_count_naturally(tmp_path, monkeypatch):
    monkeypatch.setenv("SOMEWHERE", str(tmp_path))
    for name in ("p10", "p2", "q"):
        depotlab.write(depotlab.read("wcp-small").replace(name=name), tmp_path / f"{name}.json")
    path = written(tmp_path, 'instances = ["$SOMEWHERE/p*.json", "q.json", "wcp-small"]\nmethods = "search"')
    assert [entry.labels["instance"] for entry in entries(path)] == ["p2", "p10", "q", "wcp-small"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instances = [", "not valid TOML"),
        ("format = 2", "format 2"),
        ("", "nothing to compare"),
        ("time_limt = 3", "did you mean 'time_limit'"),
        ("time_limit = -1", "key time_limit"),
        ("seeds = 'many'", "key seeds"),
        ("generate = { problem = 'wcp', clases = '9-2' }", "did you mean 'classes'"),
        ("[[grid]]\nname = 'a'\ngenerate = { problem = 'wcp', classes = '9' }", "grid 'a'.*class"),
        ("[[grid]]\nname = 'a'\n[[grid]]\nname = 'a'", "two grids"),
        ("[grid]\nname = 'a'", "double brackets"),
        ("starts = ['long']", 'kind = "warmstart"'),
        ("instances = 'none*.json'", "no file matches"),
        ("instances = '$UNSET_ANYWHERE/a.json'", "UNSET_ANYWHERE is not set"),
        ("instances = 'wcp-small'\nmethod.auto.seeds = 2", "not among the methods"),
    ],
)
def test_a_fault_is_named_before_anything_is_stored(tmp_path, text, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        depotlab.run(written(tmp_path, text))
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]
