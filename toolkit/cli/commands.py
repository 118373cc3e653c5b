"""What the commands do. Answers go to standard output; progress and remarks go to standard error."""

import json
import sys
from pathlib import Path
from typing import Any

import depotlab
from depotlab.checking import NoPlanError
from depotlab.cli.gap_table import print_gap_table
from depotlab.cli.progress import live_progress
from depotlab.instances.files import require_writable, to_json, write_text
from depotlab.instances.instance import Instance
from depotlab.instances.verdict import Verdict, Violation, differs
from depotlab.result import rows_of
from depotlab.runtime.errors import InputError
from depotlab.runtime.text import amount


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
    if out and out.exists() and any(Path(source).exists() and out.samefile(source) for source in sources):
        raise InputError(f"{out}: this is the instance's own file; choose another name for --out")


def load(source: str, file_format: str | None, overrides: list[str] | None) -> Instance:
    return _prepared(depotlab.read(source, format=file_format), overrides)


def solve(instance: Instance, out: Path | None, as_json: bool, **settings: Any) -> bool:
    """Whether a plan was found."""
    if out:
        require_writable(out, ".json")
    with live_progress() as listener:
        result = depotlab.solve(instance, progress=listener, **settings)
    try:
        if out:
            result.write(out)
    finally:  # each of the two is worth having if the other fails
        _print_json(result.to_json()) if as_json else print(result)
    for warning in result.statistics.get("warnings", []):
        _remark(warning)
    return result.plan is not None


def check(instance: Instance, path: Path, as_json: bool) -> bool:
    """Whether the plan is valid."""
    try:
        verdict = depotlab.check(instance, path)
    except NoPlanError as error:
        missing = Verdict(violations=[Violation("no_plan", str(error))])
        _print_json(to_json({**missing.to_dict(), "objective": None})) if as_json else print(error)
        return False
    _print_json(to_json(verdict.to_dict())) if as_json else print(verdict)
    _remark_on_differences(instance, path, verdict)
    return verdict.valid


def compare(instances: list[Instance], out: Path | None, as_json: bool, **settings: Any) -> bool:
    """Whether any run found a plan."""
    if out:
        require_writable(out, ".csv")
    with live_progress() as listener:
        runs = depotlab.compare(instances, progress=listener, **settings)
    try:
        if out:
            write_text(out, runs.map(_never_a_formula).to_csv(index=False))
    finally:
        if as_json:
            _print_json(to_json({"runs": rows_of(runs)}))
        else:
            print_gap_table(runs, list(settings["vary"]))
    return bool(runs["objective"].notna().any())


def generate(problem: str, size: str, overrides: list[str] | None, out: Path | None, **settings: Any) -> None:
    if out:
        require_writable(out, ".json")
    instance = _prepared(depotlab.generate(problem, size, **settings), overrides)
    if out:
        depotlab.write(instance, out)
        print(f"wrote {instance.name} to {out}", file=sys.stderr)
    else:
        _print_json(to_json(instance.to_dict()))


def _prepared(instance: Instance, overrides: list[str] | None) -> Instance:
    for note in instance.notes:
        _remark(note)
    return instance.replace(**assignments(overrides, "--set")) if overrides else instance


def _remark_on_differences(instance: Instance, path: Path, verdict: Verdict) -> None:
    try:
        result = depotlab.read_result(path)
    except InputError:  # a bare plan claims nothing
        return
    for name, value in result.settings.get("parameters", {}).items():
        if instance.parameters.get(name, value) != value:
            shown = "" if value is None else json.dumps(value).strip('"')
            _remark(f"the result was solved with another {name}; to check it that way, add --set {name}={shown}")
    if result.objective is not None and differs(verdict.objective, result.objective):
        _remark(f"the result states the cost {amount(result.objective)}, which is not what its plan costs here")


def _never_a_formula(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def _print_json(text: str) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())  # JSON is UTF-8, whatever the terminal's encoding


def _remark(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)
