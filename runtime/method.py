"""How a method is declared, and its settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from depotlab.runtime.errors import InputError, unknown
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run


def named_options(values: Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
        raise InputError(f"options must be a dict of names and values, not {values!r}")
    return values


class Options(BaseModel):
    """The settings that `--option` reaches. Subclass it with pydantic fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        for name in named_options(values):
            if name not in cls.model_fields:
                raise InputError(unknown("option", name, cls.model_fields))
        try:
            return cls(**values)
        except ValidationError as error:
            fault = error.errors()[0]
            where = f"option {fault['loc'][0]} = {fault['input']!r}" if fault["loc"] else "options"
            raise InputError(f"{where}: {fault['msg']}") from None


@dataclass(frozen=True)
class Method:
    """One way to solve one problem."""

    solve: Callable[[Any, Run, Any], Outcome]
    """Takes the problem's data, the run and an instance of `options`."""
    summary: str
    options: type[Options] = Options
    restarts: bool = False
    """Whether several workers mean independent runs, of which the best is kept."""
