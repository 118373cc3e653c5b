"""An experiment's tables on the terminal."""

import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rich.cells import cell_len

from depotlab.experiments.formatting import CASE, GUTTER, side_by_side, subtitles
from depotlab.experiments.markup import printable
from depotlab.experiments.record import Experiment, Table


def print_experiments(experiments: Sequence[Experiment]) -> None:
    blocks = []
    for experiment in experiments:
        name = f"{experiment.name}: " if len(experiments) > 1 else ""
        blocks += [_text(table, name + table.title) for table in experiment.tables]
    print("\n\n\n".join(blocks))


def _text(table: Table, title: str) -> str:
    """Each case is a subtitle, and columns that a terminal would wrap go below the others. No figure is ever cut."""
    shown = replace(table, frame=table.frame.map(printable))
    widths = {name: max(map(cell_len, [name, *shown.frame[name]])) for name in shown.frame if name != CASE}
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    parts = [_part(shown, {name: widths[name] for name in part}) for part in side_by_side(shown, widths, room)]
    return "\n".join([printable(title), "", *parts, *map(_note, table.notes)])


def _note(note: str) -> str:
    """A traceback or a list of broken rules keeps its lines, indented so that none passes for a row or a note."""
    return "\n    ".join(map(printable, note.split("\n")))


def _part(table: Table, widths: Mapping[str, int]) -> str:
    def padded(name: str, cell: str) -> str:
        pad = " " * (widths[name] - cell_len(cell))
        return pad + cell if table.is_numeric(name) else cell + pad

    def line(cells: Sequence[str]) -> str:
        return (" " * GUTTER).join(map(padded, widths, cells)).rstrip()

    heading = line(list(widths))
    lines = [heading, "-" * cell_len(heading)]
    for row, (subtitle, cells) in enumerate(zip(subtitles(table), table.frame[list(widths)].to_numpy(), strict=True)):
        if subtitle is not None:
            lines += [""] * (row > 0) + [subtitle]
        lines.append(line(cells))
    return "\n".join([*lines, ""])
