"""An instance as a workbook or a folder of CSV files."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from depotlab.instances.distances import without_spare_coordinates
from depotlab.instances.faults import Faults, Place
from depotlab.instances.files import require_format
from depotlab.instances.instance import INSTANCE_FORMAT, Instance
from depotlab.instances.names import bare, folded, matched, matched_with_units, misspelt
from depotlab.instances.problem import Problem
from depotlab.instances.schema import Schema
from depotlab.instances.sheets.grid import Grid, label
from depotlab.instances.sheets.names import OWN_FILES, PARAMETERS, SUMMARY
from depotlab.instances.sheets.numerals import Numerals
from depotlab.instances.sheets.opening import Sheets, open_sheets
from depotlab.instances.sheets.reading import is_number, read_tables, vocabulary_of, without_collection
from depotlab.instances.sheets.saving import require_savable, save
from depotlab.instances.sheets.values import Entry, read_values
from depotlab.runtime.errors import InputError, unknown

_HEADER = ("problem", "name", "format", OWN_FILES)


def require_instance_path(path: Path, problem: Problem) -> None:
    require_savable(path, PARAMETERS, [table.name for table in problem.schema.tables])


def write_instance(instance: Instance, problem: Problem, path: Path) -> None:
    """Empty tables, columns and parameters are written too, as a template, but only one pair of coordinates."""
    values = {"problem": instance.problem, "name": instance.name, **instance.parameters, "format": INSTANCE_FORMAT}
    save(path, PARAMETERS, values, without_spare_coordinates(instance.tables), problem.schema)


@without_collection()
def read_instance(path: Path, problems: Sequence[Problem]) -> Instance:
    faults, schemas = Faults(str(path)), [problem.schema for problem in problems]
    book = open_sheets(path, vocabulary_of(schemas, PARAMETERS, *_HEADER), faults)
    grid = _parameter_sheet(book, problems, faults)
    known = {folded(name) for name in [*_HEADER, *(field.name for each in schemas for field in each.parameters)]}
    entries = read_values(grid, known, faults)
    header = {key: entries.pop(name) for name, key in matched(entries, _HEADER).items()}
    header = {key: entry for key, entry in header.items() if label(entry.value)}
    require_version(header.get("format"), INSTANCE_FORMAT)
    problem = _named(header["problem"], problems) if "problem" in header else _inferred(book, entries, problems, faults)

    faults.places[PARAMETERS] = Place(grid.where)
    faults.parameter_places = {name: entry.where for name, entry in entries.items()}
    fields = matched_with_units(entries, [field.name for field in problem.schema.parameters])
    faults.parameter_places |= {field: entries[name].where for name, field in fields.items()}
    numbers = matched_with_units(entries, [field.name for field in problem.schema.parameters if is_number(field)])
    numerals = {name: Numerals([entries[name].value], PARAMETERS, grid.delimiter, name) for name in numbers}
    tables = read_tables(book, problem.schema, faults, numerals.values())
    parameters = {name: numerals[name].cells[0] if name in numerals else each.value for name, each in entries.items()}
    name = label(header["name"].value) if "name" in header else path.resolve().stem
    # A sheet that shares its name with a key of the JSON form is only an unused table.
    tables = {f"{key} " if key in ("notes", "name", "format", "problem") else key: rows for key, rows in tables.items()}
    return Instance(problem, {**tables, "name": name, "parameters": parameters}, faults)


def require_version(entry: Entry | None, newest: int) -> None:
    if entry and label(entry.value):
        require_format(label(entry.value), entry.where, newest)


def _parameter_sheet(book: Sheets, problems: Sequence[Problem], faults: Faults) -> Grid:
    for name in matched(book, [PARAMETERS]):
        return book[name]()
    if matched(book, [SUMMARY]) and not any(_fit(problem.schema, book, ()) > 0 for problem in problems):
        raise InputError(f"{faults.source}: this is a result, where an instance is expected")
    close = [name for name in book if misspelt(name, [PARAMETERS])]
    hint = f"is {close[0]!r} meant?" if close else "`depotlab convert EXAMPLE --out FILE` writes a template"
    cause = "the table parameters, with the columns name and value, is missing"
    raise InputError(f"{faults.source}: cannot be read: {cause}; {hint}")


def _named(entry: Entry, problems: Sequence[Problem]) -> Problem:
    for problem in problems:
        if problem.name == folded(entry.value):
            return problem
    raise InputError(f"{entry.where}: {unknown('problem', label(entry.value), [each.name for each in problems])}")


def _inferred(book: Sheets, entries: Mapping[str, Any], problems: Sequence[Problem], faults: Faults) -> Problem:
    fits = {problem.name: _fit(problem.schema, book, entries) for problem in problems}
    best = [problem for problem in problems if fits[problem.name] == max(fits.values()) > 0]
    if len(best) != 1:
        choices = ", ".join(problem.name for problem in best or problems)
        raise InputError(f"{faults.source}: the tables don't tell the problem; add the parameter problem: {choices}")
    return best[0]


def _fit(schema: Schema, tables: Collection[str], parameters: Collection[str]) -> int:
    """The names that the schema has, less those that it needs and lacks."""
    given = {*map(folded, tables), *map(bare, parameters)}
    parts = [(each.name, each.optional) for each in schema.tables]
    parts += [(each.name, each.optional) for each in schema.parameters if parameters]
    return sum(1 if folded(name) in given else 0 if optional else -1 for name, optional in parts)
