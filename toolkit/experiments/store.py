"""A study's folder: a file per finished run, named by its task's key."""

import json
from pathlib import Path

from depotlab.experiments.tasks import FAILED, STUDY_FORMAT, Finished, Task, digest
from depotlab.instances.files import require_writable, write_text
from depotlab.runtime.errors import InputError

SAVED_EXPERIMENTS, SAVED_RUNS = "study.json", "runs.csv"
_STAMP = "study"


class Store:
    """A run's file is an ordinary result file with one more key, which tells a whole file from a damaged one."""

    def __init__(self, folder: Path, retry_failed: bool = False) -> None:
        self._runs, self._retry_failed = folder / "runs", retry_failed
        try:
            self._runs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be used as a study's folder: {error.strerror}") from None
        require_writable(self._runs / SAVED_EXPERIMENTS)

    def load(self, task: Task) -> Finished | None:
        """The stored run, or None if it has to be run: its file is absent, torn or foreign, or a retry is due."""
        try:
            finished = json.loads(self._path(task).read_bytes())
        except (OSError, ValueError, RecursionError):
            return None
        if not isinstance(finished, dict) or finished.pop(_STAMP, None) != _stamp(task, finished):
            return None
        return None if self._retry_failed and finished["status"] == FAILED else finished

    def save(self, task: Task, finished: Finished) -> None:
        write_text(self._path(task), json.dumps({**finished, _STAMP: _stamp(task, finished)}, allow_nan=False) + "\n")

    def _path(self, task: Task) -> Path:
        return self._runs / f"{task.key}.json"


def _stamp(task: Task, finished: Finished) -> dict[str, object]:
    # Outside limits can't change a result, only end a run. So they are no part of its key, but part of a failure.
    limits = {"limits": task.limits._asdict()} if finished.get("status") == FAILED else {}
    return {"format": STUDY_FORMAT, "key": task.key, "checksum": digest(finished), **limits}
