"""Reading and writing files, with errors that name the file and the cause."""

import json
import os
import secrets
from collections import Counter
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from depotlab.runtime.errors import InputError

MOST_BYTES = 400_000_000
MOST_NESTING = 100
BACKSLASHES = "a backslash in quotes begins an escape such as \\n; write the path with / or with double backslashes"
_TOO_DEEP = f"the JSON is nested too deeply; the limit is {MOST_NESTING} levels"


class NotWrittenError(InputError):
    """The system refused a write, so another name may do."""


def not_written(path: Path, cause: str | None) -> NotWrittenError:
    return NotWrittenError(f"{path}: cannot be written: {cause}")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size.
            raw = b"" if size > MOST_BYTES else file.read() if size else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if max(size, len(raw)) > MOST_BYTES:
        raise InputError(f"{path}: the file is too large; the limit is {MOST_BYTES // 10**6} MB")
    return raw


def backslash_hint(path: str) -> str:
    """Advice for a path in which Python or TOML took a backslash for an escape; empty for any other."""
    return BACKSLASHES if any(character < " " for character in path) else ""


def read_text(path: Path) -> str:
    return unicode_text(read_bytes(path), path)


def unicode_text(raw: bytes, path: Path) -> str:
    """A file's text, in UTF-8, -16 or -32, with or without a byte-order mark."""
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
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except ValueError:
        raise InputError(f"{source}: the JSON holds an endless number") from None
    if _is_too_deep(document):
        raise InputError(f"{source}: {_TOO_DEEP}")
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object")
    require_format(document.get("format", newest_format), source, newest_format)
    return document


def require_format(version: Any, source: str, newest: int) -> None:
    if str(version).removesuffix(".0") not in map(str, range(1, newest + 1)):
        raise InputError(f"{source}: format {version!r} is unknown; this depotlab reads up to format {newest}")


def _is_too_deep(document: Any) -> bool:
    level: list[Any] = [[document]]
    for _ in range(MOST_NESTING + 1):
        inside = chain.from_iterable(each.values() if type(each) is dict else each for each in level)
        level = [value for value in inside if type(value) in (dict, list)]
    return bool(level)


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
        raise not_written(path, "it is a folder")
    probe = _scratch_beside(path)
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise not_written(path, error.strerror or str(error)) from None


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
        raise not_written(path, error.strerror or str(error)) from None
    finally:
        for scratch in scratches.values():
            if scratch.exists():
                scratch.unlink()


def _scratch_beside(path: Path) -> Path:
    return path.resolve().with_name(f".{secrets.token_hex(8)}.tmp")
