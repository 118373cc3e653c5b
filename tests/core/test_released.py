"""Whatever the first release offered still works. Additions pass these tests, and losses fail them."""

import json
import shutil

import pandas as pd
import pyomo.environ as pyo
import pytest

import depotlab
from depotlab import registry
from depotlab.experiments import read_experiments

from released import surface
from released.surface import FOLDER

RELEASED = json.loads((FOLDER / "surface.json").read_text())
PROBLEMS = list(dict.fromkeys(name.split()[0] for name in RELEASED["methods"]))
_NUMERIC = {"Var", "Expression", "Param"}
"""One of these may take another's place, as when an old name is kept as an expression in a new variable."""


def lost(old, new, where=""):
    """What `old` has and `new` lacks. A list is a set, and what is `required` may shrink but not grow."""
    if isinstance(old, dict):
        missing = [f"{where}/{name}" for name in old if name not in new]
        return missing + [loss for name in old if name in new for loss in lost(old[name], new[name], f"{where}/{name}")]
    if where.endswith("/required"):
        return [f"{where}: also {item}" for item in new if item not in old]
    if isinstance(old, list):
        return [f"{where}: {item}" for item in old if item not in new]
    return [] if old == new else [f"{where}: {new} for {old}"]


@pytest.mark.parametrize(
    ("later", "keeps"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, c=2, *, e=4: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_an_addition_passes_and_a_loss_fails(later, keeps):
    assert (not lost(surface.signature(lambda a, b=1, *, c=2: 0), surface.signature(later))) == keeps


def test_functions_and_classes():
    assert not lost(RELEASED["functions"], surface.functions())


def test_commands_and_flags():
    assert not lost(RELEASED["commands"], surface.commands())


@pytest.mark.parametrize("name", RELEASED["methods"])
def test_a_method_takes_its_options_and_gives_its_keys(name):
    old, (problem, method) = RELEASED["methods"][name], name.split()
    assert not lost(old["choices"], surface.choices(registry.methods(problem)[method].options))
    assert not lost(old["keys"], surface.keys(surface.solved(problem, method, options=old["defaults"])))


@pytest.mark.parametrize("name", RELEASED["formulations"])
def test_a_formulation_takes_its_options_and_gives_its_keys(name):
    old, (problem, formulation) = RELEASED["formulations"][name], name.split()
    assert not lost(old["choices"], surface.choices(registry.formulation(problem, formulation).options))
    assert not lost(old["keys"], surface.keys(surface.solved(problem, "exact", formulation, old["defaults"])))
    for options, components in old["variants"]:
        assert not lost(components, surface.component_names(problem, formulation, options), str(options))


def component_losses(old, component):
    if component is None:
        return ["gone"]
    kind = component.ctype.__name__
    if kind != old["kind"] and not {kind, old["kind"]} <= _NUMERIC:
        return [f"a {kind}"]
    labels = surface.unpacked(old["indices"]) if old.get("indices") else set()
    if missing := labels - set(surface.indices(component)):
        return [f"no index {sorted(missing)[:5]}"]
    losses = []
    if "values" in old:
        values = {surface.label(index): pyo.value(each) for index, each in component.items()}
        pairs = ((label, values[label], old["values"].get(label, 0)) for label in sorted(labels))
        losses += [f"[{at}] = {new}, not {was}" for at, new, was in pairs if new != pytest.approx(was, 1e-6, 1e-9)]
    if "bound" in old and kind == "Var" and surface.largest_bound(component) != pytest.approx(old["bound"]):
        losses.append(f"bounded by {surface.largest_bound(component)}, not {old['bound']}")
    return losses[:3]


@pytest.mark.parametrize("name", RELEASED["formulations"])
def test_components_keep_their_names_indices_and_units(name):
    model, components = surface.encoded(*name.split()), RELEASED["formulations"][name]["components"]
    losses = {label: component_losses(old, model.component(label)) for label, old in components.items()}
    assert not {label: found for label, found in losses.items() if found}


def test_a_component_that_is_renamed_rescaled_or_indexed_otherwise_is_a_loss():
    old, model = RELEASED["formulations"]["wcp tight"]["components"]["is_hub"], surface.encoded("wcp", "tight")
    model.same = pyo.Expression(list(model.is_hub), rule=lambda m, site: m.is_hub[site])
    model.scaled = pyo.Expression(list(model.is_hub), rule=lambda m, site: 10 * m.is_hub[site])
    model.fewer = pyo.Expression(list(model.is_hub)[1:], rule=lambda m, site: m.is_hub[site])
    found = [bool(component_losses(old, model.component(name))) for name in ("same", "scaled", "fewer", "absent")]
    assert found == [False, True, True, True]


def held(old, new):
    """Whether a document still has every value of an old one."""
    if isinstance(old, dict):
        return all(name in new and held(value, new[name]) for name, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(held, old, new))
    return old == new


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_instance_and_its_result_open_whole_and_check(problem):
    instance, result = surface.instance_of(problem), surface.result_of(problem)
    verdict = depotlab.check(instance, FOLDER / f"{problem}-result.json")

    assert held(json.loads((FOLDER / f"{problem}.json").read_text()), instance.to_dict())
    assert held(json.loads((FOLDER / f"{problem}-result.json").read_text()), json.loads(result.to_json()))
    assert (verdict.valid, verdict.objective) == (True, pytest.approx(result.objective))


def test_a_workbook_holds_its_instance():
    assert held(json.loads((FOLDER / "wspsdp.json").read_text()), depotlab.read(FOLDER / "wspsdp.xlsx").to_dict())


def test_an_experiment_opens_with_its_runs_and_traces():
    saved = json.loads((FOLDER / "experiment.json").read_text())
    (experiment,) = read_experiments(FOLDER / "experiment.json")

    assert experiment.runs["objective"].tolist() == [run["objective"] for run in saved["runs"]]
    assert [trace["time"].tolist() for trace in experiment.traces] == [trace["time"] for trace in saved["traces"]]
    assert not lost(list(saved["summary"][0]), list(depotlab.summarise(experiment.runs)))


def test_a_study_resumes_with_only_the_missing_run(tmp_path):
    """A run's key is a hash of its data and options, so a new option or parameter must stay out of it by default."""
    folder = shutil.copytree(FOLDER / "study", tmp_path / "study")
    old = pd.read_csv(folder / "runs.csv", dtype={"key": str}).set_index("method")
    (folder / "runs" / f"{old.loc['exact', 'key']}.json").unlink()

    runs = depotlab.run(FOLDER / "study.toml", folder=folder)

    new = runs.set_index("method")
    assert new["key"].tolist() == old["key"].tolist()
    assert new["objective"].tolist() == pytest.approx(old["objective"].tolist())
    assert new.loc["search", "seconds"] == pytest.approx(old.loc["search", "seconds"], rel=1e-12)
    assert not lost(RELEASED["columns"], {"runs": list(runs), "summary": list(depotlab.summarise(runs))})
