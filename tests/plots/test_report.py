"""The page says only what is true of it, needs no network, and never runs a user's text."""

import json
import os
import re
import shutil
import subprocess
from html import escape
from pathlib import Path

import pytest

import depotlab
from depotlab import InputError, registry

from support.shell import depotlab_command

RELEASED = Path(__file__).with_name("released-wspsdp-small.json")


def page_of(sources, folder, **arguments):
    depotlab.report(sources, folder / "report.html", **arguments)
    return (folder / "report.html").read_text(encoding="utf-8")


def cards(page):
    return dict(re.findall(r'<dt>(.*?)</dt><dd class="value">(.*?)</dd>', page))


def test_the_verdict_comes_first_and_nothing_is_fetched(solved, tmp_path):
    result = solved("wcp-small")
    page = page_of(result, tmp_path)

    assert cards(page) == {"Cost": f"{result.objective:,.2f}", "Proven gap": "Unknown", "Checked": "Yes"}
    assert page.index("<dl") < page.index("<img") < page.index("<table")
    assert all(address.startswith(("data:", "#")) for address in re.findall(r'(?:src|href)="([^"]*)', page))
    assert not re.search(r"url\(|@import|<script", page)


def test_results_of_every_problem_share_a_page(solved, tmp_path, monkeypatch):
    monkeypatch.setattr("depotlab.plots.pictures.drawable", lambda _: {})  # they are slow, and have their own tests
    results = [solved(f"{problem}-small") for problem in registry.PROBLEMS]
    overview, *sections = page_of(results, tmp_path).split("<section")
    for result, section in zip(results, sections, strict=True):
        assert cards(section)["Cost"] in overview
        assert section.count("<h2>plan: ") == sum(len(frame) > 0 for frame in result.plan.tables.values())


@pytest.mark.parametrize(
    ("edit", "instance", "checked", "said"),
    [
        (lambda _: None, None, "Not here", "holds no positions"),
        (lambda _: None, "wspsdp-small", "Yes", "tours and transfers"),
        (lambda stored: stored.update(objective=5000.0), "wspsdp-small", "Failed", "but costs 8,892.25"),
        (lambda stored: stored["plan"]["routes"][0].update(site="X"), "wspsdp-small", "Failed", "Void"),
        (
            lambda stored: stored["settings"]["parameters"].update(vehicle_capacity=1e6),
            "wspsdp-small",
            "With changes",
            "the instance has 9883",
        ),
    ],
)
def test_a_file_counts_as_checked_only_once_it_is_checked_again(tmp_path, edit, instance, checked, said):
    stored = json.loads(RELEASED.read_text())
    edit(stored)
    (tmp_path / "result.json").write_text(json.dumps({**stored, "trace": []}))
    page = page_of(tmp_path / "result.json", tmp_path, instance=instance)
    assert cards(page)["Checked"] == checked
    assert said in page


def test_a_result_read_from_a_file_is_not_taken_for_a_fresh_one(awkward, tmp_path):
    awkward.write(tmp_path / "result.json")
    assert cards(page_of(depotlab.read_result(tmp_path / "result.json"), tmp_path))["Checked"] == "Not here"


def test_an_infeasible_instance_gets_its_reasons(tmp_path):
    result = depotlab.solve("wcp-small", "search", parameters={"clusters": 99})
    page = page_of(result, tmp_path)
    assert cards(page) == {"Verdict": "Infeasible"}
    assert escape(result.reasons[0]) in page


def test_the_commands_write_a_page_and_a_picture(tmp_path):
    assert depotlab_command("report", RELEASED, "--out", tmp_path / "a.html").status == 0
    assert cards((tmp_path / "a.html").read_text(encoding="utf-8"))["Cost"] == "8,892.25"
    assert depotlab_command("plot", RELEASED, "--kind", "trace", "--out", tmp_path / "a.svg").status == 0
    assert "best plan and bound" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_wrong_source_or_name_is_an_input_error(tmp_path):
    depotlab.write(depotlab.read("wcp-small"), tmp_path / "instance.json")
    wrong = {
        "this is an instance": tmp_path / "instance.json",
        "nothing to report": [],
        "not int": 3,
        "read": "no.json",
    }
    for message, source in wrong.items():
        with pytest.raises(InputError, match=message):
            page_of(source, tmp_path)
    with pytest.raises(InputError, match=r"must end in \.html"):
        depotlab.report(RELEASED, tmp_path / "instance.json")
    assert [file.name for file in tmp_path.iterdir()] == ["instance.json"]


def test_in_a_browser_a_users_markup_stays_text(awkward, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium on the PATH")
    page_of(awkward, tmp_path)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags, "--dump-dom", (tmp_path / "report.html").as_uri()]
    built = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout

    assert "<script" not in built
    assert f"<title>{escape(awkward.instance)} · depotlab</title>" in built
    assert built.count("<img ") == built.count("<figure>") == 2
    for name in ("<script>document.title='ran'</script>", "'\"><img src=x>", "東京"):
        assert f"<td>{escape(name, quote=False)}</td>" in built
