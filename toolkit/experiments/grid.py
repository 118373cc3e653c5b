"""A grid of runs: instances × varied values × methods × formulations × solvers × seeds."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from depotlab import registry
from depotlab.experiments.cases import Case, Member, cases_of, choices, listed, numbered, shown
from depotlab.experiments.engine import Entry
from depotlab.experiments.references import References
from depotlab.experiments.tasks import Limits, Task, task_for
from depotlab.instances.instance import Instance
from depotlab.models.exact import SOLVER_PREFIX, SolveOptions
from depotlab.result import BOUND_OF, MODEL
from depotlab.runtime.errors import InputError, nearest, unknown
from depotlab.settings import Settings
from depotlab.solving import Named, choose, name_of
from depotlab.user_code import Portable
from depotlab.user_methods import MethodSource, method_of
from depotlab.variants import FormulationSource, formulation_of

OPTION_PREFIX = "option."
"""Marks a varied name as an option where a parameter, or a column of the runs, has it too."""
_TAKEN = ("gap", "start", "seed", "nodes", "seconds", "method", "formulation", "solver", "best", "bound", "label")
_NEAR = 0.8
"""How like a parameter's name a varied name must be to count as a misspelling, not as an option of a user's method."""


@dataclass(frozen=True)
class Grid:
    members: Sequence[Member]
    methods: Sequence[MethodSource] | Mapping[str, MethodSource] = (registry.EXACT,)
    """A mapping gives their labels."""
    formulations: Sequence[FormulationSource] | Mapping[str, FormulationSource] = ("tight",)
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
    folder: Path = Path()
    """Where the paths of a user's code start."""

    @cached_property
    def labelled_methods(self) -> dict[str, Named]:
        problem = self.members[0].instance.problem if self.members else None
        return _labelled(self.methods, partial(method_of, folder=self.folder), problem)

    @cached_property
    def labelled_formulations(self) -> dict[str, Named]:
        problems = {member.instance.problem for member in self.members}

        def resolved(source: Any) -> Named:
            found = formulation_of(source, folder=self.folder)
            is_plain = isinstance(found, str) and len(problems) == 1
            return registry.formulation_name(next(iter(problems)), str(found)) if is_plain else found

        return _labelled(self.formulations, resolved, None)


def _labelled(sources: Any, resolve: Callable[[Any], Named], problem: str | None) -> dict[str, Named]:
    if isinstance(sources, Mapping):
        return {str(label): resolve(source) for label, source in sources.items()}
    distinct = {source if isinstance(source, str) else id(source): source for source in sources}
    seen: Counter[str] = Counter()
    return {numbered(name_of(each, problem), seen): each for each in map(resolve, distinct.values())}


class Cell(NamedTuple):
    """One run of a grid."""

    case: Case
    labels: dict[str, Any]
    task: Task


class _Competitor(NamedTuple):
    method: str
    formulation: str | None
    """Both are labels."""
    solver: str | None
    options: dict[str, Any]
    varied: dict[str, Any]
    """By column."""


def entries_of(grid: Grid) -> list[Entry]:
    return [Entry(cell.labels, cell.task) for cell in expand(grid)]


def expand(grid: Grid) -> list[Cell]:
    """Every run, in the order of the table. Any wrong name or value fails here, before time is spent."""
    vary = {name: listed(values) for name, values in grid.vary.items()}
    budgets = {method: _budget(grid, method) for method in grid.labelled_methods}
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
            method = grid.labelled_methods[competitor.method]
            model = grid.labelled_formulations[competitor.formulation] if competitor.formulation else "tight"
            used = {"formulation": name_of(model), "solver": competitor.solver or grid.solvers[0]}
            for seed in seeds:
                settings = Settings.of(seed=seed, workers=1, **used, **budget)
                task = task_for(case.packed, method, model, settings, competitor.options, grid.limits)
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


def _defaults(instance: Instance, method: Named, formulation: Named) -> dict[str, Any]:
    is_used = method == registry.EXACT or isinstance(formulation, str)
    return choose(instance, method, formulation if is_used else "tight", {}).options


def _takes(name: str, method: Named, defaults: Mapping[str, Any]) -> bool:
    """A user's function declares no options, so it gets all but those of `exact`."""
    if isinstance(method, Portable):
        return name not in SolveOptions.model_fields and not name.startswith(SOLVER_PREFIX)
    return name in defaults or (method == registry.EXACT and name.startswith(SOLVER_PREFIX))


def _require_known(grid: Grid, samples: Iterable[Instance], varied: Iterable[str]) -> None:
    defaults_by_method: list[tuple[Named, dict[str, Any]]] = []
    parameters: list[str] = []
    for sample, method, formulation in product(
        samples, grid.labelled_methods.values(), grid.labelled_formulations.values()
    ):
        defaults_by_method.append((method, _defaults(sample, method, formulation)))
        parameters += sample.parameters
    options = list(dict.fromkeys(name for _, defaults in defaults_by_method for name in defaults))
    names = [*dict.fromkeys(parameters), *options]
    wanted = [("option", name, options) for name in grid.options]
    wanted += [("parameter or option", name.removeprefix(OPTION_PREFIX), names) for name in varied]
    for kind, name, known in wanted:
        is_misspelt = name not in options and nearest(name, parameters if known is names else (), _NEAR)
        if is_misspelt or not any(_takes(name, *each) for each in defaults_by_method):
            raise InputError(unknown(kind, name, known))
    # A study's grid may inherit formulations that are meant for its other grids.
    if grid.name is None and registry.EXACT not in grid.labelled_methods.values():
        for label, formulation in grid.labelled_formulations.items():
            if isinstance(formulation, Portable):
                raise InputError(f"only the method exact solves the formulation {label}; add it to the methods")
    for label in grid.overrides:
        if label not in grid.labelled_methods:
            raise InputError(f"{label} has settings of its own, but is not among the methods")


def _competitors(grid: Grid, sample: Instance, vary: Mapping[str, list[Any]]) -> Iterator[_Competitor]:
    """A method is crossed only with what it uses: formulations, solvers, and the options that it has."""
    for label, method in grid.labelled_methods.items():
        formulations = list(grid.labelled_formulations) if method == registry.EXACT else {None: None}
        solvers = dict.fromkeys(grid.solvers) if _may_call_solver(sample.problem, method) else {None: None}
        for formulation, solver in product(formulations, solvers):
            model = grid.labelled_formulations[formulation] if formulation else "tight"
            defaults = _defaults(sample, method, model)
            fixed = {name: value for name, value in grid.options.items() if _takes(name, method, defaults)}
            names = {column: column.removeprefix(OPTION_PREFIX) for column in vary}
            own = {column: vary[column] for column, name in names.items() if _takes(name, method, defaults)}
            for choice in choices(own):
                given = fixed | {names[column]: value for column, value in choice.items()}
                options = choose(sample, method, model, given).options
                varied = {column: options[names[column]] for column in choice}
                yield _Competitor(label, formulation, solver, options, varied)


def _may_call_solver(problem: str, method: Named) -> bool:
    if isinstance(method, Portable):
        return False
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
    named, formulation, solver, _, varied = competitor
    method = grid.labelled_methods[named]
    is_own = formulation is not None and isinstance(grid.labelled_formulations[formulation], Portable)
    apart = [
        name
        for name, axis in ((formulation, is_own or len(grid.formulations) > 1), (solver, grid.solvers[1:]))
        if name and axis
    ]
    apart += [f"{column.removeprefix(OPTION_PREFIX)}={shown(value)}" for column, value in varied.items()]
    label = f"{named} ({', '.join(apart)})" if apart else named
    # Under the label `exact`, a user's function would count as the MIP.
    own_name = f"{named} (own)" if named == registry.EXACT else named
    about = {"method": method if isinstance(method, str) else own_name, "label": label, "formulation": formulation}
    return {**varied, **about, "solver": solver, **({BOUND_OF: MODEL} if is_own else {})}
