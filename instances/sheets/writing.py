"""Tables as a workbook or as CSV. Files are written whole or not at all, and text is never a formula or a link."""

import csv
import io
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.backups import has_content, keep_copy
from depotlab.instances.files import write_files
from depotlab.instances.sheets.checksums import PLACEHOLDER, PROPERTY, matches_its_checksum, with_checksum
from depotlab.runtime.errors import InputError

MOST_SHEET_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_LONGEST_SHEET_NAME = 31
_NARROWEST, _WIDEST, _ROWS_MEASURED = 9, 100, 500
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""With the apostrophes, so that guarding a text can be undone."""


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, where a double can need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper().removesuffix(".0")


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame], text_columns: Collection[str] = ()) -> None:
    """A sheet per table. In `text_columns`, and in columns that hold only text, Excel keeps a typed 007 as it is."""
    import xlsxwriter

    for name, frame in sheets.items():
        if len(frame) >= MOST_SHEET_ROWS:
            raise InputError(
                f"{path}: table {name} has {len(frame):,} rows, but a sheet holds {MOST_SHEET_ROWS - 1:,}; "
                "write JSON or a folder of CSV files"
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_custom_property(PROPERTY, PLACEHOLDER)
        for name, frame in sheets.items():
            sheet = workbook.add_worksheet(re.sub(r"[][:*?/\\']", "_", name)[:_LONGEST_SHEET_NAME])
            _fill(workbook, sheet, frame, text_columns, path)
    if has_content(path) and not matches_its_checksum(path):
        keep_copy(path)
    write_files({path: with_checksum(content.getvalue())})


def _fill(workbook: Any, sheet: Any, frame: pd.DataFrame, text_columns: Collection[str], path: Path) -> None:
    heading = workbook.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
    as_text, on_the_left = workbook.add_format({"num_format": "@"}), workbook.add_format({"align": "left"})
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    for column, (name, series) in enumerate(frame.items()):
        cells = _plain(series)
        kinds = set(map(type, cells)) - {type(None)}
        style = as_text if name in text_columns or kinds == {str} else on_the_left if str in kinds else None
        shown = (f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in [name, *cells[:_ROWS_MEASURED]])
        sheet.set_column(column, column, min(max(_NARROWEST, max(map(len, shown)) + 2), _WIDEST), style)
        _write_text(sheet, 0, column, str(name), heading, path)
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, str):
                _write_text(sheet, row, column, cell, style, path)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, column, cell, style)
            elif cell is not None:
                sheet.write_number(row, column, _Exact(cell), style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any, path: Path) -> None:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{path}, sheet {sheet.name}, row {row + 1}: a cell holds only {_LONGEST_TEXT:,} characters")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy it into the file as markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, with a byte-order mark where Excel needs one to tell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, frame.columns))
    writer.writerows(zip(*(map(_csv_cell, _plain(series)) for _, series in frame.items()), strict=True))
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else cell


def unguarded(text: str) -> str:
    """A CSV cell without the apostrophe that keeps it from being a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _plain(series: pd.Series) -> list[Any]:
    """Each cell as None, a bool, a finite number or text."""

    def plain(cell: Any) -> Any:
        cell = cell.item() if isinstance(cell, np.generic) else cell
        if cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float) and math.isnan(cell)):
            return None
        return cell if isinstance(cell, int) or (isinstance(cell, float) and math.isfinite(cell)) else str(cell)

    return [plain(cell) for cell in series.tolist()]
