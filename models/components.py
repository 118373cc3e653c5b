"""The Pyomo components and domains that can be solved. Any other is refused by name, so that none is ignored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Flags
from depotlab.runtime.errors import InputError

_HANDLED = frozenset(
    {
        *("Block", "Var", "Constraint", "Objective"),
        # These restrict nothing by themselves. Some are what Pyomo's transformations leave behind.
        *("Set", "SetOf", "RangeSet", "ContinuousSet", "Param", "Expression", "Suffix"),
        *("BuildAction", "BuildCheck", "BooleanVar", "Port", "Connector"),
    }
)
_SOS_SUFFIX = "sosno"
"""The one suffix that states a constraint: AMPL's way to declare a special ordered set."""


def require_handled(model: Model) -> None:
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind in _HANDLED and (kind, component.local_name) != ("Suffix", _SOS_SUFFIX):
            continue
        if any(each.active for each in (component.values() if component.is_indexed() else [component])):
            raise InputError(
                f"{component.name}: only linear and quadratic constraints can be solved, not this {kind}; "
                "rewrite it as such constraints, for instance with one of Pyomo's transformations, or deactivate it"
            )


def integrality(variables: Sequence[Any]) -> Flags:
    """Which variables are integer. Each domain must be an interval, or all the whole numbers in one."""
    by_domain: dict[int, bool] = {}
    flags = []
    for variable in variables:
        if (whole := by_domain.get(id(variable.domain))) is None:
            whole = by_domain[id(variable.domain)] = _is_integer(variable)
        flags.append(whole)
    return np.array(flags, dtype=np.bool_)


def _is_integer(variable: Any) -> bool:
    if variable.domain is pyo.Any:
        return False
    first, last, step = variable.domain.get_interval()
    if step == 0:
        return False
    if step == 1 and all(end is None or float(end).is_integer() for end in (first, last)):
        return True
    raise InputError(
        f"{variable.name}: its domain {variable.domain} is neither an interval nor a run of consecutive whole numbers; "
        "choose among its values with binary variables"
    )
