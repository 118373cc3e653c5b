"""Reading and writing files, with errors that name the file and the cause."""

import json
import os
import secrets
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from depotlab.runtime.errors import InputError


def read_text(path: Path) -> str:
    """A file's text, in UTF-8, -16 or -32, with or without a byte-order mark."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None


def is_json(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".json" or text.lstrip().startswith("{")


def parse_json(text: str, source: str, newest_format: int) -> dict[str, Any]:
    """A JSON object whose `format` this release can read."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            name = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}: {name!r} is given twice in one JSON object")
        return record

    try:
        # NaN stays text, so that it is refused in its cell rather than taken for an empty one.
        document = json.loads(text, parse_constant=str, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON is nested too deeply, or holds an endless number") from None
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object")
    version = document.get("format", newest_format)
    if version not in range(1, newest_format + 1):
        raise InputError(f"{source}: format {version!r} is unknown; this depotlab reads up to format {newest_format}")
    return document


def to_json(document: Mapping[str, Any]) -> str:
    """Strict JSON with a table's rows one to a line, so that it reads and diffs well."""

    def layout(value: Any, indent: str) -> str:
        inner = indent + " "
        if isinstance(value, Mapping) and value:
            lines = [f"{inner}{layout(str(name), inner)}: {layout(item, inner)}" for name, item in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            return "[\n" + ",\n".join(inner + flat(row) for row in value) + f"\n{indent}]"
        return flat(value)

    flat = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    return layout(document, "") + "\n"


def require_writable(path: Path, *suffixes: str) -> None:
    """Fail now, rather than after a long solve, if `path` can't be written or has none of the suffixes."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    probe = _scratch_beside(path)
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_text(path: Path, text: str) -> None:
    """Write all of the text or nothing: a failure leaves any earlier file as it was."""
    write_files({path: text.encode()})


def write_files(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced before all of them are on the disk."""
    scratches = {path: _scratch_beside(path) for path in contents}
    try:
        for path, scratch in scratches.items():
            with scratch.open("xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, scratch in scratches.items():
            scratch.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for scratch in scratches.values():
            if scratch.exists():
                scratch.unlink()


def _scratch_beside(path: Path) -> Path:
    return path.resolve().with_name(f".{secrets.token_hex(8)}.tmp")
