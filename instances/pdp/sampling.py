"""Random travel times, quantities and windows over two business days, distributed as in the paper's Table 1."""

from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.pdp.hours import Hours
from depotlab.runtime.arrays import Floats

HOUR = 60
HOURS = Hours((6.0 * HOUR, 30.0 * HOUR), (20.0 * HOUR, 44.0 * HOUR))
VEHICLE = {
    "vehicle_capacity": 100,
    "vehicle_cost": 6000,
    "time_rate": 10,
    "max_duration": 10 * HOUR,
    "loading_time": 30,
    "unloading_time": 10,
}
"""Table 1 gives all of these but `time_rate`."""
_SPEED_SPREAD = 0.3
_LARGEST_QUANTITY = 3
_LAST_PICKUP_OPENING, _LAST_DELIVERY_OPENING = 22 * HOUR, 44 * HOUR
_NARROWEST, _WIDEST = 2 * HOUR, 18 * HOUR


def draw_times(distance: Floats, rng: np.random.Generator) -> Floats:
    """Whole minutes at 60 km/h, give or take 30% in each direction."""
    return np.round(distance * rng.uniform(1 - _SPEED_SPREAD, 1 + _SPEED_SPREAD, distance.shape))


def draw_request(travel_time: float, rng: np.random.Generator) -> dict[str, Any]:
    """A quantity and two windows with all ends in business hours. The latest pickup can still be delivered in time."""
    least_lag = VEHICLE["loading_time"] + travel_time + VEHICLE["unloading_time"]
    while True:
        pickup_from, pickup_to = _draw_window(_LAST_PICKUP_OPENING, rng)
        delivery_from, delivery_to = _draw_window(_LAST_DELIVERY_OPENING, rng)
        if delivery_to >= min(pickup_to + least_lag, HOURS.closes[-1]):
            return {
                "quantity": int(rng.integers(1, _LARGEST_QUANTITY + 1)),
                "pickup_from": pickup_from,
                "pickup_to": pickup_to,
                "delivery_from": delivery_from,
                "delivery_to": delivery_to,
            }


def _draw_window(last_opening: int, rng: np.random.Generator) -> tuple[float, float]:
    early = HOURS.next_open(float(rng.integers(int(HOURS.opens[0]), last_opening + 1)))
    return early, HOURS.last_open(early + float(rng.integers(_NARROWEST, _WIDEST + 1)))


def hours_table() -> pd.DataFrame:
    return pd.DataFrame({"open": HOURS.opens, "close": HOURS.closes})


def travel_table(names: list[str], distance: Floats, time: Floats) -> pd.DataFrame:
    """A `distances` table with a row for each ordered pair of sites."""
    pairs, ids = np.nonzero(~np.eye(len(names), dtype=bool)), np.array(names, dtype=object)
    return pd.DataFrame({"from": ids[pairs[0]], "to": ids[pairs[1]], "distance": distance[pairs], "time": time[pairs]})
