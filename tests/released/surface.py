"""What a version of depotlab offers its users, described as plain data.

The other files in this folder were written by running this one with the first release, commit be0f3d6, installed.
Never write them again with a later version: `tests/core/test_released.py` holds every later version to them.
"""

import dataclasses
import inspect
import itertools
import json
import math
from pathlib import Path

import pyomo.environ as pyo
import typer

import depotlab
from depotlab import registry
from depotlab.cli.app import app
from depotlab.heuristics.pdp import insertion
from depotlab.instances.instance import data_of
from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip

FOLDER = Path(__file__).parent
ITERATIONS = 3
_DRAWN = {"wspsdp": "2-2-3-S", "pdp": "3-2", "ilrp": "2-2-2-2", "scsndp": "4-2"}
"""The other problems use their small example."""
_STUDY = """format = 1
iterations = 3
instances = ["wcp.json"]
methods = ["exact", "search"]
"""


def instance_of(problem):
    return depotlab.read(FOLDER / f"{problem}.json")


def result_of(problem):
    return depotlab.read_result(FOLDER / f"{problem}-result.json")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    positional = [each.name for each in named if each.kind != each.KEYWORD_ONLY]
    return {
        "positions": [f"{place} {name}" for place, name in enumerate(positional)],
        "keywords": [each.name for each in named if each.kind != each.POSITIONAL_ONLY],
        "variadic": [each.kind.name for each in parameters if each not in named],
        "defaults": {each.name: repr(each.default) for each in named if each.default is not each.empty},
        "required": [each.name for each in named if each.default is each.empty],
    }


def _class(kind, example=None):
    if issubclass(kind, Exception):
        return {"bases": [base.__name__ for base in kind.__mro__]}
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = sorted(name for name in {*dir(example or kind), *fields} if not name.startswith("_"))
    methods = {name: getattr(kind, name, None) for name in names}
    return {
        "attributes": names,
        "methods": {name: signature(method) for name, method in methods.items() if inspect.isfunction(method)},
        "constructor": signature(kind),
    }


def functions():
    instance = instance_of("wcp")
    examples = {"Instance": instance, "Plan": result_of("wcp").plan, "BuiltModel": depotlab.build(instance)}
    public = {name: getattr(depotlab, name) for name in depotlab.__all__}
    described = {
        name: _class(each, examples.get(name)) if inspect.isclass(each) else signature(each)
        for name, each in public.items()
    }
    routing = insertion.insert_requests(data_of(instance_of("pdp")))
    oracle = {**signature(insertion.insert_requests), "returns": _class(type(routing), routing)["attributes"]}
    return {**described, "insert_requests": oracle}


def commands():
    def described(command):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each not in arguments]
        return {
            "arguments": [f"{place} {'many' if each.nargs < 0 else 'one'}" for place, each in enumerate(arguments)],
            "flags": {
                flag: "switch" if each.is_flag else "values" if each.multiple else "value"
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
            "required": [each.opts[0] for each in options if each.required]
            + [place for place, each in enumerate(arguments) if each.required],
        }

    group = typer.main.get_command(app)
    return {"": described(group), **{name: described(command) for name, command in group.commands.items()}}


def choices(options):
    """The values of each option that takes one of a few."""
    found = {}
    for name, field in options.model_json_schema()["properties"].items():
        for kind in field.get("anyOf", [field]):
            if values := kind.get("enum", [False, True] if kind.get("type") == "boolean" else []):
                found[name] = values
    return found


def solved(problem, method, formulation="tight", options=None):
    start = result_of(problem).plan if method == "exact" else None
    settings = {"formulation": formulation, "iterations": ITERATIONS, "start": start, "options": options}
    return depotlab.solve(instance_of(problem), method, **settings)


def keys(result):
    document = result.to_dict()
    return {
        "result": list(document),
        **{name: list(document[name]) for name in ("settings", "versions", "costs", "metrics", "statistics")},
        "options": list(result.settings["options"]),
        "parameters": list(result.settings["parameters"]),
        "trace": list(result.trace),
        "plan": {name: list(table) for name, table in result.plan.tables.items()} if result.plan else {},
    }


def encoded(problem, formulation):
    """The model, with the stored plan in its variables."""
    mip = Mip(registry.formulation(problem, formulation), data_of(instance_of(problem)))
    mip.encode(result_of(problem).plan, Compiled(mip.model))
    return mip.model


def label(index):
    return "" if index is None else ",".join(map(str, index if isinstance(index, tuple) else (index,)))


def indices(component):
    return [
        label(index) for index in (component if isinstance(component, pyo.Set | pyo.RangeSet) else component.keys())
    ]


def unpacked(factors):
    return {",".join(parts) for parts in itertools.product(*(factor.split(" ") for factor in factors))}


def _packed(labels):
    """Strings of words whose Cartesian product is `labels`."""
    factors = [" ".join(dict.fromkeys(column)) for column in zip(*(each.split(",") for each in labels), strict=False)]
    if labels and unpacked(factors) != set(labels):
        return [" ".join(labels)]
    return factors


def largest_bound(variable):
    return max((abs(end) for each in variable.values() for end in each.bounds if end is not None), default=0)


def _component(component):
    described = {"kind": component.ctype.__name__}
    if not isinstance(component, pyo.ConstraintList):  # whose numbers mean nothing
        described["indices"] = _packed(indices(component))
    if component.ctype in (pyo.Var, pyo.Expression, pyo.Objective, pyo.Param):
        values = {label(index): pyo.value(each) for index, each in component.items()}
        described["values"] = {index: float(f"{value:.9g}") for index, value in values.items() if value}
        # Where the plan leaves a variable at 0, only its bounds tell its unit.
        if component.ctype is pyo.Var and not described["values"] and 0 < largest_bound(component) < math.inf:
            described["bound"] = largest_bound(component)
    return described


def component_names(problem, formulation, options):
    return list(depotlab.build(instance_of(problem), formulation, options=options).model.component_map())


def _method(problem, name, options, formulation="tight"):
    result = solved(problem, name, formulation)
    return {"keys": keys(result), "choices": choices(options), "defaults": result.settings["options"]}


def _formulation(problem, name, options):
    components = encoded(problem, name).component_map()
    variants = [{option: value} for option, values in choices(options).items() for value in values]
    return {
        **_method(problem, "exact", options, name),
        "components": {label: _component(each) for label, each in components.items()},
        "variants": [
            [given, component_names(problem, name, given)] for given in variants if options(**given) != options()
        ],
    }


def _lines(value, depth):
    """JSON with a line for each entry, down to a depth."""
    if not (depth and isinstance(value, dict) and value):
        return json.dumps(value, separators=(",", ":"))
    return "{\n" + ",\n".join(f"{json.dumps(name)}:{_lines(item, depth - 1)}" for name, item in value.items()) + "\n}"


def write():
    surface = {"methods": {}, "formulations": {}}
    for problem in registry.PROBLEMS:
        drawn = problem in _DRAWN
        instance = depotlab.generate(problem, _DRAWN[problem]) if drawn else depotlab.read(f"{problem}-small")
        depotlab.write(instance, FOLDER / f"{problem}.json")
        depotlab.solve(instance, "search", iterations=ITERATIONS).write(FOLDER / f"{problem}-result.json")
        for name, method in registry.methods(problem).items():
            surface["methods"][f"{problem} {name}"] = _method(problem, name, method.options)
        for name, formulation in registry.formulations(problem).items():
            surface["formulations"][f"{problem} {name}"] = _formulation(problem, name, formulation.options)
    depotlab.write(instance_of("wspsdp"), FOLDER / "wspsdp.xlsx")
    (FOLDER / "study.toml").write_text(_STUDY)
    runs = depotlab.run(FOLDER / "study.toml", folder=FOLDER / "study")
    surface |= {"functions": functions(), "commands": commands()}
    surface["columns"] = {"runs": list(runs), "summary": list(depotlab.summarise(runs))}
    (FOLDER / "surface.json").write_text(_lines(surface, 4) + "\n")
    experiment = ["warmstart", "wcp-small", "--starts", "none,long", "--seeds", "1", "--iterations", str(ITERATIONS)]
    app([*experiment, "--out", str(FOLDER / "experiment.json")])


if __name__ == "__main__":
    write()
