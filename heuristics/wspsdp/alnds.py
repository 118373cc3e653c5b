"""Adaptive large neighbourhood decomposition search, as in section 4 of the warehouse sharing paper."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from depotlab.heuristics.engine.randomness import Stream, below, new_stream, roulette, uniform
from depotlab.heuristics.wspsdp.construction import first_walk, is_priced
from depotlab.heuristics.wspsdp.insertion import REPAIRERS, repair
from depotlab.heuristics.wspsdp.last_resort import last_resort
from depotlab.heuristics.wspsdp.network import Network, network_of
from depotlab.heuristics.wspsdp.removal import DESTROYERS, DUPLICATION, RANDOM, Removed, destroy, nothing_removed
from depotlab.heuristics.wspsdp.walk import Walk, adapt_penalties, best_outcome, current_cost, judge, set_penalties
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Solution, to_plan
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

SUBPROBLEMS = ("location", "allocation", "routing")
_FIRST_DESTROYER = (0, DUPLICATION, RANDOM, len(DESTROYERS))
"""Where each subproblem's destroy operators begin."""
_WHEELS = {"subproblem": SUBPROBLEMS, "destroy": DESTROYERS, "repair": REPAIRERS}
_DESTROYERS_AT, _REPAIRERS_AT = len(SUBPROBLEMS), len(SUBPROBLEMS) + len(DESTROYERS)
_RESULTS = ("best", "better", "accepted", "unchanged", "rejected")
_BEST, _BETTER, _ACCEPTED, _UNCHANGED, _REJECTED = range(len(_RESULTS))
_LEAST_WEIGHT = 0.1
_FINAL_TEMPERATURE = 1e-4
"""As a share of the first, when the cooling factor is fitted to the budget."""
_FIRST_PENALTY = 3.0
_LEAST_REMOVED, _MOST_REMOVED = 4, 30
_SAME_COST = 1e-9
_BATCH = 500


class AlndsOptions(Options):
    start_worsening: float = Field(0.2, gt=0)
    """At the first temperature, a plan this much dearer than the first..."""
    start_acceptance: float = Field(0.3, gt=0, lt=1)
    """...is accepted with this probability."""
    cooling: float | None = Field(None, gt=0, le=1)
    """The temperature's factor per iteration (θ). By default it is fitted to the time or iteration limit."""
    segment: int = Field(100, ge=1, le=10**9)
    """Iterations between updates of the weights."""
    reaction: float = Field(0.1, ge=0, le=1)
    """How far a segment's scores move the weights (η)."""
    score_best: float = Field(33, ge=0)
    """For a new best plan (σ1)."""
    score_better: float = Field(13, ge=0)
    """For improving the current plan (σ2)."""
    score_accepted: float = Field(9, ge=0)
    """For a dearer plan that is accepted (σ3)."""
    removal_share: float = Field(0.25, gt=0, le=1)
    """The most sub-nodes that a removal takes, as a share of the sites."""

    @model_validator(mode="after")
    def _scores_descend(self) -> Self:
        if not self.score_best >= self.score_better >= self.score_accepted:
            raise ValueError("score_best, score_better and score_accepted must not rise in that order")
        return self


class Wheels(NamedTuple):
    """The three roulette wheels end to end: subproblems, destroy operators, repair operators."""

    weight: Floats
    score: Floats
    """In this segment, like `times`."""
    times: Ints
    results: Ints
    """By entry and result, over the whole run."""
    reward: Floats
    """By result."""
    segment: int
    reaction: float


def alnds(data: Data, run: Run, options: AlndsOptions) -> Outcome:
    if not data.flows:
        return with_tables(data, run, Outcome(Solution([], {}), 0.0))
    run.trace.begin("searching")
    network, stream, wheels = network_of(data), new_stream(run.seed), new_wheels(options)
    walk, removed = first_walk(data, network, run, np.random.default_rng(run.seed)), nothing_removed(network)
    reserve = last_resort(network) if np.isinf(walk.best_cost[0]) else Outcome()
    if not is_priced(walk):
        return with_tables(data, run, reserve)
    run.trace.record_incumbent(walk.best_cost[0])
    set_penalties(network, walk, _FIRST_PENALTY)
    first_cost = walk.best_cost[0] if np.isfinite(walk.best_cost[0]) else current_cost(walk)
    hottest = float(options.start_worsening * first_cost / -math.log(options.start_acceptance))
    size = int(np.clip(options.removal_share * np.count_nonzero(data.quantity), _LEAST_REMOVED, _MOST_REMOVED))
    done = 0
    for batch in run.batches(_BATCH):
        if options.cooling is None:
            cooled, cooling = (
                _FINAL_TEMPERATURE**batch.begin,
                _FINAL_TEMPERATURE ** ((batch.end - batch.begin) / batch.size),
            )
        else:
            cooled, cooling = options.cooling**done, options.cooling
        _iterate(network, walk, removed, wheels, stream, (done, done + batch.size), size, hottest * cooled, cooling)
        done += batch.size
        run.trace.record_incumbent(walk.best_cost[0])
    statistics = {"iterations": done, "start_temperature": hottest, "operators": _operator_table(wheels)}
    return with_tables(data, run, merge(reserve, best_outcome(network, walk, statistics)))


def with_tables(data: Data, run: Run, outcome: Outcome) -> Outcome:
    """Report an outcome's cost, and turn its `Solution` into a plan."""
    if outcome.cost is None:
        return outcome
    run.trace.record_incumbent(outcome.cost)
    return replace(outcome, plan=to_plan(data, outcome.plan))


def new_wheels(options: AlndsOptions) -> Wheels:
    entries = _REPAIRERS_AT + len(REPAIRERS)
    return Wheels(
        weight=np.ones(entries),
        score=np.zeros(entries),
        times=np.zeros(entries, np.int64),
        results=np.zeros((entries, len(_RESULTS)), np.int64),
        reward=np.array([options.score_best, options.score_better, options.score_accepted, 0.0, 0.0]),
        segment=options.segment,
        reaction=float(options.reaction),
    )


@kernel
def _iterate(
    network: Network,
    walk: Walk,
    removed: Removed,
    wheels: Wheels,
    stream: Stream,
    span: tuple[int, int],
    most_removed: int,
    temperature: float,
    cooling: float,
) -> None:
    for iteration in range(span[0], span[1]):
        subproblem = roulette(stream, wheels.weight[:_DESTROYERS_AT])
        first, end = _FIRST_DESTROYER[subproblem], _FIRST_DESTROYER[subproblem + 1]
        destroyer = first + roulette(stream, wheels.weight[_DESTROYERS_AT + first : _DESTROYERS_AT + end])
        repairer = roulette(stream, wheels.weight[_REPAIRERS_AT:])
        destroy(network, walk.trial, walk.flows, removed, destroyer, 1 + below(stream, most_removed), stream)
        repair(network, walk.trial, walk.flows, removed, repairer)
        result = _decide(network, walk, temperature, stream)
        for entry in (subproblem, _DESTROYERS_AT + destroyer, _REPAIRERS_AT + repairer):
            wheels.score[entry] += wheels.reward[result]
            wheels.times[entry] += 1
            wheels.results[entry, result] += 1
        temperature *= cooling
        if (iteration + 1) % wheels.segment == 0:
            end_segment(wheels)
            adapt_penalties(network, walk)
            judge(network, walk, np.inf)


@kernel
def _decide(network: Network, walk: Walk, temperature: float, stream: Stream) -> int:
    """Equation (19), with the chance drawn first, so that costing can stop once the trial is too dear."""
    before, best = current_cost(walk), walk.best_cost[0]
    if not judge(network, walk, before * (1 + _SAME_COST) - temperature * np.log(1.0 - uniform(stream))):
        return _REJECTED
    rise = current_cost(walk) - before
    if walk.best_cost[0] < best:
        return _BEST
    return _UNCHANGED if abs(rise) <= _SAME_COST * before else _BETTER if rise < 0 else _ACCEPTED


@allocation_free
def end_segment(wheels: Wheels) -> None:
    """Equation (18). An entry that was not drawn keeps its weight."""
    for entry in range(len(wheels.weight)):
        if wheels.times[entry]:
            earned = wheels.score[entry] / wheels.times[entry]
            weight = (1 - wheels.reaction) * wheels.weight[entry] + wheels.reaction * earned
            wheels.weight[entry] = max(weight, _LEAST_WEIGHT)
        wheels.score[entry], wheels.times[entry] = 0.0, 0


def _operator_table(wheels: Wheels) -> list[dict[str, object]]:
    entries = [(kind, name) for kind, names in _WHEELS.items() for name in names]
    return [
        {
            "kind": kind,
            "name": name,
            "uses": sum(results),
            **dict(zip(_RESULTS, results, strict=True)),
            "weight": weight,
        }
        for (kind, name), results, weight in zip(entries, wheels.results.tolist(), wheels.weight.tolist(), strict=True)
    ]


ALNDS = Method(alnds, "The paper's adaptive large neighbourhood decomposition search.", AlndsOptions, restarts=True)
