"""Shortest paths in a full matrix of arc lengths, for bounds that must hold without the triangle inequality."""

import numpy as np

from depotlab.runtime.arrays import Floats


def without_loops(lengths: Floats) -> Floats:
    """The lengths, with inf from each site to itself."""
    return np.where(np.eye(len(lengths), dtype=bool), np.inf, lengths)


def all_shortest_paths(lengths: Floats, most_sites: int) -> Floats:
    """The length of a shortest path between any two sites (Floyd-Warshall), or beyond `most_sites` a lower bound on it.

    That bound holds because a path of several arcs is at least as long as its first and last arc together.
    """
    if len(lengths) > most_sites:
        arcs = without_loops(lengths)
        return np.asarray(np.minimum(lengths, np.add.outer(arcs.min(axis=1), arcs.min(axis=0))))
    paths = lengths.copy()
    for via in range(len(paths)):
        np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return paths


def shortest_paths_from(first_arcs: Floats, lengths: Floats) -> Floats:
    """The length of a shortest path to each site, from a source whose own arcs are `first_arcs`.

    This is Dijkstra's algorithm on the full matrix, which scipy would first copy into a sparse one.
    """
    paths, scanned = first_arcs.copy(), np.zeros(len(first_arcs))
    for _ in range(len(paths)):
        nearest = (paths + scanned).argmin()
        scanned[nearest] = np.inf
        np.minimum(paths, paths[nearest] + lengths[nearest], out=paths)
    return paths
