"""JSON Schemas of a problem's instance and plan files, made from its table schemas."""

from typing import Any

from pydantic import TypeAdapter

from depotlab.instances.instance import INSTANCE_FORMAT
from depotlab.instances.problem import Problem
from depotlab.instances.schema import Field, Id, Schema, Table

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_CLOCK = {"type": "string", "pattern": r"^\d+:[0-5]\d(:[0-5]\d)?$"}


def instance_schema(problem: Problem) -> dict[str, Any]:
    tables = _tables(problem.schema)
    header = {
        "format": {"const": INSTANCE_FORMAT},
        "problem": {"const": problem.name},
        "name": {"type": "string"},
        "parameters": {**_record(problem.schema.parameters), "additionalProperties": False},
    }
    return {
        "$schema": _DIALECT,
        "title": f"depotlab {problem.name} instance",
        "description": f"{problem.title}. depotlab also checks ids, keys and windows.",
        "type": "object",
        "required": ["problem", "parameters", *tables["required"]],
        "properties": header | tables["properties"],
    }


def plan_schema(problem: Problem, result_format: int) -> dict[str, Any]:
    return {
        "$schema": _DIALECT,
        "title": f"depotlab {problem.name} plan",
        "description": "The part of a result that `check` and `solve --start` read.",
        "type": "object",
        "required": ["plan"],
        "properties": {
            "format": {"const": result_format},
            "problem": {"const": problem.name},
            "plan": {**_tables(problem.plan_schema), "type": ["object", "null"]},
        },
    }


def _tables(schema: Schema) -> dict[str, Any]:
    return {
        "required": [table.name for table in schema.tables if not table.optional],
        "properties": {table.name: _table(table) for table in schema.tables},
    }


def _table(table: Table) -> dict[str, Any]:
    least = {} if table.may_be_empty else {"minItems": 1}
    return {"description": table.doc, "type": "array", **least, "items": _record(table.columns)}


def _record(fields: tuple[Field, ...]) -> dict[str, Any]:
    return {
        "type": "object",
        "required": [field.name for field in fields if not field.optional],
        "properties": {field.name: _cell(field) for field in fields},
    }


def _cell(field: Field) -> dict[str, Any]:
    forms = [dict(sorted(TypeAdapter(field.type).json_schema().items()))]
    forms += [_CLOCK] if field.is_time else [{"type": "integer"}] if field.type == Id else []
    forms += [{"type": "null"}] if field.optional else []
    default = {} if field.default is None else {"default": field.default}
    return {"description": field.doc, **default, **({"anyOf": forms} if len(forms) > 1 else forms[0])}
