"""The stages that every problem's `auto` is made of."""

from dataclasses import replace
from typing import Any

from depotlab.models.building import gigabytes_needed, gigabytes_usable
from depotlab.models.exact import solve_exact
from depotlab.models.formulation import Formulation
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

AUTO_GIGABYTES = 0.7
"""`auto` builds no model that needs more: a free solver would not get through its root in minutes."""
_UNTIMED_NODES = 1000


def run_method(method: Method, data: Any, run: Run, options: Any = None) -> Outcome:
    """Run a method with its default options if none are given; a heuristic runs once on each worker."""
    chosen = method.options() if options is None else options
    if not method.restarts:
        return method.solve(data, run, chosen)
    outcomes = run.on_each_worker(lambda each: method.solve(data, each, chosen))
    # The best run comes last, so that its statistics are the ones kept.
    return merge(*sorted(outcomes, key=lambda outcome: (outcome.cost is not None, -(outcome.cost or 0.0))))


def searched(method: Method, data: Any, run: Run, so_far: Outcome) -> Outcome:
    """Add what a search from `run.start` finds."""
    run.trace.begin("searching")
    return merge(so_far, run_method(method, data, run))


def fits(formulation: Formulation, data: Any, gigabytes: float = AUTO_GIGABYTES) -> bool:
    return gigabytes_needed(formulation.size(data, formulation.options())) <= min(gigabytes, gigabytes_usable())


def prove(formulation: Formulation, data: Any, run: Run, so_far: Outcome) -> Outcome:
    """Add what a MIP, started from the best plan so far, finds and proves. Skipped if it is needless or too large."""
    if so_far.settled or run.expired or not fits(formulation, data):
        return so_far
    nodes = None if run.timed else _UNTIMED_NODES
    return merge(so_far, solve_exact(formulation, data, replace(run, start=so_far.plan, iterations=nodes)))
