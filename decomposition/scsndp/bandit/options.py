"""The options of `sequential` and `bandit`. The paper gives values only for `stall_memory` and `best_repeats`."""

import pydantic

from depotlab.runtime.method import Options


class SynchronisingOptions(Options):
    penalty: float = pydantic.Field(default=0.2, ge=1e-6, le=1e6)
    """Sets Y: what a trunk pays for missing a window by one time step, as a share of a mean direct delivery."""
    penalty_growth: float = pydantic.Field(default=10.0, ge=1, le=1e3)
    """The factor on Y after an iteration that breaks a window. A synchronised iteration resets Y."""
    repair_iterations: int = pydantic.Field(default=8, ge=1)
    """What still breaks a window after this many iterations in a row goes direct."""


class SequentialOptions(SynchronisingOptions):
    clusters: int | None = pydantic.Field(default=None, ge=1)
    """γ, unless the instance sets it. By default the square root of half the number of sites."""


class BanditOptions(SynchronisingOptions):
    exploration: float = pydantic.Field(default=0.002, ge=0)
    """α in (5): the width of the confidence interval."""
    patience: int = pydantic.Field(default=2, ge=0)
    """R: the iterations without improvement after which the arm or a hub changes."""
    stall_memory: int = pydantic.Field(default=10, ge=1, le=1_000_000)
    """Q: the iterations that the test for a stall looks back on."""
    perturbed_share: float = pydantic.Field(default=0.3, ge=0, le=1)
    """ρ: the share of the times at each hub that a stall shifts."""
    best_repeats: int = pydantic.Field(default=20, ge=1)
    """Stop once this many rounds have met the best cost without improving on it."""
