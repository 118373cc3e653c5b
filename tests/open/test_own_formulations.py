from itertools import combinations

import highspy
import pyomo.environ as pyo
import pytest

import depotlab
from depotlab import InputError, registry

from released.surface import FOLDER
from support import SOLVERS, own
from support.own import BARE, CUT, LAZY, LINKED, MINE, OPTIMUM, around
from support.shell import depotlab_command

SMALL = depotlab.read("wcp-small")
BEST = depotlab.solve(SMALL, "exact")
HUB = BEST.plan.assignments["hub"][0]


def close_a_hub(built):
    built.model.closed = pyo.Constraint(expr=built.variable("is_hub", HUB) == 0)


CLOSED = depotlab.variant("tight", name="closed", edit=close_a_hub)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", [LINKED, CUT, LAZY, MINE], ids=lambda each: each.name)
def test_a_valid_formulation_takes_a_start_and_proves_the_optimum_as_its_own(formulation, solver):
    result = depotlab.solve(
        SMALL, "exact", formulation=formulation, solver=solver, start=around(SMALL, ["S1", "S2", "S3"])
    )

    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM))
    assert result.statistics["start_accepted"]
    assert f"{formulation.name}, edited or your own" in repr(result)
    assert result.trace["incumbent"].min() == pytest.approx(OPTIMUM)


def test_the_formulation_table_shows_what_links_and_cuts_are_worth():
    runs = depotlab.compare(SMALL, ["exact"], formulations=["paper", LINKED, CUT, BARE]).set_index("formulation")
    printed = depotlab_command(
        "compare", "wcp-small", "--methods", "exact", "--formulations", f"paper,{own.__file__}:CUT"
    ).out

    assert list(runs["lp_bound"]) == pytest.approx([0, depotlab.build(SMALL).relax().bound, 0, 0], abs=1e-6)
    assert runs.at["paper+cuts", "statistic.cuts"] > 0
    assert list(depotlab.summarise(runs.reset_index())["bound_of"].fillna("")) == ["", "model", "model", "model"]
    for heading in (
        "variables",
        "constraints",
        "LP bound",
        "root bound",
        "final bound",
        "nodes",
        "own gap",
        "to bound",
    ):
        assert heading in printed


def test_a_models_bound_feeds_no_other_row_and_the_alarm_names_the_row_that_cuts_a_plan_off():
    def best_plan(instance, run):
        return BEST.plan

    with pytest.warns(RuntimeWarning, match="the model closed claims the bound .* it is cut off by closed"):
        runs = depotlab.compare(SMALL, ["exact", best_plan], formulations=[CLOSED])
    others = [site for site in SMALL.sites["id"] if site != HUB]
    weighted = SMALL.distance_matrix().mul(SMALL.sites.set_index("id")["weight"], axis=0)

    assert runs["bound"][0] == pytest.approx(
        min(weighted[list(hubs)].min(axis=1).sum() for hubs in combinations(others, 3))
    )
    assert runs["gap_to_bound"].isna().all()
    assert depotlab.summarise(runs)["mip_bound"].isna().all()


@pytest.mark.parametrize("hook", ["separate", "lazy"])
def test_an_invalid_cut_is_named_when_it_excludes_the_start(hook):
    def wrong(built):
        return [built.variable("is_hub", HUB) <= 0] if built.variable("is_hub", HUB).value > 0.5 else []

    result = depotlab.solve(SMALL, "exact", formulation=depotlab.variant("tight", **{hook: wrong}), start=BEST)
    assert result.objective > OPTIMUM + 1
    assert "_cuts[1]" in result.statistics["warnings"][0]


def test_leaving_out_a_needed_family_is_a_lesson():
    result = depotlab.solve(SMALL, "exact", formulation=BARE)

    assert (result.status, result.plan, result.bound) == ("no_solution", None, 0)
    assert "no valid plan" in result.reasons[0]
    assert len(result.reports["broken_rules"]) > 0
    assert (result.reports["relaxed_assignments"]["site"] == result.reports["relaxed_assignments"]["hub"]).all()


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_no_family_of_any_formulation_is_an_error_to_leave_out_or_to_relax(problem):
    for formulation in registry.formulations(problem):
        built = depotlab.build(FOLDER / f"{problem}.json", formulation)
        optimum, families = depotlab.read_result(FOLDER / f"{problem}-result.json").objective, built.families
        for name in families.loc[(families["kind"] == "constraint") & (families["size"] > 0), "name"][::4]:
            built.model.component(name).deactivate()
            result = built.solve(iterations=1, time_limit=0.5)
            assert (result.bound or 0) <= optimum * (1 + 1e-6), name
            assert result.status != "infeasible"
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(built.model)
        assert built.solve().statistics["model_objective"] <= optimum * (1 + 1e-6)


def test_an_unedited_model_is_the_problems_and_any_edit_is_shown():
    built = depotlab.build(SMALL)
    assert "bound_of" not in built.solve().settings
    built.variable("is_hub", HUB).fix(0)
    assert built.solve().settings["bound_of"] == "model"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: depotlab.variant("tight", without=["only_hub_serve"]), "did you mean 'only_hubs_serve'"),
        (lambda: depotlab.variant("tight", without="assign"), "assign is a variable"),
        (lambda: depotlab.variant("tite"), "did you mean 'tight'"),
        (lambda: depotlab.variant("tight", name="paper"), "give yours another name"),
        (lambda: depotlab.variant("tight", edit=lambda: 0), r"called with \(built\)"),
        (lambda: depotlab.variant("tight", edit=lambda built: built.model.nothing), "(?s)edit of .* failed.*nothing"),
        (lambda: depotlab.variant("paper", separate=lambda built: [3]), "must return Pyomo inequalities"),
        (lambda: depotlab.formulation("x", build=lambda instance: None, decode=own.decode), "ConcreteModel"),
        (lambda: depotlab.formulation("x", build=own.build, decode=lambda model, instance: 7), "decode of x.*Plan"),
        (lambda: depotlab.formulation("x", build=own.build, decode=lambda m, i: depotlab.Plan(hubs=[])), "assignments"),
        (lambda: own.link_each, "is no formulation"),
    ],
)
def test_a_mistake_is_named_in_the_users_terms(make, message):
    with pytest.raises(InputError, match=message):
        depotlab.solve(SMALL, "exact", formulation=make())


def test_only_exact_takes_a_formulation_and_only_an_encoder_a_start():
    blind = depotlab.formulation("blind", build=own.build, decode=own.decode)
    with pytest.raises(InputError, match="only the method exact"):
        depotlab.solve(SMALL, formulation=blind)
    with pytest.raises(InputError, match="no encode"):
        depotlab.solve(SMALL, "exact", formulation=blind, start=BEST)
    runs = depotlab.warmstart(SMALL, formulations=[blind, MINE], starts=[], start=[BEST], seeds=1, workers=2)
    assert list(runs["status"]) == ["optimal", "skipped", "optimal", "optimal"]


@pytest.mark.parametrize("formulation", [LINKED, MINE], ids=lambda each: each.name)
def test_an_export_with_ids_reaches_the_optimum(formulation, tmp_path):
    depotlab.export(SMALL, tmp_path / "m.lp", formulation=formulation, start=BEST, options={"ids": True})
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(OPTIMUM)
    assert f"hub({HUB}) 1\n" in (tmp_path / "m.sol").read_text()
