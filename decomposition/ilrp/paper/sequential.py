"""The sequential heuristic of Arslan and İşleyen (Table 2).

A location-allocation MIP chooses the DCs, an inventory MIP chooses the orders and deliveries, and a tabu search routes
them. No step revises an earlier one to save cost. A greedy plan is made first, in case the time runs out.
"""

from depotlab.decomposition.ilrp.paper.construction import Incumbent, fallback_plan, first_plan
from depotlab.decomposition.ilrp.paper.options import SequentialOptions
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.data import Data
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run


def sequential(data: Data, run: Run, options: SequentialOptions) -> Outcome:
    router, best = Router(data, new_stream(run.seed), options.fleet_strategies), Incumbent(data, run)
    best.offer(fallback_plan(data, router, options.routing(run)))
    best.offer(first_plan(data, router, options.routing(run)))
    return best.outcome(router.statistics)


SEQUENTIAL = Method(
    sequential, "The paper's sequential heuristic: locations, inventory, then routes.", SequentialOptions, restarts=True
)
