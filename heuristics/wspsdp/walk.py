"""The state that both searches keep: a current plan, a trial edit of it, and the best valid plan so far.

The current plan may break capacities, or transfer where that is forbidden, at penalties that adapt.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.flows import FIRST, LAST, Flows, divide, record
from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.tours import Tours, copy_tours, empty_tours, read_tours, visit_count, write_tours
from depotlab.instances.wspsdp.plan import Lane, Solution, Tour
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free, kernel
from depotlab.runtime.outcome import Outcome

MOST_PENALTY = 1e4
"""In multiples of the network's unit scale, like every penalty here."""
_LEAST_PENALTY = 0.01
_RAISE, _LOWER = 1.25, 0.93
_SMALL_EXCESS, _STEEP_RAISE, _MOST_STEEP_PENALTY = 1e-4, 10.0, 1e10
"""An excess below this share of a vehicle costs next to nothing, so its penalty rises faster and further."""
_MOST_WORK = 1e8
"""Arithmetic steps for one division of the flows: a fraction of a second."""
_NOISE = 1e-10


class Walk(NamedTuple):
    current: Tours
    trial: Tours
    flows: Flows
    """Of the current tours."""
    best: Tours
    best_cost: Floats
    """One number: inf until a valid plan is found."""
    best_price: Floats


def new_walk(network: Network, most_tours: int) -> Walk:
    current, trial, best = (empty_tours(network, most_tours) for _ in range(3))
    limits, resources = network.warehouses + 2, network.warehouses + len(current.size)
    flows = Flows(
        cost=np.zeros(1),
        penalty=np.zeros(limits),
        excess=np.zeros(limits),
        price=np.zeros(resources),
        intake=np.zeros(network.warehouses),
        handled=np.zeros(current.tour_of.shape),
    )
    return Walk(current, trial, flows, best, np.full(1, np.inf), np.zeros(resources))


def restart(network: Network, walk: Walk, tours: Sequence[Tour]) -> bool:
    """Continue from these tours, with capacities enforced. Returns whether they make a valid plan."""
    if len(tours) > len(walk.current.size):
        return False
    write_tours(network, walk.current, tours)
    write_tours(network, walk.trial, tours)
    walk.flows.price[:], walk.flows.cost[0], walk.flows.excess[:] = 0.0, np.inf, np.inf
    set_penalties(network, walk, MOST_PENALTY)
    return not walk.flows.excess.any()


def set_penalties(network: Network, walk: Walk, penalty: float) -> None:
    walk.flows.penalty[:] = penalty * network.unit_scale
    judge(network, walk, np.inf)


@allocation_free
def current_cost(walk: Walk) -> float:
    return float(walk.current.cost[0] + walk.flows.cost[0])


@kernel
def judge(network: Network, walk: Walk, limit: float) -> bool:
    """Make the trial the current plan if it costs at most `limit`, and undo it otherwise."""
    trial = walk.trial
    if not _has_right_visits(network, trial):
        undo(walk.current, trial)
        return False
    solved, division = divide(network, trial, walk.flows, limit - trial.cost[0], _MOST_WORK)
    if not solved:
        undo(walk.current, trial)
        return False
    record(network, division, walk.flows)
    keep(walk)
    return True


@allocation_free
def _has_right_visits(network: Network, tours: Tours) -> bool:
    for site in range(network.sites):
        if tours.edited_site[site]:
            visits = visit_count(tours.tour_of, site)
            if (visits == 0 and network.quantity[site] > 0) or (visits > 1 and network.single):
                return False
    return True


@allocation_free
def undo(current: Tours, trial: Tours) -> None:
    used = trial.slots[0]
    copy_tours(current, trial, trial.edited_site, trial.edited_tour)
    trial.edited_site.fill(False)
    trial.edited_tour[:used].fill(False)


@allocation_free
def keep(walk: Walk) -> None:
    """Make the trial the current plan. `walk.flows` must hold for it."""
    trial = walk.trial
    copy_tours(trial, walk.current, trial.edited_site, trial.edited_tour)
    if is_valid(walk.flows) and current_cost(walk) < walk.best_cost[0] * (1 - _NOISE):
        trial.edited_site.fill(True)
        trial.edited_tour.fill(True)
        copy_tours(trial, walk.best, trial.edited_site, trial.edited_tour)
        walk.best_cost[0] = current_cost(walk)
        for resource in range(len(walk.best_price)):
            walk.best_price[resource] = walk.flows.price[resource]
    trial.edited_site.fill(False)
    trial.edited_tour.fill(False)


@allocation_free
def is_valid(flows: Flows) -> bool:
    total = 0.0
    for excess in flows.excess:
        total += excess
    return total == 0


@allocation_free
def adapt_penalties(network: Network, walk: Walk) -> None:
    """Charge more for each limit that the current plan breaks and, if it breaks none, less for all.

    The caller must then `judge` the plan anew; doing it here would compile the simplex once more.
    """
    penalty, relief = walk.flows.penalty, _LOWER if is_valid(walk.flows) else _LOWER**0.25
    for limit in range(len(penalty)):
        excess, factor, most = walk.flows.excess[limit], relief, max(MOST_PENALTY * network.unit_scale, penalty[limit])
        if excess > 0:
            factor = _RAISE
            if excess < _SMALL_EXCESS * network.vehicle_capacity:
                factor, most = _STEEP_RAISE, _MOST_STEEP_PENALTY * network.unit_scale
        penalty[limit] = min(max(penalty[limit] * factor, _LEAST_PENALTY * network.unit_scale), most)


def best_outcome(network: Network, walk: Walk, statistics: dict[str, object]) -> Outcome:
    """The best plan, as a `Solution`."""
    if np.isinf(walk.best_cost[0]):
        return Outcome(statistics=statistics)
    # Dearer than any penalty under which the plan was valid, so that no tie is settled by breaking a limit.
    strict = np.full_like(walk.flows.penalty, 2 * _MOST_STEEP_PENALTY * network.unit_scale)
    flows = walk.flows._replace(penalty=strict, price=walk.best_price)
    _, (bundles, program, amount, _, _) = divide(network, walk.best, flows, np.inf, np.inf)
    members = [np.flatnonzero(bundles.of_site == bundle) for bundle in range(bundles.flow.shape[1])]
    shipments: dict[Lane, float] = {}
    cost = 0.0
    for commodity, (sender, receiver) in enumerate(np.argwhere(bundles.flow).tolist()):
        lanes = np.arange(program.starts[commodity], program.starts[commodity + 1])
        used = lanes[amount[lanes] > min(program.tolerance, amount[lanes].max() / 2)]
        flow = network.flow[np.ix_(members[sender], members[receiver])]
        rows, columns = np.nonzero(flow)
        ends = list(zip(members[sender][rows].tolist(), members[receiver][columns].tolist(), strict=True))
        for lane in used:
            first, last = program.uses[lane, [FIRST, LAST]].tolist()
            last = last if last < network.warehouses else first
            quantities = flow[rows, columns] * (amount[lane] / amount[used].sum())
            shipments.update(zip((Lane(*pair, first, last) for pair in ends), quantities.tolist(), strict=True))
            cost += network.lane[first, last] * quantities.sum()
    tours = read_tours(walk.best)
    cost += sum(network.leg[[home, *stops], [*stops, home]].sum() for home, stops in tours)
    return Outcome(Solution(tours, shipments), float(cost), statistics=statistics)
