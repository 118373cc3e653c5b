"""An experiment's tables on the terminal."""

from collections.abc import Sequence

from rich.cells import cell_len

from depotlab.experiments.layout import CASE
from depotlab.experiments.markup import printable
from depotlab.experiments.record import Experiment, Table


def print_experiments(experiments: Sequence[Experiment]) -> None:
    blocks = []
    for experiment in experiments:
        name = f"{experiment.name}: " if len(experiments) > 1 else ""
        blocks += [_text(table, name + table.title) for table in experiment.tables]
    print("\n\n\n".join(blocks))


def _text(table: Table, title: str) -> str:
    """Each case is a subtitle rather than a column, which keeps the lines short. No figure is ever cut."""
    frame = table.frame.map(printable)
    cases = frame.pop(CASE).tolist() if CASE in frame else [None] * len(frame)
    widths = {name: max(map(cell_len, [name, *frame[name]])) for name in frame}

    def line(cells: Sequence[str]) -> str:
        pads = (" " * (widths[name] - cell_len(cell)) for name, cell in zip(frame, cells, strict=True))
        parts = zip(frame, cells, pads, strict=True)
        return "  ".join(pad + cell if table.is_numeric(name) else cell + pad for name, cell, pad in parts).rstrip()

    heading = line(list(frame))
    lines = [printable(title), "", heading, "-" * cell_len(heading)]
    for row, (case, cells) in enumerate(zip(cases, frame.to_numpy(), strict=True)):
        if case is not None and (row == 0 or case != cases[row - 1]):
            lines += [""] * (row > 0) + [case]
        lines.append(line(cells))
    return "\n".join([*lines, "", *map(printable, table.notes)])
