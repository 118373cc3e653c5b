"""The method `search`: a matheuristic built on ruin and recreate under simulated annealing.

The annealing holds a design fixed, which is a choice of DCs, levels and fleets. Successive halving first selects among
candidate DCs and levels, with vehicles rented by the route. A local search then changes the fleets and levels of the
best designs. The winner is annealed at length, and MIPs optimise its quantities and recombine its routes.
"""

import math
from dataclasses import replace
from itertools import islice
from operator import attrgetter

import numpy as np

from depotlab.decomposition.ilrp.elite import Elite, select_by_halving
from depotlab.decomposition.ilrp.estimate import Levels
from depotlab.decomposition.ilrp.location import candidates
from depotlab.decomposition.ilrp.post_optimisation import post_optimise
from depotlab.decomposition.stages import prove
from depotlab.heuristics.engine.halving import split_budget
from depotlab.heuristics.ilrp.annealer import MIN_SWEEPS, Annealer, SearchContext, search_context
from depotlab.heuristics.ilrp.design_moves import neighbours, owned_fleet_designs
from depotlab.heuristics.ilrp.designs import buys_fleets, design_of, fixed_cost, rented_design, usable_levels
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, from_plan, to_plan
from depotlab.models.ilrp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_HOT, _WARM = 1.0, 0.5
"""Starting temperatures, as multiples of the cost of a typical arc."""
_ESTIMATING, _TIMING, _REPAIRING, _POST_OPTIMISING = 0.05, 0.02, 0.2, 0.1
"""Shares of the time that is left: for ranking DCs, timing the iterations, repairing a first plan, and the MIPs."""
_LOCATING, _DESIGNING, _SEMIFINAL, _FINAL = 0.2, 0.42, 0.08, 0.3
"""Shares of the annealing's budget: for choosing DCs, changing fleets, comparing the survivors, and the best two."""
_MAX_ITERATIONS = 1000
"""The most iterations per period and squared number of retailers. A small instance gains nothing from more."""
_TRIAL_ITERATIONS = 500
_SECONDS_PER_OPTION = 5e-8
"""The time to evaluate one vehicle for one retailer and period. A first plan evaluates all, and can't be stopped."""
_MAX_ENTRANTS, _MAX_VARIANTS, _FINALISTS, _GENERATIONS = 81, 9, 3, 5
"""The most designs in the first halving and in a generation, a halving's survivors, and the number of generations."""
_MAX_COST_RISE = 0.12
"""A changed design is tried only if its fixed cost rises by at most this share of the other costs."""
_score = attrgetter("score")


def search(data: Data, run: Run, _options: Options) -> Outcome:
    elite = Elite(data, run)
    if run.start is not None:
        elite.add(from_plan(data, run.start))
    if data.retailers:
        enough = _MAX_ITERATIONS * len(data.retailers) ** 2 * data.periods
        annealing = run.part(1 - _POST_OPTIMISING, iterations=enough if run.iterations is None else run.iterations)
        _anneal(search_context(data, run.seed), annealing, elite)
        post_optimise(data, replace(run, iterations=None), elite)
    if not elite.ranked:
        _solve_whole_model(data, run, elite)
    statistics = {"iterations": elite.iterations}
    if not elite.ranked:
        return Outcome(statistics=statistics)
    cost, solution = elite.ranked[0]
    return Outcome(to_plan(data, solution), cost, statistics=statistics)


def _solve_whole_model(data: Data, run: Run, elite: Elite) -> None:
    """Look for a plan that the annealing cannot express, such as one that ships surplus of several products early."""
    if (plan := prove(TIGHT, data, run.oracle(), Outcome()).plan) is not None:
        elite.add(from_plan(data, plan))


def _anneal(context: SearchContext, run: Run, elite: Elite) -> None:
    """Run the stages of the annealing, which leave their plans in `elite`."""
    data, largest = context.data, tuple(choices[-1] for choices in usable_levels(context.data))
    likely = candidates(data, run.part(_ESTIMATING), _MAX_ENTRANTS) or [largest]
    budget = _first_plan(context, run, elite, likely[0], largest)
    if run.expired:
        return
    varied = buys_fleets(data) or any(len(choices) > 1 for choices in (*data.levels, data.vehicles.names))
    stages = split_budget(run, [_LOCATING + _DESIGNING * (not varied), _SEMIFINAL, _DESIGNING * varied, _FINAL])

    entrants = int(np.clip(budget * _LOCATING / 3 / MIN_SWEEPS / len(data.retailers), 1, _MAX_ENTRANTS))
    likely *= max(_FINALISTS**2 // len(likely), 1)  # few candidates are each annealed several times
    annealers = [Annealer(context, rented_design(data, levels)) for levels in likely[:entrants]]
    annealers = select_by_halving(annealers, next(stages), elite, _HOT, _FINALISTS)
    annealers = select_by_halving(annealers, next(stages), elite, _HOT, _FINALISTS)
    # The best plan so far may be the user's, or the only valid one.
    incumbent = [Annealer(context, design_of(data, solution), solution) for _, solution in elite.ranked[:1]]
    stage = next(stages)
    if varied and not run.expired:
        parents = _with_fleets(context, annealers) + incumbent
        annealers = _redesign(context, stage, elite, parents, min(entrants + 2, _MAX_VARIANTS))
    elif run.start is not None or not annealers[0].valid:
        annealers += incumbent
    stages = split_budget(next(stages), [1, 1.5])
    (winner,) = select_by_halving(sorted(annealers, key=_score)[:2], next(stages), elite, _HOT, 1)
    elite.cool(winner, next(stages), _HOT, pooling=True)


def _first_plan(context: SearchContext, run: Run, elite: Elite, likeliest: Levels, largest: Levels) -> float:
    """Find a valid plan early, from designs with ample capacity, and estimate how many iterations the run allows."""
    enlarged = tuple(CLOSED if level == CLOSED else top for level, top in zip(likeliest, largest, strict=True))
    allowed, rate = math.inf if run.iterations is None else run.iterations, 0.0
    for levels, ample in ((enlarged, False), (enlarged, True), (largest, True)):
        design = rented_design(context.data, levels, ample=ample)
        options = len(design.vehicle_types) * context.search_data.min_delivered.size
        if ample and options * _SECONDS_PER_OPTION > run.remaining:
            break
        annealer = Annealer(context, design, strict=True)
        elite.cool(annealer, replace(run, iterations=0), _WARM)
        repairing = not annealer.valid
        iterations = _TRIAL_ITERATIONS if repairing else min(_TRIAL_ITERATIONS, allowed)
        elite.cool(annealer, run.part(_REPAIRING if repairing else _TIMING, iterations=iterations), _WARM)
        rate = rate or annealer.iterations / max(annealer.seconds, 1e-6)
        if annealer.valid:
            break
    return min(rate * run.remaining if run.timed else math.inf, allowed)


def _with_fleets(context: SearchContext, annealers: list[Annealer]) -> list[Annealer]:
    """Replace each annealer that rents its vehicles by several that own different fleets."""
    if not buys_fleets(context.data):
        return annealers
    plans = [plan for annealer in annealers if (plan := annealer.solution()) is not None]
    starts = [(design, plan) for plan in plans for design in owned_fleet_designs(context.data, plan)]
    return [Annealer(context, *start) for start in starts] or annealers


def _redesign(
    context: SearchContext, run: Run, elite: Elite, annealers: list[Annealer], variants: int
) -> list[Annealer]:
    """In each generation, select by successive halving among changes to the fleets and levels of the two best designs.

    The parents take no part in the halving: having been annealed for longer, they would always win its first round.
    """
    rng, stages = np.random.default_rng(run.seed), split_budget(run, [1.5, *[1] * _GENERATIONS])
    tried = {annealer.design for annealer in annealers}
    annealers = select_by_halving(annealers, next(stages), elite, _WARM, _FINALISTS)
    for stage in stages:
        children = []
        for parent, count in zip(annealers, (variants - variants // 3, variants // 3), strict=False):
            if not run.expired:
                limit = parent.fixed_cost + _MAX_COST_RISE * (parent.score - parent.fixed_cost)
                drawn = dict.fromkeys(islice(neighbours(context.data, parent.design, rng), 10 * count))
                promising = [each for each in drawn if not parent.valid or fixed_cost(context.data, each) <= limit]
                designs, plan = sorted(promising, key=tried.__contains__)[:count], parent.solution()
                children += [Annealer(context, design, plan) for design in designs]
                tried.update(designs)
        if children:
            annealers = sorted(annealers + select_by_halving(children, stage, elite, _WARM, 1), key=_score)
    return annealers


SEARCH = Method(
    search, "Annealing over whole delivery schedules, with successive halving of DCs, levels and fleets.", restarts=True
)
