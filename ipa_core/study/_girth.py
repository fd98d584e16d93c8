"""The length of a Tanner graph's shortest cycle."""

import math
import time

import numpy as np

from ..graph import TannerGraph


def girth(graph: TannerGraph, deadline: float) -> tuple[int | None, bool]:
    """The shortest cycle found, or None, and whether the search was complete."""
    m, transposed = graph.shape[0], graph.transpose()
    # Checks are the nodes below m, and variables the rest.
    starts = np.concatenate([graph.indptr, transposed.indptr[1:] + graph.nnz])
    ends = np.concatenate([graph.indices.astype(np.int64) + m, transposed.indices]).data
    degrees, offsets = np.diff(starts).tolist(), starts.data
    removed = bytearray(len(degrees))

    def neighbours(node: int) -> list[int]:
        return [end for end in ends[offsets[node] : offsets[node + 1]] if not removed[end]]

    def remove(nodes: list[int]) -> None:
        """Remove nodes, and then those that this leaves on no cycle."""
        while nodes:
            node = nodes.pop()
            if not removed[node]:
                removed[node] = True
                for neighbour in neighbours(node):
                    degrees[neighbour] -= 1
                    if degrees[neighbour] == 1:
                        nodes.append(neighbour)

    def cycle_near(root: int, shorter_than: float) -> float:
        parents, frontier, depth = {root: root}, [root], 1
        while frontier and 2 * depth < shorter_than:
            reached = []
            for node in frontier:
                for neighbour in neighbours(node):
                    if neighbour not in parents:
                        parents[neighbour] = node
                        reached.append(neighbour)
                    elif neighbour != parents[node]:
                        return 2 * depth
            frontier, depth = reached, depth + 1
        return shorter_than

    remove([node for node, degree in enumerate(degrees) if degree < 2])
    shortest, complete = math.inf, True
    for check in range(m):
        if removed[check]:
            continue
        shortest = cycle_near(check, shortest)
        if shortest == 4 or not (complete := time.monotonic() < deadline):
            break
        remove([check])
    return None if shortest == math.inf else int(shortest), complete
