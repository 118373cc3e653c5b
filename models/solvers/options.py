"""The solvers' own options: those that set tolerances, and those that are known to leave a proof intact."""

import re
from collections.abc import Mapping
from typing import Any

DEFAULT_TOLERANCE, TIGHTEST_TOLERANCE = 1e-6, 1e-9
_SHARE_OF_SMALLEST_TERM = 1e-3
_WIDEST_RANGE, _WIDEST_RANGE_BY_DEFAULT = 1e8, 1e5
"""The widest range whose proofs are passed on: at the tightest tolerance, and for a solver whose tolerances stay."""

_HARMLESS = {
    "highs": r"time_limit|threads|parallel|random_seed|presolve|mip_(rel|abs)_gap|mip_max_\w+|mip_heuristic_\w+"
    r"|mip_detect_symmetry|mip_allow_\w+|mip_(lp|pool)_(age|soft)_limit|mip_pscost_minreliable|mip_report_level"
    r"|mip_root_presolve_only|mip_min_\w+|simplex_(\w+_)?strategy|log_\w+|output_flag",
    "scip": r"limits/(time|softtime|memory|\w*nodes|gap|absgap|solutions|bestsol|restarts|maxsol)"
    r"|(branching|conflict|display|heuristics|nodeselection|parallel|randomization|timing)/.+"
    r"|(presolving|propagating|separating)/(\w+/)?(max\w*rounds\w*|maxcuts\w*|maxrestarts|freq|priority)"
    r"|lp/(threads|pricing|initalgorithm|resolvealgorithm)|misc/usesymmetry",
    "gurobi": r"timelimit|worklimit|nodelimit|solutionlimit|threads|seed|mipgap|mipfocus|presolve|\w*cuts|cutpasses"
    r"|heuristics|norelheur\w+|rins|symmetry|method|nodemethod|varbranch|branchdir|numericfocus|outputflag|log\w+",
    "cplex": r"timelimit|threads|randomseed|parallel|emphasis.(mip|numerical)|mip.limits.(nodes|solutions)"
    r"|mip.(cuts|strategy).\w+|preprocessing.presolve",
    "cbc": r"sec|seconds|maxnodes|threads|randomseed|randomcbcseed|timemode|cuts|cutsonoff|heuristicsonoff|loglevel",
    "glpk": r"tmlim|memlim|seed|cuts|gomory|mir|cover|clique|fpump|bestb|bestp|dfs|bfs|pcost|mostf",
}
_IN_COST_UNITS = ("mip_abs_gap", "limits/absgap")


def family(solver: str) -> str:
    """Pyomo has several interfaces to one solver, such as gurobi, gurobi_direct and appsi_gurobi."""
    return solver.removeprefix("appsi_").split("_")[0]


def unvouched(solver: str, options: Mapping[str, Any]) -> list[str]:
    """The options under which the solver's bound, or its word that there is no solution, may be false."""
    harmless = _HARMLESS.get(family(solver))
    return [name for name in options if not (harmless and re.fullmatch(harmless, name, re.IGNORECASE))]


def in_solver_units(options: Mapping[str, Any], cost_factor: float) -> dict[str, Any]:
    def scaled(value: Any) -> Any:
        try:
            return float(value) * cost_factor
        except (TypeError, ValueError):  # the solver's own check names it
            return value

    return {name: scaled(value) if name in _IN_COST_UNITS else value for name, value in options.items()}


def tolerance_for(model_range: float) -> float:
    """A tolerance that, times a row's largest term, is still a small part of its smallest."""
    if model_range * DEFAULT_TOLERANCE <= 10 * _SHARE_OF_SMALLEST_TERM:
        return DEFAULT_TOLERANCE
    return max(_SHARE_OF_SMALLEST_TERM / model_range, TIGHTEST_TOLERANCE)


def widest_range(solver: str) -> float:
    return _WIDEST_RANGE if numerical_options(solver, TIGHTEST_TOLERANCE) else _WIDEST_RANGE_BY_DEFAULT


def numerical_options(solver: str, tolerance: float, presolve: bool = True) -> dict[str, Any]:
    """The options that set a solver's feasibility and integrality tolerances, and switch its presolve off."""
    tight: dict[str, Any] = {}
    plain: dict[str, Any] = {}
    if family(solver) == "highs":
        tight = {"mip_feasibility_tolerance": tolerance, "primal_feasibility_tolerance": min(tolerance, 1e-7)}
        tight |= {"small_matrix_value": 1e-12}
        plain = {"presolve": "off"}
    elif family(solver) == "scip":
        tight = {"numerics/feastol": tolerance, "numerics/sumepsilon": tolerance, "numerics/epsilon": tolerance / 1e3}
        plain = {"presolving/maxrounds": 0, "presolving/maxrestarts": 0}
    elif family(solver) == "gurobi":
        tight, plain = {"FeasibilityTol": tolerance, "IntFeasTol": tolerance}, {"Presolve": 0}
    return (tight if tolerance < DEFAULT_TOLERANCE else {}) | ({} if presolve else plain)
