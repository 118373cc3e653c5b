"""Keeping what would otherwise be lost: a file that is about to be replaced, and an answer that can't be written."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from depotlab.instances.files import NotWrittenError, not_written, read_text, to_json, write_text
from depotlab.instances.notes import announce
from depotlab.runtime.errors import InputError


def keep_copy(path: Path, files: Iterable[Path] = ()) -> None:
    """Copy a file, or these files of a folder, to a free name beside it, and say where."""
    copy = _free_name(path, "backup")
    try:
        if path.is_dir():
            copy.mkdir()
            for file in files:
                shutil.copy2(file, copy)
        else:
            shutil.copy2(path, copy)
    except OSError as error:
        raise not_written(path, f"it may hold your edits, and no copy can be kept: {error.strerror}") from None
    announce([f"{path} may hold your edits, so a copy of it is kept as {copy}"])


def has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def write_answer(path: Path, text: str) -> None:
    """Write a result or an experiment as JSON. Any file there but an earlier one, laid out as it was, is kept."""
    if has_content(path) and not _is_answer(path):
        keep_copy(path)
    write_text(path, text)


def _is_answer(path: Path) -> bool:
    try:
        document = json.loads(text := read_text(path))
        return isinstance(document, dict) and not {"trace", "traces"}.isdisjoint(document) and to_json(document) == text
    except (ValueError, RecursionError):
        return False


def write_or_rescue(path: Path, write: Callable[[Path], object], as_json: Callable[[], str], what: str) -> None:
    """Write something that took a solve to get. If that fails it is saved elsewhere, and the error says where."""
    try:
        write(path)
    except InputError as error:
        beside = _write_beside(path, write) if isinstance(error, NotWrittenError) else None
        if elsewhere := beside or _write_temporary(as_json()):
            raise InputError(f"{error}; {what} is saved as {elsewhere}") from None
        raise


def _write_beside(path: Path, write: Callable[[Path], object]) -> Path | None:
    with suppress(InputError, OSError):
        write(beside := _free_name(path, "rescued"))
        return beside
    return None


def _write_temporary(text: str) -> Path | None:
    with suppress(OSError):
        handle, name = tempfile.mkstemp(".json", "depotlab-rescued-")
        with os.fdopen(handle, "wb") as file:
            file.write(text.encode())
        return Path(name)
    return None


def _free_name(path: Path, word: str) -> Path:
    """plan-backup.xlsx, then plan-backup-2.xlsx. A dot would make a folder's name look like a file's."""
    path = path.resolve() if path.name in ("", "..") else path
    names = (f"{path.stem}-{word}{f'-{number}' * (number > 1)}{path.suffix}" for number in count(1))
    return next(free for name in names if not os.path.lexists(free := path.with_name(name)))
