"""Greedy separation of rounded capacity inequalities.

A whole number of vehicles enters a set of stops, so its inflow is at least its load, in vehicles, rounded up. Exact
separation is NP-hard. Here a set is grown from each stop, always by the stop that adds least to its inflow, and the
most violated set on the way is kept (Augerat and others).
"""

import numpy as np

from depotlab.runtime.arrays import Flags, Floats

_WEIGHTS_OF_LOAD = (0.0, 1.0)
"""Each set is grown once for each weight, which is how much a stop's load counts in its favour."""


def violated_capacity_sets(arcs: Floats, loads: Floats, tolerance: float) -> Flags:
    """Sets whose inflow falls short of their rounded load by more than `tolerance`, the most violated first.

    `arcs` is by tail and head, and may hold undirected edges; node 0 stands for every depot.
    """
    edges, count = (arcs + arcs.T) / 2, len(loads)
    among, degree = edges[1:, 1:], edges[1:].sum(axis=1)
    weight, chosen = np.repeat(_WEIGHTS_OF_LOAD, count)[:, None], np.tile(np.arange(count), len(_WEIGHTS_OF_LOAD))
    sets, added_inflow = np.arange(len(chosen)), np.tile(degree, (len(chosen), 1))
    inside, inflow = np.zeros(added_inflow.shape, dtype=np.bool_), np.zeros(len(sets))
    worst, worst_violation = inside.copy(), np.full(len(sets), tolerance)
    for _ in range(count):
        inside[sets, chosen] = True
        inflow += added_inflow[sets, chosen]
        added_inflow -= 2 * among[chosen]
        violation = np.ceil(inside @ loads) - inflow
        is_worse = violation > worst_violation
        worst[is_worse], worst_violation[is_worse] = inside[is_worse], violation[is_worse]
        chosen = np.where(inside, np.inf, added_inflow - weight * loads).argmin(axis=1)
    distinct = np.unique(worst, axis=0, return_index=True)[1]
    distinct = distinct[worst_violation[distinct] > tolerance]
    return worst[distinct[np.argsort(-worst_violation[distinct], kind="stable")]]
