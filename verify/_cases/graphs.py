"""Small cubic graphs, whose incidence matrices are the paper's (2,3) matrices.

A double edge is a repeated column.
"""

import itertools

_EDGES = {
    "K4": list(itertools.combinations(range(4), 2)),
    "K33": list(itertools.product(range(3), range(3, 6))),
    "prism": [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)],
    "Petersen": [
        edge for i in range(5) for edge in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))
    ],
    "theta": [(0, 1)] * 3,  # the paper's own picture
    "square": [(0, 1), (0, 1), (1, 2), (2, 3), (2, 3), (3, 0)],
    "hexagon": [(0, 1), (0, 1), (1, 2), (2, 3), (2, 3), (3, 4), (4, 5), (4, 5), (5, 0)],
    "ladder": [(0, 1), (0, 1), (0, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5), (4, 5)],
    "bridge": [(0, 1), (0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5), (4, 5)],
    "diamond": [(0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (0, 4), (1, 5), (4, 5), (4, 5)],
}

CUBIC = {
    name: [[int(vertex in edge) for edge in edges] for vertex in range(2 * len(edges) // 3)]
    for name, edges in _EDGES.items()
}
SMALL_CUBIC = tuple(name for name, matrix in CUBIC.items() if len(matrix) <= 6)
"""All nine that are connected and have up to six vertices."""
