"""A plan's routes as sequences of sites with their colours, ready to be drawn on a map."""

from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from depotlab.instances.tables import grouped_rows
from depotlab.plots.style import INK

_TANGLED = 1.3
"""Tours per site visited."""


class Tour(NamedTuple):
    name: str
    home: str
    stops: list[str]


def tours_in(routes: pd.DataFrame, home: str, order: str, site: str) -> list[Tour]:
    """The tours in a table with a row per stop, given the names of its columns."""
    tours = grouped_rows(routes, "route", home, order=order)
    return [Tour(name, start, [getattr(row, site) for row in rows]) for (name, start), rows in tours.items()]


def are_tangled(tours: list[Tour]) -> bool:
    """Whether this many of them share sites that one map would hide who goes where."""
    visits = [set(tour.stops) - {tour.home} for tour in tours]
    return sum(map(len, visits)) > _TANGLED * len(set().union(*visits))


def legs_of(tours: list[Tour], colours: list[str]) -> pd.DataFrame:
    """A row per leg, with its ends in a fixed order. `lane` sets the colours that share a leg side by side."""
    rows = [
        (number, colour, *sorted(leg), leg[0] <= leg[1], tour.home in leg)
        for number, (tour, colour) in enumerate(zip(tours, colours, strict=True))
        for leg in pairwise([tour.home, *tour.stops, tour.home])
    ]
    legs = pd.DataFrame(rows, columns=["tour", "colour", "one", "other", "forward", "at_home"])
    shades = pd.Series(pd.factorize(legs["colour"])[0]).groupby([legs["one"], legs["other"]])
    return legs.assign(lane=shades.rank(method="dense") - (shades.transform("nunique") + 1) / 2)


def stop_colours(tours: list[Tour], colours: list[str]) -> dict[str, str]:
    """By site: the colour of the tours that visit it, or black if they differ."""
    found: dict[str, str] = {}
    for tour, colour in zip(tours, colours, strict=True):
        found |= {site: colour if found.get(site, colour) == colour else INK for site in tour.stops}
    return found
