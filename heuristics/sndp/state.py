"""The state of the service network search.

A service is a group of commodities that leave together on one arc. A solution says which services each commodity uses,
but gives them no times. Each service instead has a window of feasible departures, which follows from the solution. A
service can therefore shift in time to take another commodity, and the work does not depend on the size of the time
step.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.sndp.search_data import SearchData
from depotlab.instances.sndp.data import Data
from depotlab.runtime.arrays import Floats, Ints

NONE = -1
CURRENT, BEST, TRIAL = range(3)


class Solution(NamedTuple):
    """The path of every commodity, as a sequence of services."""

    service: Ints
    """By commodity and leg: the service that it uses."""
    leg_count: Ints
    ready: Ints
    due: Ints
    """By commodity: its time window, widened by any earliness and lateness for which it pays a penalty."""
    arc: Ints
    """By service: its arc."""
    service_limit: Ints
    """This holds one number, which is greater than that of every service in use."""


class Timetable(NamedTuple):
    """The loads and departure windows that follow from a solution, by service."""

    commodities_on: Ints
    """How many commodities use the service."""
    load: Floats
    earliest: Ints
    latest: Ints
    next_on_arc: Ints
    first_on_arc: Ints
    """By arc: the head of a linked list of its services, which `next_on_arc` continues."""


class SearchState(NamedTuple):
    data: SearchData
    trial: Solution
    current: Solution
    best: Solution
    costs: Floats
    """The costs of the CURRENT, BEST and TRIAL solutions."""
    timetable: Timetable
    """The timetable of the trial solution."""
    routed: Ints
    """The commodities that have a path, in any order."""
    stream: Stream


def new_timetable(data: Data) -> Timetable:
    commodities_on, earliest, latest, following = (np.zeros(data.count * data.sites, dtype=np.int64) for _ in range(4))
    return Timetable(
        commodities_on, np.zeros(len(commodities_on)), earliest, latest, following, np.full(len(data.travel), NONE)
    )
