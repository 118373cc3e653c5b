"""Positions for sites that have only distances, by landmark multidimensional scaling and then stress majorisation."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from depotlab.runtime.arrays import Floats, Ints

_MOST_LANDMARKS, _FEWEST_LANDMARKS = 100, 12
_WORK = 2_000_000
"""Roughly the links scanned, and the pairs adjusted: it keeps a layout well under a second."""
_MOST_ROUNDS = 150
_DETOUR_WEIGHT = 0.03
"""A pair without a link has only the length of a detour, which says little of how far apart it is."""
_TINY = 1e-9


def laid_out(count: int, origins: Ints, destinations: Ints, lengths: Floats) -> Floats:
    """By site, x and y such that the links have about their lengths. The same links give the same layout."""
    scale = float(lengths.max(initial=0.0))
    if count < 2 or scale == 0:
        return _ring(count)
    graph = csr_matrix((np.maximum(lengths / scale, _TINY), (origins, destinations)), (count, count))
    graph = graph.maximum(graph.T)
    wanted = int(np.clip(_WORK // len(lengths), _FEWEST_LANDMARKS, _MOST_LANDMARKS))
    landmarks, apart = _landmarks(graph, min(count, wanted))
    # The nudge parts sites that scaling puts on one spot, such as the leaves of a star.
    points = _scaled(landmarks, apart) + 1e-4 * _ring(count)
    weight = np.where(graph[landmarks].toarray() > 0, 1.0, _DETOUR_WEIGHT) / np.maximum(apart, 0.01)
    weight[np.arange(len(landmarks)), landmarks] = 0.0
    for _ in range(min(_WORK // apart.size, _MOST_ROUNDS)):
        points = _relaxed(points, landmarks, apart, weight)
    return points * scale


def _ring(count: int) -> Floats:
    angle = 2 * np.pi * np.arange(count) / max(count, 1)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _landmarks(graph: csr_matrix, count: int) -> tuple[Ints, Floats]:
    """Sites far from each other, and by landmark and site the shortest path's length."""
    chosen, rows, nearest = [], [], np.full(graph.shape[0], np.inf)
    for _ in range(count):
        chosen.append(int(nearest.argmax()))
        rows.append(dijkstra(graph, indices=chosen[-1]))
        nearest = np.minimum(nearest, rows[-1])
        nearest[chosen[-1]] = -1.0
    apart = np.array(rows)
    reached = np.isfinite(apart)
    return np.array(chosen, dtype=np.int64), np.where(reached, apart, max(apart[reached].max(), 1.0))


def _scaled(landmarks: Ints, apart: Floats) -> Floats:
    """Classical scaling of the landmarks, and every site placed by its distances to them."""
    squares = apart**2
    among = squares[:, landmarks]
    values, vectors = np.linalg.eigh(-0.5 * (among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()))
    values, vectors = values[:-3:-1], vectors[:, :-3:-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), [0, 1]])  # an eigenvector's sign is arbitrary
    axes = np.where(values > _TINY, vectors / np.sqrt(np.maximum(values, _TINY)), 0.0)
    return np.asarray(-0.5 * (squares - among.mean(axis=1)[:, None]).T @ axes)


def _relaxed(points: Floats, landmarks: Ints, apart: Floats, weight: Floats) -> Floats:
    """Each site moves halfway to where the landmarks, on average, would have it."""
    spots = points[:, 0] + 1j * points[:, 1]
    away = spots - spots[landmarks, None]
    wished = spots[landmarks, None] + away * (apart / np.maximum(np.abs(away), _TINY))
    moved = (spots + (weight * wished).sum(axis=0) / weight.sum(axis=0)) / 2
    return np.column_stack([moved.real, moved.imag])
