"""The stage of `auto` that searches and bounds at once."""

import threading
import time

import pytest

import depotlab
from depotlab import registry
from depotlab.decomposition.stages import side_by_side
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

from support.starts import known_case

LONG = 600


def wait_for(condition):
    while not condition():
        time.sleep(0.005)


def descending(_data, run, _options):
    """Each round takes all its time, and betters its start by one, down to 7."""
    cost = max((run.start or 10) - 1, 7)
    run.trace.record_incumbent(cost)
    wait_for(lambda: run.expired)
    return Outcome(cost, cost)


def test_the_bound_sees_the_searchs_plans_and_a_proof_stops_both():
    def bounding(run, best):
        wait_for(lambda: best().cost == 7 or run.expired)
        run.trace.record_bound(7)
        wait_for(lambda: run.expired)
        return Outcome()

    run = Run.begin(LONG, workers=2)
    outcome = side_by_side(Method(descending, ""), bounding, None, run, Outcome(), first_round=0.01)

    assert (outcome.plan, outcome.bound) == (7, 7)
    assert not run.expired
    assert not run.clock.interrupted


def test_the_bounds_worker_searches_once_it_is_free():
    both_searching = threading.Barrier(2, timeout=LONG)

    def meeting(_data, run, _options):
        both_searching.wait()
        run.trace.record_incumbent(5)
        return Outcome("plan", 5)

    run = Run.begin(LONG, workers=2)
    run.trace.record_bound(5)
    assert side_by_side(Method(meeting, ""), lambda *_: Outcome(bound=5), None, run, Outcome()).settled


@pytest.mark.parametrize("failing", ["search", "bound"])
def test_a_failure_on_either_side_stops_the_other(failing):
    def fail(*_):
        raise ZeroDivisionError

    def idle(run, _best):
        wait_for(lambda: run.expired)
        return Outcome()

    search, bounding = (fail, idle) if failing == "search" else (descending, fail)
    run = Run.begin(LONG, workers=2)
    with pytest.raises(ZeroDivisionError):
        side_by_side(Method(search, ""), bounding, None, run, Outcome())
    assert not run.expired


@pytest.mark.parametrize("problem", registry.PROBLEMS)
def test_auto_with_two_workers_proves_the_optimum_and_stops(problem):
    instance, optimum = known_case(problem)
    result = depotlab.solve(instance, workers=2, time_limit=LONG)

    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))
    assert result.seconds < LONG
