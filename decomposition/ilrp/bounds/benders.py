"""Branch and cut on the relaxation. Wherever its levels and fleets are whole, tariffs are fitted to each DC's work."""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.decomposition.engine.relaxation import fractional
from depotlab.decomposition.ilrp.bounds.designs import Designs
from depotlab.decomposition.ilrp.bounds.floor import least_legs, least_opening
from depotlab.decomposition.ilrp.bounds.pricing import Pricer
from depotlab.decomposition.ilrp.bounds.trees import tree_of
from depotlab.instances.ilrp.data import Data
from depotlab.models.building import build_in_time
from depotlab.models.compiler import Compiled
from depotlab.models.ilrp.limits import most_shipped
from depotlab.models.ilrp.location import got_levels
from depotlab.models.ilrp.pooled import order_cuts
from depotlab.models.ilrp.relaxation import Tariff, Work, add_tariff, got_work, relaxed_model
from depotlab.models.solvers.matrix import Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import Progress, Trace

_MOST_RETAILERS, _MOST_PAIRS, _MOST_VISITS, _MOST_ORDERS = 500, 12_000, 8000, 10_000
"""Beyond these the relaxation would take too long."""
_MOST_PAIRS_BRANCHED = 600
"""Of DCs and retailers. With more, the tree has too few nodes to overtake the bound of the designs."""
_PRICING_SHARE, _SOLE_PRICING_SHARE, _REPRICING_SHARE = 0.35, 0.8, 0.1
_STEPS, _REPRICING_STEPS, _REPRICING_STRIDE = 60, 40, 0.15
_VISITED = 0.8
"""The share of periods with a visit that the first tariffs expect."""
_UNTIMED_NODES = 100
_MOST_REPRICINGS = 12
"""For one DC with one fleet, among the same levels. Later tariffs add little."""
_LEAST_GAIN = 1e-3
"""What a tariff must add, as a share of the bound."""


def applies(data: Data) -> bool:
    dcs, retailers = len(data.dcs), len(data.retailers)
    sizes = (retailers, dcs * retailers, retailers * data.periods, data.supply.size)
    if np.any(np.greater(sizes, (_MOST_RETAILERS, _MOST_PAIRS, _MOST_VISITS, _MOST_ORDERS))):
        return False
    return bool(data.least_volume.any() and most_shipped(data).any())


def relaxation_bound(data: Data, run: Run) -> float | None:
    """None if it doesn't apply, or there was no time. It ends early once new tariffs change little."""
    if not applies(data) or run.expired:
        return None
    pricer, branches = Pricer(data), len(data.dcs) * len(data.retailers) <= _MOST_PAIRS_BRANCHED
    share = _PRICING_SHARE if branches else _SOLE_PRICING_SHARE
    tariffs = _first_tariffs(pricer, run.part(share, iterations=_STEPS))
    all_in = {dc: pricer.radial(dc) if run.expired else pricer.all_in(tariff) for dc, tariff in tariffs.items()}
    designs = Designs(data, all_in, pricer.grid.whole_volume)
    bound = designs.bound(run.part(_PRICING_SHARE if branches else 1.0))
    run.trace.record_bound(bound)
    master = build_in_time(run, lambda: _Master(pricer, tariffs, run)) if branches else None
    return max(bound, (master and master.bound()) or 0.0)


def _first_tariffs(pricer: Pricer, run: Run) -> dict[int, Tariff]:
    """For each DC that can open, as if it served every retailer."""
    data, tariffs = pricer.data, {}
    work = Work(np.full(len(data.retailers), max(_VISITED * data.periods, 1.0)), data.least_volume[:, -1])
    dcs = [dc for dc, levels in enumerate(data.levels) if levels]
    for done, dc in enumerate(dcs):
        tariffs[dc] = pricer.raised(pricer.first_guess(dc), work, run.part(1 / (len(dcs) - done))) or pricer.radial(dc)
    return tariffs


class _Master:
    def __init__(self, pricer: Pricer, tariffs: dict[int, Tariff], run: Run) -> None:
        data = pricer.data
        self._data, self._run, self._pricer = data, run, pricer
        self._model = model = relaxed_model(data, pricer.grid.whole_volume)
        model.enough_levels = pyo.Constraint(expr=model.costs["opening"] >= least_opening(data))
        self._repricings: Counter[tuple[int, ...]] = Counter()
        self._tariffs: dict[int, list[Tariff]] = {}
        per_visit = data.prices.rate[pricer.types].min() * least_legs(data)
        for dc, tariff in tariffs.items():
            add_tariff(model, data, tariff)
            self._tariffs[dc] = [tariff, pricer.radial(dc), Tariff(dc, per_visit, 0 * per_visit, 0 * tariff.per_trip)]

    def bound(self) -> float | None:
        run = self._run
        if (compiled := build_in_time(run, lambda: Compiled(self._model))) is None:
            return None
        levels, fleets = (compiled.columns(each.values()) for each in (self._model.level, self._model.fleet))

        def separate(point: Floats, _tolerance: float) -> Rows:
            if len(fractional(point[levels])):
                return compiled.rows_of([])
            compiled.load(point)
            cuts = list(order_cuts(self._model, self._data))
            may_price = not cuts and not len(fractional(point[fleets]))
            cuts += self._cuts(_LEAST_GAIN * compiled.matrix.objective(point), may_price=may_price)
            return compiled.rows_of(cuts)

        def pass_on(progress: Progress) -> None:
            """The relaxation's bound is the problem's, but its solutions are not plans."""
            if progress.bound is not None:
                run.trace.record_bound(progress.bound)

        tree = tree_of(self._model, compiled, separate, lambda point: Outcome(point, compiled.matrix.objective(point)))
        own = Trace(run.clock, pass_on)
        # One node at a time, so always the lowest: a dive would fit tariffs to designs that don't set the bound.
        for nodes in count(1) if run.timed else range(1, _UNTIMED_NODES):
            if tree.search(run.oracle(trace=own, iterations=1), Outcome()).statistics["nodes"] < nodes:
                break
        return own.bound

    def _cuts(self, least_gain: float, *, may_price: bool) -> Iterator[Any]:
        """For each DC that pays too little for its driving: a known tariff if one shows it, or else a new one."""
        m = self._model
        for dc, work in got_work(m, self._data).items():
            enough = m.driving[dc].value + least_gain
            best = max(self._tariffs[dc], key=lambda tariff: tariff.charge(work))
            design = (dc, *got_levels(m).tolist(), *(round(m.fleet[dc, v].value) for v in m.types))
            if may_price and best.charge(work) <= enough and self._repricings[design] < _MOST_REPRICINGS:
                self._repricings[design] += 1
                budget = self._run.part(_REPRICING_SHARE, iterations=_REPRICING_STEPS)
                best = self._pricer.raised(best, work, budget, _REPRICING_STRIDE) or best
                self._tariffs[dc].append(best)
            if best.charge(work) > enough:
                yield add_tariff(m, self._data, best)
