"""Random clustering instances, with sites of weight 1 drawn uniformly on a square."""

import numpy as np
import pandas as pd

from depotlab.instances.distances import MOST_SITES
from depotlab.instances.problem import Document, Generator, sizes_in
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "SITES-CLUSTERS, such as 200-10"
_SIDE = 1000.0


def draw(name: str, seed: int, _network_file: str | None, _options: Options) -> Document:
    sites, clusters = sizes_in(name, "wcp", CLASSES, 2)
    if sites > MOST_SITES:
        raise InputError(f"class {name} has {sites:,} sites; the limit is {MOST_SITES:,}")
    if not 1 <= clusters <= sites:
        raise InputError(f"class {name} has no plan: it needs at least one cluster, and a site for each")
    x, y = np.random.default_rng(seed).uniform(0, _SIDE, (sites, 2)).round(2).T
    return {
        "name": f"wcp-{sites}-{clusters}-seed{seed}",
        "parameters": {"clusters": clusters},
        "sites": pd.DataFrame({"id": [f"S{number + 1}" for number in range(sites)], "x": x, "y": y}),
    }


GENERATOR = Generator(draw, CLASSES)
