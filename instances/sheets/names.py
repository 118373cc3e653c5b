"""The names that workbooks and folders use besides those of the tables."""

PARAMETERS, SUMMARY, GUIDE = "parameters", "summary", "guide"
OWN_FILES = "files"
"""The row of a folder's `parameters` or `summary` that lists the files that were saved with it."""
REPORT_PREFIX = "report_"
PARAMETER_PREFIX = "parameter: "
"""Of a row in `summary` with a parameter that the plan was solved under."""
CLOCK_SUFFIX = "_clock"
"""Of the column that shows a plan's minutes as a day and a time."""
CSV_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
