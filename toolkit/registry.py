"""The problems. Each has a subpackage under its name in each layer, which is imported only when needed."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from depotlab.instances.problem import FileFormat, Problem
from depotlab.instances.verdict import Verdict
from depotlab.models.formulation import Formulation
from depotlab.models.importing import spare_pyomo_extras
from depotlab.runtime.errors import InputError, unknown
from depotlab.runtime.method import Method

PROBLEMS = ("wspsdp", "wcp", "sndp", "pdp", "scsndp", "pooling", "ilrp")

EXACT = "exact"
"""The method that every problem has through its formulations."""

spare_pyomo_extras()


def problem(name: str) -> Problem:
    if name not in PROBLEMS:
        raise InputError(unknown("problem", name, PROBLEMS))
    definition: Problem = import_module(f"depotlab.instances.{name}").PROBLEM
    return definition


def formats() -> dict[str, tuple[Problem, FileFormat]]:
    return {each.name: (owner, each) for owner in map(problem, PROBLEMS) for each in owner.formats}


def formulations(name: str) -> dict[str, Formulation]:
    return dict(import_module(f"depotlab.models.{name}").FORMULATIONS)


def formulation(name: str, choice: str) -> Formulation:
    known = formulations(name)
    if choice not in known:
        raise InputError(unknown(f"{name} formulation", choice, known))
    return known[choice]


@cache
def methods(name: str) -> dict[str, Method]:
    """All but `exact`: `auto` and `search` first, then the papers' algorithms."""
    found: dict[str, Method] = {}
    for layer in ("decomposition", "heuristics"):
        if find_spec(module := f"depotlab.{layer}.{name}"):
            found |= getattr(import_module(module), "METHODS", {})
    return {"auto": found["auto"], "search": found["search"], **found}


def bound_metrics(name: str, data: Any, verdict: Verdict, bound: float, figures: Mapping[str, Any]) -> dict[str, Any]:
    """Further metrics that follow from a valid plan and a bound. Only pdp has any: its bounds on fleet and distance."""
    if name != "pdp":
        return {}
    from depotlab.decomposition.pdp.metrics import bound_metrics

    return bound_metrics(data, verdict, bound, figures)
