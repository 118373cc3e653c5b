"""`report`: one self-contained HTML page."""

from collections.abc import Iterable
from importlib.metadata import version
from importlib.resources import files
from os import PathLike
from pathlib import Path

import pandas as pd

from depotlab.catalogue import Source, read
from depotlab.instances.files import require_writable, write_text
from depotlab.reporting.experiments import experiment_section
from depotlab.reporting.results import overview, result_section
from depotlab.reporting.sources import ReportSource, opened
from depotlab.result import Result
from depotlab.runtime.errors import InputError


def report(
    sources: ReportSource | Iterable[ReportSource], path: str | PathLike[str], *, instance: Source | None = None
) -> None:
    """Write one HTML page, which needs no network: the verdict, then pictures and tables.

    Args:
        sources: One or several results, tables of runs, files of either, or study folders.
        path: The page, whose name ends in .html.
        instance: The results' instance. With it each plan is checked again, and every picture can be drawn.
    """
    from jinja2 import Environment, StrictUndefined

    require_writable(Path(path), ".html", ".htm")
    if isinstance(sources, str | pd.DataFrame) or not isinstance(sources, Iterable):
        sources = [sources]
    subjects = [subject for source in sources for subject in opened(source)]
    results = [subject for subject in subjects if isinstance(subject, Result)]
    if not subjects:
        raise InputError("there is nothing to report: give at least one result")
    if instance is not None and not results:
        raise InputError("an instance serves to check a result's plan, but none of the sources is a result")
    given = None if instance is None else read(instance)
    of_results = [result_section(result, given) for result in results]
    sections = of_results + [experiment_section(subject) for subject in subjects if not isinstance(subject, Result)]

    folder = files(__package__)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string((folder / "page.html").read_text(encoding="utf-8")).render(
        sections=sections,
        overview=overview(results, of_results) if len(results) > 1 else None,
        style=(folder / "page.css").read_text(encoding="utf-8"),
        version=version("depotlab"),
    )
    write_text(Path(path), page)
