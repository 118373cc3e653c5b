"""The design of a warm-start experiment: which runs it wants, and the searches that they start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from depotlab.assembling import definition_of
from depotlab.checking import PlanSource
from depotlab.contract import valid_start
from depotlab.experiments.cases import Case
from depotlab.experiments.engine import Entry
from depotlab.experiments.grid import Cell, Grid, expand
from depotlab.experiments.tasks import SKIPPED, Finished, Task, task_for, without_result
from depotlab.runtime.errors import InputError, unknown
from depotlab.runtime.trace import Point
from depotlab.settings import Settings
from depotlab.solving import Named, choose
from depotlab.user_methods import MethodSource, method_of

COLD, USER, CUTOFF = "none", "user", "cutoff"
SEARCHES = ("construction", "short", "long")
DEFAULT_STARTS = (*SEARCHES, CUTOFF)
_LONG_SHARE, _SHORT_SHARE = 0.2, 0.1
"""The long search's share of the time limit, and the short one's share of the long one."""
_CUTOFF_SLACK = 1e-6
"""The cutoff must admit the plan that it comes from, which may be optimal."""


@dataclass(frozen=True)
class Starts:
    kinds: Sequence[str] = DEFAULT_STARTS
    plans: Sequence[PlanSource] = ()
    heuristic: MethodSource = "search"
    search_time: float | None = None


class _Start(NamedTuple):
    """A plan to begin from, or why there is none, and the search that led to it."""

    plan: Mapping[str, Any] | None = None
    objective: float | None = None
    seconds: float = 0.0
    points: tuple[Point, ...] = ()
    why_not: str = ""

    def continued(self, search: Finished) -> "_Start":
        rows = [row for row in search.get("trace", []) if row["incumbent"] is not None]
        points = (*self.points, *(Point(self.seconds + row["time"], row["incumbent"], None) for row in rows))
        why_not = "; ".join([f"no plan to start from: the search ended as {search['status']}", *search["reasons"]])
        seconds = self.seconds + search.get("seconds", 0.0)
        return _Start(search.get("plan"), search.get("objective"), seconds, points, why_not)


class WarmStarts:
    """A grid's exact runs, each from every start. A search goes on from the one before, so that quality only rises."""

    def __init__(self, grid: Grid, starts: Starts) -> None:
        for kind in starts.kinds:
            if kind not in (COLD, USER, *DEFAULT_STARTS):
                raise InputError(unknown("start", kind, (*DEFAULT_STARTS, USER)))
        if USER in starts.kinds and not starts.plans:
            raise InputError(f"the start {USER!r} needs a plan of your own; give one as start")
        self._cells = expand(grid)
        cases = {cell.case.title: cell.case for cell in self._cells}
        self._own = _own_plans(starts.plans, list(cases.values()))
        self._kinds = [kind for kind in (*SEARCHES, USER, CUTOFF) if kind in starts.kinds or kind == USER]
        needed = ["long" if kind == CUTOFF else kind for kind in self._kinds if kind != USER]
        budgets = _search_budgets(self._cells[0].task.settings, starts.search_time)
        budgets = budgets[: max((SEARCHES.index(kind) + 1 for kind in needed), default=0)]
        heuristic = method_of(starts.heuristic, folder=grid.folder)
        self._searches = {
            title: [_search(case, heuristic, settings, grid) for settings in budgets] for title, case in cases.items()
        }

    def __call__(self, finished: Mapping[str, Finished]) -> list[Entry]:
        entries: list[Entry] = []
        found: dict[str, dict[str, _Start]] = {}
        for title, searches in self._searches.items():
            start = _Start()
            found[title] = {USER: self._own[title]} if title in self._own else {}
            for kind, search in zip(SEARCHES, searches, strict=False):
                task = replace(search, start=start.plan)
                entries.append(Entry(None, task))
                if task.key not in finished:
                    break
                start = found[title][kind] = start.continued(finished[task.key])
        for cell in self._cells:
            entries.append(Entry(_labels(cell, COLD, _Start()), cell.task))
            for kind in self._kinds:
                if known := found[cell.case.title].get("long" if kind == CUTOFF else kind):
                    entries.append(Entry(_labels(cell, kind, known), _work(cell.task, kind, known), known.points))
        return entries


def _search_budgets(solving: Settings, search_time: float | None) -> list[Settings]:
    """The construction is the heuristic with no iterations."""
    if search_time is None and solving.time_limit is not None:
        search_time = _LONG_SHARE * solving.time_limit
    iterations = solving.iterations
    short = (search_time and _SHORT_SHARE * search_time, iterations and int(_SHORT_SHARE * iterations))
    shared = {**solving.model_dump(), "formulation": "tight", "seed": 0}
    return [
        Settings.of(**{**shared, "time_limit": seconds, "iterations": steps})
        for seconds, steps in ((search_time, 0), short, (search_time, iterations))
    ]


def _search(case: Case, heuristic: Named, settings: Settings, grid: Grid) -> Task:
    options = choose(case.packed.instance, heuristic, settings.formulation, {}).options
    return task_for(case.packed, heuristic, settings.formulation, settings, options, grid.limits)


def _own_plans(sources: Sequence[PlanSource], cases: list[Case]) -> dict[str, _Start]:
    """For each case, the cheapest of the user's plans that is valid for it. A plan that fits no case is an error."""
    valid: dict[str, list[_Start]] = {}
    for source in sources:
        refusals = []
        for case in cases:
            try:
                plan, held = valid_start(case.packed.instance, source)
            except InputError as error:
                refusals.append(error)
            else:
                assert plan is not None
                valid.setdefault(case.title, []).append(_Start(plan.to_dict(), held.cost))
        if len(refusals) == len(cases):
            raise refusals[0]
    return {title: min(starts, key=lambda start: start.objective or 0.0) for title, starts in valid.items()}


def _labels(cell: Cell, kind: str, start: _Start) -> dict[str, Any]:
    about = {"start": kind, "start_objective": start.objective, "start_seconds": start.seconds}
    return {**cell.labels, **about, "time_limit": cell.task.settings.time_limit}


def _work(cold: Task, kind: str, start: _Start) -> Task | Finished:
    if start.objective is None:
        return without_result(SKIPPED, start.why_not)
    if kind == CUTOFF:
        cutoff = start.objective + _CUTOFF_SLACK * (start.objective or 1.0)
        return replace(cold, options={**cold.options, "cutoff": cutoff})
    formulation = cold.own_formulation.value if cold.own_formulation else cold.settings.formulation
    if not definition_of(cold.packed.instance, formulation).takes_starts:
        return without_result(
            SKIPPED, f"the formulation {cold.settings.formulation} has no encode, so it takes no start"
        )
    return replace(cold, start=start.plan)
