"""The settings that every solve takes, whatever its problem and method."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from depotlab.instances.tables import Plan
from depotlab.models.solvers.matrix import SOLVERS
from depotlab.models.solvers.others import caveats, dialect, require_solver
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run
from depotlab.runtime.trace import Progress

DEFAULT_TIME_LIMIT = 30.0
Listener = Callable[[Progress], None]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    formulation: str
    solver: str
    time_limit: float | None = Field(gt=0)
    iterations: int | None = Field(ge=0, lt=2**62)
    seed: int = Field(ge=0, lt=2**62)
    workers: int = Field(ge=1, le=1024)

    @classmethod
    def of(cls, **values: Any) -> Self:
        solver = str(values["solver"])
        require_solver(solver)
        if values["time_limit"] is None and values["iterations"] is None:
            values["time_limit"] = DEFAULT_TIME_LIMIT
        if values["time_limit"] is None and dialect(solver).nodes is None:
            raise InputError(f"no way to limit the nodes of {solver} is known, so it needs a time limit")
        try:
            return cls(**values)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{fault['loc'][0]} = {fault['input']!r}: {fault['msg']}") from None

    def with_caveats(self, statistics: Mapping[str, Any]) -> dict[str, Any]:
        """A result's statistics, with warnings of what the solver could not do or tell."""
        if self.solver in SOLVERS:
            return dict(statistics)
        return {**statistics, "warnings": [*statistics.get("warnings", []), *caveats(self.solver)]}

    def begin(self, start: Plan | None, listener: Listener | None) -> Run:
        return Run.begin(listener=listener, start=start, **self.model_dump())
