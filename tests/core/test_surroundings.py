"""depotlab as a guest in a user's program, and its solver process as far as Linux can stand in for Windows."""

import os
import subprocess
import sys

import psutil
import pytest

from depotlab.models.solvers import process


def printed_by(code, tmp_path):
    (tmp_path / "script.py").write_text(code)
    return subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True, timeout=240).split()


@pytest.mark.parametrize("first", ["", "import matplotlib"])
def test_solving_and_plotting_leave_pyplot_and_the_garbage_collector_alone(tmp_path, first):
    code = f"""
import gc, sys
{first}
before = gc.get_threshold()
import depotlab, pyvrp
depotlab.solve("wcp-small", iterations=5).plot()
print("matplotlib.pyplot" in sys.modules, gc.get_freeze_count(), gc.isenabled(), gc.get_threshold() == before)
from pyomo.common.dependencies import matplotlib
print(callable(matplotlib.pyplot.plot))"""
    assert printed_by(code, tmp_path) == ["False", "0", "True", "True", "True"]


def test_compare_has_workers_inside_a_pool(tmp_path):
    code = """
import multiprocessing, depotlab

def work(name):
    runs = depotlab.compare(name, ["exact"], seeds=2, workers=2, time_limit=120)
    return *runs["objective"].round(2), multiprocessing.current_process().daemon

if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(*pool.apply(work, ["wcp-small"]))"""
    assert printed_by(code, tmp_path) == ["10746.2", "10746.2", "True"]


def test_the_solver_process_keeps_its_pipes_from_the_standard_streams():
    code = """
import os
from depotlab.models.solvers.worker import _private_pipes
incoming, outgoing = _private_pipes()
os.write(1, b"banner")
outgoing.write(b"stdin:" + os.read(0, 9) + b" job:" + incoming.read())
outgoing.flush()"""
    ended = subprocess.run([sys.executable, "-c", code], input=b"solve", capture_output=True, check=True)
    assert (ended.stdout, ended.stderr) == (b"stdin: job:solve", b"banner")


def test_without_process_groups_a_solver_program_is_killed_with_its_process(monkeypatch):
    code = """
import subprocess, sys
program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], stdout=subprocess.DEVNULL)
print(program.pid, flush=True)
program.wait()"""
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        program = psutil.Process(int(child.stdout.readline()))
        solver = process._Process.__new__(process._Process)
        solver._child = child
        monkeypatch.delattr(os, "killpg", raising=False)
        solver.kill()
    _, left = psutil.wait_procs([program], timeout=2)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in left)
