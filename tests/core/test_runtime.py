import os
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

from depotlab.heuristics.engine.randomness import new_stream, roulette, shuffle
from depotlab.runtime.jit import compiling_off_the_clock
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.runtime.trace import COMPILING, relative_gap


def test_gap_is_relative_to_the_objective():
    assert relative_gap(200, 150) == 0.25
    assert relative_gap(0, 0) == 0
    assert relative_gap(200, None) is None


def test_trace_keeps_only_improvements_and_an_oracle_stays_out_of_it():
    run = Run.begin(60)
    for cost in (10, 12, 8):
        run.trace.record_incumbent(cost)
    run.part(0.5).trace.record_bound(3)
    run.trace.record_bound(2)
    run.oracle().trace.record_bound(7)

    assert [point[1:] for point in run.trace.points] == [(10, None), (8, None), (8, 3)]


def test_a_part_never_outlasts_its_run():
    run = Run.begin(100)
    assert run.part(0.25).deadline == pytest.approx(25, abs=1)
    assert run.part(0.25, at_most=5).deadline == pytest.approx(5, abs=1)
    assert run.part(2).deadline == 100
    assert not Run.begin(None, iterations=5).part(0.1, at_most=1).timed


def test_batches_without_a_clock_depend_on_the_iterations_alone():
    assert list(Run.begin(None, iterations=10).batches(4)) == [(4, 0, 0.4), (4, 0.4, 0.8), (2, 0.8, 1)]
    assert sum(batch.size for batch in Run.begin(600, iterations=1000).batches(4)) == 1000


def test_each_worker_has_its_own_seed():
    seeds = Run.begin(1, workers=3, seed=5).on_each_worker(lambda run: run.seed)
    assert (seeds[0], len(set(seeds))) == (5, 3)


def test_merge_takes_the_cheapest_plan_and_the_highest_bound():
    merged = merge(Outcome("dear", 9, 2), Outcome("cheap", 7), Outcome(bound=5))
    assert (merged.plan, merged.cost, merged.bound, merged.settled) == ("cheap", 7, 5, False)


def test_compiling_is_a_step_of_its_own_and_stops_the_clock():
    readings = []

    def listen(progress):
        if progress.step == COMPILING:
            before = run.clock.elapsed
            time.sleep(0.01)
            readings.append(run.clock.elapsed - before)

    run = Run.begin(60, listener=listen)
    with compiling_off_the_clock(run):
        numba.njit(lambda x: x + 1)(1)
    stopped_at = run.clock.elapsed
    time.sleep(0.01)

    assert set(readings) == {0}
    assert run.trace.step == "starting"
    assert run.clock.elapsed > stopped_at


def test_random_draws_have_the_stated_odds():
    stream, items = new_stream(3), np.arange(8)
    picks = np.bincount([roulette(stream, np.array([1.0, 0.0, 3.0])) for _ in range(4000)])
    shuffle(stream, items)

    assert picks / 4000 == pytest.approx([0.25, 0, 0.75], abs=0.03)
    assert list(items) != sorted(items) == list(range(8))


def in_fresh_process(code, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=folder, env=inherited | environment, text=True).strip()


def test_a_kernel_in_an_unwritable_install_is_compiled_once_into_the_users_cache(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even root from writing there
    source = "from depotlab.runtime.jit import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"
    (tmp_path / "installed.py").write_text(source)
    code = "from installed import twice; print(twice(21), len(twice.stats.cache_misses))"
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home" / "cache")}

    assert [in_fresh_process(code, tmp_path, **home) for _ in range(2)] == ["42 1", "42 0"]
    assert list((tmp_path / "home").rglob("*.nbi"))


def test_a_solve_spares_the_imports_that_pyomo_would_add_until_pyomo_needs_them(tmp_path):
    code = """
import sys, depotlab.solving, scipy.sparse
print('scipy.stats' in sys.modules)
from pyomo.common.dependencies import scipy_available
print(bool(scipy_available), 'scipy.stats' in sys.modules)"""
    assert in_fresh_process(code, tmp_path).split() == ["False", "True", "True"]
