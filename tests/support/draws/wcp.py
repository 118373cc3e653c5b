"""Tiny clustering instances of mixed magnitudes."""

from itertools import combinations

import depotlab
from depotlab.instances.instance import data_of

ITERATIONS = {"auto": 20, "search": 20}


def draw(numbers):
    ids = [f"S{n}" for n in range(numbers.count(1, 8))]
    unit = min(numbers.cost_unit, 1e6 / numbers.quantity_unit)  # so that no weight is above what a table takes
    weights = [0 if numbers.chance(0.1) else unit * each for each in numbers.quantities(len(ids))]
    sites = [{"id": name, "weight": weight} for name, weight in zip(ids, weights, strict=True)]
    tables = {"sites": sites if numbers.chance(0.9) else [{"id": name} for name in ids]}
    if len(ids) == 1 or numbers.chance(0.3):
        for site in tables["sites"]:
            site.update(x=numbers.count(0, 60), y=numbers.count(0, 60))
    else:
        tables["distances"], barred = numbers.distances(ids), numbers.pick(0, 0, 0.2)
        for row in tables["distances"]:
            row["distance"] = 10.0**numbers.powers if numbers.chance(barred) else row["distance"]
    clusters = numbers.pick(*[numbers.count(1, max(len(ids) - 2, 1))] * 8, len(ids), len(ids) + 1)
    return depotlab.from_tables("wcp", {"clusters": clusters}, **tables)


def optimum(instance):
    data = data_of(instance)
    plans = combinations(data.sites, data.clusters)
    return min((float(data.weight @ data.distance[:, list(hubs)].min(axis=1)) for hubs in plans), default=None)
