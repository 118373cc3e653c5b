"""Finding the sets of sites that a fractional routing enters less often than whole tours would have to."""

import numpy as np

from depotlab.runtime.arrays import Flags, Floats

_PULL_OF_LOAD = (0.0, 1.0)
"""A set grows by the site that adds least to its entries, less this times the site's load."""


def undersupplied_sets(legs: Floats, loads: Floats, tolerance: float) -> Flags:
    """Sets whose entries fall short of their load rounded up, worst first. One is grown greedily from each site.

    `legs` is by origin and end, as arcs or undirected edges; node 0 stands for every depot.
    """
    width, count = (legs + legs.T) / 2, len(loads)
    among, own = width[1:, 1:], width[1:].sum(axis=1)
    pull, chosen = np.repeat(_PULL_OF_LOAD, count)[:, None], np.tile(np.arange(count), len(_PULL_OF_LOAD))
    sets, added = np.arange(len(chosen)), np.tile(own, (len(chosen), 1))
    inside, entries = np.zeros(added.shape, dtype=np.bool_), np.zeros(len(sets))
    worst, shortfall = inside.copy(), np.full(len(sets), tolerance)
    for _ in range(count):
        inside[sets, chosen] = True
        entries += added[sets, chosen]
        added -= 2 * among[chosen]
        short = np.ceil(inside @ loads) - entries
        worse = short > shortfall
        worst[worse], shortfall[worse] = inside[worse], short[worse]
        chosen = np.where(inside, np.inf, added - pull * loads).argmin(axis=1)
    distinct = np.unique(worst, axis=0, return_index=True)[1]
    distinct = distinct[shortfall[distinct] > tolerance]
    return worst[distinct[np.argsort(-shortfall[distinct], kind="stable")]]
