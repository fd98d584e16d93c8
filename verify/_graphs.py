"""Small cubic graphs, whose incidence matrices are the paper's (2,3) matrices."""

import itertools

_EDGES = {
    "K4": list(itertools.combinations(range(4), 2)),
    "K33": list(itertools.product(range(3), range(3, 6))),
    "prism": [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)],
    "Petersen": [
        edge for i in range(5) for edge in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))
    ],
}

CUBIC = {
    name: [[int(vertex in edge) for edge in edges] for vertex in range(2 * len(edges) // 3)]
    for name, edges in _EDGES.items()
}
SMALL_CUBIC = ("K4", "K33", "prism")
"""All simple cubic graphs of up to six vertices."""
