"""What is known of the solvers that are reached through Pyomo's own interfaces."""

from functools import cache
from typing import Any, NamedTuple

from depotlab.models.solvers.matrix import SOLVERS
from depotlab.runtime.errors import InputError, unknown


class Dialect(NamedTuple):
    """A solver's names for our settings; None where it has none, or it isn't known."""

    seconds: str | None = None
    gap: str | None = None
    nodes: str | None = None
    threads: str | None = None
    seed: str | None = None
    exact_bound: bool = False
    """Otherwise Pyomo may take the bound from a rounded log line, or call an incumbent within the gap a bound."""
    always: tuple[tuple[str, str], ...] = ()


_DIALECTS = {
    "gurobi": Dialect("TimeLimit", "MIPGap", "NodeLimit", "Threads", "Seed", exact_bound=True),
    "cplex": Dialect("timelimit", "mip_tolerances_mipgap", "mip_limits_nodes", "threads", "randomseed"),
    "cbc": Dialect("sec", "ratio", "maxNodes", seed="randomCbcSeed", always=(("timeMode", "elapsed"),)),
    "glpk": Dialect("tmlim", "mipgap"),
    "highs": Dialect("time_limit", "mip_rel_gap", "mip_max_nodes", "threads", "random_seed", exact_bound=True),
    "scip": Dialect("limits/time", "limits/gap", "limits/totalnodes", None, "randomization/randomseedshift", True),
}


def dialect(solver: str) -> Dialect:
    """Pyomo has several interfaces to one solver, such as gurobi, gurobi_direct and appsi_gurobi."""
    return _DIALECTS.get(solver.removeprefix("appsi_").split("_")[0], Dialect())


def solver_factory() -> Any:
    import pyomo.environ  # registers the interfaces, which takes a while

    return pyomo.environ.SolverFactory


@cache
def require_solver(solver: str) -> None:
    if solver in SOLVERS:
        return
    # Only registered names: Pyomo would run any other as a program.
    known = [name for name in solver_factory() if not name.startswith("_")]
    if solver not in known:
        message = unknown("solver", solver, [*known, *SOLVERS])
        raise InputError(message if "?" in message else f"{message}; use highs, scip, or a solver's name in Pyomo")
    if not _available(interface_name(solver)):
        raise InputError(f"Pyomo can't find the solver {solver} here, or its licence; install it, or use highs or scip")


def interface_name(solver: str) -> str:
    """Pyomo's `cplex` means the program. `pip install cplex` brings only the library, which is `cplex_direct`."""
    direct = f"{solver}_direct"
    return direct if direct in solver_factory() and not _available(solver) else solver


@cache
def _available(solver: str) -> bool:
    from pyomo.common.log import LoggingIntercept
    from pyomo.common.tee import capture_output

    with LoggingIntercept(module="pyomo"), capture_output(capture_fd=True):  # solvers announce their licences
        try:
            interface = solver_factory()(solver)
            return bool(interface.available(exception_flag=False) and interface.license_is_valid())
        except Exception:  # each interface has its own way to say no
            return False


def caveats(solver: str) -> list[str]:
    """What a result from this solver lacks."""
    if solver in SOLVERS:
        return []
    names = dialect(solver)
    settings = {"time limit": names.seconds, "gap": names.gap, "node limit": names.nodes, "seed": names.seed}
    unknown_settings = ", ".join(setting for setting, name in settings.items() if name is None)
    return [
        f"{solver} runs through Pyomo, which reports only at the end: the trace lacks its progress, its nodes and "
        "whether it took a start are unknown, and its work is lost at Ctrl-C or if it overruns the time limit",
        *([f"{solver} keeps its own default for: {unknown_settings}"] if unknown_settings else []),
    ]
