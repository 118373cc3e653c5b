"""One picture of a saved result or experiment."""

from pathlib import Path

from depotlab.plots import require_picture_path
from depotlab.plots.figures import save
from depotlab.reporting import studies
from depotlab.reporting.sources import opened
from depotlab.result import Result
from depotlab.runtime.errors import InputError, unknown


def save_picture(source: Path, path: Path, kind: str | None, grid: str | None, instance: str | None) -> None:
    require_picture_path(path)
    subjects = opened(source)
    grids = {subject.name: subject for subject in subjects if not isinstance(subject, Result)}
    if grid is not None and grid not in grids:
        raise InputError(f"{source}: {unknown('grid', grid, grids)}")
    if isinstance(subjects[0], Result):
        subjects[0].plot(kind, path=path, instance=instance)
        return
    if instance is not None:
        raise InputError(f"{source}: an experiment's pictures need no --instance")
    if grid is None and len(grids) > 1:
        raise InputError(f"{source}: name one of its grids with --grid: {', '.join(grids)}")
    experiment = grids[grid or next(iter(grids))]
    pairs = studies.pairs_of(experiment)
    if kind is not None and kind not in pairs:
        raise InputError(unknown("picture", kind, pairs))
    save(studies.plot(experiment, [pairs[kind]] if kind else list(pairs.values())), path)
