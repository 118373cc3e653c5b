"""The answer to a solve, and its file."""

from dataclasses import dataclass, fields
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from depotlab import registry
from depotlab.instances.files import parse_json, read_text, require_writable, to_json, write_text
from depotlab.instances.instance import typed_plan
from depotlab.instances.tables import Plan
from depotlab.runtime.errors import InputError
from depotlab.runtime.text import amount
from depotlab.runtime.trace import Point

RESULT_FORMAT = 1
_STORED_AS: dict[str, Any] = {
    "reports": dict[str, list[dict[str, Any]]],
    "plan": dict[str, Any] | None,
    "trace": list[dict[str, float | None]],
}
_SHOWN = {"index": False, "na_rep": "", "float_format": "{:,.2f}".format}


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

    def to_dict(self) -> dict[str, Any]:
        """The result as its JSON file holds it."""
        document = {"format": RESULT_FORMAT, **{field.name: getattr(self, field.name) for field in fields(self)}}
        document["plan"] = None if self.plan is None else self.plan.to_dict()
        document["reports"] = {name: rows_of(frame) for name, frame in self.reports.items()}
        document["trace"] = rows_of(self.trace)
        return document

    def to_json(self) -> str:
        return to_json(self.to_dict())

    def write(self, path: str | PathLike[str]) -> None:
        """Save the result as JSON."""
        require_writable(Path(path), ".json")
        write_text(Path(path), self.to_json())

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
        rows += [("reason", reason) for reason in self.reasons]
        if self.objective is not None:
            rows += [("cost", f"{self.objective:,.2f}")]
            rows += [(f"  {term}", f"{cost:,.2f}") for term, cost in self.costs.items()]
        if self.status != "infeasible":
            rows += [("bound", "none" if self.bound is None else f"{self.bound:,.2f}")]
        if self.gap is not None:
            rows += [("gap", f"{self.gap:.2%}")]
        rows += [("seconds", f"{self.seconds:.2f}")]
        known = {name: value for name, value in self.metrics.items() if value is not None}
        return rows + [(name, value if isinstance(value, str) else amount(value)) for name, value in known.items()]


def rows_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as strict JSON holds it."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def trace_frame(points: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(points, columns=list(Point._fields), dtype=float)


def read_result(path: str | PathLike[str]) -> Result:
    """A result saved with `--out` or `Result.write`."""
    document = parse_json(read_text(Path(path)), str(path), RESULT_FORMAT)
    values: dict[str, Any] = {}
    for field in fields(Result):
        if field.name not in document:
            raise InputError(f"{path}: not a result; the key {field.name!r} is missing")
        try:
            values[field.name] = TypeAdapter(_STORED_AS.get(field.name, field.type)).validate_python(
                document[field.name]
            )
        except ValidationError as error:
            raise InputError(f"{path}, key {field.name}: {error.errors()[0]['msg']}") from None
    if values["plan"] is not None:
        values["plan"] = typed_plan(registry.problem(values["problem"]), values["plan"], str(path))
    values["reports"] = {name: pd.DataFrame(rows) for name, rows in values["reports"].items()}
    values["trace"] = trace_frame(values["trace"])
    return Result(**values)
