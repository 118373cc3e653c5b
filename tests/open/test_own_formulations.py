import time
from itertools import combinations

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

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
        (lambda: depotlab.variant("tight", lazy=close_a_hub), "must return its inequalities"),
        (lambda: depotlab.variant("paper", separate=lambda built: [built.model.is_hub[0] < 1]), "is strict"),
        (lambda: depotlab.variant("paper", separate=lambda built: [built.model.is_hub[0] ** 2 >= 1]), "not linear"),
        (lambda: depotlab.variant("tight", lazy=lambda built: [float("nan") * built.model.is_hub[0] >= 1]), "finite"),
        (lambda: depotlab.variant("tight", lazy=lambda _: [depotlab.build(SMALL).model.is_hub[0] >= 1]), "not a var"),
        (lambda: depotlab.variant("tight", edit=lambda built: [built.model.is_hub[0] >= 1]), "is not used"),
        (lambda: depotlab.variant("tight", edit=lambda built: built.model.clone()), "is not used"),
        (lambda: depotlab.variant("tight", edit=lambda built: built.model.del_component("is_hub")), "not part of"),
    ],
)
def test_a_mistake_is_named_in_the_users_terms(make, message):
    with pytest.raises(InputError, match=message):
        depotlab.solve(SMALL, "exact", formulation=make())


def test_other_slips_are_input_errors():
    def encode(model, instance, plan):
        model.hub[HUB].set_value(HUB, skip_validation=True)

    wrong = depotlab.formulation("x", build=own.build, decode=own.decode, encode=encode)
    with pytest.raises(InputError, match=r"encode of x.*no number"):
        depotlab.solve(SMALL, "exact", formulation=wrong, start=BEST)
    with pytest.raises(InputError, match="log is the file"):
        depotlab.solve(SMALL, "exact", log=True)
    with pytest.raises(InputError, match="add it to the methods"):
        depotlab.compare(SMALL, [own.first_sites], formulations=[MINE])
    with pytest.raises(InputError, match="did you mean 'seconds_left'"):
        depotlab.solve(SMALL, lambda instance, run: run.second_left)


def test_a_function_labelled_exact_does_not_count_as_the_mip():
    assert depotlab.summarise(depotlab.compare(SMALL, {"exact": own.first_sites}))["mip_objective"].isna().all()


@pytest.mark.parametrize("hook", ["edit", "separate", "lazy"])
def test_a_hook_that_blocks_is_abandoned_at_the_time_limit(hook):
    blocking = depotlab.variant("tight", **{hook: lambda built: time.sleep(20)})
    assert depotlab.solve(SMALL, "exact", formulation=blocking, time_limit=0.7).seconds < 10


@pytest.mark.parametrize(("factor", "warning"), [(0.5, "is not the plan's cost"), (2, "bound is dropped")])
def test_an_objective_that_is_not_the_cost_stays_off_the_trace(factor, warning):
    def build(instance):
        model = own.build(instance)
        model.cost.expr *= factor
        return model

    result = depotlab.solve(SMALL, "exact", formulation=depotlab.formulation("x", build=build, decode=own.decode))
    assert warning in result.statistics["warnings"][0]
    assert list(result.trace["incumbent"]) == pytest.approx([OPTIMUM])


def test_an_edited_soft_model_may_exclude_its_start():
    start = depotlab.read_result(FOLDER / "sndp-result.json")
    built = depotlab.build(FOLDER / "sndp.json", options={"window_penalty": 1e-6})
    terms = generate_standard_repn(next(built.model.component_data_objects(pyo.Objective, active=True)).expr)
    linear = sum(cost * variable for cost, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True))
    built.model.dear = pyo.Constraint(expr=linear >= 1.2 * start.objective)

    result = built.solve(solver="scip", start=start, time_limit=2)
    assert result.bound is None or result.bound <= (result.objective or np.inf)


def test_no_metric_follows_from_an_edited_models_bound():
    plain, edited = (
        depotlab.solve(FOLDER / "pdp.json", "exact", formulation=each) for each in ("tight", depotlab.variant("tight"))
    )
    assert "fleet_proved" in plain.metrics.keys() - edited.metrics.keys()
    assert edited.metrics["vehicles"] == plain.metrics["vehicles"]


def test_a_report_never_gives_a_models_bound_or_status_as_the_problems(tmp_path):
    impossible = depotlab.variant("tight", edit=lambda built: built.model.is_hub.fix(0))
    for formulation in (CLOSED, BARE, impossible):
        depotlab.solve(SMALL, "exact", formulation=formulation).write(tmp_path / "result.json")
        depotlab.report(tmp_path / "result.json", tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text()
        assert "edited or your own" in page
        assert not [claim for claim in ("plan is optimal", "no plan costs less", "proved that no") if claim in page]


def test_an_alarm_is_raised_once_for_all_starts():
    with pytest.warns(RuntimeWarning, match="cut off by closed") as heard:
        depotlab.warmstart(SMALL, formulations=[CLOSED], starts=[], start=[BEST], seeds=1)
    assert len([each for each in heard if "ALARM" in str(each.message)]) == 1


def test_a_variable_is_found_by_the_label_of_its_value():
    built = depotlab.build(SMALL)
    assert built.variable("assign", ("S1", HUB)) is built.variable("assign", "S1", HUB)


def test_a_model_relaxed_by_hand_has_its_lp_optimum_without_the_formulations_cuts():
    built = depotlab.build(FOLDER / "pooling.json")
    lp_bound = built.relax().bound
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(built.model)
    assert built.solve().bound == pytest.approx(lp_bound)


def test_a_separator_that_is_never_called_is_mentioned():
    def quadratic(built):
        built.model.apart = pyo.Constraint(expr=built.model.is_hub[0] * built.model.is_hub[1] <= 0)

    formulation = depotlab.variant("tight", edit=quadratic, separate=own.broken_links)
    result = depotlab.solve(SMALL, "exact", formulation=formulation, solver="scip")
    assert "separate was never called" in result.statistics["warnings"][0]


def test_a_traceback_keeps_its_lines_below_the_table(tmp_path):
    (tmp_path / "faulty.py").write_text("def divide(instance, run):\n    return 1 / 0\n")
    printed = depotlab_command("compare", "wcp-small", "--methods", f"{tmp_path / 'faulty.py'}:divide").out
    assert "\n    ZeroDivisionError" in printed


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
