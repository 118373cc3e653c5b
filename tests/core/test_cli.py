import json
import os
import select
import signal
import subprocess
import sys

import pandas as pd
import pytest

import depotlab

from support import CASES, optima
from support.shell import depotlab_command as run

TINY = CASES / "wspsdp-3-3-4.json"


def test_generate_solve_check_and_restart(tmp_path):
    instance, result = tmp_path / "i.json", tmp_path / "r.json"
    assert run("generate", "wspsdp", "3-3-4-S", "--seed", 3, "--out", instance).status == 0
    assert run("generate", "wspsdp", "3-3-4-S", "--seed", 3).out == instance.read_text()

    solved = run("solve", instance, "--method", "alnds", "--iterations", 50, "--out", result, "--json")
    checked = run("check", instance, result, "--json")
    restarted = run("solve", instance, "--method", "exact", "--solver", "scip", "--start", result, "--json")

    assert (solved.status, checked.status, restarted.status) == (0, 0, 0)
    assert solved.out == result.read_text()
    assert json.loads(checked.out)["objective"] == json.loads(solved.out)["objective"]
    assert json.loads(restarted.out)["statistics"]["start_accepted"] is True


def test_set_overrides_a_parameter_and_check_says_when_it_differs(tmp_path):
    result = tmp_path / "r.json"
    solved = run("solve", TINY, "--method", "exact", "--set", "transfers=false", "--out", result)
    checked = run("check", TINY, result, "--set", "allocation=single")

    assert f"{optima('wspsdp')['wspsdp-3-3-4-no-transfers']:,.2f}" in solved.out
    assert checked.status == 1
    assert "single_allocation" in checked.out
    assert "--set transfers=false" in checked.err


def test_no_plan_is_exit_status_one(tmp_path):
    infeasible, result = CASES / "wspsdp-4-3-5-compact-single.json", tmp_path / "r.json"
    solved, checked = run("solve", infeasible, "--out", result), run("check", infeasible, result)

    assert (solved.status, checked.status) == (1, 1)
    assert "allocation is single" in solved.out
    assert "holds no plan" in checked.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "wspsdp-smal"], "did you mean 'wspsdp-small'"),
        (["solve", CASES], "the table parameters, with the columns name and value, is missing"),
        (["solve", CASES / "optima.csv"], "name the folder"),
        (["convert", TINY, "--out", "a.xls"], "xls is read but not written"),
        (["schema", "wsp"], "wspsdp"),
        (["solve", TINY, "--set", "tour_rate"], "expected NAME=VALUE"),
        (["solve", TINY, "--set", "tour_rate=-1"], "parameter tour_rate"),
        (["solve", TINY, "--out", CASES / "absent" / "r.json"], "cannot be written"),
        (["solve", TINY, "--time-limit", "soon"], "time-limit"),
        (["check", TINY, TINY], "expected a result"),
        (["compare", TINY, "--seeds", 0], "nothing to compare"),
        (["generate", "wspsdp", "7-5"], "not a class of wspsdp"),
        (["list", "wsp"], "wspsdp"),
    ],
)
def test_bad_usage_is_exit_status_two(words, message):
    done = run(*words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_out_never_overwrites_the_instance(tmp_path):
    path = tmp_path / "i.json"
    path.write_bytes(TINY.read_bytes())
    assert run("solve", path, "--out", path).status == 2
    assert path.read_bytes() == TINY.read_bytes()


def test_compare_prints_the_gap_table_and_saves_the_runs(tmp_path):
    depotlab.write(depotlab.read(TINY).replace(name="=[bold]1"), tmp_path / "i.json")
    flags = ["--methods", "exact,alnds", "--iterations", 5000, "--seeds", 2, "--out", tmp_path / "t.csv"]
    done = run("compare", tmp_path / "i.json", *flags)

    assert done.status == 0
    assert all(text in done.out for text in ("=[bold]1", "2 optimal", "10,598.54", "RSD"))
    assert pd.read_csv(tmp_path / "t.csv")["instance"].tolist() == ["'=[bold]1"] * 4


def test_generate_writes_a_workbook_and_solve_draws_a_picture(tmp_path):
    workbook, picture = tmp_path / "i.xlsx", tmp_path / "map.svg"
    assert run("generate", "wspsdp", "3-3-4-S", "--out", workbook).status == 0
    assert depotlab.read(workbook).to_dict() == depotlab.generate("wspsdp", "3-3-4-S").to_dict()
    assert run("solve", workbook, "--method", "alnds", "--iterations", 10, "--plot", picture).status == 0
    assert "<svg" in picture.read_text(encoding="utf-8")


def test_list_names_methods_examples_and_options():
    assert all(name in run("list").out for name in ("alnds", "tight", *depotlab.examples()))
    assert all(name in run("list", "wspsdp").out for name in ("[capacity]", "memory_limit", "single_feasible"))


def test_help_imports_nothing_heavy():
    code = "import sys, depotlab.cli.app; print({'pandas', 'numba', 'pyomo', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_returns_the_best_plan():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "depotlab", "solve", "wspsdp-medium", "--method", "alnds", "--json"]
    flags = ["--time-limit", "600"]
    with subprocess.Popen(command + flags, stdout=subprocess.PIPE, stderr=terminal, env=_terminal_env()) as process:
        shown = b""
        while not any(line[:1].isdigit() for line in shown.split(b"incumbent ")[1:]) and process.poll() is None:
            shown += os.read(screen, 4096) if select.select([screen], [], [], 1)[0] else b""
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=300)[0])
    os.close(screen)
    os.close(terminal)

    assert b"bound" in shown
    assert (process.returncode, result["status"], result["interrupted"]) == (0, "feasible", True)


def _terminal_env():
    return {**os.environ, "TERM": "xterm", "COLUMNS": "120"}


def test_show_lists_nodes():
    done = run("compare", "wcp-small", "--methods", "exact", "--show", "nodes")
    assert "Not shown" not in done.out
    assert done.out.partition("Breakdown")[2].split()[:3] == ["method", "cost", "nodes"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory that the system enforces")
def test_running_out_of_memory_is_one_line_and_exit_status_two(tmp_path):
    sites = [{"id": str(site), "x": site % 100, "y": site // 100} for site in range(10_000)]
    (tmp_path / "n.json").write_text(json.dumps({"problem": "wcp", "parameters": {"clusters": 5}, "sites": sites}))
    capped = ["sh", "-c", 'ulimit -v 1500000; exec "$@"', "sh", sys.executable, "-m", "depotlab"]
    done = subprocess.run([*capped, "solve", tmp_path / "n.json"], capture_output=True, text=True, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "out of memory" in done.stderr
