"""The method `auto` for the p-median problem: local search, Lagrangian branch and bound, and a reduced MIP.

A short search gives an incumbent, and a few hundred nodes usually prove it optimal. If they don't, a longer search
follows. Reduced-cost fixing then removes the assignments that no cheaper plan can use, and the strong formulation is
solved on the rest. Any time that remains goes to branch and bound.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from depotlab.decomposition.stages import fits, has_room_beside, prove, side_by_side
from depotlab.decomposition.wcp.branch_and_bound import LagrangianTree
from depotlab.decomposition.wcp.fixing import possible_assignments
from depotlab.heuristics.wcp.search import SEARCH, IteratedLocalSearch, initial_hubs, trivial_optimum
from depotlab.heuristics.wcp.search_data import search_data_of
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import Clustering, from_plan, nearest_hub_clustering, to_plan
from depotlab.instances.wcp.reasons import reasons
from depotlab.models.exact import BestSoFar
from depotlab.models.wcp.tight import restricted
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import is_proved

_FIRST_SEARCH, _FIRST_TREE, _SECOND_SEARCH, _MIP = 0.2, 0.15, 0.3, 0.8
"""Each is the share that a stage gets of the time that is left when it begins."""
_FIRST_ITERATIONS, _SECOND_ITERATIONS = 3, 200
"""The iterations of the two searches, per cluster."""
_FIRST_NODES, _UNTIMED_NODES = 300, 2000
_FIRST_ROUND_SECONDS, _NODES_PER_POLL = 0.5, 20
"""If a search runs in parallel: the length of its first round, and how often the tree asks for its best plan."""
_MIP_GIGABYTES = 0.15
"""This is about 45,000 assignments. A larger reduced model is skipped."""


class _Result(NamedTuple):
    best: Clustering
    bound: float
    statistics: dict[str, Any]


def optimal_clustering(data: Data, run: Run) -> Clustering:
    """The optimal hubs and assignment, or the best found if the run's limits end the proof.

    Other problems call this for a subproblem, so it ignores the run's start and iterations, and writes nothing to its
    trace.
    """
    if why := reasons(data):
        raise InputError(why[0])
    return _solve(data, run.oracle(iterations=None)).best


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    def proving(stage: Run, beside: BestSoFar | None) -> Outcome:
        best, bound, statistics = _solve(data, stage, beside)
        return Outcome(to_plan(data, best), best.cost, bound, statistics=statistics)

    if has_room_beside(run):
        return side_by_side(SEARCH, proving, data, run, Outcome(), _FIRST_ROUND_SECONDS)
    return proving(run, None)


def _solve(data: Data, run: Run, beside: BestSoFar | None = None) -> _Result:
    if (trivial := trivial_optimum(data)) is not None:
        return _Result(trivial, trivial.cost, {})
    hubs, search_data = initial_hubs(data, run), search_data_of(data, run)
    if search_data is None:
        return _Result(nearest_hub_clustering(data, hubs), 0.0, {})
    local_search = IteratedLocalSearch(search_data, hubs, run.seed)
    _search(local_search, run.part(_FIRST_SEARCH), _FIRST_ITERATIONS * data.clusters)
    if run.expired:
        return _Result(nearest_hub_clustering(data, local_search.hubs), 0.0, {"iterations": local_search.iterations})

    tree = LagrangianTree(data, search_data, local_search)
    run.trace.begin("bounding")
    tree.ascend_at_root(run)
    _branch(data, tree, local_search, run.part(_FIRST_TREE), _FIRST_NODES, beside)
    bound = tree.bound
    if not is_proved(local_search.cost, bound) and not run.expired:
        if beside is None:
            _search(local_search, run.part(_SECOND_SEARCH), _SECOND_ITERATIONS * data.clusters)
        run.trace.begin("bounding")
        tree.ascend_at_root(run)
        bound = _solve_reduced(data, tree, local_search, run.part(_MIP))
    if not is_proved(local_search.cost, bound):
        run.trace.begin("bounding")
        _branch(data, tree, local_search, run, np.inf if run.timed else _UNTIMED_NODES, beside)
    statistics = {
        "iterations": local_search.iterations,
        "nodes": tree.nodes,
        "root_bound": tree.global_bound(tree.root.bound),
    }
    return _Result(nearest_hub_clustering(data, local_search.hubs), max(bound, tree.bound), statistics)


def _search(local_search: IteratedLocalSearch, run: Run, iterations: int) -> None:
    run.trace.begin("searching")
    if run.iterations is not None:
        iterations = min(iterations, run.iterations)
    local_search.iterate(replace(run, iterations=iterations))


def _branch(
    data: Data,
    tree: LagrangianTree,
    local_search: IteratedLocalSearch,
    run: Run,
    nodes: float,
    beside: BestSoFar | None,
) -> None:
    """Expand up to this many further nodes. `beside` gives the best plan of a parallel search, to prune with."""
    last, before = tree.nodes + nodes, -1
    while before < tree.nodes < last:
        if beside and (found := beside()).cost is not None and found.cost < local_search.cost:
            local_search.descend_from(from_plan(data, found.plan).hubs, run)
        before = tree.nodes
        tree.branch(run, min(_NODES_PER_POLL, last - before))


def _solve_reduced(data: Data, tree: LagrangianTree, local_search: IteratedLocalSearch, run: Run) -> float:
    """Solve `tight` over the assignments that a cheaper plan could use, and return the problem's bound."""
    if tree.finished or run.expired:
        return tree.bound
    incumbent = nearest_hub_clustering(data, local_search.hubs)
    allowed = possible_assignments(data, tree.root, tree.cutoff)
    allowed[np.arange(len(allowed)), incumbent.hub_of] = True  # so that the incumbent can be the MIP start
    model = restricted(allowed)
    if not fits(model, data, _MIP_GIGABYTES):
        return tree.bound
    run.trace.begin(f"solving the reduced model on {run.solver}")
    outcome = prove(model, data, run.oracle(), Outcome(to_plan(data, incumbent), incumbent.cost))
    local_search.descend_from(from_plan(data, outcome.plan).hubs, run)
    bound = max(tree.bound, tree.global_bound(outcome.bound or 0.0))
    run.trace.record_bound(bound)
    return bound


AUTO = Method(auto, "The search, a Lagrangian bound with branching, and a MIP over the assignments that remain.")
