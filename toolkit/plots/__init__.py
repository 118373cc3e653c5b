"""Pictures of a result. A problem's own are in the module of its name, which exports `PICTURES` and `KEPT`.

Only `figures` imports matplotlib, and only once a picture is asked for.
"""

from os import PathLike
from pathlib import Path

from depotlab.instances.files import require_writable

SUFFIXES = (".png", ".svg", ".pdf")


def require_picture_path(path: str | PathLike[str]) -> None:
    """Fail now, rather than after a long solve, if no picture can be saved at `path`."""
    require_writable(Path(path), *SUFFIXES)
