"""Tables as Markdown and LaTeX. Every name in them stays text."""

import re
from collections.abc import Iterable, Sequence

from depotlab.experiments.formatting import CASE, side_by_side, subtitles
from depotlab.experiments.record import Experiment, Table

_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~#$]")
_LATEX_LINE = 105
"""The characters of \\footnotesize that fit 16 cm."""
_LATEX = {
    **{sign: f"\\{sign}" for sign in "{}$&#_%"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # at the start of a row they would belong to the line break before
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}


def printable(text: str) -> str:
    """With line breaks and terminal controls spelt out."""
    return "".join(sign if sign.isprintable() else sign.encode("unicode_escape").decode() for sign in text)


def markdown(experiments: Sequence[Experiment]) -> str:
    blocks = []
    for experiment in experiments:
        blocks += [f"## {_markdown(experiment.name)}", *(f"**{_markdown(alarm)}**" for alarm in experiment.alarms)]
        for table in experiment.tables:
            notes = "\n".join(f"- {_markdown(note)}" for note in table.notes)
            blocks += [f"### {_markdown(table.title)}", _markdown_table(table), notes]
    return "\n\n".join(blocks) + "\n"


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def _markdown_table(table: Table) -> str:
    rule = ["--:" if table.is_numeric(name) else "---" for name in table.frame]
    rows = [map(_markdown, table.frame), rule, *(map(_markdown, row) for row in table.frame.to_numpy())]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def latex(experiments: Sequence[Experiment]) -> str:
    blocks = [r"% Needs \usepackage{booktabs,longtable}."]
    for experiment in experiments:
        blocks += [rf"\noindent\textbf{{{_latex(alarm)}}}" for alarm in experiment.alarms]
        blocks += [_latex_table(table, f"{experiment.name}: {table.title}") for table in experiment.tables]
    return "\n\n".join(blocks) + "\n"


def _latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(sign, sign) for sign in printable(text)))


def _latex_table(table: Table, caption: str) -> str:
    """Each case is a subtitle. Columns that would run off the page go into a further table."""
    widths = {name: max(map(len, [name, *table.frame[name]])) for name in table.frame if name != CASE}
    lines = [r"{\footnotesize\setlength{\tabcolsep}{4pt}"]
    for number, part in enumerate(side_by_side(table, widths, _LATEX_LINE)):
        lines += _longtable(table, part, f"{caption} (continued)" if number else caption)
    return "\n".join([*lines, *(rf"\noindent {_latex(note)}\par" for note in table.notes), "}"])


def _longtable(table: Table, headings: list[str], caption: str) -> list[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(_latex, cells)) + r" \\"

    alignment = "".join("r" if table.is_numeric(name) else "l" for name in headings)
    top = [r"\toprule", line(headings), r"\midrule"]
    lines = [rf"\begin{{longtable}}{{{alignment}}}", rf"\caption{{{_latex(caption)}}} \\"]
    lines += [*top, r"\endfirsthead", *top, r"\endhead"]
    for subtitle, cells in zip(subtitles(table), table.frame[headings].to_numpy(), strict=True):
        if subtitle is not None:
            lines.append(rf"\multicolumn{{{len(headings)}}}{{l}}{{\textit{{{_latex(subtitle)}}}}} \\*")
        lines.append(line(cells))
    return [*lines, r"\bottomrule", r"\end{longtable}"]
