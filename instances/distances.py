"""Distances and travel times between sites, from a table or from coordinates."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.faults import MOST_FAULTS, Faults
from depotlab.instances.schema import Field, Id, Latitude, Longitude, Minutes, NonNegative, Number, Schema, Table
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.errors import InputError

EARTH_RADIUS_KM = 6371.0
MOST_SITES = 10_000
"""A matrix of distances then takes 800 MB."""

COORDINATES = (
    Field("x", Number, "Position on a plane, with y.", optional=True),
    Field("y", Number, "Position on a plane, with x.", optional=True),
    Field("lat", Latitude, "Latitude in degrees, with lon.", optional=True),
    Field("lon", Longitude, "Longitude in degrees, with lat.", optional=True),
)
_PLANE, _GLOBE = ["x", "y"], ["lat", "lon"]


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
    counts = {name: rows.get(name, 0) for name in _site_tables(schema)}
    if (count := sum(counts.values())) > MOST_SITES:
        faults.add(f"there are {count:,} sites; the limit is {MOST_SITES:,}", max(counts, key=counts.__getitem__))
        faults.raise_any()


def validate_sites(schema: Schema, tables: Mapping[str, pd.DataFrame], faults: Faults) -> None:
    """No two tables may share an id, and without distances every site needs its coordinates."""
    names = _site_tables(schema)
    if not names or faults.unusable.intersection(names):
        return
    sites = _sites(tables, names)
    ids = pd.concat({name: tables[name]["id"].dropna().drop_duplicates() for name in names})
    for (table, row), name in ids[ids.duplicated()].head(MOST_FAULTS + 1).items():
        faults.add(f"{name} is also an id in {(ids == name).idxmax()[0]}; every site needs its own", table, row, "id")
    in_doubt = "distances" in faults.unusable or faults.spoilt.intersection(product(names, _PLANE + _GLOBE))
    if len(sites) > 1 and not (len(tables["distances"]) or in_doubt):
        axes = _axes(sites)
        _require_coordinates(sites[axes], faults)
        if sites[spare := _GLOBE if axes == _PLANE else _PLANE].notna().any(axis=None):
            used, unused = " and ".join(axes), " and ".join(spare)
            where = faults.where(sites[spare].dropna(how="all").index[0][0])
            faults.notes.append(f"{where}: distances come from {used}, and {unused} are not used; keep one pair")


def without_spare_coordinates(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Without the columns of a second pair that no site has, so that nobody fills in both."""
    placed = [frame for frame in tables.values() if _PLANE[0] in frame]
    empty = [pair for pair in (_GLOBE, _PLANE) if not any(frame[pair].notna().any(axis=None) for frame in placed)]
    return {name: frame.drop(columns=empty[0] if empty else [], errors="ignore") for name, frame in tables.items()}


def mirror_empty_half(table: pd.DataFrame, faults: Faults) -> None:
    """Where every pair that is given both ways has 0 one way, the zeros stand for empty cells. Fill them in place.

    A short list of rows, or zeros that all belong to one site as free returns to a depot do, only gets a note.
    """
    is_matrix = "distances" in faults.places and faults.places["distances"].across is not None
    for column in ("distance", "time"):
        values = table[column].to_numpy(copy=True)
        zeros = np.flatnonzero(values == 0)
        if (table["from"].to_numpy()[zeros] == table["to"].to_numpy()[zeros]).all():
            continue
        origins, ends = pd.factorize(pd.concat([table["from"], table["to"]]))[0].astype(np.int64).reshape(2, -1)
        back = pd.Index(origins * MOST_SITES + ends).get_indexer(ends * MOST_SITES + origins)
        has_way_back = (back >= 0) & (origins != ends) & (values[back] > 0)
        rows = np.flatnonzero(has_way_back & (values == 0))
        if not len(rows) or (has_way_back & (values > 0)).any():
            continue
        where = faults.where("distances", int(rows[0]), column)
        if is_matrix or (len(rows) > 2 and len(set(origins[rows])) > 1 and len(set(ends[rows])) > 1):
            values[rows] = values[back[rows]]
            table[column] = values
            faults.notes.append(f"{where}: half of the table is 0, so it is taken as empty and mirrored")
        else:
            faults.notes.append(f"{where}: the {column} is 0 one way only; delete the row to have it mirrored")


def _site_tables(schema: Schema) -> tuple[str, ...]:
    return next((table.columns[0].refers for table in schema.tables if table.name == "distances"), ())


def _sites(tables: Mapping[str, pd.DataFrame], names: Sequence[str]) -> pd.DataFrame:
    """Indexed by table and row."""
    return pd.concat({name: tables[name][["id", *_PLANE, *_GLOBE]] for name in names})


def _axes(sites: pd.DataFrame) -> list[str]:
    return _GLOBE if sites[_GLOBE].count().sum() > sites[_PLANE].count().sum() else _PLANE


def _require_coordinates(points: pd.DataFrame, faults: Faults) -> None:
    if points.isna().all(axis=None):
        faults.add("the table is missing, and the sites have neither x and y nor lat and lon", "distances")
        return
    for position, column in np.argwhere(points.isna().to_numpy())[: MOST_FAULTS + 1]:
        table, row = points.index[position]
        faults.add("the value is missing, and there is no distances table", table, row, points.columns[column])


class Travel(NamedTuple):
    """Square matrices over the sites, in the order of their tables. A pair that no plan can use may hold 0."""

    distance: Floats
    time: Floats


def travel_between(
    tables: Mapping[str, pd.DataFrame], site_tables: Sequence[str], faults: Faults, needed: Flags | None = None
) -> Travel:
    """The matrices for the sites of `site_tables`. `needed` marks the pairs that a plan could use; by default all."""
    sites = _sites(tables, site_tables)
    if len(tables["distances"]):
        return _from_table(sites, tables["distances"], needed, faults)
    axes = _axes(sites)
    points = sites[axes].fillna(0.0).to_numpy(dtype=np.float64)  # a lone site needs no coordinates
    distance = haversine(points) if axes == _GLOBE else euclidean(points)
    return Travel(distance, distance)


def labelled_matrix(schema: Schema, tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """The distances or times between all sites, by id, with NaN for a pair that isn't given."""
    if names := _site_tables(schema):
        ids, table = pd.Index(_sites(tables, names)["id"]), tables["distances"]
        if len(table):
            matrix = _matrix(ids, table, table[column].fillna(table["distance"]))
        else:
            matrix = travel_between(tables, names, Faults("")).distance
    elif "sites" in tables and {"from", "to", "time"} <= set(tables.get("arcs", ())):
        ids = pd.Index(tables["sites"]["id"])
        matrix = _matrix(ids, tables["arcs"], tables["arcs"]["time"], mirror=False)
    else:
        raise InputError("this problem has no distances")
    return pd.DataFrame(matrix, ids.rename("from"), ids.rename("to"))


def _matrix(ids: pd.Index, table: pd.DataFrame, values: pd.Series, mirror: bool = True) -> Floats:
    origins, destinations = ids.get_indexer(table["from"]), ids.get_indexer(table["to"])
    matrix = np.full((len(ids), len(ids)), np.nan)
    if mirror:
        matrix[destinations, origins] = values
    matrix[origins, destinations] = values
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _from_table(sites: pd.DataFrame, table: pd.DataFrame, needed: Flags | None, faults: Faults) -> Travel:
    ids = pd.Index(sites["id"])
    mirrored = partial(_matrix, ids, table)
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


def symmetric_table(ids: Sequence[str], distance: Floats) -> pd.DataFrame:
    """A `distances` table with one row for each two sites."""
    pairs, names = np.triu_indices(len(ids), 1), np.array(ids, dtype=object)
    return pd.DataFrame({"from": names[pairs[0]], "to": names[pairs[1]], "distance": distance[pairs]})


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
