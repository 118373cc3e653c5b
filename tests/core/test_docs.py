"""The commands and code that the docs show do run."""

import json
import re
import shlex
from pathlib import Path

import pytest

import depotlab

from support.shell import depotlab_command

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("depotlab "):
            done = depotlab_command(*shlex.split(line, comments=True)[1:])
            assert done.status == 0, f"{line}: {done.err}"
    exec("\n".join(blocks(page, "python")), {})
    for block in blocks(page, "json"):
        Path("shown.json").write_text(block)
        assert depotlab.read("shown.json").name == json.loads(block)["name"]
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link
