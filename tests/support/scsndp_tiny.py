"""Tiny integrated instances, and their optima by enumeration. It shares no code with the model."""

import math
from collections import defaultdict
from functools import cache
from itertools import permutations, product

import numpy as np

import depotlab

TICK = 10
"""Every time in these instances is a multiple of it, so some best plan has only such times."""
END = 40 * TICK


def tiny(seed, sites=4, commodities=3):
    """Draw an asymmetric instance with no triangle inequality, some zeros, and sometimes a break in the day."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    def commodity(number):
        origin, destination = rng.choice(sites, 2, replace=False) if rng.random() < 0.6 else (0, sites - 1)
        early, later = TICK * int(rng.integers(0, 10)), TICK * int(rng.integers(5, 20))
        return {
            **{"id": f"k{number}", "origin": f"s{origin}", "destination": f"s{destination}"},
            **{"quantity": pick(0, 1, 1, 2, 2, 3, 5), "pickup_from": early, "pickup_to": early + TICK * pick(0, 3, 9)},
            **{"delivery_from": later, "delivery_to": later + TICK * pick(2, 8, 12)},
            **{"pickup_service": pick(0, 0, TICK), "delivery_service": pick(0, 0, TICK)},
        }

    def leg(i, j):
        time = pick(0, 1, 1, 2) if i // 2 == j // 2 else pick(2, 4, 6, 14)
        return {"from": f"s{i}", "to": f"s{j}", "time": TICK * time, "distance": pick(1, 4, 9, 40)}

    parameters = {
        **{
            "vehicle_capacity": pick(4, 4, 20),
            "vehicle_cost": pick(0, 30, 60, 200),
            "time_rate": pick(0, 0.2, 0.5, 1.5),
        },
        **{"loading_time": pick(0, TICK), "unloading_time": pick(0, TICK), "time_step": TICK * pick(2, 3, 5)},
        **{"trunk_rate": pick(0, 0.5, 1), "direct_factor": pick(1.5, 4, 9)},
        **pick({}, {"max_duration": 8 * TICK}, {"max_duration": 12 * TICK}),
        **pick({}, {}, {"clusters": 1}, {"clusters": 2}, {"clusters": 3}),
    }
    hours = pick([], [(TICK, END)], [(0, 12 * TICK), (15 * TICK, 33 * TICK)])
    return depotlab.from_tables(
        "scsndp",
        parameters,
        sites=[{"id": f"s{site}"} for site in range(sites)],
        commodities=[commodity(number) for number in range(commodities)],
        hours=[{"open": opens, "close": closes} for opens, closes in hours],
        distances=[leg(i, j) for i, j in permutations(range(sites), 2)],
    )


def optimum(data):
    """Enumerate every clustering, every trunk path at every time, and every partition of the requests into routes."""
    count, best, local = len(data.sites), math.inf, _local_costs(data)
    for hub_of in product(range(count), repeat=count):
        hubs = set(hub_of)
        if len(hubs) not in data.hub_counts or any(hub_of[hub] != hub for hub in hubs):
            continue
        for journeys in product(*(list(_journeys(data, hub_of, k, local)) for k in range(data.size))):
            loads, requests, cost = defaultdict(float), defaultdict(list), sum(journey[0] for journey in journeys)
            if cost >= best:
                continue
            for k, (_, legs, own_requests) in enumerate(journeys):
                for leg in legs:
                    loads[leg] += data.commodities.quantity[k]
                for hub, request in own_requests:
                    requests[hub].append(request)
            cost += data.vehicle_cost * sum(_vehicles(data, load) for load in loads.values())
            if cost < best:
                best = min(best, cost + sum(local(hub, tuple(each)) for hub, each in requests.items()))
    return best


def _vehicles(data, load):
    round_off = max(min(1e-9 * load, 1e-3 * data.smallest), 1e-14 * load)
    return max(math.ceil((load - round_off) / data.vehicle_capacity), 1)


def _is_open(data, time):
    return any(opens <= time <= closes for opens, closes in zip(*data.hours, strict=True))


def _journeys(data, hub_of, k, local):
    """Yield each journey's own cost, trunk legs and local requests.

    A task is its site, its window, its service time, and the time by which its whole stop must be over.
    """
    own, origin, destination = data.commodities, int(data.origin[k]), int(data.destination[k])
    pickup, delivery = ((own.site[t], own.early[t], own.late[t], own.service[t], END) for t in (k, k + data.size))
    first, last, quantity = hub_of[origin], hub_of[destination], own.quantity[k]
    trip = data.loading_time + data.time[origin, destination] + data.unloading_time
    yield data.direct_factor * (data.vehicle_cost + data.time_rate * trip) * _vehicles(data, quantity), (), ()
    if first == last:
        yield 0.0, (), [(first, (quantity, pickup, delivery))]
        return
    for legs, arrival in _paths(data, set(hub_of) - {first}, first, last, pickup[1], delivery[2]):
        requests = [(first, (quantity, pickup, (first, 0, END, 0, legs[0][2])))] * (origin != first)
        requests += [(last, (quantity, (last, arrival, END, 0, END), delivery))] * (destination != last)
        if all(local(hub, (request,)) < math.inf for hub, request in requests):
            yield data.trunk_rate * quantity * sum(data.distance[leg[:2]] for leg in legs), legs, requests


def _paths(data, hubs, here, last, ready, due):
    if here == last:
        yield (), ready
        return
    step = int(data.time_step)
    for hub, leaves in product(hubs, range(0, END, step)):
        arrives = leaves + math.ceil(data.time[here, hub] / step) * step
        in_time = ready <= leaves and arrives <= min(due, leaves + data.max_duration)
        if in_time and _is_open(data, leaves) and _is_open(data, arrives):
            for legs, arrival in _paths(data, hubs - {hub}, hub, last, arrives, due):
                yield ((here, hub, leaves), *legs), arrival


def _local_costs(data):
    opening = [next((t for t in range(now, 2 * END, TICK) if _is_open(data, t)), None) for now in range(0, END, TICK)]

    def wait(time):
        return math.inf if time >= END or opening[int(time) // TICK] is None else opening[int(time) // TICK]

    def returns(hub, stops, time):
        here = hub
        for site, loads, tasks in stops:
            time += data.time[here, site]
            for _, early, late, service, _ in tasks:
                if (time := wait(max(time, early))) > late:
                    return math.inf
                time += service
            time, here = time + (data.loading_time if loads else data.unloading_time), site
            if time > min(task[-1] for task in tasks):
                return math.inf
        return wait(time + data.time[here, hub])

    def duration(hub, requests, order):
        stops, load = [], 0
        for request, loads in order:
            load += requests[request][0] * (1 if loads else -1)
            task = requests[request][1 if loads else 2]
            if _vehicles(data, load) > 1:
                return math.inf
            if not stops or stops[-1][:2] != (task[0], loads):
                stops.append((task[0], loads, []))
            stops[-1][2].append(task)
        least = math.inf
        for leaves in sorted(set(opening) - {None}):
            if (back := returns(hub, stops, leaves)) == math.inf:
                break
            least = min(least, back - leaves)
        return least if least <= data.max_duration else math.inf

    @cache
    def route(hub, requests):
        least = min(duration(hub, requests, order) for order in _orders(len(requests)))
        return least if least == math.inf else data.vehicle_cost + data.time_rate * least

    @cache
    def local(hub, requests):
        if not requests:
            return 0.0
        splits = (
            list(zip(requests, (True, *joins), strict=True))
            for joins in product((True, False), repeat=len(requests) - 1)
        )
        return min(
            route(hub, tuple(r for r, joins in split if joins))
            + local(hub, tuple(r for r, joins in split if not joins))
            for split in splits
        )

    return local


@cache
def _orders(count):
    tasks = list(product(range(count), (True, False)))
    return [o for o in permutations(tasks) if all(o.index((k, True)) < o.index((k, False)) for k in range(count))]
