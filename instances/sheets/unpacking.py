"""The process that opens a workbook: its bytes on standard input, its sheets or a complaint on standard output.

calamine allocates whatever a file asks for, and a failed allocation aborts its process. So it runs here, with memory
in proportion to the file's real content.
"""

import io
import pickle
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

MOST_SHEET_CELLS = 10_000_000
"""From A1 to the last filled row and column."""
TOO_LARGE = f"a sheet is past the limit of {MOST_SHEET_CELLS:,} cells; delete any stray cell far from its table"
ERROR_MARK = "\ue000"
"""Begins the text that stands for an error cell. calamine would give an empty one, which can mean "unlimited"."""
NOT_CALCULATED = "="
REACHED = "sheet: "
"""Logged before each sheet, so that the parent can name it if this process dies."""

Sheet = tuple[str, list[int], list[list[Any]]]
"""Its name, and the numbers and cells of the rows that aren't empty."""

_MARK = ERROR_MARK.encode()
_XLSX_ERROR = re.compile(rb"""t=["']e["']([^>]*(?<!/)>(?:(?!</(?:\w+:)?c>).){0,9000}?<(?:\w+:)?v>)""", re.DOTALL)
_XLSX_BARE_FORMULA = re.compile(
    rb'<c( r="\w+")(?![^>]*t="(?:str|inlineStr)")[^>]*(?<!/)>'
    rb"\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>"
)
_ODS_ERROR = re.compile(rb'<table:table-cell(?=[^>]*:value-type="error")([^>]*)office:string-value=""')
_XLS_RECORD = re.compile(
    rb"(?P<sheet>\x09\x08\x10\x00\x00\x06\x10\x00)"
    rb"|\x05\x02\x08\x00(?P<constant>.{4}).{2}[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"
    rb"|\x06\x00..(?P<formula>.{4}).{2}\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00\x00\x00\xff\xff",
    re.DOTALL,
)
"""The start of a worksheet, a BOOLERR record with an error, or a FORMULA record whose result is one."""


class _RefusalError(Exception):
    pass


def _sheets(raw: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    is_zip = raw.startswith(b"PK")
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(raw) if is_zip else raw))
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    errors = [] if is_zip else list(_xls_errors(raw))
    for index, name in enumerate(names):
        print(REACHED + name, file=sys.stderr, flush=True)
        try:
            sheet = workbook.get_sheet_by_name(name)
        except CalamineError as error:
            raise _RefusalError(f"sheet {name} is damaged, or {TOO_LARGE} ({error})") from None
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        if height * width > MOST_SHEET_CELLS:
            raise _RefusalError(f"sheet {name} reaches row {height:,} and column {width:,}: {TOO_LARGE}")
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for owner, row, column in errors:
            if owner == index and row < height and column < width and rows[row][column] == "":
                rows[row][column] = f"{ERROR_MARK}#ERROR"
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
            for cells in rows[top + 1 : bottom + 1] if column < width else []:
                cells[column] = rows[top][column]
        kept = [row for row, cells in enumerate(rows) if str(cells[0]).strip() or _has_content(cells)]
        yield name, [row + 1 for row in kept], [rows[row] for row in kept]


def _has_content(cells: list[Any]) -> bool:
    return any(str(cell).strip() for cell in cells if cell != "")


def _with_errors_as_text(raw: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        mended = {name: xml for name in archive.namelist() if (xml := _mended(archive, name))}
        if not mended:
            return raw
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as out:
            for name in archive.namelist():
                out.writestr(name, mended.get(name) or archive.read(name))
    return copy.getvalue()


def _mended(archive: zipfile.ZipFile, name: str) -> bytes | None:
    if not re.fullmatch(r"content\.xml|xl/worksheets/[^/]+\.xml", name, re.IGNORECASE):
        return None
    xml = before = archive.read(name)
    if name == "content.xml":
        xml = _ODS_ERROR.sub(rb'<table:table-cell\1office:string-value="%b#ERROR"' % _MARK, xml)
    else:
        xml = _XLSX_ERROR.sub(rb't="str"\1' + _MARK, xml)
        if b"<f" in xml:
            xml = _XLSX_BARE_FORMULA.sub(rb'<c\1 t="str"><v>%b</v></c>' % (_MARK + NOT_CALCULATED.encode()), xml)
    return None if xml == before else xml


def _xls_errors(raw: bytes) -> Iterator[tuple[int, int, int]]:
    """The worksheet, row and column of each error cell."""
    sheet = -1
    for record in _XLS_RECORD.finditer(raw):
        if record["sheet"]:
            sheet += 1
        else:
            row, column = struct.unpack("<HH", record["constant"] or record["formula"])
            yield sheet, row, column


def _limit_memory(allowance: int) -> None:
    """Where the system doesn't enforce this, the parent watches."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (allowance, allowance))


def main() -> None:
    import gc

    gc.disable()  # it would walk millions of rows again and again, and none is garbage
    raw = sys.stdin.buffer.read()
    _limit_memory(int(sys.argv[1]))
    answer: list[Sheet] | str
    try:
        answer = list(_sheets(raw))
    except _RefusalError as refusal:
        answer = str(refusal)
    except MemoryError:
        raise
    except Exception as error:  # calamine, zipfile and zlib each have their own
        answer = f"the workbook is damaged or has a password, or {TOO_LARGE} ({error})"
    pickler = pickle.Pickler(sys.stdout.buffer)
    pickler.fast = True  # remembering every object would take ten times as long
    pickler.dump(answer)


if __name__ == "__main__":
    main()
