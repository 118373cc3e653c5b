"""Earlier names of a formulation's components, which users' programs may still use."""

import pyomo.core as pyo

from depotlab.models.formulation import Model


def keep_released_name(model: Model, released: str, current: str) -> None:
    """Make `model.<released>` a Pyomo reference to the variable, expression or constraint `model.<current>`."""
    component = model.component(current)
    # Pyomo can't slice a component whose index set is empty.
    reference = pyo.Reference(component if len(component) else {}, ctype=component.ctype)
    reference.doc = f"Another name for `{current}`."
    model.add_component(released, reference)


def keep_released_list(model: Model, released: str, current: str) -> None:
    """The same for constraints that were released as a list, which numbers them from 1."""
    reference = pyo.Reference(dict(enumerate(model.component(current).values(), start=1)), ctype=pyo.Constraint)
    reference.doc = f"The constraints `{current}`, numbered from 1."
    model.add_component(released, reference)
