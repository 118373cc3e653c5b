"""The state of `alnds` and `search`: the current solution, a trial edit of it, and the best feasible solution so far.

The current solution may exceed capacities, or use transfers where they are forbidden, at a penalty per unit. The
penalties adapt, so that the search moves along the boundary of the feasible region.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.flows import FIRST, LAST, Flows, solve_flows, store_flows
from depotlab.heuristics.wspsdp.search_data import SearchData, tour_cost
from depotlab.heuristics.wspsdp.tours import Tours, copy_tours, empty_tours, read_tours, visit_count, write_tours
from depotlab.instances.wspsdp.plan import FlowPath, Solution, Tour
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocating, allocation_free
from depotlab.runtime.outcome import Outcome

_MOST_PENALTY = 1e4
"""Every penalty here is given in multiples of `SearchData.unit_scale`."""
_LEAST_PENALTY = 0.01
_RAISE, _LOWER = 1.25, 0.93
_SMALL_EXCESS, _STEEP_RAISE, _MOST_STEEP_PENALTY = 1e-4, 10.0, 1e10
"""An excess below this share of a vehicle costs almost nothing, so its penalty rises faster and further."""
_MOST_WORK = 1e8
"""The most arithmetic steps for one linear program. They take a fraction of a second."""
_ROUND_OFF = 1e-10


class SearchState(NamedTuple):
    current: Tours
    trial: Tours
    flows: Flows
    """The optimal flows for the current tours."""
    best: Tours
    best_cost: Floats
    """One number: inf until a valid plan is found."""
    best_duals: Floats


def new_state(data: SearchData, most_tours: int) -> SearchState:
    current, trial, best = (empty_tours(data, most_tours) for _ in range(3))
    limits, resources = data.warehouses + 2, data.warehouses + len(current.size)
    flows = Flows(
        cost=np.zeros(1),
        penalty=np.zeros(limits),
        excess=np.zeros(limits),
        duals=np.zeros(resources),
        intake=np.zeros(data.warehouses),
        handled=np.zeros(current.tour_of.shape),
    )
    return SearchState(current, trial, flows, best, np.full(1, np.inf), np.zeros(resources))


def restart(data: SearchData, state: SearchState, tours: Sequence[Tour]) -> bool:
    """Continue from these tours, with capacities enforced. Returns whether they make a valid plan."""
    if len(tours) > len(state.current.size):
        return False
    write_tours(data, state.current, tours)
    write_tours(data, state.trial, tours)
    state.flows.duals[:], state.flows.cost[0], state.flows.excess[:] = 0.0, np.inf, np.inf
    set_penalties(data, state, _MOST_PENALTY)
    return not state.flows.excess.any()


def set_penalties(data: SearchData, state: SearchState, penalty: float) -> None:
    state.flows.penalty[:] = penalty * data.unit_scale
    evaluate_trial(data, state, np.inf)


@allocation_free
def current_cost(state: SearchState) -> float:
    return float(state.current.cost[0] + state.flows.cost[0])


@allocating
def evaluate_trial(data: SearchData, state: SearchState, limit: float) -> bool:
    """Solve the trial's flows. Accept it and return True if it costs at most `limit`, and otherwise undo it."""
    trial = state.trial
    if not _has_valid_visits(data, trial):
        undo_trial(state.current, trial)
        return False
    solved, solution = solve_flows(data, trial, state.flows, limit - trial.cost[0], _MOST_WORK)
    if not solved:
        undo_trial(state.current, trial)
        return False
    store_flows(data, solution, state.flows)
    accept_trial(state)
    return True


@allocation_free
def _has_valid_visits(data: SearchData, tours: Tours) -> bool:
    """Whether every edited site with a flow is visited, and by one warehouse only under single allocation."""
    for site in range(data.sites):
        if tours.edited_site[site]:
            visits = visit_count(tours.tour_of, site)
            if (visits == 0 and data.quantity[site] > 0) or (visits > 1 and data.single):
                return False
    return True


@allocation_free
def undo_trial(current: Tours, trial: Tours) -> None:
    used = trial.slots[0]
    copy_tours(current, trial, trial.edited_site, trial.edited_tour)
    trial.edited_site.fill(False)
    trial.edited_tour[:used].fill(False)


@allocation_free
def accept_trial(state: SearchState) -> None:
    """Make the trial the current solution, and record a new best. `state.flows` must be the trial's flows."""
    trial = state.trial
    copy_tours(trial, state.current, trial.edited_site, trial.edited_tour)
    if is_valid(state.flows) and current_cost(state) < state.best_cost[0] * (1 - _ROUND_OFF):
        trial.edited_site.fill(True)
        trial.edited_tour.fill(True)
        copy_tours(trial, state.best, trial.edited_site, trial.edited_tour)
        state.best_cost[0] = current_cost(state)
        for resource in range(len(state.best_duals)):
            state.best_duals[resource] = state.flows.duals[resource]
    trial.edited_site.fill(False)
    trial.edited_tour.fill(False)


@allocation_free
def is_valid(flows: Flows) -> bool:
    total = 0.0
    for excess in flows.excess:
        total += excess
    return total == 0


@allocation_free
def adapt_penalties(data: SearchData, state: SearchState) -> None:
    """Raise the penalty of each limit that the current solution breaks, and lower the others.

    The caller must then call `evaluate_trial`, since calling it here would compile the simplex method once more.
    """
    penalty, decrease = state.flows.penalty, _LOWER if is_valid(state.flows) else _LOWER**0.25
    for limit in range(len(penalty)):
        excess, factor, most = state.flows.excess[limit], decrease, max(_MOST_PENALTY * data.unit_scale, penalty[limit])
        if excess > 0:
            factor = _RAISE
            if excess < _SMALL_EXCESS * data.vehicle_capacity:
                factor, most = _STEEP_RAISE, _MOST_STEEP_PENALTY * data.unit_scale
        penalty[limit] = min(max(penalty[limit] * factor, _LEAST_PENALTY * data.unit_scale), most)


def best_outcome(data: SearchData, state: SearchState, statistics: dict[str, object]) -> Outcome:
    """The best solution, with each group's flows divided among the group's sites in proportion."""
    if np.isinf(state.best_cost[0]):
        return Outcome(statistics=statistics)
    # These penalties exceed any under which the solution was feasible, so no optimal flows break a limit.
    strict = np.full_like(state.flows.penalty, 2 * _MOST_STEEP_PENALTY * data.unit_scale)
    flows = state.flows._replace(penalty=strict, duals=state.best_duals)
    _, (groups, program, amount, _, _) = solve_flows(data, state.best, flows, np.inf, np.inf)
    members = [np.flatnonzero(groups.of_site == group) for group in range(groups.flow.shape[1])]
    shipments: dict[FlowPath, float] = {}
    cost = 0.0
    for commodity, (sender, receiver) in enumerate(np.argwhere(groups.flow).tolist()):
        paths = np.arange(program.starts[commodity], program.starts[commodity + 1])
        used = paths[amount[paths] > min(program.tolerance, amount[paths].max() / 2)]
        flow = data.flow[np.ix_(members[sender], members[receiver])]
        rows, columns = np.nonzero(flow)
        ends = list(zip(members[sender][rows].tolist(), members[receiver][columns].tolist(), strict=True))
        for path in used:
            first, last = program.uses[path, [FIRST, LAST]].tolist()
            last = last if last < data.warehouses else first
            quantities = flow[rows, columns] * (amount[path] / amount[used].sum())
            shipments.update(zip((FlowPath(*pair, first, last) for pair in ends), quantities.tolist(), strict=True))
            cost += data.path_cost[first, last] * quantities.sum()
    tours = read_tours(state.best)
    cost += sum(tour_cost(data, tour) for tour in tours)
    return Outcome(Solution(tours, shipments), float(cost), statistics=statistics)
