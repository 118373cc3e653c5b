"""An exact method for a few retailers: set partitioning over single-DC subproblems that are solved only as needed.

A plan gives each DC a group of retailers, and its cost is the sum over the groups. Each pair of a DC and a group starts
with its combinatorial lower bound. A dynamic program over subsets finds the partition with the least total, which is a
lower bound on the whole problem. Branch and bound on the tight model then raises the bounds of that partition's groups,
and this repeats until the least total is a plan's cost.

Each group has a tree of its own, whose work counts for every partition that contains it. One tree over all DCs would
solve a group again under every choice for the others.
"""

import math
from functools import cached_property
from itertools import count

import numpy as np

from depotlab.decomposition.engine.variable_branching import VariableBranching
from depotlab.decomposition.ilrp.bounds.branching import prioritised_tree
from depotlab.decomposition.ilrp.bounds.lower_bound import lower_bound
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, Solution, cost_of, to_plan
from depotlab.instances.ilrp.reasons import reasons
from depotlab.models.compiler import Compiled
from depotlab.models.ilrp.common import decode_solution
from depotlab.models.ilrp.routes import decode_routes
from depotlab.models.ilrp.subproblem import DcSubproblem, is_valid
from depotlab.models.ilrp.tight import TIGHT
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.runtime.trace import is_proved

_NODES_PER_TURN, _UNTIMED_TURNS = 12, 1000


class _Group:
    """The subproblem of one DC with the retailers in a bit mask. The plan in `found` is a `Solution` for them alone."""

    def __init__(self, data: Data, dc: int, members: int) -> None:
        inside = (members >> np.arange(len(data.retailers))) & 1
        self.subproblem = DcSubproblem(data, dc, np.where(inside, dc, CLOSED))
        own = self.subproblem.data
        self.found, self.is_done = Outcome(), False
        if not (members or own.must_open[0]):
            closed = Solution(np.array([CLOSED]), inside[:0], np.zeros(own.supply.shape), own.need, [])
            self.found, self.bound, self.is_done = Outcome(closed, 0.0), 0.0, True
        else:
            self.bound = lower_bound(own) if own.levels[0] and not reasons(own) else math.inf

    def advance(self, run: Run) -> None:
        """Solve a few more nodes of the group's branch-and-bound tree."""
        nodes = self.found.statistics.get("nodes")
        self.found = self._tree.search(run.oracle(iterations=_NODES_PER_TURN), Outcome())
        self.bound = math.inf if self.found.infeasible else max(self.bound, self.found.bound or 0.0)
        self.is_done = self.found.statistics["nodes"] == nodes

    @cached_property
    def _tree(self) -> VariableBranching:
        data = self.subproblem.data
        model = TIGHT.build(data, TIGHT.options())
        compiled = Compiled(model)

        def decode(point: Floats) -> Outcome:
            compiled.load(point)
            solution = decode_solution(model, data, decode_routes(model))
            return Outcome(solution, cost_of(data, solution)) if is_valid(data, solution) else Outcome()

        no_cuts = compiled.rows_of([])
        return prioritised_tree(model, compiled, lambda _point, _tolerance: no_cuts, decode)


def prove_by_groups(data: Data, run: Run, so_far: Outcome) -> Outcome:
    """`so_far` with the bound and any better plan that the groups give. `lists_routes(data)` must hold."""
    run.trace.begin("proving")
    groups: list[list[_Group]] = []
    for dc in range(len(data.dcs)):
        if so_far.settled or run.expired:
            return so_far
        groups.append([_Group(data, dc, members) for members in range(2 ** len(data.retailers))])
    for _ in count() if run.timed else range(_UNTIMED_TURNS):
        bound, chosen = _cheapest_partition(groups)
        if math.isinf(bound):
            return merge(so_far, Outcome(infeasible=so_far.plan is None))
        so_far = merge(so_far, _combined_plan(data, chosen, so_far.cost), Outcome(bound=bound))
        run.trace.record_incumbent(math.inf if so_far.cost is None else so_far.cost)
        run.trace.record_bound(bound)
        waiting = [group for group in chosen if not group.is_done]
        if not waiting or run.expired or is_proved(run.trace.incumbent, bound):
            break
        for group in waiting:
            group.advance(run)
    return so_far


def _cheapest_partition(groups: list[list[_Group]]) -> tuple[float, list[_Group]]:
    """The groups, one per DC, that partition the retailers at the lowest total bound."""
    masks = np.arange(len(groups[0]))
    rest, is_part = masks[:, None] ^ masks, (masks[:, None] & masks) == masks
    total, choices = np.where(masks, np.inf, 0.0), []
    for own in groups:
        totals = np.where(is_part, total[rest] + [group.bound for group in own], np.inf)
        total = totals.min(axis=1)
        choices.append(totals.argmin(axis=1))
    left, chosen = masks[-1], []
    for own, choice in zip(reversed(groups), reversed(choices), strict=True):
        chosen.append(own[choice[left]])
        left ^= choice[left]
    return float(total[-1]), chosen


def _combined_plan(data: Data, groups: list[_Group], to_beat: float | None) -> Outcome:
    """The plan that the groups make up, if each has one and together they are cheaper."""
    cost = sum(math.inf if group.found.cost is None else group.found.cost for group in groups)
    if cost >= (math.inf if to_beat is None else to_beat):
        return Outcome()
    level_of, dc_of = np.full(len(data.dcs), CLOSED), np.zeros(len(data.retailers), dtype=np.int64)
    solution = Solution(level_of, dc_of, np.zeros(data.supply.shape), np.zeros(data.need.shape), [])
    for group in groups:
        dc_of[group.subproblem.retailers] = group.subproblem.dc
        solution = group.subproblem.merged(solution, group.found.plan)
    return Outcome(to_plan(data, solution), cost)
