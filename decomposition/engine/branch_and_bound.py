"""Best-first branch and bound, for any kind of subproblem and any relaxation.

Every solution lies in an open node or in one that was closed. The least bound over both kinds therefore holds for the
whole problem at any time, so the search can be paused and resumed.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from depotlab.runtime.run import Run

Subproblem = TypeVar("Subproblem")

_DIVE_SHARE = 0.5
"""A dive goes on while the child's bound is within this share of the gap, counted from the least open bound."""


class Node(NamedTuple, Generic[Subproblem]):
    bound: float
    """No solution of the subproblem costs less."""
    subproblem: Subproblem | None = None
    """This is None for a leaf, which needs no branching but whose bound still counts."""


class BranchAndBound(Generic[Subproblem]):
    """`expand(bound, subproblem, run)` solves a node's relaxation, and returns nodes that hold all its solutions.

    Those are its children, a leaf, or the node itself if time ran out; none if it is infeasible. `cutoff()` is the
    bound at which a node is pruned, usually just below the incumbent's cost. While `dives()` is true, a node's first
    child is taken next, which reuses the work on its parent but does not raise the bound.
    """

    def __init__(
        self,
        root: Node[Subproblem],
        expand: Callable[[float, Subproblem, Run], Sequence[Node[Subproblem]]],
        cutoff: Callable[[], float],
        dives: Callable[[], bool] = lambda: False,
    ) -> None:
        self.nodes = 0
        """The number of nodes that have been expanded."""
        self.closed_bound = math.inf
        """The least bound of a leaf or a pruned node."""
        self._expand, self._cutoff, self._dives = expand, cutoff, dives
        self._open: list[tuple[float, int, Subproblem]] = []
        self._numbers = count()
        if root.subproblem is None:
            self.closed_bound = root.bound
        else:
            self._open.append((root.bound, next(self._numbers), root.subproblem))

    @property
    def bound(self) -> float:
        """The lower bound for the whole problem, which is infinite if it has no solution."""
        return min(self._least_open, self.closed_bound)

    @property
    def finished(self) -> bool:
        return self._least_open >= self._cutoff()

    def search(
        self, run: Run, nodes: float = math.inf, most_open: float = math.inf, report: Callable[[], None] | None = None
    ) -> None:
        """Go on until it is finished, the run expires, `nodes` more are expanded, or `most_open` are waiting.

        `report` is called whenever `bound` may have risen.
        """
        last = self.nodes + nodes
        while not self.finished and self.nodes < last and len(self._open) < most_open and not run.expired:
            bound, _, subproblem = heapq.heappop(self._open)
            node: Node[Subproblem] | None = Node(bound, subproblem)
            while node and node.subproblem is not None and self.nodes < last and not run.expired:
                self.nodes += 1
                children = self._expand(node.bound, node.subproblem, run)
                node = self._next_in_dive([child._replace(bound=max(child.bound, node.bound)) for child in children])
            if node:
                self._add(node)
            if report:
                report()

    @property
    def _least_open(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def _add(self, node: Node[Subproblem]) -> None:
        if node.subproblem is None or node.bound >= self._cutoff():
            self.closed_bound = min(self.closed_bound, node.bound)
        else:
            heapq.heappush(self._open, (node.bound, next(self._numbers), node.subproblem))

    def _next_in_dive(self, children: list[Node[Subproblem]]) -> Node[Subproblem] | None:
        """The child to take next, if the dive goes on. The others are added to the tree."""
        least, cutoff = self._least_open, self._cutoff()
        dives = bool(children) and self._dives() and children[0].bound < cutoff
        dives = dives and (least >= cutoff or children[0].bound - least <= _DIVE_SHARE * (cutoff - least))
        for child in children[1:] if dives else children:
            self._add(child)
        return children[0] if dives else None
