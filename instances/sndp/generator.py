"""Random instances: a complete network on a square, with time windows that always allow the direct arc."""

import numpy as np
import pandas as pd
import pydantic

from depotlab.instances.problem import Document, Generator, sizes_in
from depotlab.instances.sndp.data import steps_up
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "SITES-COMMODITIES, such as 10-50"
_MOST_SITES, _MOST_COMMODITIES = 300, 100_000
_SIDE = 400.0
_CAPACITY, _LARGEST_QUANTITY = 20, 10
_VEHICLE_COST, _COST_PER_KM, _COST_PER_UNIT_KM = 2000, 10, 0.1
_LAST_RELEASE, _SLACK = 720, (60, 480)


class DrawOptions(Options):
    time_step: float = pydantic.Field(default=60, ge=0.001, le=1e6)
    """Minutes between grid times."""


def draw(name: str, seed: int, _network_file: str | None, options: DrawOptions) -> Document:
    sites, count = sizes_in(name, "sndp", CLASSES, 2)
    if not 2 <= sites <= _MOST_SITES or count > _MOST_COMMODITIES:
        raise InputError(f"class {name} needs 2 to {_MOST_SITES} sites and at most {_MOST_COMMODITIES:,} commodities")
    random, step = np.random.default_rng(seed), options.time_step
    ids = np.array([f"H{number + 1}" for number in range(sites)], dtype=object)
    x, y = random.uniform(0, _SIDE, (2, sites)).round()
    distance = np.ceil(np.hypot(x[:, None] - x, y[:, None] - y))
    tail, head = np.nonzero(~np.eye(sites, dtype=np.bool_))
    origin = random.integers(sites, size=count)
    destination = (origin + random.integers(1, sites, size=count)) % sites
    release = random.integers(_LAST_RELEASE, size=count)
    arrival = (steps_up(release, step) + steps_up(distance[origin, destination], step)) * step
    arcs = {
        "from": ids[tail],
        "to": ids[head],
        "time": distance[tail, head],
        "fixed_cost": _VEHICLE_COST + _COST_PER_KM * distance[tail, head],
        "unit_cost": (_COST_PER_UNIT_KM * distance[tail, head]).round(2),
        "capacity": _CAPACITY,
    }
    commodities = {
        "id": [f"K{number + 1}" for number in range(count)],
        "origin": ids[origin],
        "destination": ids[destination],
        "quantity": random.integers(_LARGEST_QUANTITY, size=count) + 1,
        "release": release,
        "deadline": np.ceil(arrival) + random.integers(*_SLACK, size=count),
    }
    return {
        "name": f"sndp-{sites}-{count}-seed{seed}",
        "parameters": {"time_step": step},
        "sites": pd.DataFrame({"id": ids, "x": x, "y": y}),
        "arcs": pd.DataFrame(arcs),
        "commodities": pd.DataFrame(commodities),
    }


GENERATOR = Generator(draw, CLASSES, DrawOptions)
