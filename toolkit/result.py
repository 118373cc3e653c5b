"""The answer to a solve, and its file."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from depotlab import registry
from depotlab.catalogue import Source, read
from depotlab.instances.backups import write_answer, write_or_rescue
from depotlab.instances.costs import cost_text
from depotlab.instances.faults import Faults
from depotlab.instances.files import parse_json, read_text, to_json
from depotlab.instances.instance import typed_plan
from depotlab.instances.sheets.opening import holds_sheets
from depotlab.instances.tables import Plan
from depotlab.instances.validation import validate_parameters
from depotlab.plots import pictures, require_picture_path
from depotlab.plots.scene import Scene
from depotlab.plots.view import View
from depotlab.runtime.errors import InputError
from depotlab.runtime.text import value_text
from depotlab.runtime.trace import Point
from depotlab.spreadsheets import require_result_path, write_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_FORMAT = 1
BOUND_OF, MODEL = "bound_of", "model"
"""The key and value, in a result's settings and in a table of runs, that mark an edited or a user's model."""
_STORED_AS: dict[str, Any] = {
    "reports": dict[str, list[dict[str, Any]]],
    "plan": dict[str, Any] | None,
    "trace": list[dict[str, float | None]],
    "scene": dict[str, Any] | None,
}
_SHOWN = {"index": False, "na_rep": "", "float_format": cost_text}


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    problem: str
    instance: str
    """The instance's name."""
    method: str
    status: str
    """`optimal` (proved), `feasible`, `infeasible` (proved) or `no_solution` (none found yet)."""
    objective: float | None
    """The plan's cost, as the checker found it."""
    bound: float | None
    """No plan costs less."""
    gap: float | None
    """(objective - bound) / objective."""
    seconds: float
    costs: dict[str, float]
    """The objective by term."""
    metrics: dict[str, Any]
    reasons: list[str]
    """Why an infeasible instance has no plan."""
    interrupted: bool
    """Whether Ctrl-C ended the run."""
    seed: int
    settings: dict[str, Any]
    versions: dict[str, str]
    statistics: dict[str, Any]
    """Figures about the method's work: nodes, root bound, iterations, operators."""
    reports: dict[str, pd.DataFrame]
    """Tables that an option asked for, such as the partners' shares of a pooled cost."""
    plan: Plan | None
    trace: pd.DataFrame
    """Time, incumbent and bound at each improvement."""
    start_cost: float | None = None
    """The cost of the plan that the run was given to start from."""
    saving: float | None = None
    """start_cost - objective."""
    scene: Scene | None = None
    """What pictures need of the instance. Only `plot`, `report` and the result's file are meant to look inside."""
    notes: tuple[str, ...] = ()
    """Remarks from reading the instance, such as a column that was ignored."""

    def to_dict(self) -> dict[str, Any]:
        """The result as its JSON file holds it."""
        return self._figures() | {"scene": None if self.scene is None else self.scene.to_dict()}

    def _figures(self) -> dict[str, Any]:
        document = {"format": RESULT_FORMAT, **{field.name: getattr(self, field.name) for field in fields(self)}}
        document["plan"] = None if self.plan is None else self.plan.to_dict()
        document["reports"] = {name: rows_of(frame) for name, frame in self.reports.items()}
        document["notes"] = list(self.notes)
        document["trace"] = rows_of(self.trace)
        return document

    def to_json(self) -> str:
        return to_json(self.to_dict())

    def write(self, path: str | PathLike[str]) -> None:
        """Save the result as JSON, or its summary and plan as a workbook (.xlsx) or a folder of CSV files.

        It never replaces an instance. If `path` can't be written, the error says where the result is saved instead.
        """
        write_or_rescue(Path(path), self._write, self.to_json, "the result")

    def _write(self, path: Path) -> None:
        require_result_path(path, self.problem)
        if path.suffix.lower() == ".json":
            write_answer(path, self.to_json())
        else:
            write_result(self._figures(), path)

    def plot(
        self,
        kind: str | None = None,
        *,
        path: str | PathLike[str] | None = None,
        instance: Source | None = None,
        title: str | bool = True,
        size: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the result, and return a matplotlib figure that pyplot knows nothing of.

        Args:
            kind: `map`, `costs`, `trace`, or the problem's `network`, `timeline` or `stock`. By default its main one.
            path: Also save the picture there, as .png, .svg or .pdf.
            instance: Needed only for a result from a file that lacks the key `scene`.
            title: Your own title, or False for no heading.
            size: Width and height in inches.
        """
        from depotlab.plots.figures import save

        if path is not None:
            require_picture_path(path)
        figure = pictures.draw(view_of(self, instance), kind, title, size)
        if path is not None:
            save(figure, path)
        return figure

    def __repr__(self) -> str:
        width = max(len(label) for label, _ in self._summary())
        lines = [self._title(), *(f"{label:<{width}}  {value}" for label, value in self._summary())]
        return "\n".join(lines + [f"\n{name}\n{frame.to_string(**_SHOWN)}" for name, frame in self.reports.items()])

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>" for label, value in self._summary())
        reports = "".join(f"<h4>{escape(name)}</h4>{frame.to_html(**_SHOWN)}" for name, frame in self.reports.items())
        return f"<table><caption>{escape(self._title())}</caption>{rows}</table>{reports}"

    def _title(self) -> str:
        return f"{self.instance} ({self.problem}), by {self.method}"

    def _summary(self) -> list[tuple[str, str]]:
        rows = [("status", self.status + (" (interrupted)" if self.interrupted else ""))]
        if is_of_model(self):
            rows += [("model", model_caveat(self.settings))]
        rows += [("reason", reason) for reason in self.reasons]
        if self.objective is not None:
            rows += [("cost", cost_text(self.objective))]
            rows += [(f"  {term}", cost_text(cost, self.objective)) for term, cost in self.costs.items()]
        elif (relaxed := self.statistics.get("model_objective")) is not None:
            rows += [("model's objective", cost_text(relaxed))]
        if self.start_cost is not None:
            rows += [("start's cost", cost_text(self.start_cost))]
        if self.saving is not None:
            rows += [("saving", saving_text(self))]
        if self.status != "infeasible":
            rows += [("bound", "none" if self.bound is None else cost_text(self.bound, self.objective))]
        if self.gap is not None:
            rows += [("gap", f"{self.gap:.2%}")]
        rows += [("seconds", f"{self.seconds:.2f}")]
        known = {name: value for name, value in self.metrics.items() if value is not None}
        rows += [(name, value_text(value)) for name, value in known.items()]
        rows += [("warning", str(warning)) for warning in self.statistics.get("warnings", [])]
        return rows + [("note", note) for note in self.notes]


def is_of_model(result: Result) -> bool:
    """Whether its status and bound are those of an edited or a user's model, rather than the problem's."""
    return result.settings.get(BOUND_OF) == MODEL


def model_caveat(settings: Mapping[str, Any]) -> str:
    name = settings.get("formulation")
    return f"{name}, edited or your own: the status, bound and gap are this model's, not the problem's"


def saving_text(result: Result) -> str:
    saving = result.saving or 0.0
    return cost_text(saving, result.start_cost) + (f" ({saving / result.start_cost:z.2%})" if result.start_cost else "")


def view_of(result: Result, instance: Source | None = None) -> View:
    """What the result's pictures are drawn from."""
    scene, problem = result.scene, registry.problem(result.problem)
    if instance is not None:
        instance = read(instance)
        if instance.problem != result.problem:
            raise InputError(f"the result is for {result.problem}, but the instance is of {instance.problem}")
        scene = Scene.of(instance)
    faults, stated = Faults("the result's settings"), result.settings.get("parameters")
    parameters = validate_parameters(problem.schema, stated, faults) if stated else {}
    faults.raise_any()
    return View(
        problem=result.problem,
        title=result.instance,
        verdict=_verdict(result),
        plan=result.plan or typed_plan(problem, {table.name: [] for table in problem.plan_schema.tables}),
        has_plan=result.plan is not None,
        parameters=parameters,
        costs=result.costs,
        trace=result.trace,
        known_scene=scene,
    )


def _verdict(result: Result) -> str:
    if result.objective is None:
        found = ["proved infeasible" if result.status == "infeasible" else "no plan found, though one may exist"]
    else:
        gap = "no bound" if result.gap is None else f"proven gap {result.gap:.2%}"
        found = [f"cost {cost_text(result.objective)}", "proved optimal" if result.status == "optimal" else gap]
    found += ["in an edited model"] * is_of_model(result)
    return "  ·  ".join([*found, f"{result.method}, {result.seconds:.1f} s"])


def rows_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as strict JSON holds it."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def trace_frame(points: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(points, columns=list(Point._fields), dtype=float)


def read_result(path: str | PathLike[str]) -> Result:
    """A result saved as JSON with `--out` or `Result.write`."""
    if holds_sheets(Path(path)):
        raise InputError(f"{path}: a workbook or folder holds no trace and no positions; save the result as .json")
    document = parse_json(read_text(Path(path)), str(path), RESULT_FORMAT)
    values: dict[str, Any] = {}
    for field in fields(Result):
        if field.name not in document:
            if field.default is not MISSING:
                continue
            raise InputError(f"{path}: not a result; the key {field.name!r} is missing")
        try:
            values[field.name] = TypeAdapter(_STORED_AS.get(field.name, field.type)).validate_python(
                document[field.name]
            )
        except ValidationError as error:
            raise InputError(f"{path}, key {field.name}: {error.errors()[0]['msg']}") from None
    if values["plan"] is not None:
        values["plan"] = typed_plan(registry.problem(values["problem"]), values["plan"], str(path))
    if values.get("scene") is not None:
        values["scene"] = Scene.from_dict(registry.problem(values["problem"]).name, values["scene"], str(path))
    values["reports"] = {name: pd.DataFrame(rows) for name, rows in values["reports"].items()}
    values["trace"] = trace_frame(values["trace"])
    return Result(**values)
