"""`auto`: a short search, the Lagrangian bound and its tree, then a MIP over what the bound leaves open."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from depotlab.decomposition.stages import fits, has_room_beside, prove, side_by_side
from depotlab.decomposition.wcp.fixing import possible_assignments
from depotlab.decomposition.wcp.tree import Tree
from depotlab.heuristics.wcp.ranking import ranked
from depotlab.heuristics.wcp.search import SEARCH, Searcher, first_hubs, plain_optimum
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import Clustering, around, from_plan, to_plan
from depotlab.instances.wcp.reasons import reasons
from depotlab.models.exact import BestSoFar
from depotlab.models.wcp.tight import restricted
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import is_proved

# Each is a share of the time that is left when its stage begins.
_FIRST_SEARCH, _FIRST_TREE, _SECOND_SEARCH, _MIP = 0.2, 0.15, 0.3, 0.8
_FIRST_ITERATIONS, _SECOND_ITERATIONS = 3, 200
"""Per cluster."""
_FIRST_NODES, _UNTIMED_NODES = 300, 2000
_FIRST_ROUND_SECONDS, _NODES_PER_LOOK = 0.5, 20
"""With a search beside the tree: its first round, and how often the tree looks for a better plan."""
_MIP_GIGABYTES = 0.15
"""About 45,000 assignments. Beyond that, the rest of the time goes to the tree."""


class _Proof(NamedTuple):
    best: Clustering
    bound: float
    statistics: dict[str, Any]


def optimal_clustering(data: Data, run: Run) -> Clustering:
    """The optimal hubs and assignment, or the best found if the run's limits end the proof.

    It is meant as an oracle: the run's trace, start and iterations are the caller's, and are left alone.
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


def _solve(data: Data, run: Run, beside: BestSoFar | None = None) -> _Proof:
    if (plain := plain_optimum(data)) is not None:
        return _Proof(plain, plain.cost, {})
    hubs, ranking = first_hubs(data, run), ranked(data, run)
    if ranking is None:
        return _Proof(around(data, hubs), 0.0, {})
    searcher = Searcher(ranking, hubs, run.seed)
    _search(searcher, run.part(_FIRST_SEARCH), _FIRST_ITERATIONS * data.clusters)
    if run.expired:
        return _Proof(around(data, searcher.hubs), 0.0, {"iterations": searcher.iterations})

    tree = Tree(data, ranking, searcher)
    run.trace.begin("bounding")
    tree.raise_root(run)
    _branch(data, tree, searcher, run.part(_FIRST_TREE), _FIRST_NODES, beside)
    bound = tree.bound
    if not is_proved(searcher.cost, bound) and not run.expired:
        if beside is None:
            _search(searcher, run.part(_SECOND_SEARCH), _SECOND_ITERATIONS * data.clusters)
        run.trace.begin("bounding")
        tree.raise_root(run)
        bound = _solve_reduced(data, tree, searcher, run.part(_MIP))
    if not is_proved(searcher.cost, bound):
        run.trace.begin("bounding")
        _branch(data, tree, searcher, run, np.inf if run.timed else _UNTIMED_NODES, beside)
    statistics = {"iterations": searcher.iterations, "nodes": tree.nodes, "root_bound": tree.certified(tree.root.bound)}
    return _Proof(around(data, searcher.hubs), max(bound, tree.bound), statistics)


def _search(searcher: Searcher, run: Run, iterations: int) -> None:
    run.trace.begin("searching")
    searcher.explore(replace(run, iterations=iterations if run.iterations is None else min(iterations, run.iterations)))


def _branch(data: Data, tree: Tree, searcher: Searcher, run: Run, nodes: float, beside: BestSoFar | None) -> None:
    """Explore up to this many further nodes, pruning with each better plan of a search that runs beside."""
    last, before = tree.nodes + nodes, -1
    while before < tree.nodes < last:
        if beside and (found := beside()).cost is not None and found.cost < searcher.cost:
            searcher.polish(from_plan(data, found.plan).hubs, run)
        before = tree.nodes
        tree.branch(run, min(_NODES_PER_LOOK, last - before))


def _solve_reduced(data: Data, tree: Tree, searcher: Searcher, run: Run) -> float:
    """Solve `tight` over the assignments that a cheaper plan could use, and give the problem's bound."""
    if tree.finished or run.expired:
        return tree.bound
    incumbent = around(data, searcher.hubs)
    allowed = possible_assignments(data, tree.root, tree.cutoff)
    allowed[np.arange(len(allowed)), incumbent.hub_of] = True  # so that it can be the start
    model = restricted(allowed)
    if not fits(model, data, _MIP_GIGABYTES):
        return tree.bound
    run.trace.begin(f"solving the reduced model on {run.solver}")
    outcome = prove(model, data, run.oracle(), Outcome(to_plan(data, incumbent), incumbent.cost))
    searcher.polish(from_plan(data, outcome.plan).hubs, run)
    bound = max(tree.bound, tree.certified(outcome.bound or 0.0))
    run.trace.record_bound(bound)
    return bound


AUTO = Method(auto, "The search, a Lagrangian bound with branching, and a MIP over what that leaves open.")
