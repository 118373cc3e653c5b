"""The sequential heuristic (Table 2): locations, then inventory, then routes, with no way back."""

from depotlab.decomposition.ilrp.paper.construction import Incumbent, first_plan, reserve_plan
from depotlab.decomposition.ilrp.paper.options import SequentialOptions
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.data import Data
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run


def sequential(data: Data, run: Run, options: SequentialOptions) -> Outcome:
    router, best = Router(data, new_stream(run.seed), options.fleet_strategies), Incumbent(data, run)
    best.offer(reserve_plan(data, router, options.routing(run)))
    best.offer(first_plan(data, router, options.routing(run)))
    return best.outcome(router.statistics)


SEQUENTIAL = Method(
    sequential, "The paper's sequential heuristic: locations, inventory, then routes.", SequentialOptions, restarts=True
)
