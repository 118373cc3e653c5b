"""The differential test: every method, formulation and solver must tell one story about a tiny instance.

`support.draws.PROBLEM` has `draw(numbers)`, which makes an instance from a `Magnitudes`, and `ITERATIONS`, the budget
by method. It may have `optimum(instance)`, found by enumeration: None if there is no plan, NaN if it can't tell.

The long form, from the folder `tests`:  python -m support.differential [PROBLEM ...] --draws 1000 [--first SEED]
"""

import argparse
import math
import os
import time
import traceback
import warnings
from importlib import import_module
from itertools import product

import numpy as np

import depotlab
from depotlab import registry
from depotlab.instances.notes import DepotlabWarning
from depotlab.runtime.trace import OPTIMALITY_GAP

from support import SOLVERS
from support.magnitudes import Magnitudes

POWERS = (0, 3, 6, 6, 5, 7, 6, 9)
"""By seed: how many powers of ten a draw spans."""
PROVED_POWERS = 6
"""Up to this span, `exact` must end with a proof."""
_EXACT_SECONDS = 120
_ROUNDING = 2e-6


def drawn(problem, seed):
    numbers = Magnitudes(np.random.default_rng([seed, *problem.encode()]), POWERS[seed % len(POWERS)])
    return import_module(f"support.draws.{problem}").draw(numbers)


def results(instance, seed=0):
    """Every way to solve an instance, by label."""
    iterations = import_module(f"support.draws.{instance.problem}").ITERATIONS
    found = {}
    for method in registry.methods(instance.problem):
        solver = SOLVERS[seed // len(POWERS) % len(SOLVERS)]
        found[method] = depotlab.solve(instance, method, iterations=iterations[method], seed=seed, solver=solver)
    for formulation, solver in product(registry.formulations(instance.problem), SOLVERS):
        settings = {"formulation": formulation, "solver": solver, "time_limit": _EXACT_SECONDS}
        found[f"exact {formulation} {solver}"] = depotlab.solve(instance, "exact", **settings)
    return found


def contradictions(found, optimum=math.nan):
    """What can't be true of these results together. Two different optima show as a bound above a plan."""
    costs = {label: result.objective for label, result in found.items() if result.objective is not None}
    bounds = {label: result.bound for label, result in found.items() if result.bound is not None}
    infeasible = [label for label, result in found.items() if result.status == "infeasible"]
    if optimum is None:
        infeasible.append("enumeration")
    elif not math.isnan(optimum):
        costs["enumeration"] = bounds["enumeration"] = optimum
    if not costs:
        return []
    best = min(costs, key=costs.get)
    plan = f"{best} has a plan that costs {costs[best]!r}"
    faults = [f"{label} says infeasible, but {plan}" for label in infeasible]
    for label, bound in bounds.items():
        if bound > costs[best] * (1 + _ROUNDING):
            faults.append(f"{label} has the bound {bound!r}, but {plan}")
        elif label in found and found[label].status == "optimal" and costs[label] * (1 - OPTIMALITY_GAP) > bound:
            faults.append(f"{label} says optimal at {costs[label]!r} with the bound {bound!r}")
    return faults


def faults_of(problem, seed):
    instance = drawn(problem, seed)
    found = results(instance, seed)
    enumerate_plans = getattr(import_module(f"support.draws.{problem}"), "optimum", lambda _: math.nan)
    faults = contradictions(found, enumerate_plans(instance))
    if POWERS[seed % len(POWERS)] <= PROVED_POWERS:
        faults += [
            f"{label} ends without a proof: {result.status}, {result.statistics.get('warnings')}"
            for label, result in found.items()
            if label.startswith("exact") and result.status not in ("optimal", "infeasible")
        ]
    return faults


def main():
    parser = argparse.ArgumentParser(description="The long form of the differential test.")
    parser.add_argument("problems", nargs="*", default=registry.PROBLEMS)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    os.environ["DEPOTLAB_STRICT"] = "1"
    warnings.simplefilter("ignore", DepotlabWarning)
    failed = 0
    for problem in arguments.problems:
        began, before = time.monotonic(), failed
        for seed in range(arguments.first, arguments.first + arguments.draws):
            try:
                faults = faults_of(problem, seed)
            except Exception:
                faults = [traceback.format_exc(limit=-4)]
            failed += bool(faults)
            for fault in faults:
                print(f"{problem} seed {seed}: {fault}", flush=True)
        seconds = time.monotonic() - began
        print(f"{problem}: {failed - before} of {arguments.draws} draws failed, in {seconds:.0f} s", flush=True)
    raise SystemExit(bool(failed))


if __name__ == "__main__":
    main()
