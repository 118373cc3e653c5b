"""A generator of random instances that follows Table 1 of the paper, whose own instances are unpublished."""

import math

import numpy as np
import pandas as pd

from depotlab.instances.distances import euclidean
from depotlab.instances.pdp.sampling import VEHICLE, draw_request, draw_times, hours_table, travel_table
from depotlab.instances.problem import Document, Generator, sizes_in
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "SITES-COMMODITIES-REGIONS, such as 25-50-5; one region spreads the sites evenly"
_SIDE = 400.0
_REGIONS_SHARE = 0.2
"""The share of the square's area that the regions cover together, if there are several."""
_PAIRS_SHARE = 0.25
"""The share of all ordered pairs of sites between which goods may travel."""
_MOST_SITES, _MOST_COMMODITIES = 1000, 20_000


def draw(name: str, seed: int, _network: str | None, _options: Options) -> Document:
    sites, commodities, regions = _parse(name)
    rng = np.random.default_rng(seed)
    points = np.round(_points(sites, regions, rng), 1)
    distance = np.round(euclidean(points), 1)
    time = draw_times(distance, rng)
    names = [f"S{number}" for number in range(1, sites + 1)]
    return {
        "name": f"scsndp-{sites}-{commodities}-{regions}-seed{seed}",
        "parameters": {**VEHICLE, "time_step": 60, "trunk_rate": 1, "direct_factor": 2},
        "sites": pd.DataFrame({"id": names, "x": points[:, 0], "y": points[:, 1]}),
        "commodities": [
            {
                "id": f"K{number}",
                "origin": names[origin],
                "destination": names[end],
                **draw_request(time[origin, end], rng),
            }
            for number, (origin, end) in enumerate(_pairs(sites, commodities, rng), start=1)
        ],
        "hours": hours_table(),
        "distances": travel_table(names, distance, time),
    }


def _parse(name: str) -> tuple[int, int, int]:
    sites, commodities, regions = [*sizes_in(name, "scsndp", CLASSES, 2, 3), 1][:3]
    if not (2 <= sites <= _MOST_SITES and commodities <= _MOST_COMMODITIES and 1 <= regions <= sites):
        raise InputError(
            f"class {name} needs 2 to {_MOST_SITES:,} sites, at most {_MOST_COMMODITIES:,} commodities, "
            "and from one region to one per site"
        )
    return sites, commodities, regions


def _points(sites: int, regions: int, rng: np.random.Generator) -> Floats:
    """Draw the sites' coordinates, with at least one site in each region.

    The regions are equal squares. Each lies in its own cell of a grid, so that none overlap.
    """
    if regions == 1:
        return rng.uniform(0, _SIDE, (sites, 2))
    across, side = math.ceil(math.sqrt(regions)), _SIDE * math.sqrt(_REGIONS_SHARE / regions)
    cells = np.column_stack(np.divmod(rng.choice(across**2, regions, replace=False), across))
    corners = cells * _SIDE / across + rng.uniform(0, _SIDE / across - side, (regions, 2))
    region = np.concatenate([np.arange(regions), rng.integers(0, regions, sites - regions)])
    points: Floats = corners[region] + rng.uniform(0, side, (sites, 2))
    return points


def _pairs(sites: int, commodities: int, rng: np.random.Generator) -> Ints:
    every = np.argwhere(~np.eye(sites, dtype=bool))
    allowed = rng.choice(every, math.ceil(_PAIRS_SHARE * len(every)), replace=False)
    pairs: Ints = rng.choice(allowed, commodities)
    return pairs


GENERATOR = Generator(draw, CLASSES)
