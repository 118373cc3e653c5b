"""`auto` for warehouse sharing: a combinatorial lower bound, then the search and branch and bound in turns.

The search supplies incumbents, and the tree raises the bound until the best plan is proved optimal or time runs out.
With several workers, the two run at the same time.
"""

from dataclasses import replace
from functools import partial

from depotlab.decomposition.stages import fits, has_room_beside, run_method, side_by_side
from depotlab.decomposition.wspsdp.lower_bound import combinatorial_bound
from depotlab.decomposition.wspsdp.search import SEARCH
from depotlab.decomposition.wspsdp.tree import TreeSearch
from depotlab.instances.wspsdp.data import Data
from depotlab.models.building import build_in_time
from depotlab.models.exact import BestSoFar
from depotlab.models.wspsdp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

# Each is a share of the time that is left when its stage begins.
_FIRST_SEARCH, _FIRST_PROOF, _SECOND_SEARCH = 0.25, 0.4, 0.4
_SECONDS_PER_SQUARED_VISIT, _LEAST_SECONDS = 5e-4, 0.2
"""On a small instance the search finds nothing new after about this long, given the number of possible visits."""
_FIRST_ROUND, _NODES_BETWEEN_POLLS = 0.05, 20
"""If the search runs in parallel: its first round's share of the time, and how often the tree asks for its plan."""
_UNTIMED_WORK = 500_000
"""Without a time limit, the number of nodes times the number of the model's variables is limited to this."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    bound = combinatorial_bound(data)
    run.trace.record_bound(bound)
    best = Outcome(bound=bound)
    if not fits(TIGHT, data):
        return _searched(data, run, best)
    visits = len(data.warehouses) * (len(data.factories) + len(data.customers))
    search_seconds = _LEAST_SECONDS + _SECONDS_PER_SQUARED_VISIT * visits**2
    if has_room_beside(run):
        first_round = min(search_seconds, _FIRST_ROUND * run.remaining)
        return side_by_side(SEARCH, partial(_bounding, data), data, run, best, first_round)
    best = _searched(data, run.part(_FIRST_SEARCH, at_most=search_seconds), best)
    if best.settled:
        return best

    nodes = None if run.timed else int(_UNTIMED_WORK / TIGHT.size(data, Options()).variables) + 1
    stage, later = run.part(_FIRST_PROOF, iterations=nodes), replace(run, seed=run.seed + 1)
    run.trace.begin("bounding")
    tree = build_in_time(stage, lambda: TreeSearch(data))
    proof = Outcome() if tree is None else tree.advance(stage, best)
    best = merge(best, proof)
    if best.settled or not run.timed:
        return best
    if tree is None or proof.bound is None:  # no LP was solved in that time, so the rest goes to the search
        return _searched(data, later, best)

    best = _searched(data, later.part(_SECOND_SEARCH, at_most=search_seconds), best)
    run.trace.begin("bounding")
    return best if best.settled else merge(best, tree.advance(replace(run, iterations=None), best))


def _bounding(data: Data, run: Run, best: BestSoFar) -> Outcome:
    """Grow the tree, and fetch the search's best plan every few nodes."""
    tree, proof = build_in_time(run, lambda: TreeSearch(data)), Outcome()
    while tree is not None and not (proof.settled or run.expired):
        before = proof.statistics
        proof = merge(proof, tree.advance(replace(run, iterations=_NODES_BETWEEN_POLLS), best()))
        if proof.statistics == before:  # the tree is exhausted
            break
    return proof


def _searched(data: Data, run: Run, best: Outcome) -> Outcome:
    if run.expired and best.plan is not None:
        return best
    return merge(best, run_method(SEARCH, data, run if best.plan is None else replace(run, start=best.plan)))


AUTO = Method(auto, "The search, with branch and bound for the bound.")
