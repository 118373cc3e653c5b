"""`search`: race sets of DCs, then fleets and levels; anneal the winner; free its quantities and routes in MIPs."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from depotlab.decomposition.ilrp.finishing import finish
from depotlab.decomposition.ilrp.racing import Elite, race, split
from depotlab.decomposition.stages import prove
from depotlab.heuristics.ilrp.designs import buys_fleets, design_of, fixed_cost, hired_design
from depotlab.heuristics.ilrp.estimate import Levels
from depotlab.heuristics.ilrp.siting import candidates, usable_levels
from depotlab.heuristics.ilrp.variations import bought_designs, neighbours
from depotlab.heuristics.ilrp.walker import LEAST_SWEEPS, Ground, Walker, ground_of
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, from_plan, to_plan
from depotlab.models.ilrp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_HOT, _WARM = 1.0, 0.5
_ESTIMATING, _PACING, _MENDING, _FINISHING = 0.05, 0.02, 0.2, 0.1
"""Shares of the time."""
_SITING, _DESIGNING, _SEMIFINAL, _FINAL = 0.2, 0.42, 0.08, 0.3
"""Shares of the annealing."""
_ENOUGH = 1000
"""Iterations per squared retailer and period. A small instance gains nothing from more, and ends early."""
_TRIAL_ITERATIONS = 500
_SECONDS_PER_OFFER = 5e-8
"""A first plan weighs every vehicle for every retailer and period, and can't be interrupted."""
_MOST_RACERS, _MOST_VARIANTS, _FINALISTS, _GENERATIONS = 81, 9, 3, 5
_MOST_GAINED = 0.12
"""The share of the other costs that a change to a design may be hoped to save."""


def search(data: Data, run: Run, _options: Options) -> Outcome:
    elite = Elite(data, run)
    if run.start is not None:
        elite.add(from_plan(data, run.start))
    if data.retailers:
        enough = _ENOUGH * len(data.retailers) ** 2 * data.periods
        annealing = run.part(1 - _FINISHING, iterations=enough if run.iterations is None else run.iterations)
        _anneal(ground_of(data, run.seed), annealing, elite)
        finish(data, replace(run, iterations=None), elite)
    if not elite.ranked:
        _last_resort(data, run, elite)
    statistics = {"iterations": elite.iterations}
    if not elite.ranked:
        return Outcome(statistics=statistics)
    cost, solution = elite.ranked[0]
    return Outcome(to_plan(data, solution), cost, statistics=statistics)


def _last_resort(data: Data, run: Run, elite: Elite) -> None:
    """The whole model, for what a walk can't do, such as making room at a DC by pushing several products out."""
    if (plan := prove(TIGHT, data, run.oracle(), Outcome()).plan) is not None:
        elite.add(from_plan(data, plan))


def _anneal(ground: Ground, run: Run, elite: Elite) -> None:
    data, largest = ground.data, tuple(choices[-1] for choices in usable_levels(ground.data))
    likely = candidates(data, run.part(_ESTIMATING), _MOST_RACERS) or [largest]
    budget = _first_plan(ground, run, elite, likely[0], largest)
    if run.expired:
        return
    varied = buys_fleets(data) or any(len(choices) > 1 for choices in (*data.levels, data.vehicles.names))
    stages = split(run, [_SITING + _DESIGNING * (not varied), _SEMIFINAL, _DESIGNING * varied, _FINAL])

    racers = int(np.clip(budget * _SITING / 3 / LEAST_SWEEPS / len(data.retailers), 1, _MOST_RACERS))
    likely *= max(_FINALISTS**2 // len(likely), 1)  # with few sets to choose from, several walks of each race
    walkers = [Walker(ground, hired_design(data, levels)) for levels in likely[:racers]]
    walkers = race(walkers, next(stages), elite, _HOT, _FINALISTS)
    walkers = race(walkers, next(stages), elite, _HOT, _FINALISTS)
    # The best plan so far may be the user's, or the only valid one.
    leader = [Walker(ground, design_of(data, solution), solution) for _, solution in elite.ranked[:1]]
    stage = next(stages)
    if varied and not run.expired:
        walkers = _redesign(
            ground, stage, elite, _with_fleets(ground, walkers) + leader, min(racers + 2, _MOST_VARIANTS)
        )
    elif run.start is not None or not walkers[0].valid:
        walkers += leader
    stages = split(next(stages), [1, 1.5])
    (winner,) = race(sorted(walkers, key=lambda walker: walker.score)[:2], next(stages), elite, _HOT, 1)
    elite.cool(winner, next(stages), _HOT, pooling=True)


def _first_plan(ground: Ground, run: Run, elite: Elite, likeliest: Levels, largest: Levels) -> float:
    """Get a valid plan early, from roomy designs. Gives the iterations that the run is likely to have."""
    roomy = tuple(CLOSED if level == CLOSED else top for level, top in zip(likeliest, largest, strict=True))
    allowed, pace = math.inf if run.iterations is None else run.iterations, 0.0
    for levels, ample in ((roomy, False), (roomy, True), (largest, True)):
        design = hired_design(ground.data, levels, ample=ample)
        offers = len(design.vehicle_types) * ground.world.least.size
        if ample and offers * _SECONDS_PER_OFFER > run.remaining:
            break
        walker = Walker(ground, design, strict=True)
        elite.cool(walker, replace(run, iterations=0), _WARM)
        began, mending = run.clock.elapsed, not walker.valid
        iterations = _TRIAL_ITERATIONS if mending else min(_TRIAL_ITERATIONS, allowed)
        elite.cool(walker, run.part(_MENDING if mending else _PACING, iterations=iterations), _WARM)
        pace = pace or walker.iterations / max(run.clock.elapsed - began, 1e-6)
        if walker.valid:
            break
    return min(pace * run.remaining if run.timed else math.inf, allowed)


def _with_fleets(ground: Ground, walkers: list[Walker]) -> list[Walker]:
    """Walkers that hire their vehicles, as several that own them."""
    if not buys_fleets(ground.data):
        return walkers
    plans = [plan for walker in walkers if (plan := walker.solution()) is not None]
    return [Walker(ground, design, plan) for plan in plans for design in bought_designs(ground.data, plan)] or walkers


def _redesign(ground: Ground, run: Run, elite: Elite, walkers: list[Walker], variants: int) -> list[Walker]:
    """In generations, race changes to the fleets and levels of the two best designs.

    The parents stay out of those races: having been annealed for longer, they would always win the first round.
    """
    rng, stages = np.random.default_rng(run.seed), split(run, [1.5, *[1] * _GENERATIONS])
    tried = {walker.design for walker in walkers}
    walkers = race(walkers, next(stages), elite, _WARM, _FINALISTS)
    for stage in stages:
        children = []
        for parent, count in zip(walkers, (variants - variants // 3, variants // 3), strict=False):
            if not run.expired:
                ceiling = parent.fixed_cost + _MOST_GAINED * (parent.score - parent.fixed_cost)
                drawn = dict.fromkeys(islice(neighbours(ground.data, parent.design, rng), 10 * count))
                hopeful = [each for each in drawn if not parent.valid or fixed_cost(ground.data, each) <= ceiling]
                designs, plan = sorted(hopeful, key=tried.__contains__)[:count], parent.solution()
                children += [Walker(ground, design, plan) for design in designs]
                tried.update(designs)
        if children:
            walkers = sorted(walkers + race(children, stage, elite, _WARM, 1), key=lambda walker: walker.score)
    return walkers


SEARCH = Method(search, "Annealing over whole delivery schedules, in a race of DCs, levels and fleets.", restarts=True)
