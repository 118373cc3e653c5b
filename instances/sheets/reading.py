"""The raw tables of a schema in a workbook or folder. Their cells are validated later, like those of any source."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from depotlab.instances.cells import base_type
from depotlab.instances.distances import COORDINATES, require_few_sites
from depotlab.instances.faults import Faults, Place
from depotlab.instances.names import folded, matched, matched_with_units
from depotlab.instances.schema import Field, Latitude, Longitude, Schema, Table
from depotlab.instances.sheets.grid import Grid, label
from depotlab.instances.sheets.long_tables import read_long
from depotlab.instances.sheets.matrices import matrix_headings, read_matrix
from depotlab.instances.sheets.names import GUIDE, PARAMETERS
from depotlab.instances.sheets.numerals import Numerals, read_numerals
from depotlab.instances.sheets.opening import Sheets
from depotlab.instances.validation import Columns
from depotlab.instances.windows import window_columns


def vocabulary_of(schemas: Iterable[Schema], *more: str) -> set[str]:
    """The folded names of all tables, columns and parameters."""
    names = {*more, "name", "value"}
    for schema in schemas:
        names.update(field.name for field in schema.parameters)
        for table in schema.tables:
            names.update([table.name, *(field.name for field in table.columns)])
    return set(map(folded, names))


@contextmanager
def without_collection() -> Iterator[None]:
    """The garbage collector would walk a million rows again and again, and double the time to read them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_tables(book: Sheets, schema: Schema, faults: Faults, parameters: Iterable[Numerals] = ()) -> dict[str, Any]:
    """By name; a sheet that is not in the schema is None. The numbers among `parameters` are read with the tables'."""
    sheet_of = {table: sheet for sheet, table in matched(book, [table.name for table in schema.tables]).items()}
    tables: dict[str, Columns] = {}
    rows: dict[str, int] = {}
    numerals = list(parameters)
    # A matrix is recognised by the ids of the other tables.
    for table in sorted(schema.tables, key=lambda table: table.matrix is not None):
        if table.name in sheet_of:
            grid = book[sheet_of[table.name]]()
            tables[table.name] = columns = _columns(grid, table, tables, faults)
            rows[table.name] = max(map(len, columns.values()), default=0)
            require_few_sites(schema, rows, faults)
            numerals += _numerals(table, columns, grid)
    read_numerals(numerals, faults)
    others = [name for name in book if name not in sheet_of.values() and folded(name) not in (GUIDE, PARAMETERS)]
    return {**dict.fromkeys(others), **tables}


def _numerals(table: Table, columns: Columns, grid: Grid) -> Iterator[Numerals]:
    fields = {field.name: field for field in table.columns if is_number(field)}
    for heading, name in matched_with_units(columns, fields).items():
        yield Numerals(
            columns[heading],
            table.name,
            grid.delimiter,
            name,
            is_coordinate=fields[name] in COORDINATES,
            below_thousand=fields[name].type in (Latitude, Longitude),
            in_window=name in window_columns(table),
        )


def is_number(field: Field) -> bool:
    return base_type(field) in (int, float)


def _columns(grid: Grid, table: Table, earlier: Mapping[str, Columns], faults: Faults) -> Columns:
    if not grid.rows:
        faults.places[table.name] = Place(grid.where)
        if grid.delimiter and not table.optional:  # as a failed export leaves it
            faults.add("the file is empty; a table without rows still needs its headings", table.name)
            faults.unusable.add(table.name)
        return Columns()
    keys = [field for field in table.columns if table.matrix and field.name in table.key and field.refers]
    ids = {field.name: {name for each in field.refers for name in _ids(earlier.get(each, {}))} for field in keys}
    layout = matrix_headings(grid, table, ids)
    return read_matrix(grid, table, layout, ids, faults) if layout else read_long(grid, table, faults)


def _ids(columns: Mapping[str, list[Any]]) -> list[str]:
    return [folded(label(cell)) for name in matched_with_units(columns, ["id"]) for cell in columns[name]]
