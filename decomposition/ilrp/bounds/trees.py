"""Branch and bound on a model's LP, with the large decisions first: the solvers take no branching priorities."""

from collections.abc import Callable

import numpy as np

from depotlab.decomposition.branching import Tree
from depotlab.decomposition.relaxation import CutRelaxation, Separate
from depotlab.models.compiler import Compiled
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome

_PRIORITIES = {"open": 3, "level": 3, "fleet": 2, "visit": 1, "ordered": 1}


def tree_of(model: Model, compiled: Compiled, separate: Separate, read: Callable[[Floats], Outcome]) -> Tree:
    priority = np.zeros(len(compiled.variables), dtype=np.int64)
    for name, rank in _PRIORITIES.items():
        priority[compiled.columns(model.component(name).values())] = rank
    lp = CutRelaxation(compiled.matrix, separate)
    return Tree(lp.box, [lp], priority[compiled.matrix.integer], read)
