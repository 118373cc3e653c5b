"""Adaptive large neighbourhood decomposition search (ALNDS), as in section 4 of the warehouse sharing paper.

Each iteration draws a subproblem, one of its destroy operators and a repair operator by roulette (17), and accepts the
result by the Metropolis criterion (19). After each segment the operators' weights are updated by (18). The loop is the
paper's own and not the shared annealing loop, since the paper cools by a given factor per iteration and counts
iterations into segments.
"""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from depotlab.heuristics.engine.annealing import acceptance_threshold
from depotlab.heuristics.engine.operators import (
    ACCEPTED,
    BEST,
    BETTER,
    REJECTED,
    UNCHANGED,
    Operators,
    new_operators,
    operator_statistics,
    record_result,
    select_operator,
    update_weights,
)
from depotlab.heuristics.engine.randomness import Stream, below, new_stream
from depotlab.heuristics.wspsdp.construction import has_flows, initial_state
from depotlab.heuristics.wspsdp.fallback import fallback_plan
from depotlab.heuristics.wspsdp.insertion import REPAIR_OPERATORS, repair
from depotlab.heuristics.wspsdp.removal import DESTROY_OPERATORS, DUPLICATION, RANDOM, Removed, destroy, nothing_removed
from depotlab.heuristics.wspsdp.search_data import SearchData, search_data_of
from depotlab.heuristics.wspsdp.state import (
    SearchState,
    adapt_penalties,
    best_outcome,
    current_cost,
    evaluate_trial,
    set_penalties,
)
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Solution, to_plan
from depotlab.runtime.jit import kernel
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

SUBPROBLEMS = ("location", "allocation", "routing")
_OPERATOR_NAMES = {"subproblem": SUBPROBLEMS, "destroy": DESTROY_OPERATORS, "repair": REPAIR_OPERATORS}
_FIRST_DESTROY, _FIRST_REPAIR = len(SUBPROBLEMS), len(SUBPROBLEMS) + len(DESTROY_OPERATORS)
_OPERATORS = _FIRST_REPAIR + len(REPAIR_OPERATORS)
_DESTROY_STARTS = (_FIRST_DESTROY, _FIRST_DESTROY + DUPLICATION, _FIRST_DESTROY + RANDOM, _FIRST_REPAIR)
"""Subproblem k has the destroy operators from entry k up to, but not including, entry k + 1."""
_FINAL_TEMPERATURE = 1e-4
"""The last temperature as a share of the first, when the cooling factor is fitted to the budget."""
_FIRST_PENALTY = 3.0
_LEAST_REMOVED, _MOST_REMOVED = 4, 30
_SAME_COST = 1e-9
_BATCH = 500


class AlndsOptions(Options):
    start_worsening: float = Field(0.2, gt=0)
    """At first, a plan that is dearer than the first by this share is accepted with probability `start_acceptance`."""
    start_acceptance: float = Field(0.3, gt=0, lt=1)
    """The probability that the first temperature accepts a plan that is dearer by `start_worsening`."""
    cooling: float | None = Field(None, gt=0, le=1)
    """The temperature's factor per iteration (θ). By default it is fitted to the time or iteration limit."""
    segment: int = Field(100, ge=1, le=10**9)
    """Iterations between updates of the weights."""
    reaction: float = Field(0.1, ge=0, le=1)
    """How far a segment's scores move the weights (η)."""
    score_best: float = Field(33, ge=0)
    """The score for a new best plan (σ1)."""
    score_better: float = Field(13, ge=0)
    """The score for improving the current plan (σ2)."""
    score_accepted: float = Field(9, ge=0)
    """The score for a dearer plan that is accepted (σ3)."""
    removal_share: float = Field(0.25, gt=0, le=1)
    """The most sub-nodes that a removal takes, as a share of the sites."""

    @model_validator(mode="after")
    def _scores_descend(self) -> Self:
        if not self.score_best >= self.score_better >= self.score_accepted:
            raise ValueError("score_best, score_better and score_accepted must not rise in that order")
        return self


def alnds(instance: Data, run: Run, options: AlndsOptions) -> Outcome:
    if not instance.flows:
        return with_plan(instance, run, Outcome(Solution([], {}), 0.0))
    run.trace.begin("searching")
    data, stream = search_data_of(instance), new_stream(run.seed)
    scores = options.score_best, options.score_better, options.score_accepted
    operators = new_operators(_OPERATORS, scores, options.reaction)
    state, removed = initial_state(instance, data, run, np.random.default_rng(run.seed)), nothing_removed(data)
    fallback = fallback_plan(data) if np.isinf(state.best_cost[0]) else Outcome()
    if not has_flows(state):
        return with_plan(instance, run, fallback)
    run.trace.record_incumbent(state.best_cost[0])
    set_penalties(data, state, _FIRST_PENALTY)
    first_cost = state.best_cost[0] if np.isfinite(state.best_cost[0]) else current_cost(state)
    start_temperature = float(options.start_worsening * first_cost / -math.log(options.start_acceptance))
    size = int(np.clip(options.removal_share * np.count_nonzero(instance.quantity), _LEAST_REMOVED, _MOST_REMOVED))
    done = 0
    for batch in run.batches(_BATCH):
        if options.cooling is None:
            cooled = _FINAL_TEMPERATURE**batch.begin
            cooling = _FINAL_TEMPERATURE ** ((batch.end - batch.begin) / batch.size)
        else:
            cooled, cooling = options.cooling**done, options.cooling
        span, temperature = (done, done + batch.size), start_temperature * cooled
        _iterate(data, state, removed, operators, stream, span, options.segment, size, temperature, cooling)
        done += batch.size
        run.trace.record_incumbent(state.best_cost[0])
    statistics = {
        "iterations": done,
        "start_temperature": start_temperature,
        "operators": operator_statistics(operators, _OPERATOR_NAMES),
    }
    return with_plan(instance, run, merge(fallback, best_outcome(data, state, statistics)))


def with_plan(instance: Data, run: Run, outcome: Outcome) -> Outcome:
    """Report an outcome's cost, and turn its `Solution` into a plan."""
    if outcome.cost is None:
        return outcome
    run.trace.record_incumbent(outcome.cost)
    return replace(outcome, plan=to_plan(instance, outcome.plan))


@kernel
def _iterate(
    data: SearchData,
    state: SearchState,
    removed: Removed,
    operators: Operators,
    stream: Stream,
    span: tuple[int, int],
    segment: int,
    most_removed: int,
    temperature: float,
    cooling: float,
) -> None:
    """Run the iterations whose numbers lie in `span`. The temperature is multiplied by `cooling` after each."""
    for iteration in range(span[0], span[1]):
        subproblem = select_operator(operators, 0, _FIRST_DESTROY, stream)
        removal = select_operator(operators, _DESTROY_STARTS[subproblem], _DESTROY_STARTS[subproblem + 1], stream)
        insertion = select_operator(operators, _FIRST_REPAIR, _OPERATORS, stream)
        size = 1 + below(stream, most_removed)
        destroy(data, state.trial, state.flows, removed, removal - _FIRST_DESTROY, size, stream)
        repair(data, state.trial, state.flows, removed, insertion - _FIRST_REPAIR)
        result = _accept_or_reject(data, state, temperature, stream)
        for operator in (subproblem, removal, insertion):
            record_result(operators, operator, result)
        temperature *= cooling
        if (iteration + 1) % segment == 0:
            update_weights(operators)
            adapt_penalties(data, state)
            evaluate_trial(data, state, np.inf)


@kernel
def _accept_or_reject(data: SearchData, state: SearchState, temperature: float, stream: Stream) -> int:
    """Apply (19). The threshold is drawn first, so that the evaluation can stop once the trial is too costly."""
    before, best = current_cost(state), state.best_cost[0]
    if not evaluate_trial(data, state, before * (1 + _SAME_COST) + acceptance_threshold(stream, temperature)):
        return REJECTED
    rise = current_cost(state) - before
    if state.best_cost[0] < best:
        return BEST
    return UNCHANGED if abs(rise) <= _SAME_COST * before else BETTER if rise < 0 else ACCEPTED


ALNDS = Method(alnds, "The paper's adaptive large neighbourhood decomposition search.", AlndsOptions, restarts=True)
