"""The sheets of an xlsx, xls or ods file, within limits that a damaged or hostile one can't pass."""

import io
import os
import pickle
import re
import subprocess
import sys
import threading
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from depotlab.instances.cells import Unreadable
from depotlab.instances.files import MOST_BYTES
from depotlab.instances.sheets import unpacking
from depotlab.instances.sheets.checksums import NOT_A_ZIP
from depotlab.instances.sheets.grid import Grid
from depotlab.instances.sheets.unpacking import ERROR_MARK, NOT_CALCULATED, TOO_LARGE
from depotlab.runtime.errors import InputError

_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_PACKING, _ANY_PACKING_BYTES = 250, 20_000_000
"""Real sheets unpack to less than 100 times their size."""
_BASE_MEMORY, _MEMORY_PER_BYTE = 330_000_000, 12
_BASE_SECONDS, _BYTES_PER_SECOND = 60, 1_000_000
_WATCH_SECONDS = 0.02


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(_MAGIC)


def sheet_names(path: Path) -> list[str]:
    """Of an xlsx file, without opening its sheets; none for any other file."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as listing:
            return re.findall(r'<(?:\w+:)?sheet\b[^>]*?\bname="([^"]*)"', listing.read(2**20).decode(errors="replace"))
    except NOT_A_ZIP:
        return []


def read_workbook(raw: bytes, path: Path) -> dict[str, Grid]:
    if not is_workbook(raw):
        raise InputError(f"{path}: this is not a workbook (xlsx, xls or ods)")
    answer = _unpack(raw, _unpacked_size(raw, path), path)
    sheets = pickle.loads(answer)
    if isinstance(sheets, str):
        raise InputError(f"{path}: {sheets}")
    if ERROR_MARK.encode() in answer:
        sheets = [(name, numbers, [list(map(_unmarked, row)) for row in rows]) for name, numbers, rows in sheets]
    return {name: Grid(f"{path}, sheet {name}", rows, numbers) for name, numbers, rows in sheets}


def _unpacked_size(raw: bytes, path: Path) -> int:
    if not raw.startswith(b"PK"):
        return len(raw)
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path}: this is not a workbook that can be read ({error})") from None
    if size > min(MOST_BYTES, max(_ANY_PACKING_BYTES, _MOST_PACKING * len(raw))):
        limit = f"{MOST_BYTES // 10**6} MB, and {_MOST_PACKING} times the file's size"
        raise InputError(f"{path}: the workbook is too large: it unpacks to {size / 1e6:,.0f} MB; the limit is {limit}")
    return size


def _unpack(raw: bytes, size: int, path: Path) -> bytes:
    memory, seconds = _BASE_MEMORY + _MEMORY_PER_BYTE * size, _BASE_SECONDS + size / _BYTES_PER_SECOND
    command, pipe = [sys.executable, "-P", "-S", unpacking.__file__, str(memory)], subprocess.PIPE
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONUTF8": "1", "RUST_BACKTRACE": "0"}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env={**os.environ, **settings}) as child:
        threading.Thread(target=_watch, args=(child, memory, seconds), daemon=True).start()
        try:
            answer, log = child.communicate(raw)
        finally:
            child.kill()
    if child.returncode:
        reached = [line for line in log.decode(errors="replace").splitlines() if line.startswith(unpacking.REACHED)]
        where = f"{path}, sheet {reached[-1].removeprefix(unpacking.REACHED)}" if reached else path
        raise InputError(f"{where}: the workbook is damaged, or {TOO_LARGE}")
    return answer


def _watch(child: "subprocess.Popen[bytes]", memory: int, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    with suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while child.returncode is None:
            if process.memory_info().rss > memory or time.monotonic() > deadline:
                process.kill()
            time.sleep(_WATCH_SECONDS)


def _unmarked(cell: Any) -> Any:
    if not (isinstance(cell, str) and cell.startswith(ERROR_MARK)):
        return cell
    if cell == ERROR_MARK + NOT_CALCULATED:
        return Unreadable("the cell's formula has no stored result; open the workbook in a spreadsheet and save it")
    return Unreadable(f"the cell shows the error {cell.removeprefix(ERROR_MARK)}")
