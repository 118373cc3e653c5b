"""Tiny warehouse sharing instances of mixed magnitudes."""

from itertools import product

import depotlab

ITERATIONS = {"auto": 30, "search": 30, "alnds": 200}
_LARGEST = 1e15
"""That an instance may hold."""


def draw(numbers):
    warehouses, factories, customers = (
        [f"{kind}{number}" for number in range(count)]
        for kind, count in zip(
            "WFC", (numbers.pick(1, 2, 2, 2, 3), numbers.count(1, 2), numbers.count(1, 3)), strict=True
        )
    )
    pairs = [pair for pair in product(factories, customers) if numbers.chance(0.75)] or [("F0", "C0")]
    quantities = numbers.quantities(len(pairs))

    def capacity():
        limit = min(numbers.limit(quantities), _LARGEST)
        return numbers.pick(*[limit] * 5, limit / 2, 1.5 * min(quantities), None, None, 0 if warehouses[1:] else limit)

    def unit_cost():
        return numbers.pick(*[numbers.unit_cost()] * 5, min(numbers.cost() / numbers.quantity_unit, _LARGEST))

    parameters = {
        "vehicle_capacity": min(numbers.limit(quantities), _LARGEST) * numbers.pick(1, 1, 1, 1, 0.5),
        "transfer_rate": numbers.unit_cost() / 20,
        "tour_rate": numbers.rate(),
        "allocation": numbers.pick("multiple", "multiple", "single"),
        "transfers": numbers.chance(0.7),
    }
    return depotlab.from_tables(
        "wspsdp",
        parameters,
        warehouses=[{"id": warehouse, "capacity": capacity(), "unit_cost": unit_cost()} for warehouse in warehouses],
        factories=[{"id": site} for site in factories],
        customers=[{"id": site} for site in customers],
        flows=[
            {"factory": factory, "customer": customer, "quantity": 0 if numbers.chance(0.05) else quantity}
            for (factory, customer), quantity in zip(pairs, quantities, strict=True)
        ],
        distances=_distances(numbers, [*warehouses, *factories, *customers]),
    )


def _distances(numbers, sites):
    """Half of the tables give one direction only, so they are symmetric and branch and cut works on edges."""
    rows = numbers.distances(sites)
    return rows if numbers.chance(0.5) else [row for row in rows if row["from"] < row["to"]]
