"""Saving findings in the format that a file's name asks for."""

from pathlib import Path

import pandas as pd

from depotlab.experiments import markup
from depotlab.experiments.findings import Findings
from depotlab.experiments.summary import summarise
from depotlab.instances.files import to_json, write_text
from depotlab.instances.sheets.writing import write_csv, write_workbook

SUFFIXES = (".csv", ".xlsx", ".md", ".tex", ".json")


def save(findings: Findings, path: Path) -> None:
    match path.suffix.lower():
        case ".csv":
            write_csv(path, findings.runs)
        case ".xlsx":
            write_workbook(path, _sheets(findings))
        case ".md":
            write_text(path, markup.markdown(findings.experiments))
        case ".tex":
            write_text(path, markup.latex(findings.experiments))
        case _:
            write_text(path, to_json(findings.to_dict()))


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
