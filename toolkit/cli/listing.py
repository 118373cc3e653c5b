"""The text of `depotlab list`."""

from collections.abc import Iterable

from depotlab import registry
from depotlab.catalogue import examples
from depotlab.instances.schema import Field, Table
from depotlab.models.exact import SOLVER_PREFIX, SolveOptions
from depotlab.runtime.method import Options

_EXACT_SUMMARY = "One formulation on one solver."


def overview() -> str:
    return "\n\n".join(
        [
            *(_summary(each.name) for each in registry.problems()),
            "`depotlab list PROBLEM` shows its tables and options.",
        ]
    )


def details(name: str) -> str:
    problem = registry.problem(name)
    sections = [_summary(name), _section("parameters", map(_field, problem.schema.parameters))]
    sections += [_table("table", table) for table in problem.schema.tables]
    sections += [_table("plan table", table) for table in problem.plan_schema.tables]
    options = {
        **{f"options of {key}": _options(method.options) for key, method in registry.methods(name).items()},
        "options of exact": [*_options(SolveOptions), (f"{SOLVER_PREFIX}NAME", "An option of HiGHS or SCIP itself.")],
        **{f"options of formulation {key}": _options(f.options) for key, f in registry.formulations(name).items()},
        "options of generate": _options(problem.generator.options) if problem.generator else [],
    }
    sections += [_section(heading, rows) for heading, rows in options.items() if rows]
    return "\n\n".join([*sections, "Names in [brackets] are optional."])


def _summary(name: str) -> str:
    problem = registry.problem(name)
    methods = {key: method.summary for key, method in registry.methods(name).items()} | {registry.EXACT: _EXACT_SUMMARY}
    return _section(
        f"{name}: {problem.title}",
        [
            *((f"method {key}", summary) for key, summary in methods.items()),
            *((f"formulation {key}", model.summary) for key, model in registry.formulations(name).items()),
            ("reads", ", ".join(["json", "xlsx", "xls", "ods", "csv", *(each.name for each in problem.formats)])),
            ("classes", problem.generator.classes if problem.generator else ""),
            ("examples", ", ".join(example for example in examples() if example.startswith(f"{name}-"))),
        ],
    )


def _table(kind: str, table: Table) -> str:
    name = f"[{table.name}]" if table.optional else table.name
    return _section(f"{kind} {name}: {table.doc}", map(_field, table.columns))


def _field(field: Field) -> tuple[str, str]:
    default = "" if field.default is None else f"={str(field.default).lower()}"
    return f"[{field.name}{default}]" if field.optional else field.name, field.doc


def _options(options: type[Options]) -> list[tuple[str, str]]:
    return [
        (name if field.default is None else f"{name}={str(field.default).lower()}", field.description or "")
        for name, field in options.model_fields.items()
    ]


def _section(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    rows = list(rows)
    width = max((len(label) for label, _ in rows), default=0)
    return "\n".join(
        [
            heading,
            *(
                f"  {label:<{width}}  {' '.join(text.split())}"
                for label, text in rows
                if text or label not in ("classes", "examples")
            ),
        ]
    )
