"""The schedules of the local routes: big-M constraints that propagate times along arcs, and business hours.

A task has one start time, whichever hub serves it, and its time window is that variable's bounds. A route's departure
time is propagated along its arcs too, which gives its duration without a vehicle index.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.models.pdp.common import add_events
from depotlab.models.pdp.preprocessing import rounded_big_m
from depotlab.models.scsndp.indexing import grouped, index_set
from depotlab.models.scsndp.network import Network


def big_m(earlier: Any, later: Any) -> float:
    """An M for which later >= earlier - M holds for all values within the two variables' bounds."""
    return rounded_big_m(earlier.ub - later.lb)


def add_times(model: Model, network: Network) -> None:
    _add_data(model, network)
    _add_variables(model, network)
    _add_propagation(model, network)
    _add_unloading(model, network)


def _add_data(model: Model, network: Network) -> None:
    model.lag = pyo.Param(
        model.arcs, initialize=network.lags, within=pyo.Reals, doc="Service, handling and travel take these minutes."
    )

    @model.Param(model.rides, within=pyo.Reals, doc="The ride's delivery starts at least this long after its pickup.")
    def min_ride_time(_: Model, kind: str, k: int, hub: int) -> float:
        return float(network.rides[kind].between[k, hub])


def _add_variables(model: Model, network: Network) -> None:
    windows, data = network.windows, network.data

    def departure_bounds(_: Model, task: int) -> tuple[float, float]:
        early, late = windows[task]
        return max(network.opening, early - data.max_duration), late

    def return_bounds(_: Model, task: int) -> tuple[float, float]:
        early, late = windows[task]
        return early, max(early, min(network.horizon, late + data.max_duration))

    def unloading_bounds(_: Model, task: int) -> tuple[float, float]:
        return windows[task][0], network.horizon + network.service(task) + data.unloading_time

    model.start = pyo.Var(model.tasks, bounds=lambda _, i: windows[i], doc="The task starts then, inside its window.")
    model.leaves = pyo.Var(model.tasks, bounds=departure_bounds, doc="The task's route leaves its hub at this time.")
    model.returns = pyo.Var(model.deliveries, bounds=return_bounds, doc="A route that ends with the task returns then.")
    model.unloaded = pyo.Var(model.deliveries, bounds=unloading_bounds, doc="The task's whole stop is unloaded then.")


def _add_propagation(model: Model, network: Network) -> None:
    hubs_of_arc = grouped(((i, j), hub) for hub, i, j in model.arcs)
    rides_between = grouped((network.ends(*ride[:2]), ride) for ride in model.rides)

    @model.Constraint(model.node_arcs, doc="Along a driven arc, time advances by at least its lag.")
    def time_passes(m: Model, i: int, j: int) -> Any:
        earlier = m.leaves[j] if i == network.depot else m.start[i]
        later = m.returns[i] if j == network.depot else m.start[j]
        lag = pyo.quicksum(m.lag[hub, i, j] * m.arc[hub, i, j] for hub in hubs_of_arc[i, j])
        return later >= earlier + lag - big_m(earlier, later) * (1 - m.driven[i, j])

    @model.Constraint(model.ride_ends, doc="A delivery follows its pickup by at least the minimum ride time.")
    def goods_travel(m: Model, i: int, j: int) -> Any:
        ride_time = pyo.quicksum(m.min_ride_time[ride] * m.ride[ride] for ride in rides_between[i, j])
        return m.start[j] >= m.start[i] + ride_time - big_m(m.start[i], m.start[j]) * (1 - m.paired[i, j])

    @model.Constraint(model.task_arcs, doc="A route's departure time is propagated along each driven arc.")
    def departure_passes(m: Model, i: int, j: int) -> Any:
        return m.leaves[i] >= m.leaves[j] - big_m(m.leaves[j], m.leaves[i]) * (1 - m.driven[i, j])


def _add_unloading(model: Model, network: Network) -> None:
    """Goods can go on by trunk only when the whole stop at which they are dropped has been unloaded."""
    hubs_of_arc = grouped(
        ((i, j), hub) for hub, i, j in model.arcs if not network.is_pickup(i) and network.same_stop(hub, i, j)
    )
    model.stop_arcs = index_set(hubs_of_arc, 2, "These arcs may join two deliveries of one stop.")

    @model.Constraint(model.deliveries, doc="A stop ends no sooner than a task's service and the unloading.")
    def stop_ends(m: Model, task: int) -> Any:
        return m.unloaded[task] >= m.start[task] + network.service(task) + network.data.unloading_time

    @model.Constraint(model.stop_arcs, doc="A task's stop ends no sooner than that of the next task in the same stop.")
    def stop_shared(m: Model, i: int, j: int) -> Any:
        same_stop = pyo.quicksum(m.arc[hub, i, j] for hub in hubs_of_arc[i, j])
        return m.unloaded[i] >= m.unloaded[j] - big_m(m.unloaded[j], m.unloaded[i]) * (1 - same_stop)


def add_business_hours(model: Model, network: Network) -> None:
    """Each event chooses a business period. One whose bounds lie within a single period needs no choice."""
    candidates = [
        *((model.start[task], model.served[task]) for task in dict.fromkeys(task for _, task in model.hub_tasks)),
        *((model.leaves[task], model.driven[network.depot, task]) for task in model.pickups),
        *((model.returns[task], model.driven[task, network.depot]) for task in model.deliveries),
    ]
    events = [(time, occurs) for time, occurs in candidates if network.periods(*time.bounds) != [time.bounds]]
    bounds = [time.bounds for time, _ in events]
    hours = [network.periods(early, late) for early, late in bounds]
    periods = [range(len(each)) for each in hours]
    add_events(model, events)
    model.event_periods = index_set(
        ((e, b) for e in model.events for b in periods[e]), 2, "These periods overlap event e's bounds, counted from 0."
    )

    @model.Param(model.event_periods, within=pyo.Reals, doc="The period opens then, within the event's bounds.")
    def opens(_: Model, e: int, b: int) -> float:
        return hours[e][b][0]

    @model.Param(model.event_periods, within=pyo.Reals, doc="The period closes then, within the event's bounds.")
    def closes(_: Model, e: int, b: int) -> float:
        return hours[e][b][1]

    model.in_period = pyo.Var(model.event_periods, domain=pyo.Binary, doc="This is 1 if the event lies in the period.")

    @model.Constraint(model.events, doc="An event that takes place lies in one business period.")
    def one_period(m: Model, e: int) -> Any:
        return pyo.quicksum(m.in_period[e, b] for b in periods[e]) == m.event_occurs[e]

    @model.Constraint(model.events, doc="An event is not before its period opens.")
    def after_opening(m: Model, e: int) -> Any:
        early, _ = bounds[e]
        return m.event_time[e] >= early + pyo.quicksum((m.opens[e, b] - early) * m.in_period[e, b] for b in periods[e])

    @model.Constraint(model.events, doc="An event is not after its period closes.")
    def before_closing(m: Model, e: int) -> Any:
        _, late = bounds[e]
        return m.event_time[e] <= late - pyo.quicksum((late - m.closes[e, b]) * m.in_period[e, b] for b in periods[e])
