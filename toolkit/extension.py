"""Adding a problem from another package. The names in `__all__` are public.

The package makes a `problem`, and names it in an entry point of the group `depotlab.problems`.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from depotlab.assembling import adapted
from depotlab.instances.distances import COORDINATES, distance_table
from depotlab.instances.instance import RESERVED_NAMES, Instance
from depotlab.instances.lines import Lines
from depotlab.instances.problem import Document, FileFormat, Problem
from depotlab.instances.schema import Count, Field, Id, Minutes, NonNegative, Number, Positive, Schema, Table
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import exceeds, unbalanced
from depotlab.instances.verdict import Verdict
from depotlab.models.exact import solve_exact
from depotlab.models.formulation import Formulation
from depotlab.registry import EXACT, Registration
from depotlab.runtime.errors import InputError, UserCodeError, unknown
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.user_code import Portable, blamed, require_function
from depotlab.user_methods import run_user_method
from depotlab.variants import UserFormulation

__all__ = [
    "Count",
    "Field",
    "Id",
    "Minutes",
    "NonNegative",
    "Number",
    "Positive",
    "Table",
    "exceeds",
    "problem",
    "unbalanced",
]


def problem(
    name: str,
    title: str,
    *,
    tables: Sequence[Table],
    plan_tables: Sequence[Table],
    check: Callable[[Instance, Plan], Verdict],
    formulations: Sequence[UserFormulation],
    parameters: Sequence[Field] = (),
    methods: Mapping[str, Callable[..., Any]] | None = None,
    readers: Mapping[str, Callable[[str], Document | None]] | None = None,
) -> Registration:
    """A problem that minimises a cost which is never negative.

    Args:
        name: In lower case, and the same as its entry point's.
        title: A few words for `depotlab list`.
        tables: The tables of an instance.
        plan_tables: The tables of a plan.
        check: `check(instance, plan)` returns a `Verdict`. The plan's cells have their types, but may hold any values.
        formulations: Made by `depotlab.formulation`; the first is the default. Their bounds count as the problem's.
        parameters: The single values of an instance.
        methods: Heuristics by name, each a function of (instance, run). Without `search`, the solver serves as one.
        readers: By a file format's name: a function from a file's text to its tables and `parameters` by name. It
            returns None for a file of another format.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(f"a problem's name is a word in lower case, not {name!r}")
    schemas = _with_geography(_schema(tables, parameters, "tables")), _schema(plan_tables, (), "plan_tables")
    require_function(check, f"check of {name}", "instance", "plan")
    models = {each.name: _formulation(each) for each in map(_required_whole, formulations)}
    if not models:
        raise InputError(f"the problem {name} needs at least one formulation")
    default = next(iter(models))
    known = {
        "auto": Method(partial(_by_solver, models[default]), f"The formulation {default} on the solver."),
        "search": Method(partial(_solver_as_heuristic, models[default]), "The solver's best plan, without its bound."),
        **{key: _method(key, function) for key, function in (methods or {}).items()},
    }
    formats = tuple(_file_format(key, reader) for key, reader in (readers or {}).items())
    declared = Problem(name, title, *schemas, None, partial(_checked, check), lambda _: [], None, formats)
    return Registration(lambda: declared, lambda: models, lambda: known)


def _schema(tables: Sequence[Table], parameters: Sequence[Field], what: str) -> Schema:
    if isinstance(tables, Table) or not tables or not all(isinstance(each, Table) for each in tables):
        raise InputError(f"{what} must be a list of Table")
    for table in tables:
        if table.name in RESERVED_NAMES:
            raise InputError(f"a table can't be named {table.name!r}, which depotlab's files use for something else")
    if not all(
        isinstance(each, Field) for each in (*parameters, *(field for table in tables for field in table.columns))
    ):
        raise InputError("parameters and columns must each be a Field")
    for table in tables:
        for column in table.key:
            if column not in _names(table):
                raise InputError(f"the key of {table.name}: {unknown('column', column, _names(table))}")
    return Schema(tuple(replace(table, columns=tuple(table.columns)) for table in tables), tuple(parameters))


def _names(table: Table) -> list[str]:
    return [field.name for field in table.columns]


def _with_geography(schema: Schema) -> Schema:
    """The table `distances` and the coordinates mean the same in every problem, so they get all their columns."""
    with_ids = [table.name for table in schema.tables if "id" in _names(table)]
    for field in (*schema.parameters, *(field for table in schema.tables for field in table.columns)):
        for name in field.refers:
            if name not in with_ids:
                raise InputError(f"refers of {field.name}: {unknown('table with a column id', name, with_ids)}")
    sites = next((_sites_of(table) for table in schema.tables if table.name == "distances"), ())

    def completed(table: Table) -> Table:
        usual: Sequence[Field] = ()
        if table.name == "distances":
            usual, table = distance_table(*sites).columns, replace(table, key=("from", "to"))
        elif table.name in sites or any(field.name in _names(table) for field in COORDINATES):
            usual = COORDINATES
        return replace(table, columns=(*table.columns, *(each for each in usual if each.name not in _names(table))))

    return replace(schema, tables=tuple(map(completed, schema.tables)))


def _sites_of(distances: Table) -> tuple[str, ...]:
    if _names(distances)[:3] == ["from", "to", "distance"]:
        origin, end = (tuple(field.refers) for field in distances.columns[:2])
        if origin and set(origin) == set(end):
            return origin
    raise InputError(
        "a table named distances begins with the columns from, to and distance, where from and to refer to the same "
        "tables; give any other table another name"
    )


def _checked(check: Callable[[Instance, Plan], Verdict], instance: Instance, plan: Plan) -> Verdict:
    with blamed(f"check of {instance.problem}"):
        verdict = check(instance, plan)
    if not isinstance(verdict, Verdict):
        raise UserCodeError(f"check of {instance.problem} must return a depotlab.Verdict, not {type(verdict).__name__}")
    if not isinstance(verdict.costs, Mapping) or not all(isinstance(cost, Real) for cost in verdict.costs.values()):
        raise UserCodeError(
            f"check of {instance.problem} must give numbers by term as costs, not {verdict.costs!r:.80}"
        )
    verdict.costs = {term: float(cost) for term, cost in verdict.costs.items()}
    if verdict.valid and not 0 <= sum(verdict.costs.values()) < math.inf:
        raise UserCodeError(
            f"check of {instance.problem} gives a valid plan the costs {verdict.costs}; their sum must be finite and "
            "not negative"
        )
    return verdict


def _required_whole(formulation: Any) -> UserFormulation:
    if not isinstance(formulation, UserFormulation) or formulation.build is None:
        raise InputError(f"a problem's formulations are made by depotlab.formulation, not {formulation!r:.80}")
    if formulation.steps or formulation.separate or formulation.lazy:
        raise InputError(
            f"{formulation.name}: a problem's own formulation has no edit, separate or lazy; use a variant"
        )
    return formulation


def _formulation(own: UserFormulation) -> Formulation:
    summary = (own.build.__doc__ or "").strip().partition("\n")[0]
    return replace(adapted(own, lambda instance: instance), summary=summary)


def _by_solver(model: Formulation, instance: Instance, run: Run, _options: Options) -> Outcome:
    return solve_exact(model, instance, run if model.takes_starts else replace(run, start=None))


def _solver_as_heuristic(model: Formulation, instance: Instance, run: Run, options: Options) -> Outcome:
    nodes = None if run.iterations is None else max(run.iterations, 1)
    found = _by_solver(model, instance, replace(run, iterations=nodes), options)
    return Outcome(found.plan, found.cost)


def _method(name: str, function: Callable[..., Any]) -> Method:
    if name == EXACT:
        raise InputError(f"a method can't be named {EXACT}, which solves the formulations")
    require_function(function, f"the method {name}", "instance", "run")
    summary = (function.__doc__ or "").strip().partition("\n")[0]
    return Method(lambda instance, run, _: run_user_method(Portable(name, function), instance, {}, run), summary)


def _file_format(name: str, reader: Callable[[str], Document | None]) -> FileFormat:
    require_function(reader, f"the reader {name}", "text")

    def document(lines: Lines) -> Document | None:
        with blamed(f"the reader {name}"):
            return reader("\n".join(line.text for line in lines.all))

    def recognises(lines: Lines) -> bool:
        try:
            return document(lines) is not None
        except UserCodeError:  # most likely a file of another problem; with --from, the error is shown
            return False

    def read(lines: Lines) -> Document:
        if not isinstance(found := document(lines), dict):
            raise InputError(f"{lines.all[0].source}: the file is not in the format {name}")
        return found

    return FileFormat(name, recognises, read)
