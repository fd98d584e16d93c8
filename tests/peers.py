"""The solvers that people use today, each set up once and then called with a float64 y."""

import highspy
import numpy as np
from scipy.optimize import nnls
from sklearn.linear_model import orthogonal_mp_gram

from ipa_core.graph import to_scipy


def highs(graph, lower=0.0, presolve="on", atol=0.0):
    (m, n), columns = graph.shape, to_scipy(graph, feature="HiGHS").tocsc()
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = m, n
    model.col_cost_ = np.ones(n)
    model.col_lower_, model.col_upper_ = np.full(n, lower), np.full(n, np.inf)
    model.row_lower_ = model.row_upper_ = np.zeros(m)
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = columns.indptr, columns.indices, columns.data
    solver, rows = highspy.Highs(), np.arange(m, dtype=np.int32)
    options = {"output_flag": False, "threads": 1, "presolve": presolve}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)

    def solve(y):
        solver.changeRowsBounds(m, rows, y - atol, y + atol)
        solver.clearSolver()
        solver.run()
        return np.array(solver.getSolution().col_value)

    return solve


def least_squares(graph):
    A = graph.toarray()
    return lambda y: nnls(A, y)[0]


def matching_pursuit(graph):
    norms = np.linalg.norm(graph.toarray(), axis=0)
    A = graph.toarray() / norms
    gram = A.T @ A

    def solve(y):
        energy = np.array([y @ y])
        return orthogonal_mp_gram(gram, (y @ A)[:, None], tol=1e-9, norms_squared=energy) / norms

    return solve
