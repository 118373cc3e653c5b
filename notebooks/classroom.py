"""What the notebooks share: their budget, and a few measurements."""

import math
import os

import pandas as pd
import pyomo.environ as pyo

import depotlab

FULL_SECONDS = 60
SECONDS = float(os.environ.get("DEPOTLAB_NOTEBOOK_SECONDS", FULL_SECONDS))
"""A notebook's budget. Limits on time, iterations, nodes and seeds are in proportion; tiny proofs run in full."""

_PLAIN_BRANCHING = {
    "cuts": False,
    "solver.presolving/maxrounds": 0,
    "solver.presolving/maxrestarts": 0,
    "solver.separating/maxroundsroot": 0,
    "solver.separating/maxrounds": 0,
    "solver.branching/pscost/priority": 100_000,  # the default rule solves trial LPs, which count as no nodes
}

CHART_STYLE = {
    "figure.figsize": (7.2, 3),
    "figure.constrained_layout.use": True,
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": "cycler(color=['#0072B2', '#D55E00', '#009E73'])",
    "legend.frameon": False,
}


def scaled(count):
    """A count of iterations, nodes or seeds that suits the full budget, cut to this run's."""
    return math.ceil(count * SECONDS / FULL_SECONDS)


def distances(*tables):
    """The straight-line distance by pair of ids, between all sites in these tables."""
    place = {site.id: (site.x, site.y) for table in tables for site in table.itertuples()}
    return {(i, j): math.dist(place[i], place[j]) for i in place for j in place}


def optimum(model):
    """Solve a Pyomo model on HiGHS and return its least cost, which is infinite if it is infeasible."""
    outcome = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    if outcome.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return math.inf
    pyo.assert_optimal_termination(outcome)
    model.solutions.load_from(outcome)
    return pyo.value(model.cost)


def lp_bound(model):
    """The optimum once integer variables may be fractional. The model is left relaxed."""
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    return optimum(model)


def strength(instance, formulation, nodes, plain=True, **options):
    """A formulation's size and LP bound, and how far it gets within so many nodes.

    `plain` is branch and bound on the model as written: SCIP without presolve or cuts. Otherwise HiGHS does its best.
    """
    solver, switches = ("scip", _PLAIN_BRANCHING) if plain else ("highs", {})
    result = depotlab.solve(
        instance, "exact", formulation=formulation, solver=solver, iterations=nodes, options=options | switches
    )
    return {
        "variables": result.statistics["variables"],
        "constraints": result.statistics["constraints"],
        "LP bound": depotlab.build(instance, formulation, options=options).relax().bound,
        "nodes": result.statistics["nodes"],
        "final bound": result.bound,
        "cost": result.objective,
        "status": result.status,
    }


def table(rows):
    """A DataFrame from a dict of rows by name."""
    return pd.DataFrame.from_dict(rows, orient="index")


def same(cost, other):
    """Whether two costs agree, up to a solver's tolerances."""
    return math.isclose(cost, other, rel_tol=1e-5)


pd.set_option("display.float_format", "{:z,.2f}".format, "display.width", 120)
