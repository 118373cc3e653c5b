"""The intensification of the hybrid heuristic (Table 7): simulated annealing with a tabu list, for fixed open DCs.

The temperatures fall geometrically, and are grouped into phases. Between temperatures, the ordering MIP may change the
levels or the orders, and a search that has stalled returns to its best plan or orders anew. Those steps are why this
module has its own loop over the temperatures; the moves at each one run on the shared annealing loop.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from depotlab.decomposition.ilrp.paper.allocation import open_dcs
from depotlab.decomposition.ilrp.paper.options import HybridOptions
from depotlab.decomposition.ilrp.paper.ordering import with_best_levels, with_room
from depotlab.heuristics.engine.randomness import uniform
from depotlab.heuristics.ilrp.designs import dc_capacities
from depotlab.heuristics.ilrp.paper.annealer import Annealer
from depotlab.heuristics.ilrp.paper.annealing import IDLE, RESULTS, Stage
from depotlab.heuristics.ilrp.paper.moves import MOVES, REROUTE
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, cost_of, occupancy, with_cheapest_levels
from depotlab.runtime.run import Run

# These constants are the paper's (Tables 9 and 10).
PHASES = 12
FILLS = (0.80, 0.85, 0.90)
"""The share of a level that reordering may fill: in the first half of the phases, in the second, and in the last."""
_STALE_TEMPERATURES, _RETURN_CHANCE = 3, 0.75
"""After this many temperatures without a new best plan, the search returns to the best with this probability."""
_LEAST_FILLING, _MOST_FILLING = 0.70, 0.85
"""A new phase changes the levels if some DC's peak stock is not strictly between these shares of its capacity."""
CHANCES = np.array([0.30, 0.10, 0.40, 0.10, 0.05, 0.03, 0.02])
CHANCES_WITH_ONE_DC = np.array([0.32, 0.11, 0.45, 0.10, 0.0, 0.0, 0.02])

# These constants are ours.
_TENURE = 0.1
"""The tabu tenure of the first phase, as a share of the retailers. It falls to 0 in the last."""
_REROUTING_ITERATIONS = 100
_ANNEALING, _FINAL_ROUTING, _REROUTING = 0.8, 0.6, 0.5
"""Shares of the time that is left. `_REROUTING` is a share of the time at one temperature."""
_MODELS, _ONE_MODEL, _LEAST_MODEL_SECONDS = 0.3, 0.1, 0.25
"""The shares of the annealing's time for all ordering MIPs and for one, and the fewest seconds worth giving one."""
_STEPS = ("returns_to_best", "reorders", "order_optimisations", "level_changes")


def phase_of(step: int, steps: int) -> int:
    """Return the phase, from 1, of a temperature. The phases have equal numbers of temperatures."""
    return 1 + PHASES * step // steps


def fill_in(phase: int) -> float:
    return FILLS[(phase > PHASES // 2) + (phase == PHASES)]


class Intensifier:
    def __init__(self, data: Data, router: Router, options: HybridOptions) -> None:
        self.data, self.router, self.options = data, router, options
        self.annealer = Annealer(data, router.stream)
        self.steps = Counter(dict.fromkeys(_STEPS, 0))
        self._model_seconds = 0.0

    @property
    def statistics(self) -> dict[str, object]:
        moves = [
            {"name": name, "uses": sum(results), **dict(zip(RESULTS, results, strict=True))}
            for name, results in zip(MOVES, self.annealer.memory.results.tolist(), strict=True)
        ]
        return {"iterations": self.annealer.iterations, "moves": moves, **self.steps}

    def intensify(self, solution: Solution, moves: int, run: Run) -> Solution:
        """Anneal for at most `moves` moves, then optimise the routes, levels and orders once more.

        `run.iterations` is the number of iterations of each tabu search.
        """
        run.trace.begin("intensifying")
        if self.annealer.begin(solution):
            self._anneal(moves, run.part(_ANNEALING))
            solution = self.annealer.best
        if not run.expired:
            afresh = self.router.find_all_routes(solution, run.part(_FINAL_ROUTING / 2))
            solution = self.router.resume(self.router.cheaper_routes(solution, *afresh), run.part(_FINAL_ROUTING / 2))
        solution = with_cheapest_levels(self.data, solution)
        if run.remaining < _LEAST_MODEL_SECONDS:
            return solution
        return min(solution, with_best_levels(self.data, solution, run.oracle()), key=lambda s: cost_of(self.data, s))

    def _anneal(self, moves: int, run: Run) -> None:
        """Go through the temperatures (lines 7 to 40). With fewer moves than temperatures, some are left out."""
        annealer, options, first, span = self.annealer, self.options, self.annealer.iterations, run.remaining
        steps, stale, self._model_seconds = min(options.temperatures, moves), 0, 0.0
        for step in range(steps):
            if run.expired:
                return
            temperature = options.start_temperature * options.cooling ** (step * options.temperatures // steps)
            phase, best_before = phase_of(step, steps), annealer.best_cost
            affordable = not run.timed or self._model_seconds <= _MODELS * span * (step + 1) / steps
            model = run.oracle(at_most=_ONE_MODEL * span) if affordable else None
            if step and phase != phase_of(step - 1, steps):
                self._enter_phase(phase, temperature, model)
            self._move(
                self._stage(temperature, phase), first + moves * (step + 1) // steps, run.part(1 / (steps - step))
            )
            stale = 0 if annealer.best_cost < best_before else stale + 1
            if stale == _STALE_TEMPERATURES:
                stale = 0
                self._escape(phase, run.oracle(at_most=_ONE_MODEL * span) if affordable else None)
            run.trace.record_incumbent(annealer.best_cost)

    def _stage(self, temperature: float, phase: int) -> Stage:
        """Set the tabu tenure and the moves' probabilities (line 10)."""
        tenure = round(_TENURE * len(self.data.retailers) * (PHASES - phase) / (PHASES - 1))
        alone = len(np.unique(self.annealer.memory.current_dc_of)) == 1
        return Stage(float(temperature), tenure, CHANCES_WITH_ONE_DC if alone else CHANCES)

    def _move(self, stage: Stage, end: int, run: Run) -> None:
        """Make one temperature's moves (lines 18 to 27). The slow reroutings stop first if time is short."""
        annealer = self.annealer
        routing = run.part(_REROUTING, iterations=min(run.iterations or 0, _REROUTING_ITERATIONS))
        while annealer.iterations < end and not run.expired:
            if annealer.anneal(stage, end):
                found = None if routing.expired else self.router.resume(annealer.current, routing)
                result = IDLE if found is None else annealer.offer(found, stage.temperature)
                annealer.memory.results[REROUTE, result] += 1

    def _enter_phase(self, phase: int, temperature: float, run: Run | None) -> None:
        """Change the levels if a DC is too empty or too full, and optimise orders in even phases (lines 11 to 15)."""
        current = self.annealer.current
        dcs = sorted(open_dcs(current.level_of))
        peak, capacity = occupancy(self.data, current).max(axis=1)[dcs], dc_capacities(self.data, current.level_of)[dcs]
        if ((peak <= _LEAST_FILLING * capacity) | (peak >= _MOST_FILLING * capacity)).any():
            self._apply_model("level_changes", with_best_levels, temperature, run)
        if phase % 2 == 0:
            self._apply_model("order_optimisations", partial(with_room, fill=fill_in(phase)), temperature, run)

    def _escape(self, phase: int, run: Run | None) -> None:
        """After temperatures without a new best plan, return to the best or order anew (lines 34 to 39)."""
        if uniform(self.annealer.stream) <= _RETURN_CHANCE:
            self.annealer.return_to_best()
            self.steps["returns_to_best"] += 1
        else:
            self._apply_model("reorders", partial(with_room, fill=fill_in(phase)), math.inf, run)

    def _apply_model(
        self, step: str, model: Callable[[Data, Solution, Run], Solution], temperature: float, run: Run | None
    ) -> None:
        """Offer a MIP's change of the current plan to the annealing, if there is time to solve it."""
        if run is None or run.remaining < _LEAST_MODEL_SECONDS:
            return
        began = run.clock.elapsed
        self.annealer.offer(model(self.data, self.annealer.current, run), temperature)
        self._model_seconds += run.clock.elapsed - began
        self.steps[step] += 1
