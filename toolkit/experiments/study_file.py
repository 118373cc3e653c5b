"""What a study's TOML file may say, and how its layers of settings combine."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from depotlab.experiments.cases import listed
from depotlab.experiments.comparison import DEFAULT_METHODS
from depotlab.experiments.record import Kind
from depotlab.experiments.starts import DEFAULT_STARTS
from depotlab.experiments.tasks import STUDY_FORMAT
from depotlab.instances.files import BACKSLASHES, backslash_hint, read_text
from depotlab.runtime.errors import InputError, unknown

_ONLY_FOR = {
    "compare": {"methods", "method", "reference", "reference_column", "show"},
    "warmstart": {"starts", "start", "heuristic", "search_time"},
}
_SINGULARS = ("formulation", "solver")

_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Names = Annotated[list[str], _ONE_OR_MORE]


def _unescaped(path: str) -> str:
    if hint := backslash_hint(path):
        raise ValueError(f"{path!r}: {hint}")
    return path


FilePath = Annotated[str, AfterValidator(_unescaped)]
FilePaths = Annotated[list[FilePath], _ONE_OR_MORE]
Labelled = Annotated[
    list[str] | dict[str, str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
"""Names, or a table of them by label."""
Seeds = int | list[int]
Positive = Annotated[float | None, Field(gt=0)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, values: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for name in values if isinstance(values, dict) else ():
            if name not in known:
                raise ValueError(unknown("key", name, known))
        return values


class Draws(_Section):
    problem: str
    classes: Names
    seeds: Seeds = 1
    options: dict[str, Any] = {}
    network: FilePath | None = None


class OwnBudget(_Section):
    seeds: Seeds | None = None
    time_limit: Positive = None
    iterations: int | None = None


class GridSettings(_Section):
    name: str
    kind: Kind = "compare"
    skip: bool = False
    instances: FilePaths = []
    file_format: str | None = Field(None, alias="from")
    generate: Annotated[list[Draws], _ONE_OR_MORE] = []
    parameters: dict[str, Any] = Field({}, alias="set")
    vary: dict[str, Any] = {}
    options: dict[str, Any] = {}
    methods: Labelled = list(DEFAULT_METHODS)
    method: dict[str, OwnBudget] = {}
    formulations: Labelled = ["tight"]
    solvers: Names = ["highs"]
    seeds: Seeds | None = None
    time_limit: Positive = None
    iterations: int | None = None
    wall_limit: Positive = None
    memory_limit: Positive = None
    measure_memory: bool = False
    reference: FilePath | None = None
    reference_column: str | None = None
    show: Names = []
    starts: Names = list(DEFAULT_STARTS)
    start: FilePaths = []
    heuristic: str = "search"
    search_time: Positive = None

    @classmethod
    def of(cls, values: Mapping[str, Any], where: str) -> Self:
        try:
            return cls.model_validate({**values, **{key: _flat(values.get(key, {})) for key in ("options", "vary")}})
        except ValidationError as error:
            fault = error.errors()[0]
            key = ".".join(
                part for part in fault["loc"] if isinstance(part, str) and part not in ("int", "list[int]", "list[str]")
            )
            message = fault["msg"].removeprefix("Value error, ")
            raise InputError(f"{where}{f', key {key}' if key else ''}: {message}") from None


def _flat(values: Any, prefix: str = "") -> Any:
    """TOML reads `solver.NAME = 1` as a table within a table."""
    if not isinstance(values, dict):
        return values
    flat: dict[str, Any] = {}
    for name, value in values.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def read_study(path: Path, quick: bool) -> tuple[str, list[GridSettings]]:
    """The study's name and grids. The file's top holds what its grids share; without any, it is the one grid."""
    try:
        top = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        hint = f"; {BACKSLASHES}" if re.search("escape|hex value", str(error), re.IGNORECASE) else ""
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
    if (version := top.pop("format", STUDY_FORMAT)) != STUDY_FORMAT:
        raise InputError(f"{path}: format {version!r} is unknown; this depotlab reads up to format {STUDY_FORMAT}")
    name = str(top.pop("name", path.stem))
    grids = top.pop("grid", [{"name": name}])
    if not isinstance(grids, list) or not all(isinstance(grid, dict) for grid in grids):
        raise InputError(f"{path}: begin each grid with [[grid]], in double brackets")
    if quick and not any("quick" in section for section in (top, *grids)):
        raise InputError(f"{path}: it has no [quick] settings")

    chosen: dict[str, GridSettings] = {}
    for number, grid in enumerate(grids, start=1):
        settings = _settings(top, {"name": f"grid {number}", **grid}, quick, path)
        if settings.name in chosen:
            raise InputError(f"{path}: two grids are named {settings.name!r}")
        chosen[settings.name] = settings
    if all(settings.skip for settings in chosen.values()):
        raise InputError(f"{path}: there is no grid to run")
    return name, [settings for settings in chosen.values() if not settings.skip]


def _settings(top: dict[str, Any], grid: dict[str, Any], quick: bool, path: Path) -> GridSettings:
    where = f"{path}, grid {grid['name']!r}"
    values: dict[str, Any] = {}
    for layer in (top, grid, *((top.get("quick", {}), grid.get("quick", {})) if quick else ())):
        if not isinstance(layer, dict):
            raise InputError(f"{where}, key quick: expected a table of settings")
        values = _overlaid(values, _in_plural(layer))
    settings = GridSettings.of(values, where)
    # The top's settings may be meant for another grid, if there is one.
    own = _in_plural(grid if len(grid) > 1 else top)
    for kind, keys in _ONLY_FOR.items():
        if kind != settings.kind and (misplaced := sorted(keys & own.keys())):
            raise InputError(f'{where}, key {misplaced[0]}: only a grid with kind = "{kind}" takes it')
    return settings


def _in_plural(layer: dict[str, Any]) -> dict[str, Any]:
    return {key + "s" * (key in _SINGULARS): value for key, value in layer.items() if key != "quick"}


def _overlaid(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """A later setting replaces an earlier one, a method's own included. Only `generate` is merged key by key."""
    merged = below | above
    if all(isinstance(layer.get("generate"), dict) for layer in (below, above)):
        merged["generate"] = below["generate"] | above["generate"]
    if "method" not in above and isinstance(below.get("method"), dict):
        merged["method"] = {
            method: {key: value for key, value in own.items() if key not in above} if isinstance(own, dict) else own
            for method, own in below["method"].items()
            if "methods" not in above or method in (str(name).rpartition(":")[2] for name in listed(above["methods"]))
        }
    return merged
