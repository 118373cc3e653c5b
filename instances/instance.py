"""An instance: a problem's parameters and tables, validated."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from depotlab.instances.distances import Travel, labelled_matrix, mirror_empty_half, require_few_sites, validate_sites
from depotlab.instances.faults import Faults, places_without
from depotlab.instances.notes import announce
from depotlab.instances.problem import Problem
from depotlab.instances.relations import validate_relations
from depotlab.instances.tables import Plan, Tables
from depotlab.instances.validation import validate_parameters, validate_tables
from depotlab.instances.verdict import Verdict
from depotlab.runtime.errors import InputError, unknown

INSTANCE_FORMAT = 1
_HEADER_KEYS = ("format", "problem", "name", "parameters", "notes")
RESERVED_NAMES = (*_HEADER_KEYS, "guide", "summary", "tables")
"""No table may have one of these names."""


class Instance(Tables):
    """Made by `depotlab.read`, `generate` or `from_tables`. It never changes; `replace` gives an edited copy."""

    def __init__(self, definition: Problem, document: Mapping[str, Any], source: str | Faults | None = None) -> None:
        """`source` names the file. A reader of sheets gives its `Faults`, which know where each table came from."""
        self.problem = definition.name
        self.name = str(document.get("name") or definition.name)
        self._definition = definition
        faults = source if isinstance(source, Faults) else Faults(source or self.name)
        self._source, self._places = faults.source, faults.places

        schema = definition.schema
        raw = {name: rows for name, rows in document.items() if name not in _HEADER_KEYS}
        self._parameters = validate_parameters(schema, document.get("parameters", {}), faults)
        super().__init__(validate_tables(schema, raw, faults))
        require_few_sites(schema, {name: len(table) for name, table in self._tables.items()}, faults)
        validate_relations(schema, self._parameters, self._tables, faults)
        validate_sites(schema, self._tables, faults)
        faults.raise_any()
        if "distances" in self._tables:
            mirror_empty_half(self._tables["distances"], faults)
        self._data = definition.prepare(self._parameters, self._tables, faults) if definition.prepare else self
        faults.raise_any()
        given = document.get("notes") or []
        self.notes = tuple(dict.fromkeys([*map(str, given if isinstance(given, list) else [given]), *faults.notes]))
        """Remarks from reading or generating, such as a column that was ignored."""

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self._parameters)

    @property
    def plan_tables(self) -> dict[str, list[str]]:
        """The tables of a plan for this instance, each with the columns that it needs."""
        tables = self._definition.plan_schema.tables
        return {
            each.name: [field.name for field in each.columns if not field.optional]
            for each in tables
            if not each.optional
        }

    def distance_matrix(self, column: str = "distance") -> pd.DataFrame:
        """From the site in each row to that in each column, by id; with "time", the minutes. NaN where none is given.

        A network of arcs, as in sndp, has only its arcs' minutes, which stand for both.
        """
        if column not in Travel._fields:
            raise InputError(unknown("column", column, Travel._fields))
        return labelled_matrix(self._definition.schema, self._tables, column)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with other parameters, tables or `name`."""
        document: dict[str, Any] = {"name": self.name, "parameters": self.parameters, **self._tables}
        for name, value in changes.items():
            if name in self._parameters:
                document["parameters"][name] = value
            elif name in self._tables or name == "name":
                document[name] = value
            else:
                known = self._tables if isinstance(value, list | pd.DataFrame) else self._parameters
                raise InputError(unknown("table" if known is self._tables else "parameter", name, known))
        before = Faults(self._source, self._places)
        replaced = tuple(before.where(name) + end for name in changes if name in self._tables for end in ",:")
        document["notes"] = [note for note in self.notes if not note.startswith(replaced)]
        copy = Instance(self._definition, document, Faults(self._source, places_without(self._places, changes)))
        # A cell that is mentioned again may be worded otherwise, since its text is gone.
        mentioned = {note.rpartition(": ")[0] for note in document["notes"] if ", row " in note}
        new = [note for note in copy.notes[len(document["notes"]) :] if note.rpartition(": ")[0] not in mentioned]
        copy.notes = (*document["notes"], *new)
        announce(new)
        return copy

    def to_dict(self) -> dict[str, Any]:
        """The instance as its JSON file holds it."""
        unused = {table.name for table in self._definition.schema.tables if table.optional}
        return {
            "format": INSTANCE_FORMAT,
            "problem": self.problem,
            "name": self.name,
            "parameters": {name: value for name, value in self._parameters.items() if value is not None},
            **{name: rows for name, rows in super().to_dict().items() if rows or name not in unused},
        }

    def __repr__(self) -> str:
        return f"Instance({self.problem} {self.name!r}; {self._sizes()})"

    def _repr_html_(self) -> str:
        parameters = pd.DataFrame([self._parameters]).to_html(index=False)
        return f"<h3>{escape(self.name)} ({self.problem})</h3>{parameters}{super()._repr_html_()}"


def data_of(instance: Instance) -> Any:
    """The problem's arrays, which models and searches work on. They are not public."""
    return instance._data


def typed_plan(problem: Problem, tables: Mapping[str, Any], source: str | Faults = "plan") -> Plan:
    """A plan with every declared column in its declared type. A malformed one is an input error."""
    faults = source if isinstance(source, Faults) else Faults(source)
    typed = validate_tables(problem.plan_schema, tables, faults)
    faults.raise_any()
    return Plan(**typed)


def typed_plan_for(instance: Instance, plan: Plan, source: str) -> Plan:
    return typed_plan(instance._definition, plan.tables, source)


def judge(instance: Instance, plan: Plan) -> Verdict:
    """Cost a plan and list the rules that it breaks."""
    problem = instance._definition
    return problem.check(data_of(instance), typed_plan(problem, plan.tables))
