"""Each formulation's mathematics is held to its Pyomo components, so that neither changes without the other."""

import json
import re
import shutil
import subprocess
from collections import defaultdict
from functools import cache

import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables

import depotlab
from depotlab import registry
from depotlab.editing import edited_model
from depotlab.instances.instance import data_of
from depotlab.models.notation import REFERENCE

from released.surface import FOLDER
from support.differential import drawn

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FORMULATIONS = [(problem, name) for problem in registry.PROBLEMS for name in registry.formulations(problem)]
each_formulation = pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
RELEASED = json.loads((FOLDER / "surface.json").read_text())["formulations"]
KINDS = (pyo.Var, pyo.Objective, pyo.Constraint)
DRAWS = 24
LARGER = {"ilrp": "2-12-2-2", "pooling": "12-12-3"}
"""Classes on which a formulation takes another form than on tiny instances."""


def larger(problem):
    instance = depotlab.generate(problem, LARGER[problem])
    if problem != "ilrp":
        return instance
    demands = instance.tables["demands"]  # One tiny demand brings in the Miller-Tucker-Zemlin constraints.
    return instance.replace(demands=demands.assign(quantity=[1e-4, *demands["quantity"][1:]]))


@cache
def builds(problem, formulation):
    """The example under each option that shapes the model, and draws that between them use every optional part."""
    variants = [options for options, _ in RELEASED[f"{problem} {formulation}"]["variants"]]
    variants += [{"window_penalty": 1}, {"window_penalty": 1, "penalty_shape": "quadratic"}] * (problem == "pdp")
    built = [depotlab.build(f"{problem}-small", formulation, options=options) for options in [{}, *variants]]
    others = [drawn(problem, seed) for seed in range(DRAWS)]
    others += [larger(problem)] if problem in LARGER else []
    feasible = [each for each in others if not registry.problem(problem).reasons(data_of(each))]
    return built + [depotlab.build(each, formulation) for each in feasible]


def forms(problem, formulation):
    """Each notation with the builds that have it. A formulation whose form depends on the data has several."""
    found = {}
    for built in builds(problem, formulation):
        notation = edited_model(built).families.notation
        found.setdefault(id(notation), (notation, []))[1].append(built)
    return found.values()


def families_of(built, *kinds):
    return [each for each in edited_model(built).families.components(*kinds) if len(each)]


def variables_named(latex, notation, expressions):
    """With those of the expressions that it names."""
    names = set(REFERENCE.findall(latex))
    within = [
        variables_named(notation.families[name].latex.replace(f"[[{name}]]", ""), notation, expressions)
        for name in names & expressions
    ]
    return (names - expressions).union(*within)


@each_formulation
def test_every_family_has_a_formula_with_just_its_variables_and_its_sense(problem, formulation):
    declared, found = set(), set()
    for notation, models in forms(problem, formulation):
        declared |= set(notation.families)
        found |= checked_families(notation, models)
    assert declared == found


def checked_families(notation, models):
    used, senses, expressions = defaultdict(set), defaultdict(set), set()
    for built in models:
        expressions |= {each.name for each in families_of(built, pyo.Expression)} & set(notation.families)
        for family in families_of(built, *KINDS):
            items = list(family.values())
            found = items if family.ctype is pyo.Var else [x for item in items for x in identify_variables(item.expr)]
            used[family.name] |= {variable.parent_component().name for variable in found}
            senses[family.name] |= {item.equality for item in items if family.ctype is pyo.Constraint}

    assert set(used) <= set(notation.families)
    assert {name: variables_named(notation.families[name].latex, notation, expressions) for name in used} == used
    for name, is_equation in senses.items():
        outside = re.sub(r"[_^]\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}", "", notation.families[name].latex)
        written = {True: "=" in outside, False: bool(re.search(r"\\[lg]eq?\b", outside))}
        assert all(written[each] for each in is_equation), name
    return set(used) | expressions


@each_formulation
def test_each_variable_has_its_own_symbol_and_says_whether_it_is_whole(problem, formulation):
    for notation, models in forms(problem, formulation):
        assert_variables_match(notation, models)


def assert_variables_match(notation, models):
    symbols = [entry.symbol for entry in notation.families.values() if entry.symbol]
    assert len(set(symbols)) == len(symbols)
    is_whole = defaultdict(bool)
    for family in (each for built in models for each in families_of(built, pyo.Var)):
        is_whole[family.name] |= any(each.is_integer() for each in family.values())
    entries = {name: notation.families[name] for name in is_whole}
    assert all(entry.symbol for entry in entries.values())
    assert {
        name: bool(re.search(r"\\\{0, 1\\\}|\\mathbb\{Z\}", each.latex)) for name, each in entries.items()
    } == is_whole


@each_formulation
def test_every_member_of_every_family_is_found_again_by_its_ids(problem, formulation):
    for built in builds(problem, formulation)[::3]:
        families = edited_model(built).families
        for family in families_of(built, *KINDS):
            names, items = families.index_names(family), list(family.values())
            assert len(set(names)) == len(names) == (family.dim() if family.dim() is not None else len(names)), (
                family.name
            )
            assert len({families.ids(item) for item in items}) == len(items), family.name
            assert all(families.item(family, families.ids(item)) is item for item in items[:: len(items) // 3 + 1])


@each_formulation
def test_the_relaxation_is_drawn_and_stays_below_the_optimum(problem, formulation):
    built = depotlab.build(FOLDER / f"{problem}.json", formulation)
    best, relaxation = depotlab.read_result(FOLDER / f"{problem}-result.json"), built.relax()
    site_ids = {site for frame in built.instance.tables.values() if "lat" in frame for site in frame["id"]}
    families = edited_model(built).families
    sketch = families.notation.sketch(relaxation.values, built.model, families.data)

    assert relaxation.bound <= best.objective * (1 + 1e-9)
    assert built.violated_by(best).empty
    assert {site for values in sketch.links.values() for pair in values.index for site in pair} <= site_ids
    assert sum(values.sum() for values in sketch.links.values()) > 0
    assert len(relaxation.plot().axes) == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_a_landscape_page(tmp_path):
    edited = depotlab.build("wcp-small")
    edited.model.my_rule = pyo.Constraint(expr=edited.variable("is_hub", "S1") <= 0, doc="50% of İzmir & γ^2 {#1} \\ $")
    sources = [built.latex() for key in FORMULATIONS for built in builds(*key)[:: DRAWS // 3]] + [edited.latex()]
    head = r"\documentclass{article}\usepackage{amsmath,amssymb}\setlength{\textwidth}{25cm}\allowdisplaybreaks"
    (tmp_path / "all.tex").write_text(
        "\n".join([head, r"\begin{document}", *dict.fromkeys(sources), r"\end{document}"])
    )

    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )

    assert done.returncode == 0, done.stdout[-1500:]
    assert "Overfull \\hbox" not in done.stdout
