"""The p-median files of Beasley's OR-Library: an undirected graph, whose shortest paths are the distances."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from depotlab.instances.distances import symmetric_table
from depotlab.instances.lines import Line, Lines
from depotlab.instances.problem import Document, FileFormat

_WORDS_PER_LINE = 3
_MOST_NODES = 3000
"""Every pair of nodes becomes a row of the distances table."""


def recognises(lines: Lines) -> bool:
    header = lines.all[0].words
    return all(map(str.isdecimal, header)) and all(len(line.words) == _WORDS_PER_LINE for line in lines.all[:2])


def read(lines: Lines) -> Document:
    header = lines.take("the numbers of nodes, edges and medians")
    first, second, third = header.numbers(_WORDS_PER_LINE, "nodes, edges, medians")
    nodes = header.whole(first, "the number of nodes", 1, _MOST_NODES)
    edges = header.whole(second, "the number of edges")
    clusters = header.whole(third, "the number of medians", 1)
    # The last length of a repeated edge counts, as the published optima assume.
    lengths = dict(_edge(lines.take(f"edge {number + 1:,} of {edges:,}"), nodes) for number in range(edges))
    lines.expect_end(f"the {edges:,} edges that line {header.number} announces")

    ends = np.array(list(lengths), dtype=np.int64).reshape(-1, 2)
    graph = csr_matrix((list(lengths.values()), tuple(ends.T)), shape=(nodes, nodes), dtype=np.float64)
    components, component_of = connected_components(graph, directed=False)
    if components > 1:
        unreachable = np.argmax(component_of != component_of[0]) + 1
        raise header.error(f"the graph is not connected: no path leads from node 1 to node {unreachable}")
    ids = [str(node + 1) for node in range(nodes)]
    return {
        "parameters": {"clusters": clusters},
        "sites": pd.DataFrame({"id": ids}),
        "distances": symmetric_table(ids, dijkstra(graph, directed=False)),
    }


def _edge(line: Line, nodes: int) -> tuple[tuple[int, int], float]:
    *ends, length = line.numbers(_WORDS_PER_LINE, "node, node, length")
    low, high = sorted(line.whole(end, "a node", 1, nodes) - 1 for end in ends)
    if length < 0:
        raise line.error(f"a length must be at least 0, not {length:g}")
    return (low, high), length


PMED = FileFormat("pmed", recognises, read)
