"""`sequential` and `bandit`."""

import math

import numpy as np

from depotlab.decomposition.scsndp.bandit.alternation import Alternation
from depotlab.decomposition.scsndp.bandit.choosing import initial_arms
from depotlab.decomposition.scsndp.bandit.direct import Screen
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
    clusters, record = _given_clusters(data, options), Record(data, run)
    record.best = all_direct(data, np.arange(clusters))
    if not record.spent:
        _synchronised(clusters, record, Screen(data), options)
    return record.outcome()


def bandit(data: Data, run: Run, options: BanditOptions) -> Outcome:
    record, screen, tried = Record(data, run), Screen(data), {}

    def first_cost(clusters: int) -> float | None:
        if not record.spent:
            tried[clusters] = _synchronised(clusters, record, screen, options)
        return record.first_costs.get(clusters)

    arms = initial_arms(data.hub_counts, len(data.sites), first_cost)
    run.trace.begin("playing the bandit")
    rounds = play({clusters: tried[clusters] for clusters in arms}, record, options)
    return record.outcome(arms=arms, rounds=len(rounds), rewards=thinned(rounds))


def _synchronised(clusters: int, record: Record, screen: Screen, options: SynchronisingOptions) -> Alternation:
    """Each γ has a random stream of its own, so the bandit's first plan for it is that of `sequential`."""
    record.run.trace.begin(f"synchronising with γ = {clusters}")
    alternation = Alternation(clusters, record, screen, options, np.random.default_rng([record.run.seed, clusters]))
    alternation.synchronise()
    return alternation


def _given_clusters(data: Data, options: SequentialOptions) -> int:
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
