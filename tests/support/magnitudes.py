"""Numbers of mixed magnitudes, for the differential test's tiny instances."""

import numpy as np


class Magnitudes:
    """One draw's numbers. Quantities, and costs, span about `powers` powers of ten, each in a unit of its own."""

    def __init__(self, rng, powers):
        self.rng, self.powers = rng, powers
        self.quantity_unit = self.pick(1, 1, 1, 1e-7, 1e-3, 1e5)
        self.cost_unit = self.pick(1, 1, 1, 1e-9, 1e-3, 1e6)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def count(self, least, most):
        return int(self.rng.integers(least, most + 1))

    def quantities(self, count):
        """Small orders, most often with one huge order among them."""
        values = np.round(self.rng.uniform(1, 5, count), self.pick(0, 1, 2))
        if count and self.powers and self.chance(0.7):
            values[self.rng.integers(count)] = 10.0**self.powers
        elif self.powers:
            values *= 10.0 ** self.rng.integers(0, self.powers, count)
        return (values * self.quantity_unit).tolist()

    def limit(self, quantities):
        """A capacity: one that some of the orders just fill or just miss, an ample one, or one that stands for none."""
        chosen = [quantity for quantity in quantities if quantity == max(quantities) or self.chance(0.5)]
        full, small = sum(chosen), min(quantities)
        return self.pick(
            *(full, full, full + small / 2, full + small, max(full - small / 2, small), full * (1 - 1e-6)),
            *(1.3 * full, 2 * sum(quantities), max(1e9, 1e3 * sum(quantities))),
        )

    def cost(self):
        """The cost of a trip or a site: mostly ordinary, sometimes zero or prohibitive."""
        ordinary = round(self.rng.uniform(1, 100), 2)
        return self.cost_unit * self.pick(*[ordinary] * 6, 0.0, 10.0**self.powers)

    def rate(self):
        """A cost per unit of distance or time."""
        return self.cost_unit * self.pick(1.0, 1.0, round(self.rng.uniform(0.05, 3), 2), 0.0)

    def unit_cost(self):
        """A cost per unit of quantity, which is ordinary for either the small orders or the huge one."""
        return self.rate() / self.quantity_unit / self.pick(1, 10.0**self.powers)

    def distances(self, ids):
        """Rows of a distance table that may be asymmetric, break the triangle inequality, and hold zeros."""
        points = self.rng.uniform(0, 60, (len(ids), 2))
        table = np.linalg.norm(points[:, None] - points, axis=2)
        if self.chance(0.6):
            table *= self.rng.choice([0, 0.2, 1, 1, 1, 2], table.shape)
        return [
            {"from": tail, "to": head, "distance": round(float(table[i, j]), 1)}
            for i, tail in enumerate(ids)
            for j, head in enumerate(ids)
            if i != j
        ]
