"""The declaration of a problem: its schemas, checker, infeasibility checks, generator and file formats."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from depotlab.instances.faults import Faults
from depotlab.instances.lines import Lines
from depotlab.instances.schema import Schema
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import Options

Document = dict[str, Any]
"""An instance as its JSON file holds it: `name`, `parameters`, and each table as a list of rows or a DataFrame."""


@dataclass(frozen=True)
class Generator:
    draw: Callable[[str, int, str | None, Any], Document]
    """Takes the class's name, the seed, the path of a network file or None, and an instance of `options`."""
    classes: str
    """How classes are named, with an example."""
    options: type[Options] = Options
    takes_network: bool = False


def sizes_in(name: str, problem: str, classes: str, *counts: int) -> list[int]:
    """The numbers in a class's name, such as 25-50. `counts` says how many there may be."""
    parts = name.strip().split("-")
    if len(parts) not in counts or not all(re.fullmatch(r"\d{1,9}", part) for part in parts):
        raise InputError(f"{name!r} is not a class of {problem}; expected {classes}")
    return list(map(int, parts))


@dataclass(frozen=True)
class FileFormat:
    """A public benchmark format."""

    name: str
    recognises: Callable[[Lines], bool]
    """Judges by the first lines, so that a damaged file still reaches `read` and gets its line number."""
    read: Callable[[Lines], Document]


@dataclass(frozen=True)
class Problem:
    name: str
    title: str
    schema: Schema
    plan_schema: Schema
    prepare: Callable[[Mapping[str, Any], Mapping[str, pd.DataFrame], Faults], Any] | None
    """Turns validated parameters and tables into the arrays that all else works on, and reports deeper faults.

    Without it, as in a problem from another package, the instance itself is the data.
    """
    check: Callable[[Any, Plan], Verdict]
    """Gets a plan whose cells have the right types, but whose ids and figures may be anything."""
    reasons: Callable[[Any], list[str]]
    """Quick proofs of infeasibility, in the user's words. An empty list proves nothing."""
    generator: Generator | None
    formats: tuple[FileFormat, ...] = ()
    read_solution: Callable[[Lines, Any], Plan] | None = None
    """Turns a published solution file into a plan for the given data."""
