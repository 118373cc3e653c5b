"""The time limit and Ctrl-C hold whatever the solver does."""

import os
import signal
import threading
import time

import psutil
import pyomo.environ as pyo
import pytest

from depotlab.models.building import build_in_time
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.run import Run

from support import SOLVERS
from support.mips import covering, hard, matrix_of

NO_LIMIT = {"highs": {"time_limit": 1e6}, "scip": {"limits/time": 1e6}}


@pytest.mark.parametrize("solver", SOLVERS)
def test_solver_that_overruns_its_limit_is_killed_and_the_next_solve_works(solver):
    run = Run.begin(1.5, solver=solver)
    answer = solve_matrix(hard(), run, options=NO_LIMIT[solver])

    assert not answer.finished
    assert run.clock.elapsed < 1.5 + 2
    assert solve_matrix(matrix_of(covering()), Run.begin(solver=solver)).status == "optimal"


@pytest.mark.parametrize("solver", SOLVERS)
def test_ctrl_c_returns_the_streamed_incumbent(solver):
    pressed = []

    def press_once(progress):
        if progress.incumbent is not None and not pressed:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    matrix, run = hard(), Run.begin(600, solver=solver, listener=press_once)
    previous = signal.getsignal(signal.SIGINT)
    with run.clock.catching_interrupt():
        answer = solve_matrix(matrix, run)

    assert run.clock.interrupted
    assert answer.status == "feasible"
    assert matrix.admits(answer.point)
    assert signal.getsignal(signal.SIGINT) is previous


def test_second_ctrl_c_aborts():
    run = Run.begin(600)
    with pytest.raises(KeyboardInterrupt), run.clock.catching_interrupt():
        signal.raise_signal(signal.SIGINT)
        assert run.expired
        signal.raise_signal(signal.SIGINT)


def test_solver_process_that_dies_leaves_its_incumbent():
    def kill_solvers(progress):
        for child in psutil.Process().children() if progress.incumbent is not None else []:
            if child.status() != psutil.STATUS_ZOMBIE and "depotlab.models.solvers.worker" in child.cmdline():
                child.kill()

    answer = solve_matrix(hard(), Run.begin(600, listener=kill_solvers))

    assert answer.status == "feasible"
    assert "solver process ended" in answer.warnings[0]


@pytest.mark.parametrize("in_thread", [False, True])
def test_building_a_model_stops_quietly_at_the_limit(in_thread, caplog):
    def endless():
        model = pyo.ConcreteModel()
        model.x = pyo.Var()
        model.slow = pyo.Constraint(range(100_000), rule=lambda m, _: time.sleep(0.01) or m.x >= 0)
        return model

    built = []

    def attempt():
        built.append(build_in_time(Run.begin(0.1), endless))

    if in_thread:
        thread = threading.Thread(target=attempt)
        thread.start()
        thread.join()
    else:
        attempt()

    assert built == [None]
    assert not caplog.records


def _wait_in_a_bare_except(then):
    try:
        while True:
            time.sleep(0.01)
    except:  # noqa: E722 (as in Pyomo)
        return then()


@pytest.mark.parametrize(
    "then",
    [lambda: "half built", lambda: 1 / 0, lambda: _wait_in_a_bare_except(str), lambda: pyo.quicksum(None)],
    ids=["returns", "raises", "goes on", "logs"],
)
def test_a_build_that_catches_the_stop_is_still_abandoned(then, caplog):
    assert build_in_time(Run.begin(0.1), lambda: _wait_in_a_bare_except(then)) is None
    assert not caplog.records


def test_a_builds_own_error_passes_through():
    with pytest.raises(ZeroDivisionError):
        build_in_time(Run.begin(600), lambda: 1 / 0)
