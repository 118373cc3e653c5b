"""The paper's two methods for the integrated problem, `sequential` and `bandit` (section 4).

`sequential` clusters the sites once. It then plans the trunks between the hubs and the local routes in turn, until they
are synchronised, which means that their times at the hubs agree. `bandit` does that for several numbers of clusters γ,
and then shares the remaining iterations among the best three as a multi-armed bandit. Both start from the plan in which
a third party delivers every commodity directly, and neither gives a bound.
"""

import math

import numpy as np

from depotlab.decomposition.scsndp.bandit.alternation import Alternation
from depotlab.decomposition.scsndp.bandit.arm_selection import initial_arms
from depotlab.decomposition.scsndp.bandit.direct_delivery import DirectDeliveryTests
from depotlab.decomposition.scsndp.bandit.options import BanditOptions, SequentialOptions, SynchronisingOptions
from depotlab.decomposition.scsndp.bandit.record import Record, thinned
from depotlab.decomposition.scsndp.bandit.rounds import play
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import all_direct
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run


def sequential(data: Data, run: Run, options: SequentialOptions) -> Outcome:
    clusters, record = _number_of_clusters(data, options), Record(data, run)
    record.best = all_direct(data, np.arange(clusters))
    if not record.out_of_budget:
        _synchronised(clusters, record, DirectDeliveryTests(data), options)
    return record.outcome()


def bandit(data: Data, run: Run, options: BanditOptions) -> Outcome:
    record, direct_tests, alternations = Record(data, run), DirectDeliveryTests(data), {}

    def first_cost(clusters: int) -> float | None:
        if not record.out_of_budget:
            alternations[clusters] = _synchronised(clusters, record, direct_tests, options)
        return record.first_costs.get(clusters)

    arms = initial_arms(data.hub_counts, len(data.sites), first_cost)
    run.trace.begin("playing the bandit")
    rounds = play({clusters: alternations[clusters] for clusters in arms}, record, options)
    return record.outcome(arms=arms, rounds=len(rounds), rewards=thinned(rounds))


def _synchronised(
    clusters: int, record: Record, direct_tests: DirectDeliveryTests, options: SynchronisingOptions
) -> Alternation:
    """Find the first plan for one γ. Each γ has its own random stream, so both methods find the same plan for it."""
    record.run.trace.begin(f"synchronising with γ = {clusters}")
    rng = np.random.default_rng([record.run.seed, clusters])
    alternation = Alternation(clusters, record, direct_tests, options, rng)
    alternation.synchronise()
    return alternation


def _number_of_clusters(data: Data, options: SequentialOptions) -> int:
    allowed = data.hub_counts
    if data.clusters is not None:
        return data.clusters
    if options.clusters is None:
        return round(math.sqrt(allowed[-1]))
    if options.clusters not in allowed:
        raise InputError(
            f"option clusters = {options.clusters}: a plan has at most {allowed[-1]} here, "
            "unless the instance's parameter clusters asks for more"
        )
    return options.clusters


SEQUENTIAL = Method(
    sequential, "The paper's baseline: cluster, then take the first synchronised plan.", SequentialOptions
)
BANDIT = Method(
    bandit,
    "The paper's bandit over the number of clusters, alternating trunk network and local routes.",
    BanditOptions,
    restarts=True,
)
