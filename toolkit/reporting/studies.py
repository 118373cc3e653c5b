"""An experiment's pictures: gap against time, performance profiles, and warm against cold."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab.experiments.alarms import is_of_problem
from depotlab.experiments.record import Experiment
from depotlab.experiments.starts import COLD
from depotlab.plots.canvas import Canvas
from depotlab.plots.style import GREY, INK, PALE, PALETTE, figure_text, round_ticks, shown
from depotlab.reporting import curves
from depotlab.reporting.curves import SHORTEST

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (2, 2)))
_MARKERS = "os^DvPX"
_START_NAMES = {COLD: "cold", "cutoff": "cutoff only", "short": "short search", "long": "long search"}
_ROW_HEIGHT, _TIMES_DRAWN = 2.7, 400
_LINEAR_GAPS = 0.001
"""Gaps are on a log scale down to this, and on a linear one from there to 0."""


class Rival(NamedTuple):
    name: str
    rows: pd.Index
    look: dict[str, Any]
    marker: str


class Study(NamedTuple):
    """The runs on the cases where any found a plan: on the others there is no gap to measure."""

    experiment: Experiment
    runs: pd.DataFrame
    rivals: list[Rival]


class Pair(NamedTuple):
    """Two panels side by side."""

    title: str
    draw: Callable[[Axes, Axes, Study], str]
    """Gives the small print."""


def pairs_of(experiment: Experiment) -> dict[str, Pair]:
    pairs = {"gaps": Pair("gap against time", _draw_gaps), "profiles": Pair("performance profiles", _draw_profiles)}
    if experiment.kind == "warmstart" and (experiment.runs["start"] == COLD).any():
        return {"starts": Pair("warm against cold", _draw_starts), **pairs}
    return pairs


def plot(experiment: Experiment, pairs: list[Pair], titled: bool = True) -> Figure:
    from depotlab.plots.figures import drawn

    heading = f"{experiment.name}: {pairs[0].title}" if len(pairs) == 1 else experiment.name
    return drawn(lambda canvas: _draw(canvas, experiment, pairs), (heading, experiment.size) if titled else None)


def save_plot(experiment: Experiment, path: str | PathLike[str]) -> None:
    """All of an experiment's pictures in one PNG, SVG or PDF file."""
    from depotlab.plots.figures import save

    save(plot(experiment, list(pairs_of(experiment).values())), path)


def _draw(canvas: Canvas, experiment: Experiment, pairs: list[Pair]) -> None:
    runs = experiment.runs[experiment.runs["best"].notna() & (experiment.runs["status"] != "skipped")]
    if not len(runs):
        canvas.say("No run found a plan.")
        return
    study, panels = (
        Study(experiment, runs, _rivals(runs, experiment.kind == "warmstart")),
        canvas.panels(2 * len(pairs), 2),
    )
    canvas.height = _ROW_HEIGHT * len(pairs)
    canvas.note = " ".join(pair.draw(panels[2 * row], panels[2 * row + 1], study) for row, pair in enumerate(pairs))
    if edited := list(runs["label"][~is_of_problem(runs)].unique()):
        names = shown("; ".join(edited), 120)
        canvas.note += f" Bounds and proofs hold only for the edited model, not for the problem, in: {names}."
    marked = not _has_traces(study) or any(pair.draw is _draw_starts for pair in pairs)
    for rival in study.rivals:
        canvas.key(shown(rival.name, 60), **rival.look, **({"marker": rival.marker, "markersize": 4} if marked else {}))
    for axes in panels:
        axes.grid(True)
        axes.minorticks_off()
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                axis.set_ticks(round_ticks(*axis.get_view_interval()))


def _rivals(runs: pd.DataFrame, warm: bool) -> list[Rival]:
    """In a warm-start experiment colour shows the start, and dashes and markers the model and solver, if several."""
    labels = list(runs["label"].unique())
    rivals: list[Rival] = []
    starts = [start for start in runs["start"].unique() if start != COLD] if warm else []
    for (label, *start), own in runs.groupby(["label", "start"] if warm else ["label"], sort=False):
        name, number = label, labels.index(label)
        colour = PALETTE[number % len(PALETTE)]
        if warm:
            name = f"{label}, " * (len(labels) > 1) + _START_NAMES.get(start[0], f"{start[0]} start")
            number = number if len(labels) > 1 else len(rivals)
            colour = INK if start[0] == COLD else PALETTE[starts.index(start[0]) % len(PALETTE)]
        look = {"color": colour, "linestyle": _DASHES[number % len(_DASHES)], "linewidth": 1.5}
        rivals.append(Rival(name, own.index, look, _MARKERS[number % len(_MARKERS)]))
    return rivals


def _has_traces(study: Study) -> bool:
    return any(len(trace) for trace in study.experiment.traces)


def _draw_gaps(left: Axes, right: Axes, study: Study) -> str:
    runs, traces = study.runs, study.experiment.traces
    for axes, title in ((left, "gap to the best plan of any run"), (right, "proven gap: to the run's own bound")):
        axes.set(title=title, xscale="log", xlabel="seconds")
        axes.set_yscale("symlog", linthresh=_LINEAR_GAPS, linscale=0.5)
        axes.set_ylim(-0.15 * _LINEAR_GAPS, 1.4)
        axes.set_yticks([0, 0.001, 0.01, 0.1, 1], ["0%", "0.1%", "1%", "10%", "100%"])
        axes.xaxis.set_major_formatter(figure_text)
    if not _has_traces(study):
        gaps = ((runs["objective"] - runs["best"]) / runs["objective"]).where(runs["gap_to_best"] != 0, 0.0)
        for rival in study.rivals:
            for axes, values in ((left, gaps), (right, runs["gap"])):
                _scatter(axes, runs["seconds"][rival.rows].clip(lower=SHORTEST), values[rival.rows], rival)
        _cover(runs["seconds"].clip(lower=SHORTEST), left, right)
        return "A table of runs holds no traces, so each run is drawn at its end; gaps are shares of its cost."
    firsts = [traces[row]["time"].iloc[0] for row in runs.index if len(traces[row])]
    first = max(0.7 * min(firsts, default=SHORTEST), SHORTEST)
    times = np.geomspace(first, 1.05 * np.fmax(runs["seconds"].max(), 10 * first), _TIMES_DRAWN)
    for rival in study.rivals:
        own = [traces[row] for row in rival.rows]
        left.step(times, curves.mean_gap(own, list(runs["best"][rival.rows]), times), where="post", **rival.look)
        if runs["bound"][rival.rows].notna().any():
            right.step(times, curves.mean_gap(own, None, times), where="post", **rival.look)
    if not right.lines:
        _remark(right, "no run proved a bound")
    for axes in (left, right):
        axes.set_xlim(times[0], times[-1])
    return "Gaps are shares of a run's cost, averaged over the runs; a run counts as 100% until it has the figures." + (
        " Their axis has the solver's seconds alone." * (study.experiment.kind == "warmstart")
    )


def _draw_profiles(left: Axes, right: Axes, study: Study) -> str:
    runs, warm = study.runs, study.experiment.kind == "warmstart"
    ratios = curves.time_ratios(runs, runs["time_to_proof_total"] if warm else curves.time_to_match(runs))
    dearest, slowest = 1.5 * np.fmax(runs["gap_to_best"].max(), 0.01), 1.5 * np.fmax(ratios.max(), 10)
    for rival in study.rivals:
        left.step(*curves.profile(runs["gap_to_best"][rival.rows], 0, dearest), where="post", **rival.look)
        right.step(*curves.profile(ratios[rival.rows], 1, slowest), where="post", **rival.look)
    left.set_xscale("symlog", linthresh=_LINEAR_GAPS, linscale=0.5)
    left.set(title="runs within x of the best plan", xlabel="cost above the best", xlim=(0, dearest))
    left.set_xticks([0, *10.0 ** np.arange(-3, np.log10(dearest))])
    left.xaxis.set_major_formatter(lambda share, _: f"{100 * share:,.6g}%")
    goal = "a proof" if warm else "the best plan"
    right.set(title=f"runs that reach {goal} in time", xlabel="time, over the quickest run's on the case")
    right.set(xscale="log", xlim=(1, slowest))
    right.xaxis.set_major_formatter(lambda ratio, _: f"{figure_text(ratio)}×")
    for axes in (left, right):
        axes.set_ylim(-0.03, 1.03)
        axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    return "In a profile, higher is better" + ", and times include the search for the start" * warm + "."


def _draw_starts(left: Axes, right: Axes, study: Study) -> str:
    runs = study.runs
    proofs = runs["time_to_proof_total"]
    seconds = curves.against_cold(runs, proofs.fillna(runs["seconds"] + runs["start_seconds"].fillna(0)))
    proved = curves.against_cold(runs, proofs.notna()).all(axis=1).reindex(runs.index, fill_value=False)
    areas = curves.against_cold(runs, runs["primal_integral_total"])
    for axes, pairs, title in ((left, seconds, "seconds to a proof"), (right, areas, "primal integral")):
        pairs = pairs.clip(lower=SHORTEST if axes is left else SHORTEST / 10)
        axes.set(title=title, xlabel="cold", ylabel="warm", xscale="log", yscale="log")
        for rival in study.rivals:
            own = pairs[pairs.index.isin(rival.rows)]
            for filled, part in own.groupby(proved[own.index] | (axes is right)):
                _scatter(axes, part["cold"], part["warm"], rival, hollow=not filled)
        low, high = _cover(pairs.stack(), axes)
        axes.set_ylim(low, high)
        axes.plot([low, high], [low, high], color=PALE, linewidth=1, zorder=1)
        axes.text(0.98, 0.03, "the start helps", transform=axes.transAxes, ha="right", color=GREY, style="italic")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(figure_text)
    return (
        "A point is a warm run, with the search for its start counted, against the cold run with the same seed; "
        "it is hollow if either ended without a proof."
    )


def _scatter(axes: Axes, across: pd.Series, up: pd.Series, rival: Rival, hollow: bool = False) -> None:
    fill: dict[str, Any] = {"fillstyle": "none" if hollow else "full", "alpha": 0.8, "markersize": 4.5}
    axes.plot(across, up, rival.marker, color=rival.look["color"], **fill)


def _cover(values: pd.Series, *panels: Axes) -> tuple[float, float]:
    """Set a log axis that holds the values, and is wide enough to have ticks."""
    limits = (values.min() / 2, values.max() * 2) if values.count() else (0.5, 2.0)
    for axes in panels:
        axes.set_xlim(limits)
    return limits


def _remark(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=GREY)
