"""The settings of the paper's two heuristics. Defaults are those of Tables 8 and 9 where the paper has one."""

import math
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from depotlab.runtime.method import Options
from depotlab.runtime.run import Run


class RoutingOptions(Options):
    routing_iterations: int = Field(6000, ge=0, le=10**9)
    """The iterations of the tabu search for each DC, period and fleet. A lower iteration limit replaces it."""

    def routing(self, run: Run) -> Run:
        """`run` with the iterations of one routing search."""
        limit = self.routing_iterations if run.iterations is None else run.iterations
        return replace(run, iterations=min(limit, self.routing_iterations))


class SequentialOptions(RoutingOptions):
    fleet_strategies: bool = True
    """Whether to look for one fleet that suits all of a DC's periods, once each period has its routes."""


class HybridOptions(RoutingOptions):
    start_temperature: float = Field(45, gt=0)
    """The first temperature of an intensification, in units of cost."""
    final_temperature: float = Field(1, gt=0)
    """An intensification ends once it is no warmer than this."""
    cooling: float = Field(0.93, gt=0, lt=1)
    """The factor from one temperature to the next."""
    moves_per_temperature: int = Field(400, ge=1, le=10**9)
    """The moves at each temperature. Fewer are made if the time or iteration limit requires it."""
    diversifications: int = Field(4, ge=0, le=10**6)
    """The other sets of DCs that a replication tries."""

    @model_validator(mode="after")
    def _cools(self) -> Self:
        if self.final_temperature >= self.start_temperature:
            raise ValueError("final_temperature must be below start_temperature")
        return self

    @property
    def temperatures(self) -> int:
        fall = math.log(self.final_temperature) - math.log(self.start_temperature)
        return max(math.ceil(fall / math.log(self.cooling)), 1)
