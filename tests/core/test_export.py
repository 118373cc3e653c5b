"""Exported files, as the solvers' own readers see them."""

import re

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import depotlab
from depotlab import InputError
from depotlab.models.writing import model_file, start_file

from support import SOLVERS, case, optima
from support.shell import depotlab_command
from support.starts import FORMULATIONS, known_case, poor_plan

SUFFIXES = (".lp", ".mps")


def read_and_solve(solver, path, start=None, relaxed=False):
    """The optimum, or with a start the cost of the solution that the solver holds before it searches."""
    if solver == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 1e-7)
        highs.setOptionValue("solve_relaxation", relaxed)
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
        if start:
            assert highs.readSolution(str(start), 0) == highspy.HighsStatus.kOk
            found = []
            highs.cbMipImprovingSolution.subscribe(lambda event: found.append(event.data_out.objective_function_value))
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt())
            highs.setOptionValue("presolve", "off")
            highs.run()
            return found[0]
        highs.run()
        return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    if start:
        solution = scip.readSolFile(str(start))
        assert scip.checkSol(solution, original=True)
        return scip.getSolObjVal(solution)
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_both_solvers_reach_the_known_optimum_from_the_files_and_take_the_start(problem, formulation, tmp_path, capfd):
    (instance, optimum), plan = known_case(problem), poor_plan(problem)
    for suffix in SUFFIXES:
        model, start = depotlab.export(instance, tmp_path / f"model{suffix}", formulation=formulation, start=plan)
        assert capfd.readouterr() == ("", "")
        assert [read_and_solve(solver, model) for solver in SOLVERS] == pytest.approx([optimum] * 2)
        stated = float(start.read_text().split()[1])
        assert optimum * (1 - 1e-6) <= stated <= plan.objective * (1 + 1e-9)
        assert [read_and_solve(solver, model, start) for solver in SOLVERS] == pytest.approx([stated] * 2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_instance_that_fails_the_data_checks_gives_an_infeasible_model_with_the_reason(solver, tmp_path):
    (path,) = depotlab.export(case("wspsdp-4-3-5-compact-single"), tmp_path / "model.lp")
    assert "data_checks: There is no plan: " in path.read_text()
    assert read_and_solve(solver, path) is None


def test_root_cuts_raise_the_relaxation_and_keep_the_optimum(tmp_path):
    instance, optimum = case("wspsdp-3-3-4"), optima("wspsdp")["wspsdp-3-3-4"]
    (plain,) = depotlab.export(instance, tmp_path / "plain.lp")
    (cut,) = depotlab.export(instance, tmp_path / "cut.lp", options={"cuts": True})

    assert read_and_solve("highs", plain, relaxed=True) + 1 < read_and_solve("highs", cut, relaxed=True)
    assert read_and_solve("highs", cut) == pytest.approx(optimum)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("solver", SOLVERS)
def test_awkward_names_a_constant_and_every_kind_of_bound_survive(solver, suffix, tmp_path):
    ids = ["İzmir", "Izmir", "a b", "a_b", "[x]", "x:y<=1\\\n", "北京", "上海", "long" * 99, "long" * 98, -1, 1e-9]
    model = pyo.ConcreteModel()
    model.inflow = pyo.Var(ids, domain=pyo.NonNegativeIntegers, doc="İ\nend")
    model.end = pyo.Var(domain=pyo.Integers)
    model.e1 = pyo.Var(bounds=(None, -2))
    model.unused = pyo.Var(initialize=0)
    model.st = pyo.Constraint(ids, rule=lambda m, key: m.inflow[key] >= ids.index(key) + 0.5)
    model.free = pyo.Constraint(expr=(-3.5, model.end, 7))
    model.min = pyo.Objective(expr=1000 + sum(model.inflow.values()) + model.end - model.e1)
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(-3 if variable is model.end or variable is model.e1 else 20)

    written = model_file(model, suffix, ["İ\nend"])
    (path := tmp_path / f"model{suffix}").write_text(written.text, encoding="ascii")
    (start := tmp_path / "model.sol").write_text(start_file(written.columns, 1240.0, ".sol"), encoding="ascii")

    assert {"_inflow(Izmir)", "_inflow(a_b)", "_inflow(a_b)#2", "_inflow(m1)"} <= set(written.columns)
    assert max(map(len, written.columns)) < 100
    assert read_and_solve(solver, path) == pytest.approx(1000 + sum(range(1, 13)) - 3 + 2)
    assert read_and_solve(solver, path, start) == pytest.approx(1240)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_id_stays_in_the_comment_that_gives_its_number(suffix, tmp_path):
    instance, optimum = known_case("wcp")
    ids = ["İzmir", "a b [c]", "x\nend", "long" * 999]
    renamed = instance.replace(name="two\nlines", sites=instance.sites.assign(id=[*ids, *instance.sites["id"][4:]]))
    (path,) = depotlab.export(renamed, tmp_path / f"model{suffix}")
    text = path.read_text(encoding="ascii")

    assert all(line in text for line in (r"sites 0: \u0130zmir", "sites 1: a b [c]", "assign(0,1)", "hub_count: (1b)"))
    assert [read_and_solve(solver, path) for solver in SOLVERS] == pytest.approx([optimum] * 2)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_quadratic_penalty_is_written(suffix, tmp_path):
    instance = depotlab.generate("pdp", "3-2")
    options = {"window_penalty": 1e-3, "penalty_shape": "quadratic"}
    (path,) = depotlab.export(instance, tmp_path / f"model{suffix}", options=options)
    direct = depotlab.solve(instance, "exact", solver="scip", options=options, time_limit=120)

    assert read_and_solve("scip", path) == pytest.approx(direct.statistics["soft_objective"], rel=1e-5)


def test_the_command_applies_overrides_and_writes_a_start_for_gurobi(tmp_path):
    source, result, out = tmp_path / "network.json", tmp_path / "result.json", tmp_path / "model.LP"
    depotlab.write(case("wspsdp-3-3-4"), source)
    depotlab.solve(case("wspsdp-3-3-4-single"), "search", iterations=20).write(result)
    flags = ["--set", "allocation=single", "--start", result, "--start-out", tmp_path / "plan.mst"]

    done = depotlab_command("export", source, "--out", out, *flags)

    assert (done.status, done.out) == (0, "")
    assert read_and_solve("highs", out.rename(tmp_path / "m.lp")) == pytest.approx(
        optima("wspsdp")["wspsdp-3-3-4-single"]
    )
    assert re.fullmatch(r"#.*\n(\S+ \S+\n)+", (tmp_path / "plan.mst").read_text())


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("model.txt", {}, "must end in .lp or .mps"),
        ("missing/model.lp", {"formulation": "never looked at"}, "cannot be written"),
        ("model.lp", {"formulation": "tite"}, "did you mean 'tight'"),
        ("model.lp", {"options": {"cutts": True}}, "did you mean 'cuts'"),
        ("model.lp", {"options": {"memory_limit": 1e-9}}, "GB of memory"),
        ("model.lp", {"start_path": "plan.sol"}, "needs a plan"),
        ("model.lp", {"start": "absent.json"}, "absent.json"),
        ("model.lp", {"start": "absent.json", "start_path": "missing/plan.sol"}, "cannot be written"),
        ("model.lp", {"start": "model.sol"}, "the plan is read from this file"),
    ],
)
def test_a_refusal_leaves_the_earlier_file(name, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.lp").write_text("earlier")
    with pytest.raises(InputError, match=message):
        depotlab.export("wspsdp-small", name, **arguments)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"model.lp": "earlier"}
