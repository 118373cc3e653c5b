"""A proof for a few retailers. A plan is one group of them per DC, and each group is a small problem of its own.

Every group begins with its floor. Those of the assignment with the lowest total are worked on, until that total is
a plan's cost. One model of all DCs would solve each group again under every choice for the others.
"""

import math
from functools import cached_property
from itertools import count

import numpy as np

from depotlab.decomposition.engine.variable_branching import VariableBranching
from depotlab.decomposition.ilrp.bounds.floor import floor
from depotlab.decomposition.ilrp.bounds.trees import tree_of
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, Solution, cost_of, to_plan
from depotlab.instances.ilrp.reasons import reasons
from depotlab.models.compiler import Compiled
from depotlab.models.ilrp.branch import Branch, is_valid
from depotlab.models.ilrp.routes import got_routes
from depotlab.models.ilrp.tight import TIGHT
from depotlab.models.ilrp.whole import got_solution
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.runtime.trace import is_proved

_NODES_PER_TURN, _UNTIMED_TURNS = 12, 1000


class _Group:
    """A DC and the retailers of a bit mask. The plan of `found` is a `Solution` for them alone."""

    def __init__(self, data: Data, dc: int, members: int) -> None:
        inside = (members >> np.arange(len(data.retailers))) & 1
        self.branch = Branch(data, dc, np.where(inside, dc, CLOSED))
        own = self.branch.data
        self.found, self.is_done = Outcome(), False
        if not (members or own.must_open[0]):
            closed = Solution(np.array([CLOSED]), inside[:0], np.zeros(own.supply.shape), own.need, [])
            self.found, self.bound, self.is_done = Outcome(closed, 0.0), 0.0, True
        else:
            self.bound = floor(own) if own.levels[0] and not reasons(own) else math.inf

    def advance(self, run: Run) -> None:
        nodes = self.found.statistics.get("nodes")
        self.found = self._tree.search(run.oracle(iterations=_NODES_PER_TURN), Outcome())
        self.bound = math.inf if self.found.infeasible else max(self.bound, self.found.bound or 0.0)
        self.is_done = self.found.statistics["nodes"] == nodes

    @cached_property
    def _tree(self) -> VariableBranching:
        data = self.branch.data
        model = TIGHT.build(data, TIGHT.options())
        compiled = Compiled(model)

        def read(point: Floats) -> Outcome:
            compiled.load(point)
            solution = got_solution(model, data, got_routes(model))
            return Outcome(solution, cost_of(data, solution)) if is_valid(data, solution) else Outcome()

        no_cuts = compiled.rows_of([])
        return tree_of(model, compiled, lambda _point, _tolerance: no_cuts, read)


def prove_by_groups(data: Data, run: Run, so_far: Outcome) -> Outcome:
    """Add what the groups prove and find. The tight model must list the routes of so few retailers."""
    run.trace.begin("proving")
    groups: list[list[_Group]] = []
    for dc in range(len(data.dcs)):
        if so_far.settled or run.expired:
            return so_far
        groups.append([_Group(data, dc, members) for members in range(2 ** len(data.retailers))])
    for _ in count() if run.timed else range(_UNTIMED_TURNS):
        bound, chosen = _cheapest(groups)
        if math.isinf(bound):
            return merge(so_far, Outcome(infeasible=so_far.plan is None))
        so_far = merge(so_far, _joined(data, chosen, so_far.cost), Outcome(bound=bound))
        run.trace.record_incumbent(math.inf if so_far.cost is None else so_far.cost)
        run.trace.record_bound(bound)
        waiting = [group for group in chosen if not group.is_done]
        if not waiting or run.expired or is_proved(run.trace.incumbent, bound):
            break
        for group in waiting:
            group.advance(run)
    return so_far


def _cheapest(groups: list[list[_Group]]) -> tuple[float, list[_Group]]:
    """The groups, one per DC, that share out the retailers at the lowest total bound."""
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


def _joined(data: Data, groups: list[_Group], to_beat: float | None) -> Outcome:
    """The plan that the groups make up, if each has one and together they are cheaper."""
    cost = sum(math.inf if group.found.cost is None else group.found.cost for group in groups)
    if cost >= (math.inf if to_beat is None else to_beat):
        return Outcome()
    level_of, dc_of = np.full(len(data.dcs), CLOSED), np.zeros(len(data.retailers), dtype=np.int64)
    solution = Solution(level_of, dc_of, np.zeros(data.supply.shape), np.zeros(data.need.shape), [])
    for group in groups:
        dc_of[group.branch.retailers] = group.branch.dc
        solution = group.branch.merged(solution, group.found.plan)
    return Outcome(to_plan(data, solution), cost)
