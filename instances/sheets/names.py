"""The names of sheets, files and columns."""

import re
import unicodedata

PARAMETERS, SUMMARY, GUIDE = "parameters", "summary", "guide"
OWN_FILES = "files"
"""The row of a folder's `parameters` or `summary` that lists the files that were saved with it."""
REPORT_PREFIX = "report_"
CLOCK_SUFFIX = "_clock"
"""Of the column that shows a plan's minutes as a day and a time."""
CSV_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_INVISIBLE = re.compile("[\u0307\u200b-\u200f\u2060\ufeff]")
"""With the dot that lower-casing a Turkish İ leaves behind."""


def folded(name: object) -> str:
    """A name without its letter case and stray spaces: " Unit  Cost" is unit_cost."""
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", str(name)).casefold()).replace("ı", "i")
    return "_".join(text.replace("-", " ").replace("_", " ").split())
