"""Branch and bound on integer variables, with branching priorities and with relaxations that the caller supplies.

With an LP and its cuts as the relaxation this is branch and cut, and with column generation it is branch and price.
The tree is not left to HiGHS, which takes no lazy constraints, no branching priorities and no external bounds.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.branch_and_bound import BranchAndBound, Node
from depotlab.decomposition.engine.pseudocosts import DOWN, UP, Pseudocosts
from depotlab.decomposition.engine.relaxation import Domain, NodeContext, NodeRelaxation, NodeSolution, fractional
from depotlab.models.solvers.driver import DEFAULT_GAP
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_STRICT_INTEGRALITY_TOLERANCE = 1e-12


class _BoundChanges(NamedTuple):
    """A node's domain, stored as the changes to its parent's."""

    parent: "_BoundChanges | None"
    variables: Ints
    lower: Floats
    upper: Floats


class _Subproblem(NamedTuple):
    changes: _BoundChanges | None = None
    branch: tuple[int, int, float] | None = None
    """The variable that was branched on, the direction, and how far that moves its value."""
    warm_start: Floats | None = None


class VariableBranching:
    """A tree search that can be paused, given a better incumbent, and resumed.

    At each node the relaxations are solved in turn, until one has fractional values. The search branches on one of
    those with the highest `priority`. An integer solution of the last relaxation must be a plan. `decode` returns that
    plan with its cost, or an empty outcome if rounding has made it infeasible. The search dives while it has no plan,
    and always once it has solved `dives_after` nodes.
    """

    def __init__(
        self,
        domain: Domain,
        relaxations: Sequence[NodeRelaxation],
        priority: Ints,
        decode: Callable[[Floats], Outcome],
        dives_after: int = 0,
    ) -> None:
        self._domain, self._relaxations, self._priority, self._decode = domain, relaxations, priority, decode
        self._pseudocosts, self._best, self._dives_after = Pseudocosts(len(priority)), Outcome(), dives_after
        self._tree = BranchAndBound(Node(-math.inf, _Subproblem()), self._expand, self._cutoff, self._dives)

    def search(self, run: Run, known: Outcome) -> Outcome:
        """Search until the tree is exhausted, the run expires, or `run.iterations` more nodes are solved."""
        self._keep(known, run)
        nodes = math.inf if run.iterations is None else run.iterations
        self._tree.search(run, nodes, report=lambda: run.trace.record_bound(self._bound))
        finite = self._bound if math.isfinite(self._bound) else None
        return Outcome(self._best.plan, self._best.cost, finite, self._bound == math.inf, {"nodes": self._tree.nodes})

    @property
    def _incumbent(self) -> float:
        return math.inf if self._best.cost is None else self._best.cost

    @property
    def _bound(self) -> float:
        return min(self._tree.bound, self._incumbent)

    def _cutoff(self) -> float:
        return self._incumbent * (1 - math.copysign(DEFAULT_GAP, self._incumbent))

    def _dives(self) -> bool:
        return self._tree.nodes > self._dives_after or self._best.plan is None

    def _keep(self, found: Outcome, run: Run) -> None:
        if found.cost is not None and found.cost < self._incumbent:
            self._best = found
            run.trace.record_incumbent(found.cost)

    def _expand(self, bound: float, node: _Subproblem, run: Run) -> list[Node[_Subproblem]]:
        context = NodeContext(self._incumbent, self._cutoff(), at_root=node.changes is None)
        domain = self._domain_of(node.changes)
        for relaxation in self._relaxations:
            if bound >= context.cutoff:
                break
            solution = relaxation.solve(domain, context, node.warm_start, run)
            if node.branch:
                self._pseudocosts.record(*node.branch, min(solution.bound, self._incumbent) - bound)
            warm_start = node.warm_start if solution.warm_start is None else solution.warm_start
            bound, node = max(bound, solution.bound), _Subproblem(node.changes, None, warm_start)
            if solution.values is None and run.expired:
                return [Node(bound, node)]
            if solution.values is not None and len(candidates := self._candidates(solution, domain, run)):
                probe = partial(relaxation.probe, context=context, warm_start=warm_start, run=run)
                return [Node(bound, child) for child in self._children(node, domain, solution, candidates, probe)]
        return [Node(bound)]

    def _candidates(self, solution: NodeSolution, domain: Domain, run: Run) -> Ints:
        """The variables that may be branched on. If there are none, the solution's plan is kept."""
        assert solution.values is not None
        candidates = fractional(solution.values)
        if len(candidates) or solution.point is None:
            return candidates
        found = self._decode(solution.point)
        self._keep(found, run)
        if found.cost is not None:
            return candidates
        # Rounding has made the plan infeasible, so branch on the values that were integer only within the tolerance.
        return fractional(np.clip(solution.values, *domain), _STRICT_INTEGRALITY_TOLERANCE)

    def _domain_of(self, changes: _BoundChanges | None) -> Domain:
        path = []
        while changes:
            path.append(changes)
            changes = changes.parent
        lower, upper = self._domain.lower.copy(), self._domain.upper.copy()
        for step in reversed(path):
            lower[step.variables], upper[step.variables] = step.lower, step.upper
        return Domain(lower, upper)

    def _children(
        self,
        node: _Subproblem,
        domain: Domain,
        solution: NodeSolution,
        candidates: Ints,
        probe: Callable[[Domain, int], float],
    ) -> list[_Subproblem]:
        values, reduced = solution.values, solution.domain
        assert values is not None
        assert reduced is not None

        def branch(variable: int, direction: int) -> Domain:
            lower, upper = reduced.lower.copy(), reduced.upper.copy()
            if direction == UP:
                lower[variable] = math.ceil(values[variable])
            else:
                upper[variable] = math.floor(values[variable])
            return Domain(lower, upper)

        def gain(variable: int, direction: int) -> float:
            return min(probe(branch(variable, direction), variable), self._incumbent) - solution.bound

        candidates = candidates[self._priority[candidates] == self._priority[candidates].max()]
        chosen = self._pseudocosts.choose(candidates, values[candidates], gain)
        shared = _changes(node.changes, domain, reduced)
        return [
            _Subproblem(_changes(shared, reduced, branch(chosen, side)), (chosen, side, distance), node.warm_start)
            for side, distance in ((UP, -values[chosen] % 1), (DOWN, values[chosen] % 1))
        ]


def _changes(parent: _BoundChanges | None, before: Domain, after: Domain) -> _BoundChanges:
    variables = np.flatnonzero((before.lower != after.lower) | (before.upper != after.upper))
    return _BoundChanges(parent, variables, after.lower[variables], after.upper[variables])
