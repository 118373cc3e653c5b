"""A lower bound by Benders decomposition, solved by branch and cut.

The master problem (`models/ilrp/relaxation.py`) is a relaxation without routes, in which optimality cuts bound each
DC's driving cost. One cut per DC comes first, and gives a quick bound through the search over designs. If the instance
is small enough, branch and cut on the master follows, with new cuts wherever levels and fleets are integer. Every cut
holds for all plans, so the tree's bound is valid whenever it stops. The master's solutions are not plans.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.decomposition.engine.relaxation import fractional
from depotlab.decomposition.ilrp.bounds.branching import prioritised_tree
from depotlab.decomposition.ilrp.bounds.designs import DesignSearch
from depotlab.decomposition.ilrp.bounds.lower_bound import least_opening, shortest_arcs_in
from depotlab.decomposition.ilrp.bounds.optimality_cuts import CutGenerator
from depotlab.instances.ilrp.data import Data
from depotlab.models.building import build_in_time
from depotlab.models.compiler import Compiled
from depotlab.models.ilrp.aggregate import order_cuts
from depotlab.models.ilrp.location import decode_levels
from depotlab.models.ilrp.preprocessing import most_shipped
from depotlab.models.ilrp.relaxation import OptimalityCut, Workload, add_optimality_cut, decode_workloads, master_model
from depotlab.models.solvers.matrix import Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import Progress, Trace

_MOST_RETAILERS, _MOST_PAIRS, _MOST_VISITS, _MOST_ORDERS = 500, 12_000, 8000, 10_000
"""Beyond these the relaxation would take too long."""
_MOST_PAIRS_BRANCHED = 600
"""With more pairs of a DC and a retailer, the tree solves too few nodes to overtake the search over designs."""
_STAGE_SHARE, _SOLE_ASCENT_SHARE, _NEW_CUT_SHARE = 0.35, 0.8, 0.1
"""Shares of the time left: for each stage before branching, for the first cuts if none follows, and for a later cut."""
_FIRST_STEPS, _LATER_STEPS, _LATER_STEP_SIZE = 60, 40, 0.075
"""The subgradient steps for a DC's first cut and for a later one. A later one starts from a cut, in smaller steps."""
_VISITED = 0.8
"""The share of periods with a visit that the first cuts assume."""
_UNTIMED_NODES = 100
_MOST_ASCENTS = 12
"""The most cuts that are generated for one DC with one fleet, under one choice of levels. Further cuts add little."""
_LEAST_VIOLATION = 1e-3
"""The least violation of a cut that is added, as a share of the bound."""


def applies(data: Data) -> bool:
    dcs, retailers = len(data.dcs), len(data.retailers)
    sizes = (retailers, dcs * retailers, retailers * data.periods, data.supply.size)
    if np.any(np.greater(sizes, (_MOST_RETAILERS, _MOST_PAIRS, _MOST_VISITS, _MOST_ORDERS))):
        return False
    return bool(data.least_volume.any() and most_shipped(data).any())


def relaxation_bound(data: Data, run: Run) -> float | None:
    """Return the bound, or None if the relaxation doesn't apply or there is no time. It ends once cuts add little."""
    if not applies(data) or run.expired:
        return None
    generator, branches = CutGenerator(data), len(data.dcs) * len(data.retailers) <= _MOST_PAIRS_BRANCHED
    cuts = _first_cuts(generator, run.part(_STAGE_SHARE if branches else _SOLE_ASCENT_SHARE, iterations=_FIRST_STEPS))
    with_fleet = {
        dc: generator.radial_cut(dc) if run.expired else generator.with_fleet_cost(cut) for dc, cut in cuts.items()
    }
    designs = DesignSearch(data, with_fleet, generator.grid.full_visit_volume)
    bound = designs.bound(run.part(_STAGE_SHARE if branches else 1.0))
    run.trace.record_bound(bound)
    master = build_in_time(run, lambda: _Master(generator, cuts, run)) if branches else None
    return max(bound, (master and master.bound()) or 0.0)


def _first_cuts(generator: CutGenerator, run: Run) -> dict[int, OptimalityCut]:
    """A cut for each DC that can open, as if it served every retailer."""
    data, cuts = generator.data, {}
    workload = Workload(np.full(len(data.retailers), max(_VISITED * data.periods, 1.0)), data.least_volume[:, -1])
    dcs = [dc for dc, levels in enumerate(data.levels) if levels]
    for done, dc in enumerate(dcs):
        cut = generator.best_cut(dc, generator.initial_duals(dc), workload, run.part(1 / (len(dcs) - done)))
        cuts[dc] = cut or generator.radial_cut(dc)
    return cuts


class _Master:
    """The master problem, with a pool of cuts for each DC."""

    def __init__(self, generator: CutGenerator, cuts: dict[int, OptimalityCut], run: Run) -> None:
        data = generator.data
        self._data, self._run, self._generator = data, run, generator
        self._model = model = master_model(data, generator.grid.full_visit_volume)
        model.enough_levels = pyo.Constraint(
            expr=model.costs["opening"] >= least_opening(data), doc="Opening costs at least its knapsack bound."
        )
        self._ascents: Counter[tuple[int, ...]] = Counter()
        self._pool: dict[int, list[OptimalityCut]] = {}
        per_visit = data.prices.rate[generator.types].min() * shortest_arcs_in(data)
        for dc, cut in cuts.items():
            add_optimality_cut(model, data, cut)
            by_visit = OptimalityCut(dc, per_visit, 0 * per_visit, 0 * cut.per_trip)
            self._pool[dc] = [cut, generator.radial_cut(dc), by_visit]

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
            may_generate = not cuts and not len(fractional(point[fleets]))
            cuts += self._violated_cuts(_LEAST_VIOLATION * compiled.matrix.objective(point), may_generate=may_generate)
            return compiled.rows_of(cuts)

        def pass_on(progress: Progress) -> None:
            """The relaxation's bound is the problem's, but its solutions are not plans."""
            if progress.bound is not None:
                run.trace.record_bound(progress.bound)

        tree = prioritised_tree(
            self._model, compiled, separate, lambda point: Outcome(point, compiled.matrix.objective(point))
        )
        own = Trace(run.clock, pass_on)
        # One node at a time keeps the search best-first. A dive would spend cuts on nodes that don't set the bound.
        for nodes in count(1) if run.timed else range(1, _UNTIMED_NODES):
            if tree.search(run.oracle(trace=own, iterations=1), Outcome()).statistics["nodes"] < nodes:
                break
        return own.bound

    def _violated_cuts(self, least_violation: float, *, may_generate: bool) -> Iterator[Any]:
        """Add a cut for each DC whose driving cost is too low: one from the pool if any is violated, or a new one."""
        m = self._model
        for dc, workload in decode_workloads(m, self._data).items():
            threshold = m.driving[dc].value + least_violation
            best = max(self._pool[dc], key=lambda cut: cut.value_at(workload))
            design = (dc, *decode_levels(m).tolist(), *(round(m.fleet[dc, v].value) for v in m.types))
            if may_generate and best.value_at(workload) <= threshold and self._ascents[design] < _MOST_ASCENTS:
                self._ascents[design] += 1
                budget = self._run.part(_NEW_CUT_SHARE, iterations=_LATER_STEPS)
                start = np.stack([best.per_visit, best.per_volume])
                best = self._generator.best_cut(dc, start, workload, budget, _LATER_STEP_SIZE) or best
                self._pool[dc].append(best)
            if best.value_at(workload) > threshold:
                yield add_optimality_cut(m, self._data, best)
