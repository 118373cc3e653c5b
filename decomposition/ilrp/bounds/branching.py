"""Branch and cut on an ilrp model, with branching priorities: first the DCs, then the fleets, then visits and orders.

It uses our own tree, because HiGHS takes neither priorities nor lazy constraints.
"""

from collections.abc import Callable

import numpy as np

from depotlab.decomposition.engine.lp_relaxation import LpRelaxation, Separate
from depotlab.decomposition.engine.variable_branching import VariableBranching
from depotlab.models.compiler import Compiled
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome

_PRIORITIES = {"open": 3, "level": 3, "fleet": 2, "visit": 1, "ordered": 1}


def prioritised_tree(
    model: Model, compiled: Compiled, separate: Separate, decode: Callable[[Floats], Outcome]
) -> VariableBranching:
    priority = np.zeros(len(compiled.variables), dtype=np.int64)
    for name, rank in _PRIORITIES.items():
        priority[compiled.columns(model.component(name).values())] = rank
    lp = LpRelaxation(compiled.matrix, separate)
    return VariableBranching(lp.domain, [lp], priority[compiled.matrix.integer], decode)
