"""What the commands do. Answers go to standard output; progress and remarks go to standard error."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import depotlab
from depotlab import registry
from depotlab.checking import NoPlanError, plan_in, read_plan
from depotlab.cli.arguments import remark
from depotlab.cli.progress import live_progress
from depotlab.instances.backups import write_or_rescue
from depotlab.instances.files import to_json
from depotlab.instances.instance import Instance, judge
from depotlab.instances.json_schema import instance_schema, plan_schema
from depotlab.instances.sheets.instance_sheets import require_instance_path
from depotlab.instances.sheets.names import CSV_SUFFIXES
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs
from depotlab.instances.verdict import Verdict, Violation
from depotlab.result import RESULT_FORMAT
from depotlab.runtime.errors import InputError
from depotlab.runtime.text import amount
from depotlab.spreadsheets import require_result_path

_DERIVED = "derived cells (loads, times, stocks)"


def assignments(pairs: list[str] | None, flag: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs or []:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} {pair}: expected NAME=VALUE")
        if name in values:
            raise InputError(f"{flag} {name} is given twice")
        values[name] = value
    return values


def listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def protect(sources: list[str], out: Path | None) -> None:
    if out and any(_would_overwrite(out, Path(source)) for source in sources):
        raise InputError(f"{out}: this is the instance's own file; choose another name for --out")


def protect_start(start: Path | None, out: Path | None) -> None:
    """A JSON result may be improved in place: nobody typed it."""
    if start and out and _would_overwrite(out, start):
        try:
            depotlab.read_result(start)
        except InputError:
            raise InputError(f"{out}: this would overwrite the start; choose another name for --out") from None


def _would_overwrite(out: Path, source: Path) -> bool:
    """Whether they are the same, or one is a CSV file in the other."""

    def holds(folder: Path, file: Path) -> bool:
        return file.suffix.lower() in CSV_SUFFIXES and file.resolve().parent.samefile(folder)

    try:
        return out.samefile(source) or holds(out, source) or holds(source, out)
    except OSError:  # one of them isn't there
        return False


def load(source: str, file_format: str | None, overrides: list[str] | None) -> Instance:
    return _prepared(depotlab.read(source, format=file_format), overrides)


def solve(
    instance: Instance, out: Path | None, plot: Path | None, as_json: bool, start: Path | None, **settings: Any
) -> bool:
    """Whether a plan was found."""
    if out:
        require_result_path(out, instance.problem)
    if plot:
        from depotlab.plots import require_picture_path

        require_picture_path(plot)
    first = None if start is None else _start(instance, start)
    with live_progress() as listener:
        result = depotlab.solve(instance, start=first, progress=listener, **settings)
    try:
        if out:
            result.write(out)
    finally:  # each of the two is worth having if the other fails
        # The notes were heard when the instance was read.
        print_json(result.to_json()) if as_json else print(replace(result, notes=()))
    if as_json or not sys.stdout.isatty():  # otherwise the printed result has just shown them
        for warning in result.statistics.get("warnings", []):
            remark(warning)
    if plot:
        write_or_rescue(plot, lambda path: result.plot(path=path), result.to_json, "the result")
    return result.plan is not None


def _start(instance: Instance, path: Path) -> Plan:
    given = read_plan(path, instance).plan
    plan = plan_in(given, instance)
    if judge(instance, plan).valid and not judge(instance, given).valid:
        remark(f"{path}: some of its {_DERIVED} don't fit its decisions, and are worked out again")
    return plan


def check(instance: Instance, path: Path, as_json: bool) -> bool:
    """Whether the plan is valid."""
    try:
        given = read_plan(path, instance)
    except NoPlanError as error:
        missing = Verdict(violations=[Violation("no_plan", str(error))])
        print_json(to_json({**missing.to_dict(), "objective": None})) if as_json else print(error)
        return False
    verdict = judge(instance, given.plan)
    print_json(to_json(verdict.to_dict())) if as_json else print(verdict)
    _remark_on_differences(instance, given.stated, verdict)
    if not verdict.valid and (cleared := judge(instance, plan_in(given.plan, instance))).valid:
        cost = amount(cleared.objective)
        remark(f"only {_DERIVED} are wrong: left empty, as --start takes them, the plan is valid and costs {cost}")
    return verdict.valid


def generate(problem: str, size: str, overrides: list[str] | None, out: Path | None, **settings: Any) -> None:
    if out:
        require_instance_path(out, registry.problem(problem))
    instance = _prepared(depotlab.generate(problem, size, **settings), overrides)
    if out:
        save(instance, out)
    else:
        print_json(to_json(instance.to_dict()))


def save(instance: Instance, out: Path) -> None:
    depotlab.write(instance, out)
    print(f"wrote {instance.name} to {out}", file=sys.stderr)


def schema(name: str, of_plan: bool) -> None:
    problem = registry.problem(name)
    print_json(to_json(plan_schema(problem, RESULT_FORMAT) if of_plan else instance_schema(problem)))


def _prepared(instance: Instance, overrides: list[str] | None) -> Instance:
    return instance.replace(**assignments(overrides, "--set")) if overrides else instance


def _remark_on_differences(instance: Instance, stated: dict[str, Any], verdict: Verdict) -> None:
    settings, objective = stated.get("settings"), stated.get("objective")
    parameters = settings.get("parameters") if isinstance(settings, dict) else None
    for name, value in parameters.items() if isinstance(parameters, dict) else ():
        if instance.parameters.get(name, value) != value:
            shown = "" if value is None else json.dumps(value).strip('"')
            remark(f"the result was solved with another {name}; to check it that way, add --set {name}={shown}")
    if isinstance(objective, int | float) and differs(verdict.objective, objective):
        remark(f"the result states the cost {amount(objective)}, which is not what its plan costs here")


def print_json(text: str) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())  # JSON is UTF-8, whatever the terminal's encoding
