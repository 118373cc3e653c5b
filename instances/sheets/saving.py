"""Saving a set of tables as a workbook or as a folder of CSV files, as its path says."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from depotlab.instances.backups import keep_copy
from depotlab.instances.cells import base_type
from depotlab.instances.files import not_written, read_text, require_writable, write_files
from depotlab.instances.names import folded
from depotlab.instances.schema import Field, Schema
from depotlab.instances.sheets.checksums import folder_checksum
from depotlab.instances.sheets.names import CSV_SUFFIXES, GUIDE, OWN_FILES
from depotlab.instances.sheets.writing import csv_bytes, write_workbook
from depotlab.runtime.errors import InputError

Form = Literal["json", "xlsx", "folder"]
_CHOICES = "the name must end in .json or .xlsx, or have no ending for a folder of CSV files"
_HINTS = {
    ".xls": "xls is read but not written; ",
    ".ods": "ods is read but not written; ",
    ".csv": "it takes several tables; ",
}


def form_of(path: Path) -> Form:
    suffix = path.suffix.lower()
    if suffix in (".json", ".xlsx"):
        return "json" if suffix == ".json" else "xlsx"
    if suffix and not path.is_dir():
        raise InputError(f"{path}: {_HINTS.get(suffix, '')}{_CHOICES}")
    return "folder"


def require_savable(path: Path, head: str, tables: Iterable[str]) -> None:
    """Fail now if the tables could not be saved, or would replace files in a folder that aren't from such a save.

    `head` is the table of names and values that comes first. In a folder, it lists the files that were saved with it.
    """
    if form_of(path) != "folder":
        require_writable(path)
    elif path.is_dir():
        require_writable(path / f"{head}.csv")
        names, own = {head, *map(folded, tables)}, _own_files(path, head)
        for file in sorted(path.iterdir()):
            if file.suffix.lower() in CSV_SUFFIXES and folded(file.stem) in names and file.name not in own:
                raise InputError(f"{file}: this file is in the way, and is not from an earlier save; use a new folder")
    elif path.exists():
        raise InputError(f"{path}: cannot be written: it is a file; {_CHOICES}")
    else:
        require_writable(path)


def save(path: Path, head: str, values: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], schema: Schema) -> None:
    """Save `values` as the table `head`, then the tables, then a guide to the schema's columns."""
    require_savable(path, head, tables)
    tables = {**tables, GUIDE: _guide(head, schema)}
    if form_of(path) == "xlsx":
        texts = {field.name for table in schema.tables for field in table.columns if base_type(field) is str}
        write_workbook(path, {head: _listed(values), **tables}, texts)
        return
    earlier = _own_files(path, head)
    if (path / f"{GUIDE}.csv").exists() and f"{GUIDE}.csv" not in earlier:
        del tables[GUIDE]
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in tables.items()}
    names = " ".join(files)
    digest = folder_checksum({**files, f"{head}.csv": csv_bytes(_listed({**values, OWN_FILES: names}))})
    files[f"{head}.csv"] = csv_bytes(_listed({**values, OWN_FILES: f"{names} {digest}"}))
    try:
        path.mkdir(exist_ok=True)
        at_risk = [file for file in path.iterdir() if file.name in earlier and file.is_file()]
        if at_risk and folder_checksum({file.name: file.read_bytes() for file in at_risk}) not in {*earlier, digest}:
            keep_copy(path, at_risk)
        write_files({path / name: content for name, content in files.items()})
        for file in path.iterdir():
            if file.name in earlier and file.name not in files and file.suffix == ".csv":
                file.unlink()
    except OSError as error:
        raise not_written(path, error.strerror) from None


def _own_files(folder: Path, head: str) -> set[str]:
    """The names that the last save listed, and its checksum."""
    try:
        rows = list(csv.reader(read_text(folder / f"{head}.csv").splitlines()))
    except (InputError, csv.Error):
        return set()
    return {name for row in rows if row[1:] and row[0] == OWN_FILES for name in [f"{head}.csv", *row[1].split()]}


def _listed(values: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({"name": list(values), "value": pd.Series(list(values.values()), dtype=object)})


def _guide(head: str, schema: Schema) -> pd.DataFrame:
    rows: list[tuple[str | None, ...]] = [(head, *_explained(field)) for field in schema.parameters]
    for table in schema.tables:
        layout = f" It may also be a matrix of {table.matrix}, with {table.key[-1]} across." if table.matrix else ""
        rows.append((table.name, None, "no" if table.optional else "yes", None, table.doc + layout))
        rows += [(table.name, *_explained(field)) for field in table.columns]
    return pd.DataFrame(rows, columns=["table", "column", "needed", "holds", "meaning"])


def _explained(field: Field) -> tuple[str, str, str, str]:
    default = "" if field.default is None else f" ({str(field.default).lower().removesuffix('.0')} if empty)"
    kinds = {str: "text", float: "a number", int: "a whole number", bool: "yes or no"}
    holds = " or ".join(field.choices) or kinds[base_type(field)]
    if field.is_time:
        holds = "minutes, or h:mm"
    elif field.refers:
        holds = f"an id in {' or '.join(field.refers)}"
    return field.name, f"no{default}" if field.optional else "yes", holds, field.doc
