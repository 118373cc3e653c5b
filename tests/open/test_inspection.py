import pyomo.environ as pyo
import pytest

import depotlab
from depotlab import InputError

from support import SOLVERS
from support.own import MINE, OPTIMUM, around
from support.shell import depotlab_command

SMALL = depotlab.read("wcp-small")
BEST = depotlab.solve(SMALL, "exact")
HUBS = sorted(set(BEST.plan.assignments["hub"]))


def test_families_and_values_by_id():
    built = depotlab.build(SMALL, "paper")
    sizes = built.families.set_index("name")[["kind", "size"]]
    assert built.values("is_hub")["value"].isna().all()
    built.solve()

    assert sizes.loc[["assign", "cost", "only_hubs_serve"]].to_numpy().tolist() == [
        ["variable", 225],
        ["objective", 1],
        ["constraint", 15],
    ]
    assert sorted(built.values("is_hub").query("value == 1").index) == HUBS
    assert set(built.values("assign").query("value == 1").index) == set(
        BEST.plan.assignments[["site", "hub"]].itertuples(index=False)
    )
    assert built.variable("assign", "S3", "S1") is built.model.assign[2, 0]
    assert "240 variables and 31 constraints" in built._repr_markdown_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda built: built.variable("ishub", "S1"), "did you mean 'is_hub'"),
        (lambda built: built.variable("is_hub", "S 1"), "unknown hub 'S 1'; did you mean 'S1'"),
        (lambda built: built.variable("assign", "S1"), r"takes the ids \(site, hub\)"),
        (lambda built: built.values("hub_count"), "is a constraint"),
        (lambda built: built.relax().duals("assign"), "is a variable"),
        (lambda built: built.violated_by(around(SMALL, HUBS).assignments), "expected a plan"),
    ],
)
def test_a_wrong_name_gets_the_nearest(call, message):
    with pytest.raises(InputError, match=message):
        call(depotlab.build(SMALL))


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_the_relaxation_keeps_strong_duality_in_the_users_units_and_leaves_the_model_alone(unit):
    built = depotlab.build(SMALL.replace(sites=SMALL.sites.assign(weight=SMALL.sites["weight"] * unit)))
    for variable in built.model.component_data_objects(pyo.Var):
        variable.domain = pyo.NonNegativeReals  # so that the rows' duals are the only ones
    relaxation = built.relax()

    dual_objective = relaxation.duals("site_assigned")["dual"].sum() + 3 * relaxation.duals("hub_count")["dual"].item()
    assert dual_objective / unit == pytest.approx(relaxation.bound / unit)
    assert 0.9 * OPTIMUM < relaxation.bound / unit <= OPTIMUM + 1e-3
    assert relaxation.values("is_hub")["value"].sum() == pytest.approx(3)
    assert built.values("is_hub")["value"].isna().all()


def test_a_users_model_is_inspected_by_its_own_indices():
    built = depotlab.build(SMALL, MINE)
    assert built.variable("hub", "S2") is built.model.hub["S2"]
    assert built.relax().bound == pytest.approx(depotlab.build(SMALL).relax().bound)
    assert built.relax().plot().axes[0].patches
    assert "served" in built.latex()


def test_violated_by_tests_a_proposed_inequality():
    built = depotlab.build(SMALL)
    m = built.model
    m.valid = pyo.Constraint(m.sites, rule=lambda m, site: m.assign[site, site] >= m.is_hub[site])
    m.count = pyo.Var()
    m.counted = pyo.Constraint(expr=m.count == sum(m.is_hub.values()))
    assert built.violated_by(BEST).empty

    m.apart = pyo.Constraint(expr=sum(built.variable("is_hub", hub) for hub in HUBS) <= 1)
    built.variable("is_hub", HUBS[0]).fix(0)
    broken = built.violated_by(BEST)

    assert broken[["family", "ids", "violation"]].to_numpy().tolist() == [["apart", (), 2], ["is_hub", (HUBS[0],), 1]]
    assert built.variable("is_hub", HUBS[0]).value == 0
    assert list(depotlab.build(SMALL).violated_by(around(SMALL, ["S1"]))["family"]) == ["hub_count"]


def test_a_conflict_is_small_and_names_rows_and_fixed_variables():
    built = depotlab.build(SMALL)
    assert built.conflict().empty
    built.variable("is_hub", "S2").fix(0)
    built.model.wish = pyo.Constraint(expr=built.variable("assign", "S1", "S2") == 1)

    assert built.solve().status == "infeasible"
    assert sorted(built.conflict()["row"]) == ["is_hub[S2]", "only_hubs_serve[S1, S2]", "wish"]
    assert built.relax().bound == float("inf")


def test_a_conflict_that_only_whole_numbers_cause_is_found():
    built = depotlab.build(SMALL)
    one, two, three = (built.variable("is_hub", site) for site in ("S1", "S2", "S3"))
    built.model.odd = pyo.ConstraintList(rule=[one + two == 1, two + three == 1, one + three == 1])
    assert built.relax().bound < float("inf")
    assert list(built.conflict()["family"]) == ["odd"] * 3


def test_values_on_the_variables_are_a_start_that_the_solver_completes():
    built = depotlab.build(SMALL, "paper")
    for site in SMALL.sites["id"]:
        built.variable("is_hub", site).value = int(site in HUBS)
    result = built.solve(start="variables", iterations=0)
    assert (result.statistics["start_accepted"], result.objective) == (True, pytest.approx(OPTIMUM))


@pytest.mark.parametrize(
    ("solver", "sign"), [*zip(SOLVERS, ["Solving report", "SCIP Status"], strict=True), ("appsi_highs", "HiGHS")]
)
def test_the_solvers_own_log_and_the_three_timings(solver, sign, tmp_path, capfd):
    (tmp_path / "log.txt").write_text("my notes")
    with pytest.warns(UserWarning, match="log-backup"):
        result = depotlab.solve(SMALL, "exact", solver=solver, log=tmp_path / "log.txt")
    parts = [result.statistics[f"{part}_seconds"] for part in ("build", "transfer", "solve")]

    assert sign in (tmp_path / "log.txt").read_text()
    assert capfd.readouterr().out == ""
    assert min(parts) > 0
    assert sum(parts) <= result.seconds


def test_the_command_model(tmp_path):
    assert "only_hubs_serve" in depotlab_command("model", "wcp-small").out
    assert depotlab_command("model", "wcp-small", "--latex").out.strip() == depotlab.build(SMALL).latex()
    relaxed = depotlab_command("model", "wcp-small", "--formulation", "paper", "--relax", "--plot", tmp_path / "lp.png")
    assert "bound 0.00" in relaxed.out
    assert (tmp_path / "lp.png").stat().st_size > 10_000
