"""Studies on real processes: resuming, runs that fail alone, and a Dask cluster that loses a worker."""

import json
import logging
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil
import pytest

import depotlab
from depotlab.experiments import read_experiments
from depotlab.experiments.executors import InProcess

from support.shell import depotlab_command

SHORT = 'instances = "wcp-small"\nmethods = "search"\niterations = 1\nseeds = {seeds}\n'
ENDLESS = 'instances = "wspsdp-small"\nmethods = "alnds"\ntime_limit = 3600\n'
PATIENCE = 600
NANNIES = (["--no-nanny"], ["--nanny"])


def study(tmp_path, *grids):
    (tmp_path / "s.toml").write_text("".join(f"[[grid]]\n{grid}\n" for grid in grids))
    return tmp_path / "s.toml"


def stored(tmp_path):
    return {path: path.stat().st_mtime_ns for path in (tmp_path / "s.results" / "runs").glob("*.json")}


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def runners(process):
    """The processes that carry out runs for this one."""
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            found += [child] if "LokyProcess" in " ".join(child.cmdline()) else []
    return found


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def launch():
    def end(process):
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.communicate()

    def start(*words, **settings):
        process = psutil.Popen([sys.executable, "-m", *map(str, words)], **settings)
        stack.callback(end, process)
        return process

    with ExitStack() as stack:
        yield start


@pytest.fixture
def in_this_process(monkeypatch):
    """For tests of what is run, rather than where."""
    monkeypatch.setattr("depotlab.experiments.study.Processes", lambda _workers: InProcess())


@pytest.mark.usefixtures("in_this_process")
def test_only_what_is_missing_damaged_or_changed_is_run(tmp_path):
    def new_runs(grid):
        return int(depotlab_command("run", study(tmp_path, grid)).err.split(": ")[-1].split()[0])

    instance, grid = depotlab.read("wcp-small"), SHORT.replace("wcp-small", "i.json")
    depotlab.write(instance, tmp_path / "i.json")
    assert [new_runs(grid.format(seeds=seeds)) for seeds in (3, 3, 5)] == [3, 0, 2]

    torn, foreign, swapped, edited, whole = stored(tmp_path)
    torn.write_bytes(torn.read_bytes()[:200])
    foreign.write_text("[]")
    swapped.write_bytes(whole.read_bytes())
    edited.write_text(json.dumps({**json.loads(edited.read_text()), "objective": 1.0}))
    assert new_runs(grid.format(seeds=5)) == 4
    assert depotlab.check(instance, whole).objective == depotlab.read_result(whole).objective

    assert new_runs(grid.format(seeds=1) + "time_limit = 50") == 1
    depotlab.write(instance.replace(sites=instance.sites[1:]), tmp_path / "i.json")
    assert new_runs(grid.format(seeds=1)) == 1


@pytest.mark.usefixtures("in_this_process")
def test_grids_share_runs_and_bounds_and_warm_starts_resume_too(tmp_path):
    warm = 'kind = "warmstart"\ninstances = "wcp-small"\nseeds = 1\niterations = 50'
    path = study(tmp_path, SHORT.format(seeds=1), SHORT.format(seeds=2), warm)
    runs, files = depotlab.run(path), stored(tmp_path)

    assert runs["key"][0] == runs["key"][1]
    assert runs["gap_to_bound"].notna().all()
    assert depotlab.run(path).equals(runs)
    assert stored(tmp_path) == files
    assert [each.kind for each in read_experiments(tmp_path / "s.results")] == ["compare", "compare", "warmstart"]
    assert depotlab.summarise(runs)["grid"].value_counts(sort=False).tolist() == [1, 1, 5]


def test_a_killed_study_keeps_its_finished_runs_and_leaves_no_process(tmp_path, launch):
    command = launch("depotlab", "run", study(tmp_path, SHORT.format(seeds=2), ENDLESS), stdout=subprocess.DEVNULL)
    wait_for(lambda: len(stored(tmp_path)) == 2)
    (runner,), before = runners(command), stored(tmp_path)
    command.kill()

    wait_for(lambda: gone(runner))
    assert depotlab.run(study(tmp_path, SHORT.format(seeds=2)))["status"].tolist() == ["feasible"] * 2
    assert stored(tmp_path) == before


def test_ctrl_c_stops_the_processes_and_stores_no_run_as_failed(tmp_path):
    started = []

    def press(_progress):
        started.extend(wait_for(lambda: runners(psutil.Process())))
        raise KeyboardInterrupt

    assert depotlab.run(study(tmp_path, ENDLESS + "seeds = 3"), progress=press).empty
    assert all(map(gone, started))
    assert not stored(tmp_path)


def test_a_crash_a_hang_and_a_lack_of_memory_each_fail_alone(tmp_path, monkeypatch):
    limited = [ENDLESS + "seeds = [1]\nwall_limit = 0.3", ENDLESS + "seeds = [2]\nmemory_limit = 0.02"]
    path = study(tmp_path, ENDLESS, *limited, SHORT.format(seeds=1) + "measure_memory = true")
    earlier = runners(psutil.Process())

    def crash_the_first(progress):
        if progress.step.startswith("0 of"):
            wait_for(lambda: set(runners(psutil.Process())) - set(earlier)).pop().kill()

    runs = depotlab.run(path, progress=crash_the_first)
    assert runs["status"].tolist() == ["failed", "failed", "failed", "feasible"]
    assert all(map(str.__contains__, runs["note"], ("its process", "wall limit", "memory limit")))
    assert 0.05 < runs["peak_memory"][3] < 5

    again = depotlab_command("run", path)
    assert again.status == 0
    assert all(words in again.err for words in ("0 new", "3 runs FAILED"))

    repeated = []
    failure = {"status": "failed", "reasons": []}
    monkeypatch.setattr("depotlab.experiments.isolation.Supervisor.run", lambda _, t: repeated.append(t) or failure)
    path.write_text(path.read_text().replace("0.02", "4"))
    depotlab.run(path)
    depotlab.run(path, retry_failed=True)
    assert [task.settings.seed for task in repeated] == [2, 0, 1, 2]


def cluster(launch, folder, nannies):
    """Its address, its scheduler, and a worker for each choice of a nanny."""
    contact, quiet = folder / "scheduler.json", {"cwd": folder, "stderr": subprocess.DEVNULL}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = launch("dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", contact, **quiet)
    wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    workers = [launch("dask", "worker", address, *loopback, "--nthreads", 1, *nanny, **quiet) for nanny in nannies]
    return address, scheduler, workers


def test_a_lost_scheduler_is_a_plain_error_that_keeps_the_finished_runs(tmp_path, launch, caplog):
    distributed = pytest.importorskip("distributed")
    path = study(tmp_path, SHORT.format(seeds=1))
    depotlab.run(path)
    before = stored(tmp_path)
    address, scheduler, _ = cluster(launch, tmp_path, [])
    logging.getLogger("distributed.client").addHandler(caplog.handler)

    def kill(_):
        scheduler.kill()
        # Dask logs this only if the kill happens to meet a send.
        try:
            raise distributed.comm.CommClosedError
        except OSError:
            logging.getLogger("distributed.batched").info("Batched Comm Closed", exc_info=True)

    with pytest.raises(depotlab.InputError, match=r"scheduler at \S+ was lost. The finished runs are kept"):
        depotlab.run(study(tmp_path, SHORT.format(seeds=2)), scheduler=address, progress=kill)

    logging.getLogger("distributed.client").removeHandler(caplog.handler)
    assert "Traceback" not in caplog.text
    assert stored(tmp_path) == before


def test_a_cluster_that_loses_a_worker_loses_no_run(tmp_path, launch):
    distributed = pytest.importorskip("distributed")
    count, elsewhere = 36, tmp_path / "elsewhere"
    elsewhere.mkdir()
    address, _, workers = cluster(launch, elsewhere, NANNIES)
    depotlab.write(depotlab.read("wcp-small"), tmp_path / "i.json")
    path = study(tmp_path, SHORT.format(seeds=count).replace("wcp-small", "i.json"))
    expected = depotlab.compare(tmp_path / "i.json", "search", iterations=1, seeds=count)
    heard, lost = [], []

    def kill_one_midway(progress):
        heard.append(progress.step)
        if len(heard) == 1:  # the workers never read the file; and this one holds on to a run until it dies
            (tmp_path / "i.json").unlink()
            lost.extend(wait_for(lambda: runners(workers[0])))
            workers[0].suspend()
        elif len(heard) == 10:
            workers[0].kill()

    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        runs = depotlab.run(path, scheduler=address, progress=kill_one_midway)
        assert len(client.nthreads()) == 1
        client.shutdown()

    assert runs["seed"].tolist() == list(range(count))
    assert len(heard) == len(stored(tmp_path)) == count
    assert runs["objective"].equals(expected["objective"])
    wait_for(lambda: gone(lost[0]))
