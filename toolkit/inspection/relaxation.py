"""The LP relaxation of a built model, with its solution and its dual values."""

import math
from os import PathLike
from typing import TYPE_CHECKING

import pandas as pd
import pyomo.core as pyo

from depotlab.inspection.families import Families
from depotlab.instances.costs import cost_text
from depotlab.instances.instance import Instance
from depotlab.instances.notes import announce
from depotlab.models.compiler import Compiled
from depotlab.models.solvers.driver import reason_for_doubt
from depotlab.models.solvers.lp import LinearProgram, Vertex
from depotlab.models.solvers.scaling import Scaling
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INTEGRALITY_TOLERANCE, _ROUND_OFF = 1e-6, 1e-12


class Relaxation:
    """Made by `BuiltModel.relax`. Values and duals are in the model's own units."""

    def __init__(self, instance: Instance, formulation: str, families: Families, run: Run) -> None:
        self._instance, self._formulation, self._families = instance, formulation, families
        compiled = Compiled(families.model)
        if compiled.matrix.products:
            raise InputError("the model is quadratic, so it has no LP relaxation")
        lp = LinearProgram(compiled.matrix)
        self._vertex = lp.solve(run)
        if self._vertex is None and not lp.infeasible:
            cause = "was not solved within the time limit" if run.expired else "is unbounded"
            raise InputError(f"the LP relaxation {cause}")
        scaling = Scaling.of(compiled.matrix)
        if doubt := reason_for_doubt(scaling, "highs", {}):
            announce([f"the LP relaxation's figures may be wrong: {doubt.partition(': ')[2]}"])
        self.bound = math.inf if self._vertex is None else self._vertex.objective
        """The LP's optimum, or infinity if it is infeasible."""
        if self._vertex is not None:  # the simplex method leaves round-off where a value is 0
            self._vertex.point[abs(self._vertex.point) < _ROUND_OFF * scaling.sizes] = 0.0
        self._compiled = compiled
        self._columns = {id(variable): column for column, variable in enumerate(compiled.variables)}
        self._rows = {id(constraint): row for row, constraint in enumerate(compiled.constraints)}

    def values(self, name: str) -> pd.DataFrame:
        """A family of variables in the LP's solution, indexed by id, with the column `value`."""
        family, point = self._families.find(name, "variable", pyo.Var, pyo.Expression), self._solution().point
        if family.ctype is pyo.Var:
            return self._families.frame(family, "value", lambda each: _at(point, self._columns.get(id(each))))
        with self._compiled.holding(point):
            return self._families.frame(family, "value", lambda each: pyo.value(each, exception=False))

    def duals(self, name: str) -> pd.DataFrame:
        """A family of constraints by id, with the column `dual`: the bound's rise per unit of right-hand side."""
        family, duals = self._families.find(name, "constraint family", pyo.Constraint), self._solution().duals
        return self._families.frame(family, "dual", lambda each: _at(duals, self._rows.get(id(each))))

    def plot(
        self,
        *,
        path: str | PathLike[str] | None = None,
        title: str | bool = True,
        size: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the solution, on a map if the formulation has one. The arguments are those of `Result.plot`."""
        from depotlab.plots import require_picture_path
        from depotlab.plots.figures import save
        from depotlab.plots.fractional import draw_sketch, draw_values

        if path is not None:
            require_picture_path(path)
        name = title if isinstance(title, str) else f"{self._instance.name}: the LP relaxation of {self._formulation}"
        heading = (name, "  ·  ".join(self._figures())) if title else None
        families = self._families
        if families.notation:
            figure = draw_sketch(
                families.notation.sketch(self.values, families.model, families.data), self._instance, heading, size
            )
        else:
            integer = [each.name for each in families.components(pyo.Var) if any(x.is_integer() for x in each.values())]
            figure = draw_values({each: self.values(each)["value"] for each in integer}, heading, size)
        if path is not None:
            save(figure, path)
        return figure

    def __repr__(self) -> str:
        return f"LP relaxation of {self._formulation} on {self._instance.name}: {', '.join(self._figures())}"

    def _figures(self) -> list[str]:
        if self._vertex is None:
            return ["infeasible"]
        values = self._vertex.point[self._compiled.matrix.integer]
        count = int((abs(values - values.round()) > _INTEGRALITY_TOLERANCE).sum())
        return [f"bound {cost_text(self.bound)}", f"{count:,} of {len(values):,} integer variables fractional"]

    def _solution(self) -> Vertex:
        if self._vertex is None:
            raise InputError("the LP relaxation is infeasible; conflict() gives rows that can't hold together")
        return self._vertex


def _at(values: Floats, place: int | None) -> float | None:
    return None if place is None else float(values[place])
