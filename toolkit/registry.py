"""The problems, found through the entry point group `depotlab.problems`. Each is imported only when it is needed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from depotlab.instances.notes import announce
from depotlab.instances.problem import FileFormat, Problem
from depotlab.instances.verdict import Verdict
from depotlab.models.formulation import Formulation
from depotlab.models.importing import spare_pyomo_extras
from depotlab.models.notation import Notation
from depotlab.runtime.errors import InputError, UserCodeError, unknown
from depotlab.runtime.method import Method

GROUP = "depotlab.problems"
PROBLEMS = ("wspsdp", "wcp", "sndp", "pdp", "scsndp", "pooling", "ilrp")
"""The built-in ones."""

EXACT = "exact"
"""The method that every problem has through its formulations."""
DEFAULT_FORMULATION = "tight"
"""For a problem without one of this name, it stands for the first."""

spare_pyomo_extras()


@dataclass(frozen=True)
class Registration:
    """What an entry point names. Its parts are functions, so that reading a file imports no search and no plot."""

    problem: Callable[[], Problem]
    formulations: Callable[[], Mapping[str, Formulation]]
    methods: Callable[[], Mapping[str, Method]]
    """All but `exact`, with `auto` and `search` among them."""
    notations: Callable[[], Mapping[str, Notation | Callable[[Any], Notation]]] = dict
    """By formulation. One whose form depends on the data has a function of the data."""
    pictures: Callable[[], Any] = lambda: None
    """A module with `PICTURES` and `KEPT`."""
    bound_metrics: Callable[[Any, Verdict, float, Mapping[str, Any]], dict[str, Any]] = lambda *_: {}
    """Further metrics that follow from the data, a valid plan's verdict, a bound and the method's statistics."""


@cache
def _entry_points() -> dict[str, EntryPoint]:
    """The built-in ones come first, and no package can replace one."""
    built_in = {name: EntryPoint(name, f"depotlab.built_in:{name}", GROUP) for name in PROBLEMS}
    return built_in | {each.name: each for each in entry_points(group=GROUP) if each.name not in built_in}


def names() -> list[str]:
    return list(_entry_points())


@cache
def _registration(name: str) -> Registration:
    if name not in _entry_points():
        raise InputError(unknown("problem", name, names()))
    entry = _entry_points()[name]
    try:
        found = entry.load()
    except Exception as error:
        raise UserCodeError(f"the problem {name} can't be loaded from {entry.value}: {error!r}") from error
    if not isinstance(found, Registration) or found.problem().name != name:
        raise UserCodeError(f"{entry.value} must be a problem named {name!r}, made by depotlab.extension.problem")
    return found


def problem(name: str) -> Problem:
    return _registration(str(name)).problem()


def problems() -> list[Problem]:
    """All that can be loaded. One broken package must not stop the others."""
    found = []
    for name in names():
        try:
            found.append(problem(name))
        except UserCodeError as error:
            announce([str(error)])
    return found


def formats() -> dict[str, tuple[Problem, FileFormat]]:
    return {each.name: (owner, each) for owner in problems() for each in owner.formats}


def formulations(name: str) -> dict[str, Formulation]:
    return dict(_registration(name).formulations())


def formulation_name(name: str, choice: str) -> str:
    known = formulations(name)
    if choice not in known and choice != DEFAULT_FORMULATION:
        raise InputError(unknown(f"{name} formulation", choice, known))
    return choice if choice in known else next(iter(known))


def formulation(name: str, choice: str) -> Formulation:
    return formulations(name)[formulation_name(name, choice)]


def notation(name: str, choice: str, data: Any) -> Notation | None:
    found = _registration(name).notations().get(formulation_name(name, choice))
    return found(data) if callable(found) else found


def pictures(name: str) -> Any:
    """The module that draws the problem's plans, or None."""
    return _registration(name).pictures()


def bound_metrics(name: str, data: Any, verdict: Verdict, bound: float, figures: Mapping[str, Any]) -> dict[str, Any]:
    return _registration(name).bound_metrics(data, verdict, bound, figures)


@cache
def methods(name: str) -> dict[str, Method]:
    """All but `exact`: `auto` and `search` first, then the others."""
    found = _registration(name).methods()
    return {"auto": found["auto"], "search": found["search"], **found}
