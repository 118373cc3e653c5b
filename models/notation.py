"""A formulation in symbols, and the instance's ids behind its indices.

Each problem declares a `Notation` per formulation, in its module `notation`. `tests/open/test_notation.py` holds it to
the Pyomo components: each has an entry, and each entry names just the variables that its rows have.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from depotlab.models.formulation import Model

REFERENCE = re.compile(r"\[\[(\w+)\]\]")
"""In an entry's LaTeX, `[[assign]]` stands for the symbol of the variable or expression `assign`."""

Ids = Sequence[Any] | Mapping[Any, Any]
"""By a model's index: what the instance calls it. The ids of one index are distinct."""


class Family(NamedTuple):
    """A variable, an expression, a constraint or the objective."""

    indices: str
    """The names of its indices in order, such as "site hub". They head the columns of `values`."""
    latex: str
    """A variable's domain, an expression's definition, or the constraint or objective itself."""
    over: str = ""
    """The range of its indices in LaTeX, without "for all"."""
    symbol: str = ""
    """The letter of a variable or an expression."""


class Sketch(NamedTuple):
    """A solution that may be fractional, as a map shows it. Sites are given by their ids."""

    links: Mapping[str, pd.Series]
    """By meaning: values indexed by two sites, such as the vehicles on each arc."""
    sites: Mapping[str, pd.Series]
    """By meaning: values from 0 to 1 indexed by site, such as how far each is open."""


@dataclass(frozen=True)
class Notation:
    sets: Mapping[str, str]
    """By symbol in LaTeX: its meaning, in plain text with any mathematics between dollar signs."""
    data: Mapping[str, str]
    """The same for the parameters."""
    families: Mapping[str, Family]
    """By the component's name. Those that a model lacks, under its options or data, are not shown."""
    ids: Callable[[Model, Any], Mapping[str, Ids]]
    """From the model and the data: the ids for each name in `Family.indices`. A name left out keeps its numbers."""
    sketch: Callable[[Callable[[str], pd.DataFrame], Model, Any], Sketch]
    """From a function that gives a variable's `values` by id, the model and the data."""
