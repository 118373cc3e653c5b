"""Random instances in the classes of the paper's section 5.1. The paper's own instances are unpublished."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from depotlab.instances.problem import Document, Generator
from depotlab.instances.wspsdp.networks import Network, read_network, synthetic_network
from depotlab.instances.wspsdp.packing import single_allocation
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "WAREHOUSES-FACTORIES-CUSTOMERS-CAPACITY with capacity C, M, S or L, such as 7-5-25-C"
CAPACITY_SHARE = {"C": 0.3, "M": 0.5, "S": 0.7, "L": 2.0}
_CITIES, _CANDIDATES = 81, 16
"""The paper's network has this many cities, of which this many may be warehouses."""
_MOST_SITES = 3000
_MOST_DRAWS = 5000


class GeneratorOptions(Options):
    single_feasible: bool = True
    """Redraw until single allocation has a plan too, where the class allows one."""


def draw(name: str, seed: int, network_file: str | None, options: GeneratorOptions) -> Document:
    (warehouses, factories, customers), letter = _parse(name)
    rng = np.random.default_rng(seed)
    candidates = max(_CANDIDATES, warehouses)
    if network_file is None:
        network = synthetic_network(max(_CITIES, candidates + factories + customers), rng)
    else:
        network = read_network(Path(network_file))
    if candidates + factories + customers > len(network.names):
        raise InputError(
            f"class {name} needs {candidates + factories + customers} cities, {candidates} of them as warehouse "
            f"candidates, but {network_file} has {len(network.names)}"
        )
    share = CAPACITY_SHARE[letter]
    if share * warehouses < 1:
        raise InputError(f"class {name} has no plan: its warehouses hold {share * warehouses:.0%} of the flow")

    busiest_first = np.argsort(-(network.flow.sum(axis=0) + network.flow.sum(axis=1)), kind="stable")
    notes = []
    for attempt in range(1, _MOST_DRAWS + 1):
        others = rng.permutation(busiest_first[candidates:])
        factory_cities = np.sort(others[:factories])
        customer_cities = np.sort(others[factories : factories + customers])
        flow = np.round(network.flow[np.ix_(factory_cities, customer_cities)], 2)
        capacity = np.full(warehouses, np.ceil(share * flow.sum()))
        if not options.single_feasible or single_allocation(flow, capacity, attempts=2) is not None:
            break
        if attempt == _MOST_DRAWS or _never_single(flow, warehouses, share):
            why = f"none of {attempt:,} draws had one" if attempt == _MOST_DRAWS else "no draw of this class has one"
            notes.append(f"{name} is drawn without a known single-allocation plan: {why} on this network")
            break
    warehouse_cities = np.sort(rng.choice(busiest_first[:candidates], warehouses, replace=False))
    document = _tables(network, warehouse_cities, factory_cities, customer_cities, flow)
    document["warehouses"] = document["warehouses"].assign(
        capacity=capacity, unit_cost=np.round(rng.uniform(0.1, 0.3, warehouses), 3)
    )
    largest = max(flow.sum(axis=0).max(), flow.sum(axis=1).max())
    vehicle_capacity = float(np.ceil(largest + rng.random() * (flow.sum() - largest)))
    origin = "" if network_file is None else f"-{Path(network_file).stem.lower()}"
    return {
        "name": f"wspsdp-{warehouses}-{factories}-{customers}-{letter}{origin}-seed{seed}",
        "parameters": {"vehicle_capacity": vehicle_capacity, "transfer_rate": 0.001, "tour_rate": 1},
        "notes": notes,
        **document,
    }


def _never_single(flow: Floats, warehouses: int, share: float) -> bool:
    """Whether the class is too tight for single allocation, whichever cities are drawn.

    Both networks' flows are products of two cities' sizes. A warehouse with the shares s of the supply and d of the
    demand then takes in s + d - sd, so s + d is at most 2 (1 - sqrt(1 - share)); and these sums must add up to 2.
    """
    if share * min(flow.shape) < 1:
        return True
    is_product = np.allclose(flow * flow.sum(), np.outer(flow.sum(axis=1), flow.sum(axis=0)), rtol=0.02)
    return bool(is_product and warehouses * (1 - np.sqrt(max(1 - share, 0))) < 1)


def _parse(name: str) -> tuple[list[int], str]:
    match = re.fullmatch(r"(\d{1,6})-(\d{1,6})-(\d{1,6})(?:-([CMSL]))?", name.strip().upper())
    sizes = [int(size) for size in match.groups()[:3]] if match else [0]
    if not match or min(sizes) < 1:
        raise InputError(f"{name!r} is not a class of wspsdp; expected {CLASSES}")
    if sum(sizes) > _MOST_SITES:
        raise InputError(f"class {name} has {sum(sizes):,} sites; the generator makes at most {_MOST_SITES:,}")
    return sizes, match[4] or "M"


def _tables(
    network: Network, warehouse_cities: Ints, factory_cities: Ints, customer_cities: Ints, flow: Floats
) -> Document:
    def sites(prefix: str, cities: Ints) -> pd.DataFrame:
        if network.points is None:
            return pd.DataFrame({"id": [network.names[city] for city in cities]})
        x, y = network.points[cities].T
        return pd.DataFrame({"id": [f"{prefix}{number + 1}" for number in range(len(cities))], "x": x, "y": y})

    tables = {
        "warehouses": sites("W", warehouse_cities),
        "factories": sites("F", factory_cities),
        "customers": sites("C", customer_cities),
    }
    pairs = pd.MultiIndex.from_product([tables["factories"]["id"], tables["customers"]["id"]])
    tables["flows"] = pairs.to_frame(index=False, name=["factory", "customer"]).assign(quantity=flow.ravel())
    if network.points is None:
        cities = np.concatenate([warehouse_cities, factory_cities, customer_cities])
        tables["distances"] = pd.DataFrame(
            {"from": network.names[origin], "to": network.names[end], "distance": network.distance[origin, end]}
            for origin in cities
            for end in cities
            if origin < end or network.distance[origin, end] != network.distance[end, origin]
        )
    return tables


GENERATOR = Generator(draw, CLASSES, GeneratorOptions, takes_network=True)
