"""A grid of runs: instances × varied values × methods × formulations × solvers × seeds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from numbers import Integral
from typing import Any, NamedTuple

from depotlab import registry
from depotlab.experiments.cases import Case, Member, cases_of, choices, listed, shown
from depotlab.experiments.engine import Entry
from depotlab.experiments.references import References
from depotlab.experiments.tasks import Limits, Task
from depotlab.instances.instance import Instance
from depotlab.models.exact import SOLVER_PREFIX
from depotlab.runtime.errors import InputError, unknown
from depotlab.settings import Settings
from depotlab.solving import choose

OPTION_PREFIX = "option."
"""Marks a varied name as an option where a parameter, or a column of the runs, has it too."""
_TAKEN = ("gap", "start", "seed", "nodes", "seconds", "method", "formulation", "solver", "best", "bound", "label")


@dataclass(frozen=True)
class Grid:
    members: Sequence[Member]
    methods: Sequence[str] = (registry.EXACT,)
    formulations: Sequence[str] = ("tight",)
    solvers: Sequence[str] = ("highs",)
    seeds: int | Iterable[int] = 1
    time_limit: float | None = None
    iterations: int | None = None
    vary: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    """Each goes to the methods that have it."""
    overrides: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """A method's own seeds, time limit or iterations."""
    references: References | None = None
    limits: Limits = field(default_factory=Limits)
    name: str | None = None


class Cell(NamedTuple):
    """One run of a grid."""

    case: Case
    labels: dict[str, Any]
    task: Task


class _Competitor(NamedTuple):
    method: str
    formulation: str | None
    solver: str | None
    options: dict[str, Any]
    varied: dict[str, Any]
    """By column."""


def entries_of(grid: Grid) -> list[Entry]:
    return [Entry(cell.labels, cell.task) for cell in expand(grid)]


def expand(grid: Grid) -> list[Cell]:
    """Every run, in the order of the table. Any wrong name or value fails here, before time is spent."""
    vary = {name: listed(values) for name, values in grid.vary.items()}
    budgets = {method: _budget(grid, method) for method in grid.methods}
    axes = [grid.members, grid.methods, grid.formulations, grid.solvers, *vary.values()]
    if not all(axes) or not all(seeds for seeds, _ in budgets.values()):
        raise InputError("there is nothing to compare: give at least one instance, method, seed and value to vary")
    of_data = {name: values for name, values in vary.items() if _changes_data(name, grid.members)}
    of_methods = {_column(name): values for name, values in vary.items() if name not in of_data}
    columns = [name if name in of_data else _column(name) for name in vary]
    samples = {member.instance.problem: member.instance for member in grid.members}
    _require_known(grid, samples.values(), of_methods)
    competitors = {problem: list(_competitors(grid, sample, of_methods)) for problem, sample in samples.items()}

    cells = []
    for case in cases_of(grid.members, grid.parameters, of_data):
        about_case = _case_labels(grid, case, columns)
        for competitor in competitors[case.member.instance.problem]:
            seeds, budget = budgets[competitor.method]
            about_both = about_case | _competitor_labels(grid, competitor)
            used = {"formulation": competitor.formulation or "tight", "solver": competitor.solver or grid.solvers[0]}
            for seed in seeds:
                settings = Settings.of(seed=seed, workers=1, **used, **budget)
                task = Task(case.packed, competitor.method, settings, competitor.options, limits=grid.limits)
                cells.append(Cell(case, {**about_both, "seed": settings.seed}, task))
    return cells


def _budget(grid: Grid, method: str) -> tuple[list[int], dict[str, Any]]:
    budget: dict[str, Any] = {"seeds": grid.seeds, "time_limit": grid.time_limit, "iterations": grid.iterations}
    budget |= grid.overrides.get(method, {})
    return seeds_of(budget.pop("seeds")), budget


def seeds_of(seeds: Any) -> list[int]:
    """A count means the seeds from 0."""
    return list(range(int(seeds))) if isinstance(seeds, Integral) else list(dict.fromkeys(listed(seeds)))


def _changes_data(name: str, members: Sequence[Member]) -> bool:
    instances = {member.instance.problem: member.instance for member in members}.values()
    return name == "name" or any(name in each.parameters or name in each.tables for each in instances)


def _column(option: str) -> str:
    return OPTION_PREFIX + option if option in _TAKEN else option


def _defaults(instance: Instance, method: str, formulation: str) -> dict[str, Any]:
    return choose(instance, method, formulation, {}).options


def _takes(name: str, method: str, defaults: Mapping[str, Any]) -> bool:
    return name in defaults or (method == registry.EXACT and name.startswith(SOLVER_PREFIX))


def _require_known(grid: Grid, samples: Iterable[Instance], varied: Iterable[str]) -> None:
    defaults_by_method: list[tuple[str, dict[str, Any]]] = []
    parameters: list[str] = []
    for sample, method, formulation in product(samples, grid.methods, grid.formulations):
        defaults_by_method.append((method, _defaults(sample, method, formulation)))
        parameters += sample.parameters
    options = list(dict.fromkeys(name for _, defaults in defaults_by_method for name in defaults))
    names = [*dict.fromkeys(parameters), *options]
    wanted = [("option", name, options) for name in grid.options]
    wanted += [("parameter or option", name.removeprefix(OPTION_PREFIX), names) for name in varied]
    for kind, name, known in wanted:
        if not any(_takes(name, *each) for each in defaults_by_method):
            raise InputError(unknown(kind, name, known))
    for method in grid.overrides:
        if method not in grid.methods:
            raise InputError(f"{method} has settings of its own, but is not among the methods")


def _competitors(grid: Grid, sample: Instance, vary: Mapping[str, list[Any]]) -> Iterator[_Competitor]:
    """A method is crossed only with what it uses: formulations, solvers, and the options that it has."""
    for method in dict.fromkeys(grid.methods):
        formulations = dict.fromkeys(grid.formulations) if method == registry.EXACT else {None: None}
        solvers = dict.fromkeys(grid.solvers) if _may_call_solver(sample.problem, method) else {None: None}
        for formulation, solver in product(formulations, solvers):
            defaults = _defaults(sample, method, formulation or "tight")
            fixed = {name: value for name, value in grid.options.items() if _takes(name, method, defaults)}
            names = {column: column.removeprefix(OPTION_PREFIX) for column in vary}
            own = {column: vary[column] for column, name in names.items() if _takes(name, method, defaults)}
            for choice in choices(own):
                given = fixed | {names[column]: value for column, value in choice.items()}
                options = choose(sample, method, formulation or "tight", given).options
                varied = {column: options[names[column]] for column in choice}
                yield _Competitor(method, formulation, solver, options, varied)


def _may_call_solver(problem: str, method: str) -> bool:
    # The layer `heuristics` can't import a solver.
    return method == registry.EXACT or ".heuristics." not in registry.methods(problem)[method].solve.__module__


def _case_labels(grid: Grid, case: Case, columns: list[str]) -> dict[str, Any]:
    return {
        "instance": case.name,
        "problem": case.member.instance.problem,
        **{column: case.values.get(column) for column in columns},
        "method": None,
        **({"grid": grid.name} if grid.name else {}),
        "case": case.title,
        "class": case.member.size,
        "fingerprint": case.packed.fingerprint,
        **({"reference": grid.references.value_for(case)} if grid.references else {}),
    }


def _competitor_labels(grid: Grid, competitor: _Competitor) -> dict[str, Any]:
    method, formulation, solver, _, varied = competitor
    apart = [name for name, axis in ((formulation, grid.formulations), (solver, grid.solvers)) if name and axis[1:]]
    apart += [f"{column.removeprefix(OPTION_PREFIX)}={shown(value)}" for column, value in varied.items()]
    label = f"{method} ({', '.join(apart)})" if apart else method
    return {**varied, "method": method, "label": label, "formulation": formulation, "solver": solver}
