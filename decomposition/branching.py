"""Branch and bound over relaxations of our own.

The solvers' trees can't serve: HiGHS takes no lazy constraints, no branching priorities and no outside bounds.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.bounding import Bounder, Box, Estimate, Goal, fractional
from depotlab.decomposition.pseudocosts import DOWN, UP, Pseudocosts
from depotlab.models.solvers.driver import DEFAULT_GAP
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_DIVE_SHARE = 0.5
"""A child is solved next, while its parent's work is still warm, if its bound is in this lowest share of the gap."""
_EXACTLY_WHOLE = 1e-12


class _Limits(NamedTuple):
    """A node's box, as changes to its parent's."""

    parent: "_Limits | None"
    variables: Ints
    lower: Floats
    upper: Floats


class _Node(NamedTuple):
    bound: float
    number: int
    limits: _Limits | None = None
    branch: tuple[int, int, float] | None = None
    """The variable, the direction, and how far that moves it."""
    hint: Floats | None = None


class Tree:
    """A search that can be paused, told of a better plan, and taken up again.

    At each node the bounders are asked in turn, until one has fractional values; of those, the ones of the highest
    `priority` are branched on. The last bounder must be exact. `read` turns its points into plans with their costs,
    or into an empty outcome if rounding has spoilt one. Dives save time per node but don't raise the bound, so with a
    plan in hand the first `dives_after` nodes are taken lowest first.
    """

    def __init__(
        self,
        box: Box,
        bounders: Sequence[Bounder],
        priority: Ints,
        read: Callable[[Floats], Outcome],
        dives_after: int = 0,
    ) -> None:
        self._box, self._bounders, self._priority, self._read = box, bounders, priority, read
        self._pseudocosts = Pseudocosts(len(priority))
        self._numbers, self._dives_after = count(), dives_after
        self._open = [_Node(-math.inf, next(self._numbers))]
        self._closed_bound = math.inf
        """The lowest bound of any part of the tree that was set aside."""
        self._best, self._nodes = Outcome(), 0

    def grow(self, run: Run, known: Outcome) -> Outcome:
        """Search until the tree is exhausted, the run expires, or `run.iterations` more nodes are solved."""
        self._keep(known, run)
        last = math.inf if run.iterations is None else self._nodes + run.iterations
        while self._open and self._nodes < last and not run.expired:
            node: _Node | None = heapq.heappop(self._open)
            while node and self._nodes < last and not run.expired:
                node = self._next_in_dive(self._expand(node, run))
            if node:
                heapq.heappush(self._open, node)
            run.trace.record_bound(self._bound())
        bound = self._bound()
        finite = bound if math.isfinite(bound) else None
        return Outcome(self._best.plan, self._best.cost, finite, bound == math.inf, {"nodes": self._nodes})

    @property
    def _cost(self) -> float:
        return math.inf if self._best.cost is None else self._best.cost

    def _bound(self) -> float:
        return min(self._open[0].bound if self._open else math.inf, self._closed_bound, self._cost)

    def _keep(self, found: Outcome, run: Run) -> None:
        if found.cost is not None and found.cost < self._cost:
            self._best = found
            run.trace.record_incumbent(found.cost)

    def _next_in_dive(self, children: list[_Node]) -> _Node | None:
        lowest = self._open[0].bound if self._open else math.inf
        dives = children and children[0].bound - lowest <= max(0.0, _DIVE_SHARE * (self._cost - lowest))
        dives = dives and (self._nodes > self._dives_after or self._best.plan is None)
        for child in children[1:] if dives else children:
            heapq.heappush(self._open, child)
        return children[0] if dives else None

    def _expand(self, node: _Node, run: Run) -> list[_Node]:
        """What is left of a node after solving it: nothing, its children, or itself if time ran out."""
        goal = Goal(self._cost, self._cost * (1 - math.copysign(DEFAULT_GAP, self._cost)), node.limits is None)
        box = self._box_of(node.limits)
        self._nodes += node.bound < goal.cutoff
        for bounder in self._bounders:
            if node.bound >= goal.cutoff:
                break
            estimate = bounder.estimate(box, goal, node.hint, run)
            if node.branch:
                self._pseudocosts.record(*node.branch, min(estimate.bound, self._cost) - node.bound)
            hint = node.hint if estimate.hint is None else estimate.hint
            node = node._replace(bound=max(node.bound, estimate.bound), branch=None, hint=hint)
            if estimate.values is None and run.expired:
                return [node]
            if estimate.values is not None and len(candidates := self._candidates(estimate, box, run)):
                probe = partial(bounder.probe, goal=goal, hint=hint, run=run)
                return self._children(node, box, estimate, candidates, probe)
        self._closed_bound = min(self._closed_bound, node.bound)
        return []

    def _candidates(self, estimate: Estimate, box: Box, run: Run) -> Ints:
        """The variables to branch on. If there are none, the estimate's plan is kept."""
        assert estimate.values is not None
        candidates = fractional(estimate.values)
        if len(candidates) or estimate.point is None:
            return candidates
        found = self._read(estimate.point)
        self._keep(found, run)
        if found.cost is not None:
            return candidates
        # Rounding has spoilt the plan, so a value that passed for whole was carrying a real amount.
        return fractional(np.clip(estimate.values, *box), _EXACTLY_WHOLE)

    def _box_of(self, limits: _Limits | None) -> Box:
        path = []
        while limits:
            path.append(limits)
            limits = limits.parent
        lower, upper = self._box.lower.copy(), self._box.upper.copy()
        for step in reversed(path):
            lower[step.variables], upper[step.variables] = step.lower, step.upper
        return Box(lower, upper)

    def _children(
        self, node: _Node, box: Box, estimate: Estimate, candidates: Ints, probe: Callable[[Box, int], float]
    ) -> list[_Node]:
        values, narrowed = estimate.values, estimate.box
        assert values is not None
        assert narrowed is not None

        def half(variable: int, direction: int) -> Box:
            lower, upper = narrowed.lower.copy(), narrowed.upper.copy()
            if direction == UP:
                lower[variable] = math.ceil(values[variable])
            else:
                upper[variable] = math.floor(values[variable])
            return Box(lower, upper)

        def gain(variable: int, direction: int) -> float:
            return min(probe(half(variable, direction), variable), self._cost) - estimate.bound

        candidates = candidates[self._priority[candidates] == self._priority[candidates].max()]
        chosen = self._pseudocosts.choose(candidates, values[candidates], gain)
        shared = _changes(node.limits, box, narrowed)
        return [
            _Node(
                node.bound,
                next(self._numbers),
                _changes(shared, narrowed, half(chosen, way)),
                (chosen, way, moved),
                node.hint,
            )
            for way, moved in ((UP, -values[chosen] % 1), (DOWN, values[chosen] % 1))
        ]


def _changes(parent: _Limits | None, before: Box, after: Box) -> _Limits:
    variables = np.flatnonzero((before.lower != after.lower) | (before.upper != after.upper))
    return _Limits(parent, variables, after.lower[variables], after.upper[variables])
