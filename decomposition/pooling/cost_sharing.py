"""Cost allocation by the Shapley value, which is the option `shapley` of `auto` and `search`.

The enterprises are the players of a cooperative game, and each coalition is costed by a heuristic search. Up to six
enterprises all coalitions are costed, and beyond that the value is estimated from sampled orders of joining.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pydantic

from depotlab.decomposition.pooling.search import SEARCH
from depotlab.decomposition.pooling.shapley import (
    Coalition,
    Shares,
    all_coalitions,
    coalitions_of,
    exact_shares,
    sampled_shares,
)
from depotlab.decomposition.stages import run_method
from depotlab.instances.pooling.checker import check
from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

MOST_EXACT = 6
_PLAN_SHARE, _ALONE_SHARE, _COALITIONS_SHARE = 0.4, 0.25, 0.9
"""These shares of the time left go to the plan itself, then to the enterprises alone, then to the other coalitions."""
_NO_SHARES = "no shares are reported, since a coalition got no plan; allow more time or iterations"


class SharingOptions(Options):
    shapley: bool = False
    """Also report each enterprise's stand-alone cost, its Shapley share of the pooled cost, and its saving."""
    samples: int = pydantic.Field(default=8, ge=2, le=10_000)
    """With over six enterprises: the random orders of joining, each also reversed, that estimate the shares."""


def with_shares(method: Method) -> Method:
    """The same method with `SharingOptions`, which reports the Shapley shares on request."""

    def solve(data: Data, run: Run, options: Any) -> Outcome:
        if not options.shapley:
            return run_method(method, data, run, options)
        outcome = run_method(method, data, run.part(_PLAN_SHARE), options)
        if outcome.plan is None or not data.enterprises:
            return outcome
        run.trace.begin("costing coalitions")
        rows = _CostGame(data, run, check(data, outcome.plan).objective).report(options.samples)
        if rows is None:
            return replace(outcome, statistics={**outcome.statistics, "warnings": [_NO_SHARES]})
        return replace(outcome, reports={"shares": rows})

    return Method(solve, method.summary, type("Options", (SharingOptions, method.options), {}))


class _CostGame:
    """A coalition costs what `search` finds for it under fcs. The grand coalition costs what its plan does."""

    def __init__(self, data: Data, run: Run, total: float) -> None:
        self.data, self.run, self.players = data, run, len(data.enterprises)
        self.cost = {frozenset(): 0.0, frozenset(range(self.players)): total}

    def report(self, samples: int) -> list[dict[str, Any]] | None:
        singles = [frozenset([player]) for player in range(self.players)]
        shares = self._shares(samples) if self._evaluate(singles, self.run.part(_ALONE_SHARE)) else None
        if shares is None:
            return None
        alone, round_off = [self.cost[single] for single in singles], ROUND_OFF * max(self.cost.values())
        return [
            {"enterprise": name, "alone": own, "share": share, "error": error, "saving": own - share}
            | {"loses": bool(share - own > round_off)}
            for name, own, share, error in zip(self.data.enterprises, alone, *shares, strict=True)
        ]

    def _shares(self, samples: int) -> Shares | None:
        stage = self.run.part(_COALITIONS_SHARE)
        if self.players <= MOST_EXACT:
            return (
                exact_shares(self.players, self.cost) if self._evaluate(all_coalitions(self.players), stage) else None
            )
        rng = np.random.default_rng(self.run.seed)
        orders = [tuple(rng.permutation(self.players).tolist()) for _ in range(samples)]
        self._evaluate((coalition for order in orders for coalition in coalitions_of(order)), stage)
        whole = [order for order in orders if self.cost.keys() >= set(coalitions_of(order))]
        return sampled_shares(whole, self.cost) if whole else None

    def _evaluate(self, coalitions: Iterable[Coalition], stage: Run) -> bool:
        """Cost the coalitions, and say whether all got a plan. They may overrun the stage's time, but not the run's."""
        todo = [coalition for coalition in dict.fromkeys(coalitions) if coalition not in self.cost]
        each = stage.remaining / max(len(todo), 1)
        for done, coalition in enumerate(todo):
            if self.run.expired:
                break
            members = sorted(coalition)
            names = tuple(self.data.enterprises[member] for member in members)
            demand, round_trip = self.data.demand[members], self.data.round_trip[members]
            own = replace(self.data, enterprises=names, demand=demand, round_trip=round_trip, scenario="fcs")
            seconds = max(stage.remaining / (len(todo) - done), each / 2)
            if (cost := run_method(SEARCH, own, self.run.oracle(at_most=seconds)).cost) is not None:
                self.cost[coalition] = cost
        return all(coalition in self.cost for coalition in todo)
