"""The test for infeasibility. Vehicles are unlimited, so there is a plan exactly if each commodity can be on time."""

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.runtime.text import amount


def reasons(data: Data) -> list[str]:
    arrival = data.ready + data.fastest[data.commodities.origin, data.commodities.destination]
    return [_why_late(data, commodity, arrival[commodity]) for commodity in np.flatnonzero(arrival > data.due).tolist()]


def _why_late(data: Data, commodity: int, steps: float) -> str:
    commodities, name = data.commodities, data.commodity_names[commodity]
    origin, destination = (data.site_names[ends[commodity]] for ends in (commodities.origin, commodities.destination))
    if np.isinf(steps):
        return f"commodity {name} can't arrive: no arcs lead from {origin} to {destination}"
    arrival, deadline = steps * data.step, commodities.deadline[commodity]
    return (
        f"commodity {name} is late by at least {amount(arrival - deadline)}: released at {origin} at "
        f"{amount(commodities.release[commodity])}, it can't be at {destination} before {amount(arrival)} with a "
        f"time_step of {amount(data.step)}, but its deadline is {amount(deadline)}"
    )
