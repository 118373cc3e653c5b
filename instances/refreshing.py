"""Clearing what an edit has made stale in a plan: the loads, times and tables that follow from its decisions."""

import pandas as pd

from depotlab.instances.instance import Instance, judge, typed_plan
from depotlab.instances.problem import Problem
from depotlab.instances.schema import Table
from depotlab.instances.tables import Plan


def refreshed(instance: Instance, problem: Problem, plan: Plan) -> Plan:
    """A valid plan as it is. Any other without its derived cells; its times go only if that is not enough."""
    tables = problem.plan_schema.tables
    for keep_times in (True, False):
        if judge(instance, plan).valid:
            break
        plan = typed_plan(problem, {table.name: _decisions(table, plan[table.name], keep_times) for table in tables})
        for table in (table for table in tables if table.optional):
            plan = _without_if_stale(instance, plan, table.name)
    return plan


def _decisions(table: Table, frame: pd.DataFrame, keep_times: bool) -> pd.DataFrame:
    if table.deciding_rows:
        column, value = table.deciding_rows
        frame = frame[frame[column] == value].reset_index(drop=True)
    derived = [field for field in table.columns if field.optional and not field.decides and field.default is None]
    return frame.assign(**{field.name: None for field in derived if not (keep_times and field.is_time)})


def _without_if_stale(instance: Instance, plan: Plan, name: str) -> Plan:
    """An optional table is derived and stale if leaving it out mends some violations and causes none."""
    without = Plan(**{**plan.tables, name: plan[name].head(0)})
    return without if set(judge(instance, without).violations) < set(judge(instance, plan).violations) else plan
