"""Random instances, each one cluster around its depot, with the distributions of the paper's Table 1."""

from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.distances import euclidean
from depotlab.instances.pdp.sampling import HOURS, VEHICLE, draw_request, draw_times, hours_table, travel_table
from depotlab.instances.pdp.timetable import ANY_TIME, shortest_times
from depotlab.instances.problem import Document, Generator, sizes_in
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "SITES-REQUESTS, such as 25-50"
_SIDE = 100
"""The side in kilometres of one cluster's part of scsndp's square. Any two sites are within a day's trip."""
_MOST_SITES, _MOST_REQUESTS = 1000, 20_000
_DEPOT = 0


def draw(name: str, seed: int, _network: str | None, _options: Options) -> Document:
    sites, requests = _parse(name)
    rng = np.random.default_rng(seed)
    points = np.round(rng.uniform(0, _SIDE, (sites, 2)), 1)
    points = points[np.argsort(np.hypot(*(points - _SIDE / 2).T), kind="stable")]
    distance = np.round(euclidean(points), 1)
    time = draw_times(distance, rng)
    names = [f"S{number}" for number in range(1, sites + 1)]
    return {
        "name": f"pdp-{sites}-{requests}-seed{seed}",
        "parameters": {"depot": names[_DEPOT], **VEHICLE},
        "sites": pd.DataFrame({"id": names, "x": points[:, 0], "y": points[:, 1]}),
        "requests": [{"id": f"R{number}", **_servable(names, time, rng)} for number in range(1, requests + 1)],
        "hours": hours_table(),
        "distances": travel_table(names, distance, time),
    }


def _parse(name: str) -> tuple[int, int]:
    sites, requests = sizes_in(name, "pdp", CLASSES, 2)
    if not 2 <= sites <= _MOST_SITES or requests > _MOST_REQUESTS:
        raise InputError(f"class {name} needs 2 to {_MOST_SITES:,} sites, and at most {_MOST_REQUESTS:,} requests")
    return sites, requests


def _servable(names: list[str], time: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """A request that one vehicle can serve alone, so that every instance has a plan."""
    while True:
        origin, destination = rng.choice(len(names), 2, replace=False)
        row = draw_request(time[origin, destination], rng)
        windows = [(row["pickup_from"], row["pickup_to"]), (row["delivery_from"], row["delivery_to"])]
        lags = [
            time[_DEPOT, origin],
            VEHICLE["loading_time"] + time[origin, destination],
            VEHICLE["unloading_time"] + time[destination, _DEPOT],
        ]
        times = shortest_times(HOURS, [ANY_TIME, *windows, ANY_TIME], lags)
        if times and times[-1] - times[0] <= VEHICLE["max_duration"]:
            return {"origin": names[origin], "destination": names[destination], **row}


GENERATOR = Generator(draw, CLASSES)
