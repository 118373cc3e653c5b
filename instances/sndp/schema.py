"""The tables of a service network instance, and the step from them to arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.distances import sites_table
from depotlab.instances.faults import Faults
from depotlab.instances.schema import (
    MOST_TIME_STEPS,
    Field,
    Id,
    Minutes,
    NonNegative,
    Positive,
    PositiveMinutes,
    Schema,
    Table,
)
from depotlab.instances.sndp.data import Arcs, Commodities, Data
from depotlab.runtime.arrays import Floats, Ints

MOST_SITES = 2000
"""The limit keeps the tables of shortest paths between all pairs of sites small."""

SCHEMA = Schema(
    parameters=(Field("time_step", PositiveMinutes, "Minutes between the times at which vehicles may leave (Δ)."),),
    tables=(
        sites_table("Where goods start, end, wait or change vehicles. Coordinates are for maps only."),
        Table(
            "arcs",
            "The links that vehicles may drive, each in one direction.",
            (
                Field("from", Id, "Where it starts.", refers=("sites",)),
                Field("to", Id, "Where it ends.", refers=("sites",), leads_from="from"),
                Field("time", Minutes, "Minutes of travel."),
                Field("fixed_cost", NonNegative, "Cost per vehicle."),
                Field("unit_cost", NonNegative, "Cost per unit carried."),
                Field("capacity", Positive, "Units per vehicle; unlimited if absent.", optional=True),
            ),
            key=("from", "to"),
        ),
        Table(
            "commodities",
            "The shipments. Each takes one path, unsplit.",
            (
                Field("id", Id, "The commodity's name."),
                Field("origin", Id, "Where it starts.", refers=("sites",)),
                Field("destination", Id, "Where it must go.", refers=("sites",)),
                Field("quantity", NonNegative, "Units."),
                Field("release", Minutes, "The minute from which it may leave."),
                Field("deadline", Minutes, "The minute by which it must arrive.", not_before="release"),
            ),
            key=("id",),
        ),
    ),
)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    names, arcs, commodities = pd.Index(tables["sites"]["id"]), tables["arcs"], tables["commodities"]

    def sites(column: Any) -> Ints:
        return np.array(names.get_indexer(column), dtype=np.int64)

    def numbers(table: pd.DataFrame, *columns: str) -> list[Floats]:
        return [np.array(table[column], dtype=np.float64) for column in columns]

    time, fixed_cost, unit_cost, capacity = numbers(arcs, "time", "fixed_cost", "unit_cost", "capacity")
    capacity[np.isnan(capacity)] = np.inf
    quantity, release, deadline = numbers(commodities, "quantity", "release", "deadline")
    data = Data(
        len(names),
        Arcs(sites(arcs["from"]), sites(arcs["to"]), time, fixed_cost, unit_cost, capacity),
        Commodities(sites(commodities["origin"]), sites(commodities["destination"]), quantity, release, deadline),
        float(parameters["time_step"]),
        site_names=tuple(names),
        commodity_names=tuple(commodities["id"]),
    )
    _report_faults(data, faults)
    return data


def _report_faults(data: Data, faults: Faults) -> None:
    arcs, commodities = data.arcs, data.commodities
    if data.sites > MOST_SITES:
        faults.add(f"there are {data.sites:,} sites; the limit is {MOST_SITES:,}", "sites")
    longest = max(arcs.time.max(initial=0), commodities.release.max(initial=0), data.due.max(initial=0) * data.step)
    if longest > MOST_TIME_STEPS * data.step:
        faults.parameter("time_step", f"{longest:g} minutes are over {MOST_TIME_STEPS:,} steps of {data.step:g}")
