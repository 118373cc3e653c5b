"""Distances and travel times between sites, from a table or from coordinates."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.faults import MOST_FAULTS, Faults
from depotlab.instances.schema import Field, Id, Latitude, Longitude, Minutes, NonNegative, Number, Schema, Table
from depotlab.runtime.arrays import Flags, Floats

EARTH_RADIUS_KM = 6371.0
MOST_SITES = 10_000
"""A matrix of distances then takes 800 MB."""

COORDINATES = (
    Field("x", Number, "Position on a plane, with y.", optional=True),
    Field("y", Number, "Position on a plane, with x.", optional=True),
    Field("lat", Latitude, "Latitude in degrees, with lon.", optional=True),
    Field("lon", Longitude, "Longitude in degrees, with lat.", optional=True),
)


def sites_table(doc: str) -> Table:
    return Table("sites", doc, (Field("id", Id, "The site's name."), *COORDINATES), key=("id",), may_be_empty=False)


def distance_table(*site_tables: str) -> Table:
    return Table(
        "distances",
        "Distances between sites. It overrides coordinates; a missing reverse row mirrors the given one.",
        (
            Field("from", Id, "Where the trip starts.", refers=site_tables),
            Field("to", Id, "Where it ends.", refers=site_tables),
            Field("distance", NonNegative, "Its length."),
            Field("time", Minutes, "Its minutes; by default one per unit of distance.", optional=True),
        ),
        key=("from", "to"),
        optional=True,
    )


def require_few_sites(schema: Schema, rows: Mapping[str, int], faults: Faults) -> None:
    """Refuse before anything is allocated for each pair of sites. `rows` has the length of each table so far."""
    for table in schema.tables:
        site_tables = table.columns[0].refers if table.name == "distances" else ()
        if (count := sum(rows.get(name, 0) for name in site_tables)) > MOST_SITES:
            largest = max(site_tables, key=lambda name: rows.get(name, 0))
            faults.add(f"there are {count:,} sites; the limit is {MOST_SITES:,}", largest)
            faults.raise_any()


class Travel(NamedTuple):
    """Square matrices over the sites, in the order of their tables. A pair that no plan can use may hold 0."""

    distance: Floats
    time: Floats


def travel_between(
    tables: Mapping[str, pd.DataFrame], site_tables: Sequence[str], faults: Faults, needed: Flags | None = None
) -> Travel:
    """The matrices for the sites of `site_tables`. `needed` marks the pairs that a plan could use; by default all."""
    sites = pd.concat({name: tables[name][["id", "x", "y", "lat", "lon"]] for name in site_tables})
    for position in np.flatnonzero(sites["id"].duplicated())[: MOST_FAULTS + 1]:
        (table, row), name = sites.index[position], sites["id"].iloc[position]
        other = sites.index[(sites["id"] == name).argmax()][0]
        faults.add(f"{name} is also an id in {other}; every site needs its own", table, row, "id")
    faults.raise_any()
    if len(tables["distances"]):
        return _from_table(sites, tables["distances"], needed, faults)
    distance = _from_coordinates(sites, faults)
    return Travel(distance, distance)


def _from_table(sites: pd.DataFrame, table: pd.DataFrame, needed: Flags | None, faults: Faults) -> Travel:
    ids = pd.Index(sites["id"])
    origins, destinations = ids.get_indexer(table["from"]), ids.get_indexer(table["to"])

    def mirrored(values: pd.Series) -> Floats:
        matrix = np.full((len(ids), len(ids)), np.nan)
        matrix[destinations, origins] = values
        matrix[origins, destinations] = values
        np.fill_diagonal(matrix, 0.0)
        return matrix

    distance = mirrored(table["distance"])
    missing = np.isnan(distance) if needed is None else np.isnan(distance) & (needed | needed.T)
    for origin, destination in np.argwhere(np.triu(missing))[: MOST_FAULTS + 1]:
        table_name, row = sites.index[destination]
        listed = f"{table_name}, row {faults.row_number(table_name, row)}"
        faults.add(
            f"no row from {ids[origin]} to {ids[destination]} ({listed}) or back", "distances", column="distance"
        )
    distance = np.nan_to_num(distance, copy=False)
    if table["time"].isna().all():
        return Travel(distance, distance)
    return Travel(distance, np.nan_to_num(mirrored(table["time"].fillna(table["distance"])), copy=False))


def _from_coordinates(sites: pd.DataFrame, faults: Faults) -> Floats:
    planar, spherical = sites[["x", "y"]], sites[["lat", "lon"]]
    chosen = spherical if spherical.count().sum() > planar.count().sum() else planar
    if len(sites) > 1 and chosen.isna().all(axis=None):
        faults.add("the table is missing, and the sites have neither x and y nor lat and lon", "distances")
    elif len(sites) > 1:
        for position, column in np.argwhere(chosen.isna().to_numpy())[: MOST_FAULTS + 1]:
            table, row = sites.index[position]
            faults.add("the value is missing, and there is no distances table", table, row, chosen.columns[column])
    points = chosen.fillna(0.0).to_numpy(dtype=np.float64)
    return haversine(points) if chosen is spherical else euclidean(points)


def euclidean(points: Floats) -> Floats:
    across: Floats = np.subtract.outer(points[:, 0], points[:, 0])
    return np.hypot(across, np.subtract.outer(points[:, 1], points[:, 1]), out=across)


def haversine(points: Floats) -> Floats:
    """Kilometres between rows of (latitude, longitude)."""
    lat, lon = np.radians(points).T
    chord = np.sin(np.subtract.outer(lat, lat) / 2) ** 2
    chord += np.outer(np.cos(lat), np.cos(lat)) * np.sin(np.subtract.outer(lon, lon) / 2) ** 2
    kilometres: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
    return kilometres
