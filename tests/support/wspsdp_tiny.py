"""Tiny, awkward warehouse sharing instances."""

from itertools import permutations

import numpy as np
import pytest

import depotlab

VARIANTS = {
    "multiple": {},
    "single": {"allocation": "single"},
    "no-transfers": {"transfers": False},
    "both": {"allocation": "single", "transfers": False},
}


def near(cost):
    """Equal to a cost within the solvers' gap; None stands for no plan."""
    return None if cost is None else pytest.approx(cost, rel=3e-6)


def network(warehouses, flows, distance, *, idle=(), **parameters):
    """`warehouses` maps an id to capacity and unit cost. Ids of factories start with F, and of customers with C."""
    sites = sorted({site for pair in flows for site in pair} | set(idle))
    return depotlab.from_tables(
        "wspsdp",
        {"vehicle_capacity": 100, "transfer_rate": 0.01, "tour_rate": 1, **parameters},
        warehouses=[{"id": name, "capacity": room, "unit_cost": cost} for name, (room, cost) in warehouses.items()],
        factories=[{"id": site} for site in sites if site[0] == "F"],
        customers=[{"id": site} for site in sites if site[0] == "C"],
        flows=[{"factory": start, "customer": end, "quantity": amount} for (start, end), amount in flows.items()],
        distances=[{"from": a, "to": b, "distance": distance(a, b)} for a, b in permutations([*warehouses, *sites], 2)],
    )


def awkward(seed, warehouses=2, factories=2, customers=3):
    """No triangle inequality, often no symmetry, some flows of 0, binding capacities, and units of any size."""
    rng = np.random.default_rng(seed)
    unit = 10.0 ** rng.choice([-2, 0, 5])
    flow = unit * rng.uniform(1, 10, (factories, customers)) * (rng.random((factories, customers)) < 0.7)
    total, symmetric, lengths = max(flow.sum(), unit), seed % 2 == 0, {}

    def distance(*ends):
        return lengths.setdefault(
            tuple(sorted(ends)) if symmetric else ends, float(rng.choice([1, 5, 30]) * rng.random())
        )

    def capacity():
        return None if rng.random() < 0.2 else total * rng.uniform(0.9, 2.0) / warehouses

    return network(
        {f"W{number}": (capacity(), rng.random() / unit) for number in range(warehouses)},
        {(f"F{row}", f"C{column}"): amount for (row, column), amount in np.ndenumerate(flow)},
        distance,
        vehicle_capacity=total * rng.uniform(0.4, 1.2),
        transfer_rate=rng.choice([0, 0.02, 0.3]) / unit,
    )
