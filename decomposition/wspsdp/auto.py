"""`auto`: a quick bound, then the search and branch and bound by turns, until the best plan is proved."""

from dataclasses import replace
from functools import partial

from depotlab.decomposition.stages import fits, has_room_beside, run_method, side_by_side
from depotlab.decomposition.wspsdp.floor import cost_floor
from depotlab.decomposition.wspsdp.search import SEARCH
from depotlab.decomposition.wspsdp.tree import Prover
from depotlab.instances.wspsdp.data import Data
from depotlab.models.building import build_in_time
from depotlab.models.exact import BestSoFar
from depotlab.models.wspsdp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

# Each is a share of the time that is left when its stage begins.
_FIRST_SEARCH, _FIRST_PROOF, _SECOND_SEARCH = 0.25, 0.4, 0.4
_SECONDS_PER_SQUARED_CHOICE, _LEAST_SECONDS = 5e-4, 0.2
"""On a small instance the search finds nothing new after about this long, by the number of possible visits."""
_FIRST_ROUND, _NODES_BETWEEN_LOOKS = 0.05, 20
"""Side by side: the share of the time after which the search first hands on a plan, and how often the tree asks."""
_UNTIMED_WORK = 500_000
"""With the clock off, the tree's nodes times the model's variables."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    floor = cost_floor(data)
    run.trace.record_bound(floor)
    best = Outcome(bound=floor)
    if not fits(TIGHT, data):
        return _searched(data, run, best)
    choices = len(data.warehouses) * (len(data.factories) + len(data.customers))
    enough = _LEAST_SECONDS + _SECONDS_PER_SQUARED_CHOICE * choices**2
    if has_room_beside(run):
        return side_by_side(
            SEARCH, partial(_bounding, data), data, run, best, min(enough, _FIRST_ROUND * run.remaining)
        )
    best = _searched(data, run.part(_FIRST_SEARCH, at_most=enough), best)
    if best.settled:
        return best

    nodes = None if run.timed else int(_UNTIMED_WORK / TIGHT.size(data, Options()).variables) + 1
    stage, later = run.part(_FIRST_PROOF, iterations=nodes), replace(run, seed=run.seed + 1)
    run.trace.begin("bounding")
    prover = build_in_time(stage, lambda: Prover(data))
    proof = Outcome() if prover is None else prover.advance(stage, best)
    best = merge(best, proof)
    if best.settled or not run.timed:
        return best
    if prover is None or proof.bound is None:  # not even one LP in that time: the rest is better spent on the plan
        return _searched(data, later, best)

    best = _searched(data, later.part(_SECOND_SEARCH, at_most=enough), best)
    run.trace.begin("bounding")
    return best if best.settled else merge(best, prover.advance(replace(run, iterations=None), best))


def _bounding(data: Data, run: Run, best: BestSoFar) -> Outcome:
    """Grow the tree, with a look at the search's best plan every few nodes."""
    prover, proof = build_in_time(run, lambda: Prover(data)), Outcome()
    while prover is not None and not (proof.settled or run.expired):
        before = proof.statistics
        proof = merge(proof, prover.advance(replace(run, iterations=_NODES_BETWEEN_LOOKS), best()))
        if proof.statistics == before:  # the tree is exhausted
            break
    return proof


def _searched(data: Data, run: Run, best: Outcome) -> Outcome:
    if run.expired and best.plan is not None:
        return best
    return merge(best, run_method(SEARCH, data, run if best.plan is None else replace(run, start=best.plan)))


AUTO = Method(auto, "The search, with branch and bound for the bound.")
