"""Judging a plan, wherever it comes from."""

from os import PathLike
from pathlib import Path

from depotlab import registry
from depotlab.catalogue import Source, read
from depotlab.instances.files import is_json, parse_json, read_text
from depotlab.instances.instance import Instance, data_of, judge, typed_plan
from depotlab.instances.lines import Lines
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.result import RESULT_FORMAT, Result
from depotlab.runtime.errors import InputError

PlanSource = Plan | Result | str | PathLike[str]
"""A plan, a result, or a path: of a JSON file with a `plan` key, or of a published solution file."""


class NoPlanError(InputError):
    """A result that holds no plan was given where one is needed."""


def check(instance: Source, plan: PlanSource) -> Verdict:
    """Cost a plan on an instance, and list every rule that it breaks."""
    instance = read(instance)
    return judge(instance, plan_in(plan, instance))


def plan_in(source: PlanSource, instance: Instance) -> Plan:
    """The plan, with its columns typed as the instance's problem declares them."""
    problem = registry.problem(instance.problem)
    if isinstance(source, Plan):
        return typed_plan(problem, source.tables)
    if isinstance(source, Result):
        name, document = "the result", source.to_dict()
    elif isinstance(source, str | PathLike):
        name, text = str(source), read_text(Path(source))
        if problem.read_solution and not is_json(Path(source), text):
            return typed_plan(problem, problem.read_solution(Lines(text, name), data_of(instance)).tables, name)
        document = parse_json(text, name, RESULT_FORMAT)
    else:
        raise InputError(f"expected a plan, a result or a path, not {type(source).__name__}")

    if document.get("problem", instance.problem) != instance.problem:
        raise InputError(f"{name}: it is for {document['problem']}, but the instance is of {instance.problem}")
    if "plan" in document and document["plan"] is None:
        raise NoPlanError(f"{name}: it holds no plan; its status is {document.get('status')}")
    if not isinstance(document.get("plan"), dict):
        raise InputError(f"{name}: expected a result, with its tables under the key 'plan'")
    return typed_plan(problem, document["plan"], name)
