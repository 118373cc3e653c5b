"""Judging a plan, wherever it comes from."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from depotlab import registry
from depotlab.catalogue import Source, read
from depotlab.instances.faults import Faults
from depotlab.instances.files import is_json, parse_json, read_text
from depotlab.instances.instance import Instance, data_of, judge, typed_plan
from depotlab.instances.lines import Lines
from depotlab.instances.notes import announce
from depotlab.instances.refreshing import refreshed
from depotlab.instances.sheets.opening import holds_sheets
from depotlab.instances.sheets.plan_sheets import read_result_sheets
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.result import RESULT_FORMAT, Result
from depotlab.runtime.errors import InputError

PlanSource = Plan | Result | str | PathLike[str]
"""A plan, a result, or a path: of JSON with a `plan` key, a workbook, CSV files, or a published solution file."""


class NoPlanError(InputError):
    """A result that holds no plan was given where one is needed."""


class GivenPlan(NamedTuple):
    plan: Plan
    """With its columns typed as the problem declares them."""
    stated: dict[str, Any]
    """What its source says about it, under the keys of a result."""


def check(instance: Source, plan: PlanSource) -> Verdict:
    """Cost a plan on an instance, and list every rule that it breaks."""
    instance = read(instance)
    return judge(instance, read_plan(plan, instance).plan)


def plan_in(source: PlanSource, instance: Instance) -> Plan:
    """The plan to start from. Cells that only follow from its decisions are cleared if they make it invalid."""
    return refreshed(instance, registry.problem(instance.problem), read_plan(source, instance).plan)


def read_plan(source: PlanSource, instance: Instance) -> GivenPlan:
    if isinstance(source, Plan):
        faults, document = Faults("plan"), {"plan": source.tables}
    elif isinstance(source, Result):
        faults, document = Faults("the result"), replace(source, scene=None).to_dict()
    elif isinstance(source, str | PathLike):
        faults = Faults(str(source))
        document = _document_in(Path(source), instance, faults)
    else:
        raise InputError(f"expected a plan, a result or a path, not {type(source).__name__}")

    name = faults.source
    if document.get("problem", instance.problem) != instance.problem:
        raise InputError(f"{name}: it is for {document['problem']}, but the instance is of {instance.problem}")
    if "plan" in document and document["plan"] is None:
        raise NoPlanError(f"{name}: it holds no plan; its status is {document.get('status')}")
    if not isinstance(document.get("plan"), dict):
        raise InputError(f"{name}: expected a result, with its tables under the key 'plan'")
    plan = typed_plan(registry.problem(instance.problem), document["plan"], faults)
    announce(faults.notes)
    return GivenPlan(plan, document)


def _document_in(path: Path, instance: Instance, faults: Faults) -> dict[str, Any]:
    problem = registry.problem(instance.problem)
    if holds_sheets(path):
        return read_result_sheets(path, instance, problem, RESULT_FORMAT, faults)
    text = read_text(path)
    if problem.read_solution and not is_json(path, text):
        return {"plan": problem.read_solution(Lines(text, faults.source), data_of(instance)).tables}
    return parse_json(text, faults.source, RESULT_FORMAT)
