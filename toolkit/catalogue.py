"""Getting an instance, from a file, the bundled examples, DataFrames or a generator, and saving one."""

import os
from collections.abc import Mapping
from importlib.resources import files
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from depotlab import registry
from depotlab.instances.backups import has_content, keep_copy
from depotlab.instances.files import (
    backslash_hint,
    is_json,
    parse_json,
    read_bytes,
    read_text,
    to_json,
    unicode_text,
    write_text,
)
from depotlab.instances.instance import INSTANCE_FORMAT, Instance
from depotlab.instances.lines import Lines
from depotlab.instances.names import folded, matched
from depotlab.instances.notes import announce
from depotlab.instances.sheets.decoding import is_unicode
from depotlab.instances.sheets.instance_sheets import read_instance, require_instance_path, write_instance
from depotlab.instances.sheets.names import CSV_SUFFIXES, PARAMETERS
from depotlab.instances.sheets.opening import holds_sheets
from depotlab.instances.sheets.saving import form_of
from depotlab.instances.sheets.workbooks import sheet_names
from depotlab.runtime.errors import InputError, nearest, unknown

Source = Instance | str | PathLike[str]
"""An instance, a path, or the name of a bundled example."""

_EXAMPLES = files("depotlab.instances") / "examples"
_SHEETS = ("xlsx", "xls", "ods", "csv")


def examples() -> list[str]:
    """The names of the bundled examples."""
    return sorted(file.name.removesuffix(".json") for file in _EXAMPLES.iterdir() if file.name.endswith(".json"))


def read(source: Source, *, format: str | None = None) -> Instance:
    """The instance in a file or a folder of CSV files, or the bundled example of that name.

    Workbooks, JSON and the public benchmark formats are recognised from the content; `format` settles a doubt.
    """
    if isinstance(source, Instance):
        return source
    return _announced(_read(source, format))


def _announced(instance: Instance) -> Instance:
    announce(instance.notes)
    return instance


def _read(source: str | PathLike[str], format: str | None) -> Instance:
    if not isinstance(source, str | PathLike):
        raise InputError(f"expected an instance, a path or an example's name, not {type(source).__name__}")
    path = Path(source)
    if str(source) in examples() and not (path.is_file() or any(path.glob("*.[cC][sS][vV]"))):
        return _example(str(source))
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        match = nearest(str(source), examples())
        hint = f"did you mean {match!r}?" if match else "`depotlab list` shows the examples"
        raise InputError(f"{source}: there is no such file or bundled example; {backslash_hint(str(source)) or hint}")
    if format in _SHEETS or (format is None and holds_sheets(path) and not _is_one_csv_file(path)):
        return read_instance(path, registry.problems())
    raw = read_bytes(path)
    # In a public format only comments have letters beyond ASCII, so their code page doesn't matter.
    text = unicode_text(raw, path) if is_unicode(raw) else raw.decode("latin-1")
    if format == "json" or (format is None and is_json(path, text)):
        return _from_json(text if is_unicode(raw) else unicode_text(raw, path), path)
    return _from_public_format(text, path, format)


def from_tables(problem: str, parameters: Mapping[str, Any], *, name: str | None = None, **tables: Any) -> Instance:
    """An instance from its parameters, and each table as a DataFrame or a list of rows."""
    return _announced(Instance(registry.problem(problem), {**tables, "name": name, "parameters": parameters}))


def generate(
    problem: str,
    size: str,
    *,
    seed: int = 0,
    network: str | PathLike[str] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Instance:
    """A random instance of a class, such as "7-5-25-C". The same arguments give the same instance."""
    definition = registry.problem(problem)
    if (generator := definition.generator) is None:
        raise InputError(f"the problem {problem} has no generator")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    if network is not None and not generator.takes_network:
        raise InputError(f"the {problem} generator takes no network file")
    settings = generator.options.parse(options or {})
    document = generator.draw(str(size), seed, None if network is None else str(network), settings)
    return _announced(Instance(definition, document))


def write(instance: Source, path: str | PathLike[str]) -> None:
    """Save an instance as JSON (.json), a workbook (.xlsx), or a folder of CSV files (a name with no ending)."""
    instance, path = read(instance), Path(path)
    problem = registry.problem(instance.problem)
    require_instance_path(path, problem)
    if form_of(path) == "json":
        text = to_json(instance.to_dict())
        if has_content(path) and not _is_as_written(path, text):
            keep_copy(path)
        write_text(path, text)
    else:
        write_instance(instance, problem, path)


def _is_as_written(path: Path, new_text: str) -> bool:
    """Whether a file is, to the letter, what `write` makes of the instance in it, and is no filled-in template."""
    try:
        if (text := read_text(path)) == new_text:
            return True
        old = _from_json(text, path)
    except InputError:
        return False
    if old.name in examples() and new_text == to_json(_example(old.name).to_dict()):
        return False
    return text == to_json(old.to_dict())


def _example(name: str) -> Instance:
    return _from_json((_EXAMPLES / f"{name}.json").read_text(encoding="utf-8"), Path(name))


def require_no_instance(path: Path) -> None:
    """An answer never takes the place of an instance, nor of a table in an instance's folder."""
    if any(_is_instance_table(each) for each in {path, path.resolve()}):
        raise InputError(f"{path}: this is a table of the instance in its folder; choose another name")
    if has_content(path) and _holds_instance(path):
        raise InputError(f"{path}: this file holds an instance, which is never replaced; choose another name")


def _is_instance_table(path: Path) -> bool:
    if path.suffix.lower() not in CSV_SUFFIXES:
        return False
    tables = [table.name for each in registry.problems() for table in each.schema.tables]
    beside = [file.stem for file in path.parent.glob("*") if file.suffix.lower() in CSV_SUFFIXES]
    return bool(matched([path.stem], [PARAMETERS, *tables]) and matched(beside, [PARAMETERS]))


def _holds_instance(path: Path) -> bool:
    """Even one with faults."""
    if sheets := sheet_names(path):
        return bool(matched(sheets, [PARAMETERS]))
    try:
        text = read_text(path)
        if text.lstrip().startswith("{"):
            keys = parse_json(text, str(path), INSTANCE_FORMAT).keys()
            return "problem" in keys and keys.isdisjoint(("status", "plan"))
    except InputError:
        return False
    lines = Lines(text, str(path))
    return bool(lines.all) and any(each.recognises(lines) for _, each in registry.formats().values())


def _is_one_csv_file(path: Path) -> bool:
    """It can't hold an instance's tables, but it may be in a public format."""
    return path.suffix.lower() in (".csv", ".tsv") and not path.is_dir()


def _from_public_format(text: str, path: Path, name: str | None) -> Instance:
    formats, lines = registry.formats(), Lines(text, str(path))
    if not lines.all:
        raise InputError(f"{path}: the file is empty")
    if name is None:
        matches = [name for name, (_, each) in formats.items() if each.recognises(lines)]
        if not matches and _is_one_csv_file(path):
            raise InputError(f"{path}: an instance has several tables; name the folder that holds their files")
        if len(matches) != 1:
            doubt = "it could be" if matches else "its format is not recognised; it is none of"
            raise InputError(f"{path}: {doubt} {', '.join(matches or ['json', *formats])}; name one with --from")
        name = matches[0]
    if name not in formats:
        raise InputError(unknown("format", name, ["json", *_SHEETS, *formats]))
    problem, file_format = formats[name]
    return Instance(problem, {"name": path.stem, **file_format.read(Lines(text, str(path)))}, str(path))


def _from_json(text: str, path: Path) -> Instance:
    document = parse_json(text, str(path), INSTANCE_FORMAT)
    if "status" in document and "plan" in document:
        raise InputError(f"{path}: this is a result, where an instance is expected")
    if "problem" not in document:
        raise InputError(f"{path}: the key 'problem' is missing; choose from {', '.join(registry.names())}")
    if folded(document["problem"]) not in registry.names():
        raise InputError(f"{path}: {unknown('problem', document['problem'], registry.names())}")
    return Instance(registry.problem(folded(document["problem"])), {"name": path.stem, **document}, str(path))
