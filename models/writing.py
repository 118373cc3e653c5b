"""A model as the text of an LP or MPS file, and a solution as the text of a start file."""

import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.mps import ProblemWriter_mps

from depotlab.models.formulation import Model
from depotlab.models.naming import IdsOf, Namer

MODEL_SUFFIXES, START_SUFFIXES = (".lp", ".mps"), (".sol", ".mst")
_ONE = "ONE_VAR_CONSTANT"
"""Pyomo's variable that is fixed at 1 and carries the objective's constant, on whose place readers disagree."""
_LONGEST_COMMENT = 240


class ModelFile(NamedTuple):
    text: str
    columns: dict[str, Any]
    """The variables that the file has, by their names there. One that is in no row is left out."""


def model_file(model: Model, suffix: str, remarks: Iterable[str], ids: IdsOf | None = None) -> ModelFile:
    """The file opens with `remarks`, and what each family of variables and constraints means."""
    namer = Namer(ids)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        if suffix == ".lp":
            with path.open("w", encoding="ascii") as file:
                symbols = LPWriter().write(model, file, labeler=namer).symbol_map
        else:
            settings = {"labeler": namer, "skip_objective_sense": True}
            _, symbols = ProblemWriter_mps(int_marker=True)(model, str(path), lambda _capability: True, settings)
        body = path.read_text(encoding="ascii").replace(" ^ 2\n", " ^2\n")  # SCIP reads a square only so
    mark = "\\" if suffix == ".lp" else "*"
    comments = "".join(f"{mark} {_one_line(line)}\n" for line in [*remarks, *_legend(model)])
    columns = {name: item for name, item in symbols.bySymbol.items() if item.ctype is pyo.Var and name != _ONE}
    return ModelFile(comments + body, columns | ({_ONE: None} if _ONE in body else {}))


def start_file(columns: Mapping[str, Any], objective: float, suffix: str) -> str:
    """The variables' values, one to a line: MIPLIB's solution format, or without its first line Gurobi's MST."""
    values = {name: 1 if variable is None else variable.value for name, variable in columns.items()}
    first = f"=obj= {objective!r}" if suffix == ".sol" else f"# MIP start with objective {objective!r}"
    return "\n".join([first, *(f"{name} {value + 0.0:.17g}" for name, value in values.items())]) + "\n"


def is_start_file(content: bytes) -> bool:
    return content.startswith((b"=obj= ", b"# MIP start with objective "))


def forbid_every_solution(model: Model, reason: str) -> None:
    model.passes_data_checks = pyo.Var(bounds=(0, 0))
    model.data_checks = pyo.Constraint(expr=model.passes_data_checks >= 1, doc=reason)


def _legend(model: Model) -> list[str]:
    families = model.component_objects((pyo.Var, pyo.Objective, pyo.Constraint), active=True)
    return [
        f"{family.name}: {family.doc}"
        for family in families
        if family.doc and not family.is_reference() and len(family)
    ]


def _one_line(text: str) -> str:
    return " ".join(text.split()).encode("unicode_escape").decode()[:_LONGEST_COMMENT]
