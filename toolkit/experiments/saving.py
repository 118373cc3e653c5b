"""Saving findings in the format that a file's name asks for."""

import codecs
import re
from functools import partial
from pathlib import Path

import pandas as pd

from depotlab.catalogue import require_no_instance
from depotlab.experiments import markup
from depotlab.experiments.findings import Findings
from depotlab.experiments.store import SAVED_EXPERIMENTS, SAVED_RUNS
from depotlab.experiments.summary import summarise
from depotlab.instances.backups import has_content, keep_copy, write_answer, write_or_rescue
from depotlab.instances.files import read_bytes, require_writable, to_json, write_files, write_text
from depotlab.instances.sheets.checksums import checksum
from depotlab.instances.sheets.writing import csv_bytes, write_workbook

SUFFIXES = (".csv", ".xlsx", ".md", ".tex", ".json")
_STATED_CHECKSUM = re.compile(rb'\n "runs_checksum": "(\w+)"')


def require_findings_path(path: Path) -> None:
    require_writable(path, *SUFFIXES)
    require_no_instance(path)


def save(findings: Findings, path: Path) -> None:
    """If `path` can't be written, the error says where the runs are saved instead."""
    write_or_rescue(path, partial(_write, findings), lambda: to_json(findings.to_dict()), "the experiment")


def save_study(findings: Findings, folder: Path) -> None:
    """The study's file has the checksum of its table of runs, by which the next save notices an edit."""
    table, whole, runs = folder / SAVED_RUNS, folder / SAVED_EXPERIMENTS, csv_bytes(findings.runs)
    if has_content(table) and (old := read_bytes(table)) != runs:
        stated = _STATED_CHECKSUM.search(read_bytes(whole)) if has_content(whole) else None
        if _is_table_of_runs(table) and not (stated and stated[1].decode() == checksum({SAVED_RUNS: old})):
            keep_copy(table)
    document = {**findings.to_dict(), "runs_checksum": checksum({SAVED_RUNS: runs})}
    write_or_rescue(whole, partial(write_answer, text=to_json(document)), lambda: to_json(document), "the study")
    save(findings, table)


def _write(findings: Findings, path: Path) -> None:
    require_findings_path(path)
    match path.suffix.lower():
        case ".csv":
            if has_content(path) and not _is_table_of_runs(path):
                keep_copy(path)
            write_files({path: csv_bytes(findings.runs)})
        case ".xlsx":
            write_workbook(path, _sheets(findings))
        case ".md":
            write_text(path, markup.markdown(findings.experiments))
        case ".tex":
            write_text(path, markup.latex(findings.experiments))
        case _:
            write_answer(path, to_json(findings.to_dict()))


def _is_table_of_runs(path: Path) -> bool:
    return read_bytes(path).removeprefix(codecs.BOM_UTF8).startswith(b"instance,problem,")


def _sheets(findings: Findings) -> dict[str, pd.DataFrame]:
    """Any contradiction comes first, where the workbook opens."""
    sheets = {"contradictions": pd.DataFrame({"contradiction": findings.alarms})} if findings.alarms else {}
    sheets |= {"runs": findings.runs, "summary": summarise(findings.runs)}
    tables = [(experiment.name, table) for experiment in findings.experiments for table in experiment.tables]
    notes = []
    for number, (name, table) in enumerate(tables, start=1):
        sheets[f"table {number}"] = table.figures
        notes += [(f"table {number}", name, table.title, note) for note in table.notes]
    return {**sheets, "notes": pd.DataFrame(notes, columns=["sheet", "experiment", "title", "note"])}
