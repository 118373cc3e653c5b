"""`export`: a formulation as an LP or MPS file, and a plan as a start for it."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pydantic

from depotlab import registry
from depotlab.assembling import definition_of
from depotlab.catalogue import Source, read, require_no_instance
from depotlab.checking import PlanSource
from depotlab.contract import valid_start
from depotlab.edited_solving import EditedModel
from depotlab.editing import BuiltModel, edited_model
from depotlab.instances.backups import has_content, keep_copy
from depotlab.instances.files import read_bytes, require_writable, write_text
from depotlab.instances.instance import Instance, data_of
from depotlab.instances.notes import announce
from depotlab.instances.tables import Plan
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip
from depotlab.models.naming import numbering
from depotlab.models.separation.root import cut_root
from depotlab.models.solvers.driver import completed
from depotlab.models.writing import (
    MODEL_SUFFIXES,
    START_SUFFIXES,
    forbid_every_solution,
    is_start_file,
    model_file,
    start_file,
)
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options
from depotlab.runtime.run import Run
from depotlab.user_code import Portable
from depotlab.variants import FormulationSource, formulation_of, unpacked


class ExportOptions(Options):
    cuts: bool = False
    """Add the root cuts that `exact` would. The model is complete without them."""
    ids: bool = False
    """Put the instance's ids into the names of variables and constraints, in place of numbers."""
    memory_limit: float | None = pydantic.Field(default=None, gt=0)
    """Gigabytes that the model may need; by default half of what is free."""


def export(
    instance: Source,
    path: str | PathLike[str],
    *,
    formulation: FormulationSource = "tight",
    start: PlanSource | None = None,
    start_path: str | PathLike[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> list[Path]:
    """Write a formulation for any solver to read, and return the files written.

    Args:
        instance: An instance, a path, or a bundled example's name.
        path: The model's file, ending in `.lp` or `.mps`.
        formulation: `tight`, `paper` where the problem has one, or your own.
        start: A valid plan, to be written as a start for that model.
        start_path: The start's file, ending in `.sol` or `.mst`; by default the model's name with `.sol`.
        parameters: Overrides of the instance's parameters.
        options: The formulation's settings, `cuts`, `ids` and `memory_limit`.
    """
    path = Path(path)
    require_writable(path, *MODEL_SUFFIXES)
    if start is None and start_path is not None:
        raise InputError(f"{start_path}: a start file needs a plan; give one as the start")
    start_path = path.with_suffix(".sol") if start_path is None else Path(start_path)
    if start is not None:
        require_writable(start_path, *START_SUFFIXES)
        if isinstance(start, str | PathLike) and start_path.resolve() == Path(start).resolve():
            raise InputError(f"{start_path}: the plan is read from this file; choose another name for the start file")
    for file in [path] if start is None else [path, start_path]:
        require_no_instance(file)
    instance = read(instance)
    if parameters:
        instance = instance.replace(**parameters)
    plan, _ = valid_start(instance, start)

    chosen = formulation_of(formulation)
    edited, with_ids = _built(instance, unpacked(chosen), options or {})
    mip, name = (
        edited.mip,
        chosen.name if isinstance(chosen, Portable) else registry.formulation_name(instance.problem, chosen),
    )
    incomplete = [f"the lazy constraints of {name} are not in the file, so its solutions may break them"] * bool(
        edited.lazy
    )
    announce(incomplete)
    objective = None if plan is None else _load_plan(mip, plan)
    title = f"depotlab: the {name} formulation of {instance.name} ({instance.problem})"
    written = model_file(
        mip.model,
        path.suffix.lower(),
        [title, *incomplete, *([] if with_ids else numbering(mip.data))],
        edited.families.ids if with_ids else None,
    )
    texts = {path: written.text}
    if objective is not None:
        texts[start_path] = start_file(written.columns, objective, start_path.suffix.lower())
        # By default it has the name that a benchmark's published solution may have.
        if has_content(start_path) and not is_start_file(read_bytes(start_path)):
            keep_copy(start_path)
    for file, text in texts.items():
        write_text(file, text)
    return list(texts)


def _built(instance: Instance, formulation: FormulationSource, options: Mapping[str, Any]) -> tuple[EditedModel, bool]:
    """The model, and whether its names are to carry ids."""
    definition, data = definition_of(instance, formulation), data_of(instance)
    both: type[ExportOptions] = type("ExportOptions", (ExportOptions, definition.options), {})
    parsed = both.parse(options)
    for_building = {name: value for name, value in options.items() if name not in ("cuts", "ids")}
    edited = edited_model(BuiltModel(instance, formulation, for_building))
    model = edited.mip.model
    # A formulation may take for granted what the data checks ensure.
    if not definition.softens(parsed) and (reasons := registry.problem(instance.problem).reasons(data)):
        forbid_every_solution(model, f"There is no plan: {'; '.join(reasons)}")
    elif parsed.cuts and edited.root_separator:
        cut_root(edited.root_separator, model, Compiled(model), Run.begin(), keep=True)
    return edited, parsed.ids


def _load_plan(mip: Mip, plan: Plan) -> float:
    """Set every variable to a feasible solution that holds the plan, and give its objective."""
    compiled = Compiled(mip.model)
    run = Run.begin(solver="scip" if compiled.matrix.products else "highs")
    point = completed(mip.encode(plan, compiled), compiled.matrix, run)
    if point is None:
        raise InputError("the start is a valid plan, but with these options the formulation has no solution for it")
    compiled.load(point)
    return compiled.matrix.objective(point)
