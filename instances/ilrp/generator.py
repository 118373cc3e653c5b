"""Instances of the classes of Arslan and İşleyen. Their generator is unpublished; ours follows their tables."""

import numpy as np
import pandas as pd

from depotlab.instances.distances import MOST_SITES
from depotlab.instances.ilrp.data import MOST_PERIODS
from depotlab.instances.problem import Document, Generator, sizes_in
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

CLASSES = "DCS-RETAILERS-PERIODS-PRODUCTS, such as 5-50-3-3"
_MOST_DEMANDS = 2_000_000
_SIDE = 100
_LEAST_DEMAND, _MOST_DEMAND = 3, 10
_VOLUMES = (1.0, 2.0, 1.5)
_LEVEL_SHARES = np.array([0.35, 0.55, 0.75])
"""The levels' capacities, as shares of the mean volume that all retailers sell in a period."""
_SITE_COST, _COST_PER_CAPACITY, _ECONOMY_OF_SCALE = 4000, 60, 0.7
_VEHICLE_SIZES = np.array([4, 7, 10])
"""The vehicles' capacities, as multiples of the mean volume that one retailer sells in a period."""
_VEHICLE_COST, _COST_PER_LOAD = 600, 9
_RATES = (16, 19, 22)


def draw(name: str, seed: int, _network: str | None, _options: Options) -> Document:
    dcs, retailers, periods, products = _sizes(name)
    rng = np.random.default_rng(seed)
    volume = rng.permutation(np.resize(_VOLUMES, products))
    demand = rng.integers(_LEAST_DEMAND, _MOST_DEMAND + 1, (retailers, products, periods))
    sold, typical = volume @ demand, volume.sum() * (_LEAST_DEMAND + _MOST_DEMAND) / 2

    def sites(letter: str, count: int) -> pd.DataFrame:
        x, y = rng.integers(0, _SIDE + 1, (2, count))
        return pd.DataFrame({"id": _ids(letter, count), "x": x, "y": y})

    loads = np.ceil(_VEHICLE_SIZES * typical)
    holding = rng.integers(2, 5, products) / 10
    cells = pd.MultiIndex.from_product([_ids("R", retailers), _ids("P", products), range(1, periods + 1)])
    return {
        "name": f"ilrp-{dcs}-{retailers}-{periods}-{products}-seed{seed}",
        "parameters": {"periods": periods},
        "dcs": sites("D", dcs),
        "levels": _levels(dcs, sold, rng),
        "retailers": sites("R", retailers).assign(capacity=np.ceil(sold.max(axis=1) * rng.uniform(2, 3, retailers))),
        "products": pd.DataFrame(
            {
                "id": _ids("P", products),
                "volume": volume,
                "order_cost": rng.integers(200, 401, products),
                "dc_holding": holding,
                "retailer_holding": np.round(holding * rng.uniform(2, 3, products), 2),
            }
        ),
        "demands": cells.to_frame(index=False, name=["retailer", "product", "period"]).assign(quantity=demand.ravel()),
        "vehicles": pd.DataFrame(
            {
                "id": _ids("V", len(loads)),
                "capacity": loads,
                "fixed_cost": _VEHICLE_COST + _COST_PER_LOAD * loads,
                "rate": _RATES,
            }
        ),
    }


def _sizes(name: str) -> tuple[int, int, int, int]:
    dcs, retailers, periods, products = sizes_in(name, "ilrp", CLASSES, 4)
    if min(dcs, retailers, periods, products) < 1:
        raise InputError(f"class {name} needs at least one DC, retailer, period and product")
    if dcs + retailers > MOST_SITES or periods > MOST_PERIODS or retailers * periods * products > _MOST_DEMANDS:
        raise InputError(
            f"class {name} has over {MOST_SITES:,} sites, {MOST_PERIODS:,} periods or {_MOST_DEMANDS:,} demands"
        )
    return dcs, retailers, periods, products


def _ids(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


def _levels(dcs: int, sold: Floats, rng: np.random.Generator) -> pd.DataFrame:
    usual = sold.sum(axis=0).mean()
    capacity = np.ceil(usual * np.outer(rng.uniform(0.95, 1.05, dcs), _LEVEL_SHARES))
    # Dealing the retailers out in turn must fit, so that every draw has a plan.
    for dc in range(dcs):
        capacity[dc, -1] = max(capacity[dc, -1], np.ceil(sold[dc::dcs].sum(axis=0).max()))
    middle = usual * np.median(_LEVEL_SHARES)
    cost = (_SITE_COST + _COST_PER_CAPACITY * middle * (capacity / middle) ** _ECONOMY_OF_SCALE) * rng.uniform(
        0.9, 1.1, (dcs, 1)
    )
    return pd.DataFrame(
        {
            "dc": np.repeat(_ids("D", dcs), len(_LEVEL_SHARES)),
            "capacity": capacity.ravel(),
            "opening_cost": cost.round().ravel(),
        }
    )


GENERATOR = Generator(draw, CLASSES)
