"""Earlier names of a formulation's components, which users' programs may still use."""

from typing import Any

import pyomo.core as pyo

from depotlab.models.formulation import Model


def keep_released_name(model: Model, released: str, current: str) -> None:
    """Make `model.<released>` a Pyomo reference to the variable, expression or constraint `model.<current>`."""
    component = model.component(current)
    # Pyomo can't slice a component whose index set is empty.
    reference = pyo.Reference(component if len(component) else {}, ctype=component.ctype)
    reference.doc, reference.is_alias = f"Another name for `{current}`.", True
    model.add_component(released, reference)


def keep_released_list(model: Model, released: str, current: str) -> None:
    """The same for constraints that were released as a list, which numbers them from 1."""
    reference = pyo.Reference(dict(enumerate(model.component(current).values(), start=1)), ctype=pyo.Constraint)
    reference.doc, reference.is_alias = f"The constraints `{current}`, numbered from 1.", True
    model.add_component(released, reference)


def members(model: Model, kind: Any) -> list[Any]:
    """Each active variable or constraint once. Pyomo's own iteration would go through the aliases, which is slow."""
    families = [each for each in model.component_objects(kind, active=True) if not getattr(each, "is_alias", False)]
    if any(each.is_reference() for each in families):
        return list(model.component_data_objects(kind, active=True))
    return [each for family in families for each in family.values() if each.active]
