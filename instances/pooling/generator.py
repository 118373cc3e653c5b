"""Random instances, drawn as in section 5.1 of Mrad, Bamatraf, Alkahtani and Hidri.

The paper's own instances are unpublished, so these follow its rules but are not the same.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.distances import MOST_SITES
from depotlab.instances.files import read_text
from depotlab.instances.lines import Lines
from depotlab.instances.pooling.vrplib import read_cvrp
from depotlab.instances.problem import Document, Generator, sizes_in
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "NODES, such as 101, or ENTERPRISES-DEPOTS-CUSTOMERS, such as 12-15-74"
_SIDE, _SMALL_CAPACITY = 70, 200
_LEAST_DEMAND, _MOST_DEMAND = 5, 25
_MOST_DRAWS, _MOST_DEMANDS = 100_000, 2_000_000


def draw(name: str, seed: int, network: str | None, _options: Options) -> Document:
    rng = np.random.default_rng(seed)
    enterprises, depots, customers = sizes = _sizes(name, rng)
    vehicles: dict[str, Any] = {"small_capacity": _SMALL_CAPACITY}
    if network is None:
        points = np.round(rng.uniform(0, _SIDE, (sum(sizes), 2)), 1)
    else:
        lines = Lines(read_text(Path(network)), network)
        if not lines.all:
            raise InputError(f"{network}: the file is empty")
        points, _, _, vehicles = read_cvrp(lines)
        if len(points) < sum(sizes):
            raise InputError(f"class {name} has {sum(sizes)} nodes, but {network} only {len(points)}")
    roles = _roles(points, sizes, vehicles, rng)
    demand = rng.integers(_LEAST_DEMAND, _MOST_DEMAND + 1, (enterprises, customers))
    capacity = max(demand.sum() // 2, _capacity_for_sharing(demand.sum(axis=1)))

    tables = {
        table: pd.DataFrame({"id": [f"{table[0].upper()}{n}" for n in range(1, len(nodes) + 1)]}).assign(
            x=points[nodes, 0], y=points[nodes, 1]
        )
        for table, nodes in zip(("enterprises", "depots", "customers"), roles, strict=True)
    }
    pairs = pd.MultiIndex.from_product([tables["enterprises"]["id"], tables["customers"]["id"]])
    rates = {"frequency": 100, "small_rate": 1, "large_rate": 4, "large_capacity": 4 * vehicles["small_capacity"]}
    origin = "" if network is None else f"-{Path(network).stem.lower()}"
    return {
        "name": f"pooling-{enterprises}-{depots}-{customers}{origin}-seed{seed}",
        "parameters": {"scenario": "fcs", **rates, **vehicles},
        **tables,
        "depots": tables["depots"].assign(capacity=capacity),
        "demands": pairs.to_frame(index=False, name=["enterprise", "customer"]).assign(quantity=demand.ravel()),
    }


def _sizes(name: str, rng: np.random.Generator) -> tuple[int, int, int]:
    sizes = sizes_in(name, "pooling", CLASSES, 1, 3)
    if len(sizes) == 3:
        enterprises, depots, customers = sizes
    else:
        enterprises = 2 + sizes[0] // 10
        depots = int(rng.integers(enterprises, 3 * enterprises // 2 + 1))
        customers = sizes[0] - enterprises - depots
    if not 2 <= enterprises <= depots or customers < 1:
        raise InputError(f"class {name} needs two enterprises or more, as many depots or more, and a customer")
    if enterprises + depots + customers > MOST_SITES or enterprises * customers > _MOST_DEMANDS:
        raise InputError(f"class {name} has over {MOST_SITES:,} sites or {_MOST_DEMANDS:,} demands")
    return enterprises, depots, customers


def _roles(
    points: Floats, sizes: tuple[int, int, int], vehicles: dict[str, Any], rng: np.random.Generator
) -> list[Ints]:
    """The nodes of each kind, redrawn until each enterprise can have a depot that has every customer in range."""
    radius = ((vehicles.get("max_duration") or np.inf) - (vehicles.get("service_time") or 0)) / 2
    for _ in range(_MOST_DRAWS):
        roles = np.split(rng.permutation(len(points)), np.cumsum(sizes))[:3]
        farthest = np.linalg.norm(points[roles[1], None] - points[roles[2]], axis=2).max(axis=1)
        if vehicles.get("rounding") == "nearest":
            farthest = np.floor(farthest + 0.5)
        if np.count_nonzero(farthest <= radius) >= sizes[0]:
            return [np.sort(nodes) for nodes in roles]
    raise InputError(
        f"in none of {_MOST_DRAWS:,} draws did enough depots have every customer within the file's DISTANCE"
    )


def _capacity_for_sharing(supply: Ints) -> int:
    """A depot capacity that lets every enterprise share. Half of all demand seldom does, if they are fewer than six."""
    ranked = np.sort(supply)
    trio, rest = np.split(ranked, [3 * (len(ranked) % 2)])
    return int(max(trio.sum(), (rest + rest[::-1]).max(initial=0)))


GENERATOR = Generator(draw, CLASSES, takes_network=True)
