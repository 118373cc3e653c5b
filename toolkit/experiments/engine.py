"""Running experiments. Each distinct run is carried out once, unless its result is already stored."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from depotlab.experiments.executors import Executor
from depotlab.experiments.store import Store
from depotlab.experiments.tasks import Finished, Task
from depotlab.runtime.trace import Point
from depotlab.settings import Listener


class Entry(NamedTuple):
    """A run that an experiment wants."""

    labels: dict[str, Any] | None
    """The cells of its row that are known beforehand. A run that only feeds others has no row."""
    work: Task | Finished
    """Its task, or why it can't have one."""
    prelude: tuple[Point, ...] = ()
    """The incumbents of the search that found its start."""


Design = Callable[[Mapping[str, Finished]], list[Entry]]
"""The entries that can be named, given the runs finished so far by key. A warm start must wait for its search."""


@dataclass
class Campaign:
    entries: list[Entry] = field(default_factory=list)
    finished: dict[str, Finished] = field(default_factory=dict)
    reused: int = 0
    interrupted: bool = False

    def missing(self) -> list[Task]:
        tasks = {entry.work.key: entry.work for entry in self.entries if isinstance(entry.work, Task)}
        return [task for key, task in tasks.items() if key not in self.finished]


def conduct(
    designs: Sequence[Design], executor: Executor, listener: Listener | None, store: Store | None = None
) -> Campaign:
    """Run all that the designs want. Ctrl-C gives the campaign so far."""
    campaign = Campaign()
    try:
        with closing(executor):
            while not campaign.interrupted:
                campaign.entries = [entry for design in designs for entry in design(campaign.finished)]
                if not campaign.missing():
                    break
                if not (store and _reuse(campaign, store)):
                    _run_missing(campaign, executor, listener, store)
    except KeyboardInterrupt:
        campaign.interrupted = True
    return campaign


def _reuse(campaign: Campaign, store: Store) -> bool:
    found = {task.key: finished for task in campaign.missing() if (finished := store.load(task))}
    campaign.finished |= found
    campaign.reused += len(found)
    return bool(found)


def _run_missing(campaign: Campaign, executor: Executor, listener: Listener | None, store: Store | None) -> None:
    for task, finished in executor.finish(campaign.missing(), listener):
        if store:
            store.save(task, finished)
        campaign.finished[task.key] = finished
        if finished.get("interrupted"):
            campaign.interrupted = True
            return
