"""The parts of a result that a picture is drawn from, and the type of a drawing function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from depotlab.instances.tables import Plan
from depotlab.plots.canvas import Canvas
from depotlab.plots.scene import Scene
from depotlab.runtime.errors import InputError


@dataclass(frozen=True)
class View:
    problem: str
    title: str
    verdict: str
    plan: Plan
    """Its tables are empty if no plan was found."""
    has_plan: bool
    parameters: dict[str, Any]
    costs: dict[str, float]
    trace: pd.DataFrame
    known_scene: Scene | None

    @property
    def scene(self) -> Scene:
        if self.known_scene is None:
            raise InputError("this picture needs the instance, which the result lacks: give instance= or --instance")
        return self.known_scene


class Picture(NamedTuple):
    title: str
    draw: Callable[[Canvas, View], None]
    needs_scene: bool = True
    needs_plan: bool = True
