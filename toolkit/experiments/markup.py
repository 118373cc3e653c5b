"""Tables as Markdown and LaTeX. Every name in them stays text."""

import re
from collections.abc import Iterable, Sequence

from depotlab.experiments.record import Experiment, Table

_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~#$]")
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
    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(_latex, cells)) + r" \\"

    alignment = "".join("r" if table.is_numeric(name) else "l" for name in table.frame)
    lines = [
        r"{\footnotesize",
        rf"\begin{{longtable}}{{{alignment}}}",
        rf"\caption{{{_latex(caption)}}} \\",
        *(r"\toprule", line(table.frame), r"\midrule", r"\endhead"),
        *map(line, table.frame.to_numpy()),
        *(r"\bottomrule", r"\end{longtable}"),
        *(rf"\noindent {_latex(note)}\par" for note in table.notes),
        "}",
    ]
    return "\n".join(lines)
