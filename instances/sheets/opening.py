"""A workbook, a folder of CSV files or a single one, as named sheets."""

from collections.abc import Callable, Collection
from functools import cache, partial
from pathlib import Path

from depotlab.instances.faults import Faults
from depotlab.instances.files import read_bytes
from depotlab.instances.names import folded
from depotlab.instances.sheets.decoding import guess_code_page, is_unicode, text_of
from depotlab.instances.sheets.delimited import read_csv
from depotlab.instances.sheets.grid import Grid
from depotlab.instances.sheets.names import CSV_SUFFIXES, WORKBOOK_SUFFIXES
from depotlab.instances.sheets.workbooks import is_workbook, read_workbook
from depotlab.runtime.errors import InputError

Sheets = dict[str, Callable[[], Grid]]
"""By name. A CSV file is parsed only if it is asked for."""

_MAGIC_BYTES = 8


def holds_sheets(path: Path) -> bool:
    """A .txt file on its own is left to the public formats."""
    if path.is_dir() or path.suffix.lower() in (*WORKBOOK_SUFFIXES, ".csv", ".tsv"):
        return True
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return is_workbook(file.read(_MAGIC_BYTES))
    except OSError:
        return False


def open_sheets(path: Path, vocabulary: Collection[str], faults: Faults, expected: Collection[str] = ()) -> Sheets:
    """`vocabulary` has the folded names of tables and columns; `expected` has ids that the cells may hold."""
    if path.is_dir():
        files = _files_in(path, vocabulary)
        contents = {file: read_bytes(file) for file in files.values() if folded(file.stem) in vocabulary}
    else:
        files, contents = {path.stem: path}, {path: read_bytes(path)}
        if is_workbook(contents[path]):
            sheets = read_workbook(contents[path], path)
            _require_distinct([(name, name) for name in sheets], vocabulary, path)
            return {name: partial(sheets.__getitem__, name) for name in sheets}
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            cause = "the file is empty" if not contents[path] else "this is not a workbook, in spite of its name"
            raise InputError(f"{path}: {cause}")
    legacy = [raw for raw in contents.values() if not is_unicode(raw)]
    code_page, words = (legacy and guess_code_page(legacy, expected)) or (None, "")
    if code_page:
        faults.notes.append(f"{path}: not UTF-8, so read as {code_page} ({words}); if that is wrong, save it as UTF-8")

    def parsed(file: Path) -> Grid:
        return read_csv(text_of(contents.pop(file), file, code_page), str(file), vocabulary)

    return {name: cache(partial(parsed, file)) for name, file in files.items()}


def _files_in(folder: Path, vocabulary: Collection[str]) -> dict[str, Path]:
    try:
        files = [file for file in sorted(folder.iterdir()) if file.is_file() and not file.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    tables = [file for file in files if file.suffix.strip().lower() in CSV_SUFFIXES]
    if not tables:
        raise InputError(f"{folder}: cannot be read: the folder has no CSV files")
    names = {folded(file.stem) for file in tables}
    for file in files:
        if file.suffix.lower() in WORKBOOK_SUFFIXES and folded(file.stem) in set(vocabulary) - names:
            raise InputError(f"{file}: a folder's tables must be CSV files; save this one as {file.stem}.csv")
    _require_distinct([(file.stem, file.name) for file in tables], vocabulary, folder)
    return {file.stem: file for file in tables}


def _require_distinct(names: list[tuple[str, str]], vocabulary: Collection[str], path: Path) -> None:
    first: dict[str, str] = {}
    for name, shown in names:
        if folded(name) in vocabulary and first.setdefault(folded(name), shown) != shown:
            raise InputError(f"{path}: {first[folded(name)]!r} and {shown!r} are the same table; keep one")
