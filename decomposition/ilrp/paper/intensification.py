"""The hybrid's intensification (Table 7): annealing with a tabu list, helped by the router and the ordering model."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from depotlab.decomposition.ilrp.paper.allocation import open_dcs
from depotlab.decomposition.ilrp.paper.options import HybridOptions
from depotlab.decomposition.ilrp.paper.ordering import capacities, with_best_levels, with_room
from depotlab.heuristics.engine.randomness import uniform
from depotlab.heuristics.ilrp.paper.annealing import IDLE, RESULTS, Heat
from depotlab.heuristics.ilrp.paper.moves import MOVES, REROUTE
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.heuristics.ilrp.paper.walk import Walk
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, cost_of, occupancy, with_cheapest_levels
from depotlab.runtime.run import Run

# Tables 9 and 10
PHASES = 12
FILLS = (0.80, 0.85, 0.90)
"""The share of a level that reordering may fill: in the first half of the phases, in the second, and in the last."""
_STALE_TEMPERATURES, _RETURN_CHANCE = 3, 0.75
_LEAST_FILLING, _MOST_FILLING = 0.70, 0.85
CHANCES = np.array([0.30, 0.10, 0.40, 0.10, 0.05, 0.03, 0.02])
CHANCES_WITH_ONE_DC = np.array([0.32, 0.11, 0.45, 0.10, 0.0, 0.0, 0.02])

# Ours
_TENURE = 0.1
"""In the first phase, as a share of the retailers. It falls to nothing."""
_REROUTING_ITERATIONS = 100
_ANNEALING, _FINAL_ROUTING, _REROUTING = 0.8, 0.6, 0.5
"""Shares of the time that is left; the last of that at one temperature."""
_MODELS, _ONE_MODEL, _LEAST_MODEL_SECONDS = 0.3, 0.1, 0.25
"""The shares of the annealing's time for all calls of the ordering model and for one, and the least that is of use."""
_STEPS = ("returns_to_best", "reorders", "order_optimisations", "level_changes")


def phase_of(step: int, steps: int) -> int:
    """From 1. Phases have equal numbers of temperatures."""
    return 1 + PHASES * step // steps


def fill_in(phase: int) -> float:
    return FILLS[(phase > PHASES // 2) + (phase == PHASES)]


class Intensifier:
    def __init__(self, data: Data, router: Router, options: HybridOptions) -> None:
        self.data, self.router, self.options = data, router, options
        self.walk = Walk(data, router.stream)
        self.steps = Counter(dict.fromkeys(_STEPS, 0))
        self._model_seconds = 0.0

    @property
    def statistics(self) -> dict[str, object]:
        moves = [
            {"name": name, "uses": sum(results), **dict(zip(RESULTS, results, strict=True))}
            for name, results in zip(MOVES, self.walk.memory.results.tolist(), strict=True)
        ]
        return {"iterations": self.walk.iterations, "moves": moves, **self.steps}

    def intensify(self, solution: Solution, moves: int, run: Run) -> Solution:
        """At most `moves` moves, over all the temperatures. `run.iterations` is that of a routing search."""
        run.trace.begin("intensifying")
        if self.walk.begin(solution):
            self._anneal(moves, run.part(_ANNEALING))
            solution = self.walk.best
        if not run.expired:
            afresh = self.router.find_all_routes(solution, run.part(_FINAL_ROUTING / 2))
            solution = self.router.resume(self.router.cheaper_routes(solution, *afresh), run.part(_FINAL_ROUTING / 2))
        solution = with_cheapest_levels(self.data, solution)
        if run.remaining < _LEAST_MODEL_SECONDS:
            return solution
        return min(solution, with_best_levels(self.data, solution, run.oracle()), key=lambda s: cost_of(self.data, s))

    def _anneal(self, moves: int, run: Run) -> None:
        """Lines 7 to 40. With fewer moves than temperatures, some temperatures are left out."""
        walk, options, first, span = self.walk, self.options, self.walk.iterations, run.remaining
        steps, stale, self._model_seconds = min(options.temperatures, moves), 0, 0.0
        for step in range(steps):
            if run.expired:
                return
            temperature = options.start_temperature * options.cooling ** (step * options.temperatures // steps)
            phase, record = phase_of(step, steps), walk.best_cost
            affordable = not run.timed or self._model_seconds <= _MODELS * span * (step + 1) / steps
            model = run.oracle(at_most=_ONE_MODEL * span) if affordable else None
            if step and phase != phase_of(step - 1, steps):
                self._enter_phase(phase, temperature, model)
            self._move(
                self._heat(temperature, phase), first + moves * (step + 1) // steps, run.part(1 / (steps - step))
            )
            stale = 0 if walk.best_cost < record else stale + 1
            if stale == _STALE_TEMPERATURES:
                stale = 0
                self._break_out(phase, run.oracle(at_most=_ONE_MODEL * span) if affordable else None)
            run.trace.record_incumbent(walk.best_cost)

    def _heat(self, temperature: float, phase: int) -> Heat:
        """Line 10."""
        tenure = round(_TENURE * len(self.data.retailers) * (PHASES - phase) / (PHASES - 1))
        alone = len(np.unique(self.walk.memory.dc_of)) == 1
        return Heat(float(temperature), tenure, CHANCES_WITH_ONE_DC if alone else CHANCES)

    def _move(self, heat: Heat, end: int, run: Run) -> None:
        """Lines 18 to 27. Reroutings cost most, so they are the first to go when time is short."""
        walk, routing = self.walk, run.part(_REROUTING, iterations=min(run.iterations or 0, _REROUTING_ITERATIONS))
        while walk.iterations < end and not run.expired:
            if walk.anneal(heat, end):
                found = None if routing.expired else self.router.resume(walk.current, routing)
                walk.memory.results[REROUTE, IDLE if found is None else walk.offer(found, heat.temperature)] += 1

    def _enter_phase(self, phase: int, temperature: float, run: Run | None) -> None:
        """Lines 11 to 15, and the moves that they make active."""
        current = self.walk.current
        dcs = sorted(open_dcs(current.level_of))
        peak, capacity = occupancy(self.data, current).max(axis=1)[dcs], capacities(self.data, current.level_of)[dcs]
        if ((peak <= _LEAST_FILLING * capacity) | (peak >= _MOST_FILLING * capacity)).any():
            self._ask("level_changes", with_best_levels, temperature, run)
        if phase % 2 == 0:
            self._ask("order_optimisations", partial(with_room, fill=fill_in(phase)), temperature, run)

    def _break_out(self, phase: int, run: Run | None) -> None:
        """Lines 34 to 39."""
        if uniform(self.walk.stream) <= _RETURN_CHANCE:
            self.walk.return_to_best()
            self.steps["returns_to_best"] += 1
        else:
            self._ask("reorders", partial(with_room, fill=fill_in(phase)), math.inf, run)

    def _ask(
        self, step: str, model: Callable[[Data, Solution, Run], Solution], temperature: float, run: Run | None
    ) -> None:
        if run is None or run.remaining < _LEAST_MODEL_SECONDS:
            return
        began = run.clock.elapsed
        self.walk.offer(model(self.data, self.walk.current, run), temperature)
        self._model_seconds += run.clock.elapsed - began
        self.steps[step] += 1
