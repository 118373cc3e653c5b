"""The options of both formulations."""

import pydantic

from depotlab.runtime.method import Options


class ModelOptions(Options):
    buffer: float = pydantic.Field(default=0, ge=0, le=1e9)
    """Minutes by which a trip may be stretched (B). Waiting is free, so the optimum stays the same."""
    window_penalty: float | None = pydantic.Field(default=None, ge=0)
    """Makes windows soft: leaving early or arriving late costs this (Y) times the minutes squared."""


def softens(options: ModelOptions) -> bool:
    return options.window_penalty is not None
